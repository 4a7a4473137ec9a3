package setpoint

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/codec"
	"github.com/ripplemap/ripplemap/internal/node/journal"
)

// A trace has room for this many writes under way. An older one that lands is then in doubt.
const maxTraced = 4

const traceLost = "the record of the agent's last write is lost"

// An inheritance is what a run that was taken over from a killed agent must allow for.
type inheritance struct {
	// asleep is whether the device has yet to be read. Its writes' clocks start when it is.
	asleep bool
	// late is whether an offset that is not in the trace may yet land.
	late bool
	// anySize is whether the run may have written any of its sizes, with either sign.
	anySize bool
	// untraced is whether any of those may still be on the device, as a journal of version 1 does not say which.
	untraced bool
	// unsure says why even a value that fits none of them may be the agent's.
	unsure string
}

// Memory returns what a later agent needs. The entry is nil outside a run. It changes only in
// Admit and between phases, and must be on disk before a write. The trace changes with every write,
// and must be stored before it: one that is lost or out of date costs an alarm, and never a wrong write.
func (m *Machine) Memory() (*journal.Entry, journal.Trace) {
	e := m.config.Encoding
	trace := journal.Trace{Scale: scaleOf(e.Scale), Offset: e.Offset, Left: slices.Clone(m.leftovers), Unverified: m.unverified, Ended: m.ended}
	if m.run.id == 0 {
		if !math.IsNaN(m.rest) {
			trace.Shown = new(m.rest)
		}
		return nil, trace
	}
	entry := m.config.entry(m.run.id, m.rest)
	entry.Sizes, entry.UpTo, entry.Overridden = m.run.sizes, m.run.upTo, m.phase == Overridden
	trace.Run, trace.Overridden, trace.Blurred = m.run.id, entry.Overridden, m.run.blurred
	if m.phase == InDoubt {
		entry.Doubt, entry.Doubted = m.run.doubt, m.shown
	}
	if !m.active() {
		return entry, trace
	}
	trace.Shown, trace.Late = new(m.shown), later(m.lookedAt, m.latest().sent).Before(m.run.lateUntil)
	trace.Kept = slices.ContainsFunc(m.run.own, func(o ownValue) bool { return m.near(o.value, m.shown) && o.kept >= 2*m.config.Settle })
	for i, w := range m.run.writes {
		if m.inFlight(w) && m.awaits(i) {
			trace.Unseen = append(trace.Unseen, w.value)
		}
	}
	// Old values that come back for a moment must not hide the write that the device has taken.
	if latest := m.latest(); latest.seen && !m.near(latest.value, m.shown) && !m.near(m.rest, latest.value) {
		trace.Unseen = append(trace.Unseen, latest.value)
	}
	trace.Unseen = trace.Unseen[max(0, len(trace.Unseen)-maxTraced):]
	return entry, trace
}

func (c Config) entry(run int64, rest float64) *journal.Entry {
	e := c.Encoding
	entry := &journal.Entry{
		Node: c.Node, Point: c.Point, Rest: rest, Run: run,
		Encoding: &journal.Encoding{Form: e.Form, Scale: scaleOf(e.Scale), Offset: e.Offset, ReadBack: e.ReadBack},
	}
	entry.RawRest, _ = codec.Scaling{Scale: e.Scale, Offset: e.Offset}.Raw(rest) // for people; rest is finite
	return entry
}

// Inherited reports whether the machine has learned nothing since [Resume], so that what is stored
// should stay as it is, in case the edit of the file is undone.
func (m *Machine) Inherited() bool {
	return m.run.inherited.asleep || m.active() && m.latest().inherited && (m.stranger != nil || !m.atRest() && m.config.Unwritable(m.rest) != nil)
}

// Misfit says why an entry's numbers mean nothing under a configuration, or returns nil.
func Misfit(config Config, entry journal.Entry) error {
	switch {
	case entry.Encoding != nil && entry.Encoding.Form != config.Encoding.Form:
		return fmt.Errorf("it was written as %s and is now declared as %s", entry.Encoding.Form, config.Encoding.Form)
	case entry.Slot != nil && (entry.Encoding == nil || entry.Run == 0 || entry.Slot.Priority < 1 || entry.Slot.Priority > driver.Priorities):
		return errors.New("its entry in the journal is damaged")
	case entry.Encoding != nil:
	case config.Unwritable(entry.Rest) != nil, config.blind() && (config.Rest == nil || !config.Near(*config.Rest, entry.Rest)):
		return fmt.Errorf("its resting value of %v does not fit the file, and a journal of version 1 does not record the scale", entry.Rest)
	}
	return nil
}

// Ended reports whether an entry is of a run that is over, and stayed only because the disk was full.
func Ended(entry journal.Entry, trace *journal.Trace) bool {
	return trace != nil && entry.Run != 0 && entry.Run <= trace.Ended
}

