package setpoint

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/node/journal"
)

// A holder is whose value is in the agent's slot.
type holder int

const (
	unseen holder = iota // it has not been read since the start
	nobody
	agent
	another
	unknowable // the device may have made it of the agent's write, or someone may have set it
)

// A Slot follows one point that has a priority array. It is not safe for concurrent use.
//
// The array shows who commands what, so little need be guessed. The resting value is what the point would take
// without the agent, and is read afresh each time. An offset is written in the agent's slot only while that is
// empty or the agent's, and nothing overrides it. A restore empties the slot, and only if it is the agent's.
type Slot struct {
	config   Config
	priority int // the file's, or that of a run which was taken over from a killed agent

	rest        float64
	fallback    float64       // what the point takes when every slot is empty, or NaN
	slots       *driver.Slots // of the latest good reading
	present     float64
	isByHand    bool
	holder      holder
	lookedAt    time.Time
	unfit       error // why the point takes no offset, although its array can be read
	unread      error
	unreadSince time.Time
	// shunnedUntil is when the slot may be taken again, after someone has emptied it.
	shunnedUntil time.Time

	run       slotRun
	leftovers leftovers
	ended     int64
}

// A slotRun lasts from a first offset until the slot has stood free of the agent's values.
type slotRun struct {
	id        int64
	inherited bool
	commands  []command // every value that may be in the slot
	anchor    float64   // the resting value from which the offset is measured
	admitted  bool      // the anchor is in the journal, for an offset that has yet to be offered
	offset    float64   // that is meant to hold, or 0
	latest    slotWrite
	offered   slotWrite // until its result is in
	owed      bool      // an offset has been sent since the last relinquish
	fresh     bool      // the array has been read since the latest write
	proven    bool      // the device showed the last offset that it acknowledged and has had time for
	freeSince time.Time
	lateUntil time.Time // when no offset can be expected to land any more
	retry     retry
}

type slotWrite struct {
	value       float64 // NaN relinquishes
	offset      float64
	from, over  float64 // what the slot and the present value showed before
	sent        time.Time
	acked, seen bool
}

// A command is a value for the slot, with the resting value that it is an offset from.
type command struct {
	journal.Command
	mayBeSent bool
	isMade    bool      // by the device, of a write. It is the agent's only for as long as it shows
	sent      time.Time // zero if that was before a crash
	lost      bool      // a write of it has never shown
	kept      bool      // the slot has shown it unchanged, well after it was written
}

func (s *Slot) near(a, b float64) bool { return s.config.Near(a, b) }

// held is what the agent's slot shows, or NaN.
func (s *Slot) held() float64 {
	if s.slots == nil || s.priority == 0 {
		return math.NaN()
	}
	return s.slots.At(s.priority)
}

// overrider returns the priority that wins over the agent's, or 0. An operator's always does.
func (s *Slot) overrider() int {
	for priority := 1; s.slots != nil && priority <= driver.Priorities; priority++ {
		if priority != s.priority && (priority < s.priority || priority == driver.OperatorPriority) && !math.IsNaN(s.slots.At(priority)) {
			return priority
		}
	}
	return 0
}

// Observe takes a reading, good or failed, that was begun at now.
func (s *Slot) Observe(now time.Time, sample driver.Sample) (again bool) {
	if sample.Slots == nil {
		if s.unread == nil {
			s.unreadSince = now
		}
		s.unread = sample.Err
		return false
	}
	if s.unread != nil && now.Sub(s.unreadSince) >= s.config.Patience() {
		s.Hurry() // the device is back, so the failures so far say nothing of the next try
	}
	if s.holder == unseen && s.run.inherited {
		s.run.lateUntil = now.Add(s.config.Patience()) // the killed agent's last write may be on its way
	}
	s.leftovers = s.leftovers.unexpired(now)
	before, was := s.held(), s.holder
	if s.slots, s.unread = sample.Slots, nil; !s.slots.IsBrief {
		s.present, s.isByHand, s.unfit = sample.Value, s.slots.ByHand, sample.Err
	}
	s.followRest()
	s.holder = s.attribute(now, before)
	s.followWrite(now, before, was)
	s.lookedAt, s.run.fresh = now, true
	return false
}

// followRest finds the highest command beneath the agent's.
func (s *Slot) followRest() {
	isHeld := func(value float64) bool { return !math.IsNaN(value) }
	if isHeld(s.slots.Default) {
		s.fallback = s.slots.Default
	} else if s.run.id == 0 && s.unfit == nil && !s.isByHand && !s.slots.IsBrief && !slices.ContainsFunc(s.slots.Values[:], isHeld) {
		s.fallback = s.present // the device does not tell its default, but shows it now
	}
	beneath := s.fallback
	if at := slices.IndexFunc(s.slots.Values[s.priority:], isHeld); at >= 0 {
		beneath = s.slots.Values[s.priority+at]
	}
	if math.IsNaN(beneath) || math.IsInf(beneath, 0) {
		s.unfit = cmp.Or(s.unfit, errors.New("its value beneath the agent's priority is not known"))
		return
	}
	s.rest = beneath
}

