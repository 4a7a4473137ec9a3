package sweep

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
)

const (
	// After the direct edges, a trace listens for searchTicks for each further hop, up to searchedHops of them. While a
	// response is likely or is on the map, it goes on for up to proofFactor times as long.
	searchTicks, searchedHops, proofFactor = 250, 3, 4
	// Further hops are slower than the first, and show best under up to holdFactor times its hold.
	holdFactor = 4
)

// TraceSpec asks for one node's direct edges, and for the nodes that it reaches by any path.
type TraceSpec struct {
	SurveySpec
	Hops int
	// Expected lists the nodes that the map puts within the hops.
	Expected []int
}

// trace is the part of a survey of one source that follows its offsets beyond the first hop.
type trace struct {
	hops     int
	expected []int
	// witness is nil for one hop, and until the survey has its source.
	witness *witness
	// draws holds the length of each draw that is on its way, by its first tick.
	draws map[int64]int
	// searched counts the ticks since the direct edges were settled, and unmoved those since the source took an offset.
	searched, unmoved int
	// busy is set while it is all that keeps the survey going.
	busy bool
}

// NewTrace makes the survey of a probe. Beyond one hop, the direct edges and the influence test share the error.
func NewTrace(spec TraceSpec, nodes []probe.Node, site *probe.Site) (*Survey, error) {
	spec.Goal = spec.WithDefaults()
	if spec.Hops > 1 {
		spec.Error /= 2
	}
	s, err := NewSurvey(spec.SurveySpec, nodes, site)
	if err != nil {
		return nil, err
	}
	s.trace = &trace{hops: spec.Hops, expected: spec.Expected, draws: map[int64]int{}}
	return s, nil
}

func (s *Survey) tracing() bool { return s.trace != nil && s.trace.busy }

// followTrace shows the witness a tick, and settles whether to go on for its sake.
func (s *Survey) followTrace(frame probe.Frame, tick decision.Tick) {
	t := s.trace
	if t == nil || t.hops == 1 || len(s.sources) == 0 {
		return
	}
	source := s.sources[0]
	if t.witness == nil {
		t.witness = newWitness([]int{source}, s.targets(), s.sweep.Error, s.sweep.maxLag())
	}
	t.witness.watch(tick, t.draws[frame.Tick])
	delete(t.draws, frame.Tick)
	if frame.Paused {
		return
	}
	t.unmoved++
	if tick.Random[source] != 0 {
		t.unmoved = 0
	}
	t.busy = s.stalled && t.unmoved < s.spec.Patience && s.worthTracing(source)
	if t.busy {
		t.searched++
	}
}

func (s *Survey) worthTracing(source int) bool {
	pairs, _, absent := s.tests.Counts()
	search := searchTicks * min(s.trace.hops-1, searchedHops)
	unproven, suspected := s.unproven(source)
	switch {
	case absent == pairs || unproven == 0 || s.tests.Serves(source) != source || s.trace.searched >= proofFactor*search:
		return false
	case s.tests.GaveUp(source) && !s.Reach().Proven(source):
		return false
	default:
		return s.trace.searched < search || len(suspected) > 0
	}
}

// unproven counts the sensors that the source is not shown to reach, and lists those that it probably does.
func (s *Survey) unproven(source int) (count int, suspected []int) {
	w := s.trace.witness
	for sensor, node := range w.sensors {
		_, adjacent := s.present[decision.Pair{From: source, To: node}]
		e := w.Evidence(0, sensor)
		if node == source || adjacent || e.Proven {
			continue
		}
		count++
		if e.Likely() || slices.Contains(s.trace.expected, node) {
			suspected = append(suspected, sensor)
		}
	}
	return count, suspected
}

// traceOffsets is Step's choice of offsets in a trace, whose witness must know where each draw begins.
func (s *Survey) traceOffsets(frame probe.Frame) []probe.Offset {
	hold, fresh := s.tests.Hold(), s.holdLeft == 0
	if fresh && s.tracing() {
		hold = s.traceHold(s.sources[0], hold)
	}
	offsets := s.hold(frame, hold, func(node int) bool { return s.tracing() || s.wants(node) })
	if fresh && s.trace.witness != nil {
		s.trace.draws[frame.Tick+probe.Lead] = s.holdLeft + 1
	}
	return offsets
}

func (s *Survey) traceHold(source, usual int) int {
	if s.nodes[source].Actuator == probe.State {
		// Its offsets add up, so a longer hold would disturb more.
		return usual
	}
	_, suspected := s.unproven(source)
	return s.trace.witness.BestHold(0, suspected, usual, max(usual, min(holdFactor*usual, responseTicks)))
}

// Reach is that of a trace's source. It has no evidence for a trace of one hop.
func (s *Survey) Reach() Reach {
	if s.trace == nil || s.trace.witness == nil {
		return make(Reach, len(s.nodes))
	}
	return s.trace.witness.reach(0, len(s.nodes))
}