// Resume goes on from what an earlier agent stored for the point. Either may be nil, and the entry
// must have no [Misfit].
func Resume(config Config, now time.Time, entry *journal.Entry, trace *journal.Trace) *Machine {
	m := New(config)
	if trace != nil {
		trace = m.config.rescaledTrace(*trace)
		m.leftovers, m.unverified, m.ended = trace.Left, trace.Unverified, trace.Ended
	}
	if entry == nil || Ended(*entry, trace) {
		if trace != nil && trace.Run == 0 && trace.Shown != nil && config.Rest == nil && !config.blind() {
			m.idleAt(*trace.Shown) // so that any other value must stand before it is believed
		}
		return m
	}
	m.inherit(now, *entry)
	isTraced := trace != nil && trace.Run == entry.Run
	m.run.blurred = isTraced && trace.Blurred || !isTraced && entry.Encoding != nil
	switch {
	case entry.Overridden || isTraced && trace.Overridden:
		m.phase, m.shown, m.run.inherited.unsure = Overridden, math.NaN(), ""
		if sizes := m.run.sizes; !isTraced && len(sizes) > 0 {
			m.leaveBehind(now, m.rest-sizes[len(sizes)-1])
			m.leaveBehind(now, m.rest+sizes[len(sizes)-1])
		}
		if config.blind() { // there is no way to see it end
			m.EndRun()
		}
	case entry.Encoding == nil:
		m.run.inherited.untraced = true
		m.takeOver(now, m.rest, nil)
	case entry.Doubt != "":
		m.phase, m.run.doubt = InDoubt, entry.Doubt
		m.shown = m.config.rescaled(entry.Doubted, entry.Encoding.Scale, entry.Encoding.Offset)
	case isTraced && trace.Shown != nil:
		m.takeOver(now, *trace.Shown, trace.Unseen)
		if m.run.inherited.late = trace.Late; trace.Late {
			m.run.lateUntil = now.Add(config.Patience())
		}
		if trace.Kept {
			m.remember(*trace.Shown).kept = 2 * config.Settle
		}
	case config.blind():
		m.phase, m.shown, m.run.doubt = InDoubt, m.rest, traceLost
	default:
		m.run.inherited.unsure, m.run.inherited.late = cmp.Or(m.run.inherited.unsure, traceLost), true
		m.takeOver(now, m.rest, nil)
	}
	return m
}

func (m *Machine) inherit(now time.Time, entry journal.Entry) {
	m.rest, m.run = entry.Rest, run{id: cmp.Or(entry.Run, newRunID(now, m.ended)), sizes: entry.Sizes, upTo: entry.UpTo}
	m.run.inherited = inheritance{anySize: true}
	was := entry.Encoding
	if was == nil {
		m.run.inherited.unsure = "a journal of version 1 does not show whether the file's scale has been edited since"
		return
	}
	if was.ReadBack != m.config.Encoding.ReadBack {
		m.run.inherited.unsure = "the read-back has been edited since the agent wrote to it"
	}
	ratio := math.Abs(scaleOf(m.config.Encoding.Scale) / was.Scale)
	m.rest, m.run.upTo, m.run.sizes = m.config.rescaled(entry.Rest, was.Scale, was.Offset), entry.UpTo*ratio, nil
	for _, size := range entry.Sizes {
		m.run.sizes = append(m.run.sizes, size*ratio)
	}
}

// takeOver begins from a value that the device last showed, and writes that it had yet to show.
func (m *Machine) takeOver(now time.Time, shown float64, unseen []float64) {
	m.phase, m.shown, m.run.inherited.asleep = Holding, shown, !m.config.blind()
	m.run.writes = []write{{value: shown, from: m.rest, sent: now, acked: true, seen: true, inherited: true}}
	m.remember(shown)
	for _, value := range unseen {
		m.run.writes = append(m.run.writes, write{value: value, from: shown, sent: now, inherited: true})
		m.remember(value)
	}
	m.run.owed = len(unseen) > 0 || m.config.blind() && (m.run.inherited.untraced || m.config.Encoding.Relayed)
	if !m.config.blind() && m.config.Unwritable(m.rest) != nil {
		// No restore can follow, so the run ends if a person puts the device at rest.
		m.run.writes = append(m.run.writes, write{value: m.rest, from: m.rest, sent: now, seen: true, inherited: true})
		m.run.owed = false
	}
}

// wake takes the first reading after a crash.
func (m *Machine) wake(now time.Time, value float64) {
	inherited := &m.run.inherited
	if inherited.untraced && m.active() && m.wrote(value) && !m.near(m.rest, value) {
		m.takeOver(now, value, nil)
		inherited.untraced = false
	}
	if inherited.asleep {
		if inherited.late {
			m.run.lateUntil = now.Add(m.config.Patience())
		}
		inherited.asleep = false
		for i := range m.run.writes {
			m.run.writes[i].sent = now
		}
	}
}

// rescaled converts a value to today's units by way of the raw number, which an edit cannot change.
func (c Config) rescaled(value, scale, offset float64) float64 {
	was := codec.Scaling{Scale: scale, Offset: offset}
	is := codec.Scaling{Scale: scaleOf(c.Encoding.Scale), Offset: c.Encoding.Offset}
	if was == is {
		return value
	}
	raw, err := was.Raw(value)
	if err == nil {
		value, err = is.Value(raw)
	}
	if err != nil {
		return math.Copysign(math.MaxFloat64, value) // which no range holds
	}
	return value
}

func (c Config) rescaledTrace(t journal.Trace) *journal.Trace {
	convert := func(value float64) float64 { return c.rescaled(value, t.Scale, t.Offset) }
	if t.Shown != nil {
		t.Shown = new(convert(*t.Shown))
	}
	t.Unseen, t.Left = slices.Clone(t.Unseen), slices.Clone(t.Left)
	for i, value := range t.Unseen {
		t.Unseen[i] = convert(value)
	}
	for i, l := range t.Left {
		t.Left[i].Value, t.Left[i].Rest = convert(l.Value), convert(l.Rest)
	}
	return &t
}

func scaleOf(scale float64) float64 { return cmp.Or(scale, 1) }
