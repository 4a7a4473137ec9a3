package commission

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/influence"
	"github.com/ripplemap/ripplemap/internal/decision/quiet"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

const (
	// quietTicks is the most of the ticks before a test that it learns the noise from.
	quietTicks = 96
	// Of a pause, pauseReaches times the reach are kept, in which the responses die away.
	pauseReaches = 2
)

// Test is a running influence test. Its actuators and sensors are those that are online on its first tick.
type Test struct {
	// inquiry is nil until then.
	*inquiry
	request Spec
	site    *probe.Site
	ledger  probe.Ledger
	// latest is the nodes as they are now.
	latest   []probe.Node
	schedule schedule
	// sent holds the offsets that are on their way, by the frames' ticks.
	sent map[int64][]probe.Offset
	// active counts the frames outside pauses, and paused those of the present pause.
	active, paused int
	// busy counts the actuators of which something is left to learn.
	busy int
	// halted is set once the agents have been told to rest every input at once.
	halted bool
	ending message.Message
	err    error
}

// New checks the request against the nodes as they are now.
func New(spec Spec, nodes []probe.Node, site *probe.Site) (*Test, error) {
	spec = spec.withDefaults()
	if err := spec.validate(nodes); err != nil {
		return nil, err
	}
	return &Test{request: spec, site: site, ledger: probe.NewLedger(site), latest: nodes, sent: map[int64][]probe.Offset{}}, nil
}

func (t *Test) start(frame probe.Frame) error {
	undrawn := t.request
	undrawn.Drawing, undrawn.Links = nil, nil
	if err := undrawn.validate(frame.Nodes); err != nil {
		return err
	}
	actuators, shortestHold := t.request.actuators(frame.Nodes), t.request.Hold
	var offsets []levels
	for _, index := range actuators {
		offsets = append(offsets, t.request.levels(frame.Nodes[index]))
		shortestHold = max(shortestHold, frame.Nodes[index].Spacing())
	}
	t.inquiry = newInquiry(t.request, newRoster(frame.Nodes, actuators, listeners(frame.Nodes)), offsets, shortestHold)
	t.schedule = schedule{lanes: make([]lane, len(actuators)), tosses: map[int][]influence.Toss{}}
	t.busy = len(actuators)

	from := frame.Tick
	before := slices.DeleteFunc(slices.Clone(t.site.History.Quiet), func(q quiet.Tick) bool { return q.Tick >= frame.Tick })
	first := len(before)
	for first > 0 && before[first-1].Tick == from-1 && len(before)-first < quietTicks {
		first, from = first-1, from-1
	}
	for _, q := range before[first:] {
		t.observe(q.Readings, nil, nil)
	}
	return nil
}

// Step implements Experiment.
func (t *Test) Step(frame probe.Frame) []probe.Offset {
	t.latest = frame.Nodes
	t.ledger.Observe(frame)
	if t.inquiry == nil && !t.ledger.Closing() {
		t.err = t.start(frame)
		if t.err != nil {
			t.ledger.Close(true)
		}
	}
	var offsets []probe.Offset
	switch {
	case t.ledger.Closing():
	case frame.Paused:
		t.pause(frame)
	default:
		offsets = t.advance(frame)
	}
	if t.ledger.Closing() {
		offsets = t.ledger.SettleUp(frame, t.finishHolds(frame)...)
	} else {
		t.sent[frame.Tick+probe.Lead] = offsets
		offsets = t.ledger.Send(frame, offsets)
	}
	switch earlier := &t.site.History.Earlier; {
	case t.inquiry == nil:
	case !t.Done():
		earlier.Keep(!t.ledger.Closing())
	case len(t.findings) > 0:
		earlier.Doubt()
	}
	return offsets
}