// attribute decides whose value the slot shows. Every value of the run is the agent's, whenever it
// appears, and so is one that an earlier run had to leave behind.
func (s *Slot) attribute(now time.Time, before float64) holder {
	value := s.held()
	s.run.commands = slices.DeleteFunc(s.run.commands, func(c command) bool { return c.isMade && !s.near(c.Value, value) })
	if math.IsNaN(value) {
		return nobody
	}
	if at := slices.IndexFunc(s.run.commands, func(c command) bool { return c.mayBeSent && s.near(c.Value, value) }); at >= 0 {
		c := &s.run.commands[at]
		c.kept = c.kept || !c.sent.IsZero() && value == before && s.lookedAt.Sub(c.sent) >= s.config.Patience()
		return agent
	}
	if at := s.leftovers.index(s.config, value); at >= 0 {
		if math.IsNaN(s.rest) {
			s.rest = s.leftovers[at].Rest
		}
		s.begin(now)
		s.plan(value, s.leftovers[at].Rest).mayBeSent = true
		s.leftovers = slices.Delete(s.leftovers, at, at+1)
		return agent
	}
	if value == before {
		return s.holder
	}
	verdict := another
	for _, c := range s.run.commands {
		isRounded := s.config.mayRound(c.Rest, c.Value, value)
		isOneStep := math.Abs(c.Value-c.Rest) < 1.5*s.config.Encoding.Step // as on a switch, which takes a write or does not
		if !c.mayBeSent || c.isMade || c.kept || isOneStep || !isRounded && !s.config.mayClamp(c.Rest, c.Value, value) {
			continue
		}
		// A device may echo a write before it rounds it. A write that has shown and is then cut back looks more like a person.
		isAwaited := c.lost && now.Before(s.run.lateUntil) || c.Value == s.run.latest.value && !s.run.latest.seen
		if verdict = unknowable; now.Sub(c.sent) < s.config.Settle+lookGrace && (isRounded || isAwaited) {
			made := s.plan(value, c.Rest)
			made.mayBeSent, made.isMade = true, true
			return agent
		}
	}
	return verdict
}

// followWrite notes what has become of the latest write.
func (s *Slot) followWrite(now time.Time, before float64, was holder) {
	r, value := &s.run, s.held()
	if w := &r.latest; w.offset != 0 && !w.seen {
		if w.seen = s.holder == agent && (s.near(w.value, value) || !s.near(w.from, value) && !s.near(before, value)); w.seen {
			r.proven = true
		} else if now.Sub(w.sent) >= s.config.Settle {
			r.proven = false
		}
	}
	switch {
	case s.holder == agent || s.holder == unknowable:
		r.freeSince = time.Time{}
	case r.freeSince.IsZero():
		r.freeSince = now
	}
	if s.holder == nobody && was == agent && r.offset != 0 && r.latest.seen {
		s.shunnedUntil, r.offset = now.Add(s.config.OverrideHold), 0
	}
	if s.holder == another || s.holder == nobody && r.offset == 0 && r.latest.seen {
		r.owed, r.offset = false, 0
	}
}

func (s *Slot) command(value float64) *command {
	at := slices.IndexFunc(s.run.commands, func(c command) bool { return c.Value == value })
	if at < 0 {
		return nil
	}
	return &s.run.commands[at]
}

func (s *Slot) begin(now time.Time) {
	if s.run.id == 0 {
		s.run = slotRun{id: newRunID(now, s.ended), anchor: s.rest, fresh: true}
	}
}

// plan enters a value among those that the journal lists.
func (s *Slot) plan(value, rest float64) *command {
	if s.command(value) == nil {
		s.run.commands = append(s.run.commands, command{Command: journal.Command{Value: value, Rest: rest}})
	}
	return s.command(value)
}

// EndRun forgets a run that is [Status.Settled]. An offset that never showed may yet land, and
// whoever has taken the slot may put back what they found in it.
func (s *Slot) EndRun() {
	for _, c := range s.run.commands {
		if c.lost || c.mayBeSent && s.holder == another {
			s.leaveBehind(c)
		}
	}
	s.ended, s.run = cmp.Or(s.run.id, s.ended), slotRun{}
	if s.priority != s.config.Priority {
		s.priority, s.slots, s.holder, s.leftovers = s.config.Priority, nil, unseen, nil
	}
}

func (s *Slot) leaveBehind(c command) {
	s.leftovers = s.leftovers.with(s.config, s.lookedAt, c.Value, c.Rest)
}

// SetRelayed does nothing, as the array is the device's own word.
func (*Slot) SetRelayed(bool) {}

// Reported does nothing, for the same reason.
func (*Slot) Reported() {}
