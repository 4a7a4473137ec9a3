package sweep

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/betting"
	"github.com/ripplemap/ripplemap/internal/decision/physical"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// The defaults of a survey.
const (
	DefaultMaxTicks = 10_000
	DefaultPatience = 100
)

// stallTicks without a reading or an applied offset, a node's pairs are no reason to excite the others.
const stallTicks = 15

// These were tuned on simulated plants.
const (
	// patientIntervals is the fewest of a state actuator's least intervals that a survey waits for it.
	patientIntervals = 4
	// idleHolds is how many holds in a row an input may go without an offset and raise no suspicion.
	idleHolds = 3
	// A source is excited for weighingFactor times as long as its verdicts took, to narrow its weights.
	weighingFactor = 3
)

// SurveySpec asks for the whole map. Its Error bounds the chance that any verdict is wrong.
type SurveySpec struct {
	Sweep
	MaxTicks int
	// Patience is how many ticks a silent node is waited for.
	Patience  int
	NoPayback bool
}

// pairTests decides pairs from ticks. Package betting does so for the paper's plants, and package physical for the others.
type pairTests interface {
	Admit(sources, targets []int)
	Observe(decision.Tick) []decision.Edge
	Record(decision.Tick)
	CatchUp() []decision.Edge
	Hold() int
	MinWeight() float64

	Counts() (pairs, present, absent int)
	Open(yield func(decision.Pair) bool)
	AnyOpen(isSource, isTarget func(node int) bool) bool
	OpenFrom(source int) bool
	Decided(decision.Pair) bool
	PulsesLeft() float64
	Hears(node int) bool
	Responds(source int) bool

	Weights() (edges []decision.Edge, own []float64)
	Withheld() []decision.Withheld
	Advice() []decision.Advice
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
	// ticks counts from the first offset. The slices hold, by node, when it was last heard and
	// last took an offset, and when its last pair was decided.
	ticks                     int
	heard, pulsed, finishedAt []int
	stalled                   bool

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
	return s, s.checkSpacing()
}

func newSurvey(spec SurveySpec, nodes []probe.Node, site *probe.Site) *Survey {
	return &Survey{sweeper: newSweeper(spec.Sweep, 1, nodes, site), spec: spec, present: map[decision.Pair]decision.Constraint{}, ticks: -probe.Lead - 1}
}

// Step implements Experiment.
func (s *Survey) Step(frame probe.Frame) []probe.Offset {
	ready := s.observe(frame)
	if ready && s.tests == nil {
		s.tests = s.newTests()
		s.recording = &Recording{
			MinWeight: s.sweep.MinWeight, Error: s.sweep.Error, Duty: s.sweep.Duty, MaxTicks: s.spec.MaxTicks, Patience: s.spec.Patience,
			Physical: s.physical, Dynamics: s.site.AssumedDynamics(),
		}
	}
	if ready {
		s.see(frame)
	}
	if !s.ledger.Closing() {
		if !ready || frame.Paused || s.ticks+probe.Lead >= s.spec.MaxTicks {
			return s.ledger.Send(frame, s.finishHolds(frame))
		}
		return s.ledger.Send(frame, s.hold(frame, s.tests.Hold(), s.wants))
	}
	offsets := s.windDown(frame)
	if s.Done() {
		s.conclude()
	}
	return offsets
}

func (s *Survey) newTests() pairTests {
	minWeight := s.sweep.MinWeight
	newTests := func(zone *Zone, share float64) pairTests {
		if s.physical {
			return physical.NewResponseTest(physical.Settings{
				MinWeight: minWeight, Error: share * s.sweep.Error, MaxLag: s.sweep.maxLag(), MaxTicks: s.spec.MaxTicks, Dynamics: s.site.KnownDynamics(),
			}, s.actuationIn(zone))
		}
		return betting.NewSurvey(minWeight, share*s.sweep.Error).WithMaxLag(s.sweep.maxLag())
	}
	if len(s.sweep.Within) == 0 {
		return newTests(nil, 1)
	}
	return zonedPairs{newZoned(&s.zoning, newTests)}
}

func (s *Survey) method() string {
	if s.physical {
		return "survey/" + s.site.AssumedDynamics().String()
	}
	return "survey"
}

// see gives a frame to the tests, as evidence unless the survey is paused or over.
func (s *Survey) see(frame probe.Frame) {
	tick, tested := s.tick(frame), !s.ledger.Closing() && !frame.Paused
	if tested {
		s.test(frame, tick)
	} else {
		s.tests.Record(tick)
	}
	s.record(frame, tick, tested)
}