// applied takes an offset whose fate is not known as applied.
func (t *Test) applied(frame probe.Frame) []float64 {
	applied := slices.Clone(frame.Applied)
	for _, offset := range t.sent[frame.Tick] {
		if math.IsNaN(applied[offset.Node]) {
			applied[offset.Node] = offset.Value
		}
	}
	for node, offset := range applied {
		if math.IsNaN(offset) {
			applied[node] = 0
		}
	}
	delete(t.sent, frame.Tick)
	return applied
}

func (t *Test) pause(frame probe.Frame) {
	applied := t.applied(frame)
	if t.paused < pauseReaches*t.lags.Reach {
		t.observe(frame.Readings, applied, nil)
	}
	if t.paused == 0 {
		t.schedule.abandon()
		if t.active > 0 {
			t.interrupt()
		}
	}
	t.paused++
}

func (t *Test) advance(frame probe.Frame) []probe.Offset {
	tick := t.test.Ticks()
	t.observe(frame.Readings, t.applied(frame), t.schedule.begun(tick))
	// The first reading that can show a toss comes a tick after it.
	if t.active > probe.Lead {
		t.count(frame.Readings)
	}
	t.active, t.paused = t.active+1, 0
	if t.ticks >= t.spec.MaxTicks {
		t.accept(t.test.Expire())
		t.conclude()
		t.end(message.OutOfTicks{MaxTicks: t.spec.MaxTicks})
		return nil
	}
	t.update()
	wanted := t.listWanted()
	if t.busy == 0 {
		t.conclude()
		wanted = t.listWanted()
	}
	if t.busy == 0 {
		t.end(message.GaveUp{})
		return nil
	}
	t.plan(tick+probe.Lead, wanted)
	if t.active > t.spec.MaxTicks {
		// No reading would show it.
		return t.finishHolds(frame)
	}
	return t.draw(frame, tick+probe.Lead)
}

func (t *Test) listWanted() []bool {
	wanted := make([]bool, len(t.actuators))
	t.busy = 0
	for actuator := range wanted {
		wanted[actuator] = t.wanted(actuator)
		if wanted[actuator] {
			t.busy++
		}
	}
	return wanted
}

// end stops the tosses. The note is given if some pair is left undecided.
func (t *Test) end(note message.Message) {
	t.ending = note
	t.ledger.Close(true)
}

// Cancel implements Experiment. Without payBack the agents have been halted, and nothing more is sent.
func (t *Test) Cancel(payBack bool) {
	t.halted = t.halted || !payBack
	t.ledger.Close(payBack)
}

// Findings implements Experiment. An influence is not an edge, so there are none: see Result.
func (t *Test) Findings() []probe.Finding { return nil }

// Progress implements Experiment.
func (t *Test) Progress() probe.Progress {
	switch {
	case t.ledger.Closing():
		return t.ledger.Progress(t.latest)
	case t.inquiry == nil:
		return probe.Progress{Phase: message.Starting{}}
	}
	phase := message.Tossing{Proven: len(t.provenAt), Findings: len(t.findings)}
	return probe.Progress{Phase: phase, Done: len(t.actuators) - t.busy, Total: len(t.actuators)}
}

// Excites implements Experiment.
func (t *Test) Excites(node probe.Node) bool { return t.request.chooses(node) }

// Done implements Experiment.
func (t *Test) Done() bool { return t.ledger.Closed() }

// Err implements Experiment.
func (t *Test) Err() error { return t.err }

// Revision rises whenever an influence is proven or withdrawn, or the findings or who serves a sensor change.
func (t *Test) Revision() int {
	if t.inquiry == nil {
		return 0
	}
	return t.revision
}

// Result may be asked for at any time, and its error holds.
func (t *Test) Result() Result {
	if t.inquiry == nil {
		return Result{Error: t.request.Error}
	}
	r := t.result()
	if t.ending != nil && len(r.Undecided) > 0 {
		r.Notes = append(r.Notes, t.ending)
	}
	r.Disturbances = t.ledger.Disturbances(t.latest)
	r.Notes = slices.Concat(r.Notes, t.request.leftOut(t.latest, t.actuators), t.ledger.Notes(t.latest))
	return r
}
