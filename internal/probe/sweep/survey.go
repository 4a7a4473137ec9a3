package sweep

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// The defaults of a survey.
const (
	DefaultMaxTicks = 10_000
	DefaultPatience = 100
)

// patientIntervals is the fewest of a state actuator's least intervals that a survey waits for it.
const patientIntervals = 4

// SurveySpec asks for the whole map. Its Error bounds the chance that any verdict is wrong.
type SurveySpec struct {
	Sweep
	MaxTicks int
	// Patience is how many ticks a silent node is waited for.
	Patience  int
	NoPayback bool
}

// Survey excites many nodes at once, each with its own random signs, until every pair is decided.
type Survey struct {
	sweeper
	spec SurveySpec
	// tests is nil until the survey starts.
	tests pairTests

	// doubted holds the map's edges that have no verdict yet. Only their absence is news.
	doubted []decision.Pair
	present map[decision.Pair]decision.Constraint
	// ticks counts from the first offset.
	ticks    int
	activity []activity
	stalled  bool

	// trace is set in the survey of a probe.
	trace *trace

	recording *Recording
	findings  []probe.Finding
	result    SurveyResult
}

// NewSurvey checks the request against the nodes as they are now.
func NewSurvey(spec SurveySpec, nodes []probe.Node, site *probe.Site) (*Survey, error) {
	spec.Sweep = spec.withDefaults()
	spec.MaxTicks, spec.Patience = cmp.Or(spec.MaxTicks, DefaultMaxTicks), cmp.Or(spec.Patience, DefaultPatience)
	if spec.MaxTicks < 0 {
		return nil, probe.Invalid(message.BadMaxTicks{Value: spec.MaxTicks})
	}
	if err := spec.validate(nodes); err != nil {
		return nil, err
	}
	for _, node := range nodes {
		// A replay knows no spacing, and must not take the gaps between offsets for silence.
		if node.Actuator == probe.State && spec.chooses(node) {
			spec.Patience = max(spec.Patience, patientIntervals*node.MinTicks)
		}
	}
	s := newSurvey(spec, nodes, site)
	return s, s.checkSources()
}

func newSurvey(spec SurveySpec, nodes []probe.Node, site *probe.Site) *Survey {
	s := &Survey{sweeper: newSweeper(spec.Sweep, 1, nodes, site), spec: spec, present: map[decision.Pair]decision.Constraint{}, ticks: -probe.Lead - 1}
	s.eases, s.findsMinWeight = s.isWeighing, true
	return s
}

// Step implements Experiment.
func (s *Survey) Step(frame probe.Frame) []probe.Offset {
	ready := s.observe(frame)
	if ready && s.tests == nil {
		s.start()
		s.recall(s.earlier())
	}
	if ready {
		s.see(frame)
	}
	if !s.ledger.Closing() {
		if !ready || frame.Paused || s.ticks+probe.Lead >= s.spec.MaxTicks {
			return s.ledger.Send(frame, s.finishHolds(frame))
		}
		if s.trace != nil {
			return s.ledger.Send(frame, s.traceOffsets(frame))
		}
		return s.ledger.Send(frame, s.hold(frame, s.tests.Hold(), s.wants))
	}
	offsets := s.windDown(frame)
	if s.Done() {
		s.conclude()
	}
	return offsets
}

// start makes the tests, once the nodes' units are known.
func (s *Survey) start() {
	if s.site.Surveyed != nil && s.trace == nil {
		// It looks afresh, so that one survey's mistake is not handed on to the next.
		s.dynamics = s.site.Dynamics
	}
	s.tests = s.newTests()
	s.recording = &Recording{
		MinWeight: s.sweep.MinWeight, Error: s.sweep.Error, Duty: s.sweep.Duty, MaxTicks: s.spec.MaxTicks, Patience: s.spec.Patience,
		Physical: s.physical, Dynamics: s.site.AssumedDynamics(), FindDynamics: s.physical && s.dynamics == nil, MaxLag: new(s.sweep.maxLag()),
	}
}

// see gives a frame to the tests, as evidence unless the survey is paused or over.
func (s *Survey) see(frame probe.Frame) {
	tick, tested := s.tick(frame), !s.ledger.Closing() && !frame.Paused
	if tested {
		s.test(tick)
	} else {
		s.tests.Record(tick)
	}
	s.followTrace(frame, tick)
	if tested && s.isOver() {
		s.ledger.Close(!s.spec.NoPayback)
	}
	random := slices.ContainsFunc(tick.Random, func(offset float64) bool { return offset != 0 })
	s.record(RecordedRow{frame.Readings, frame.Applied, tested, random})
}

func (s *Survey) test(tick decision.Tick) {
	s.ticks++
	s.admit()
	s.publish(s.tests.Observe(tick))
	s.follow(tick)
	s.stalled = !s.anyPairLive(stallTicks)
}

func (s *Survey) isOver() bool {
	return s.ticks >= s.spec.MaxTicks || s.stalled && !s.tracing() && !s.anyPairLive(s.spec.Patience)
}

func (s *Survey) admit() {
	for node := len(s.activity); node < len(s.nodes); node++ {
		s.activity = append(s.activity, activity{actuator: node})
	}
	sources, targets := s.newcomers()
	if len(sources)+len(targets) == 0 {
		return
	}
	s.tests.Admit(sources, targets)
	for _, node := range slices.Concat(sources, targets) {
		s.activity[node].heard, s.activity[node].pulsed = s.ticks, s.ticks
	}
	s.doubted = slices.SortedFunc(maps.Keys(s.site.MappedEdges()), decision.ComparePairs)
}

// Cancel implements Experiment.
func (s *Survey) Cancel(payBack bool) {
	s.cancel(payBack)
	s.ledger.Close(!s.spec.NoPayback)
}

// Err implements Experiment. A survey that cannot decide a pair leaves it unknown instead of failing.
func (s *Survey) Err() error { return nil }

// Findings implements Experiment. Each edge comes when it is decided, and again at the end with its final weight.
func (s *Survey) Findings() []probe.Finding { return probe.Drain(&s.findings) }

// Progress implements Experiment.
func (s *Survey) Progress() probe.Progress {
	if s.ledger.Closing() {
		return s.ledger.Progress(s.nodes)
	}
	if s.tests == nil {
		return probe.Progress{Phase: message.ComparingUnits{}}
	}
	pairs, present, absent := s.tests.Counts()
	progress := probe.Progress{Phase: message.Deciding{}, Done: present + absent + len(s.tests.Withheld()), Total: pairs}
	switch {
	case s.tracing():
		progress = probe.Progress{Phase: message.Tracing{}}
	case s.stalled:
		progress.Phase = message.AwaitingSilentNodes{}
	case s.ticks > stallTicks:
		progress.TicksLeft = int(min(math.Ceil(s.tests.PulsesLeft()*s.ticksPerPulse()), float64(s.spec.MaxTicks-s.ticks)))
	}
	return progress
}