func (s *Survey) test(frame probe.Frame, tick decision.Tick) {
	s.ticks++
	s.admit()
	s.publish(s.tests.Observe(tick))
	for node := range frame.Nodes {
		if s.tests.Hears(node) {
			s.heard[node] = s.ticks
		}
		if tick.Random[node] != 0 {
			s.pulsed[node] = s.ticks
		}
		if s.isSource[node] && s.tests.OpenFrom(node) {
			s.finishedAt[node] = s.ticks
		}
	}
	s.stalled = !s.anyPairLive(stallTicks)
	if s.ticks >= s.spec.MaxTicks || s.stalled && !s.anyPairLive(s.spec.Patience) {
		s.ledger.Close(!s.spec.NoPayback)
	}
}

func (s *Survey) publish(edges []decision.Edge) {
	s.sweep.MinWeight = cmp.Or(s.tests.MinWeight(), s.sweep.MinWeight)
	for _, edge := range edges {
		s.present[edge.Pair] = decision.NonNegative
		if edge.Weight.Value < 0 {
			s.present[edge.Pair] = decision.NonPositive
		}
		s.findings = append(s.findings, s.finding(s.method(), edge))
	}
	s.publishAbsences()
}

func (s *Survey) admit() {
	for len(s.heard) < len(s.nodes) {
		s.heard, s.pulsed, s.finishedAt = append(s.heard, 0), append(s.pulsed, 0), append(s.finishedAt, 0)
	}
	sources, targets := s.newcomers()
	if len(sources)+len(targets) == 0 {
		return
	}
	s.tests.Admit(sources, targets)
	for _, node := range slices.Concat(sources, targets) {
		s.heard[node], s.pulsed[node] = s.ticks, s.ticks
	}
	s.doubted = slices.SortedFunc(maps.Keys(s.site.MappedEdges()), decision.ComparePairs)
}

// publishAbsences holds back a source's absent verdicts until its actuator has been seen to work.
func (s *Survey) publishAbsences() {
	s.doubted = slices.DeleteFunc(s.doubted, func(pair decision.Pair) bool {
		verdict := s.Constraint(pair)
		if verdict == decision.Zero {
			s.findings = append(s.findings, s.absence(pair))
		}
		return verdict != decision.Free
	})
}

// Constraint is a pair's verdict so far: Zero if absent, Free if unknown, and else the sign of its edge.
func (s *Survey) Constraint(pair decision.Pair) decision.Constraint {
	if sign, present := s.present[pair]; present {
		return sign
	}
	if s.tests.Decided(pair) && !s.seemsDead(pair.From) {
		return decision.Zero
	}
	return decision.Free
}

// seemsDead can be true only of a node with a sensor, which would show its own offsets.
func (s *Survey) seemsDead(source int) bool { return s.isTarget[source] && !s.tests.Responds(source) }

func (s *Survey) silent(node, ticks int) bool { return s.ticks-s.heard[node] >= ticks }

func (s *Survey) unmoved(node, ticks int) bool {
	// The wait that its wear imposes is no sign of trouble. An input's rests last as long as its holds.
	waited, duty := s.ticks-s.pulsed[node], s.spec.Duty
	if s.nodes[node].Actuator == probe.State {
		waited -= s.nodes[node].Spacing() - 1
	} else {
		waited -= idleHolds * (s.nodes[node].Spacing() - 1)
	}
	return float64(waited)*duty >= float64(ticks)
}

// ticksPerPulse is the mean time between the offsets of the slowest source.
func (s *Survey) ticksPerPulse() float64 {
	wait := 0
	for _, source := range s.sources {
		if node := s.nodes[source]; node.Actuator == probe.State && !s.physical {
			wait = max(wait, node.Spacing()-1)
		}
	}
	return float64(wait) + 1/s.spec.Duty
}

// anyPairLive reports whether an open pair has had both a reading and an offset within the given ticks.
func (s *Survey) anyPairLive(ticks int) bool {
	return s.tests.AnyOpen(func(from int) bool { return !s.unmoved(from, ticks) }, func(to int) bool { return !s.silent(to, ticks) })
}

// wants reports whether exciting a source can still tell us anything.
func (s *Survey) wants(source int) bool {
	open := s.tests.OpenFrom(source)
	if s.stalled {
		// Nothing is being learnt. An offset now and then finds out whether a source takes them again.
		return open && s.unmoved(source, stallTicks)
	}
	// A source that is done goes on for a while, for its weights.
	return open || s.ticks < weighingFactor*s.finishedAt[source]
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
	case s.stalled:
		progress.Phase = message.AwaitingSilentNodes{}
	case s.ticks > stallTicks:
		progress.TicksLeft = int(min(math.Ceil(s.tests.PulsesLeft()*s.ticksPerPulse()), float64(s.spec.MaxTicks-s.ticks)))
	}
	return progress
}
