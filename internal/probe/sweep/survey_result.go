package sweep

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// maxListedUnknown keeps the result of a large survey that was stopped early small enough to send.
const maxListedUnknown = 10_000

// SurveyResult is the outcome of a survey.
type SurveyResult struct {
	Spec SurveySpec
	// Physical is set if the error rests on a fitted model.
	Physical bool
	// Dynamics says what its weights mean, and MaxLag is the latest link that its absent verdicts rule out.
	Dynamics decision.Dynamics
	MaxLag   int
	// Crossings lists the actuators that serve another node's sensor.
	Crossings []Crossing
	// EarlierTicks counts those of a calibration or an influence test that it started from. Ticks leaves them out.
	EarlierTicks int
	Edges        []probe.Finding
	// Own is each node's weight on itself, or NaN.
	Own                    []float64
	Pairs, Absent, Unknown int
	// Every pair of a source and another target was tested, unless there are Zones and they are in two.
	Sources, Targets []int
	Zones            []*Zone
	// UnknownPairs lists the first of the unknown pairs.
	UnknownPairs []UnknownPair
	// Ticks counts from the first offset to the last verdict.
	Ticks, PaybackTicks int
	Disturbances        []probe.Disturbance
	Notes               []message.Message
}

// Crossing says that one node's actuator serves another node's sensor.
type Crossing struct{ Actuator, Sensor int }

// UnknownPair is a pair without a verdict.
type UnknownPair struct {
	decision.Pair
	Reason decision.Reason
}

// Result is complete once the survey is done.
func (s *Survey) Result() SurveyResult { return s.result }

func (s *Survey) conclude() {
	r := &s.result
	*r = SurveyResult{
		Spec: s.spec, Physical: s.physical, Dynamics: s.site.AssumedDynamics(), MaxLag: s.sweep.maxLag(),
		Ticks: max(0, s.ticks), PaybackTicks: s.ledger.PaybackTicks(), Disturbances: s.ledger.Disturbances(s.nodes),
	}
	if s.tests != nil {
		s.listNodes()
		s.listEdges()
		dead := s.listUnknown()
		r.Dynamics, r.EarlierTicks = s.tests.Dynamics(), s.tests.Recalled()
		r.Notes = slices.Concat(s.crossingNotes(s.result.Crossings), s.advice(), dead, recallNotes(r.EarlierTicks), s.notes())
		s.teachDynamics()
	}
	r.Spec.MinWeight = s.sweep.MinWeight
}

func (s *Survey) listNodes() {
	r := &s.result
	r.Sources, r.Targets = s.sources, s.targets()
	if len(s.sweep.Within) > 0 {
		r.Zones = s.zoning.zones
	}
}

func (s *Survey) listEdges() {
	r := &s.result
	s.publish(s.tests.CatchUp())
	if r.Pairs, _, _ = s.tests.Counts(); r.Pairs == 0 {
		return
	}
	var edges []decision.Edge
	edges, r.Own = s.tests.Weights()
	s.publishFinal(edges)
	for _, edge := range edges {
		r.Edges = append(r.Edges, s.finding(s.method(), edge))
	}
	for _, actuator := range s.sources {
		if sensor := s.tests.Serves(actuator); sensor != actuator {
			r.Crossings = append(r.Crossings, Crossing{actuator, sensor})
		}
	}
}

// listUnknown counts the pairs without an edge. Its note names the sources whose absent verdicts prove nothing.
func (s *Survey) listUnknown() []message.Message {
	r, withheld := &s.result, s.tests.Withheld()
	r.Pairs, _, r.Absent = s.tests.Counts()
	for pair := range s.tests.Open {
		if len(r.UnknownPairs) == maxListedUnknown {
			break
		}
		r.addUnknown(pair, s.whyOpen(pair))
	}
	r.Unknown = r.Pairs - len(r.Edges) - r.Absent - len(withheld)
	for _, w := range withheld {
		r.addUnknown(w.Pair, w.Reason)
	}
	var dead []string
	for _, from := range s.sources {
		if !s.seemsDead(from) {
			continue
		}
		before := r.Absent
		for _, to := range s.zoning.of(from).Nodes {
			if pair := (decision.Pair{From: from, To: to}); s.tests.Decided(pair) {
				r.Absent--
				r.addUnknown(pair, decision.NothingMoved)
			}
		}
		if r.Absent < before {
			dead = append(dead, s.nodes[from].Name)
		}
	}
	if len(dead) == 0 {
		return nil
	}
	return []message.Message{message.MovedNothing{Nodes: dead}}
}

// teachDynamics leaves the site with the dynamics that were found. Only edges show them, and only a whole survey is trusted.
func (s *Survey) teachDynamics() {
	r := &s.result
	endedEarly := slices.ContainsFunc(r.UnknownPairs, func(u UnknownPair) bool { return u.Reason == decision.EndedEarly })
	if s.physical && s.dynamics == nil && s.trace == nil && len(r.Edges) > 0 && !endedEarly {
		s.site.Surveyed = new(r.Dynamics)
	}
}

func (r *SurveyResult) addUnknown(pair decision.Pair, reason decision.Reason) {
	r.Unknown++
	if len(r.UnknownPairs) < maxListedUnknown {
		r.UnknownPairs = append(r.UnknownPairs, UnknownPair{pair, reason})
	}
}

func (s *Survey) whyOpen(pair decision.Pair) decision.Reason {
	switch {
	case s.silent(pair.To, stallTicks):
		return decision.SilentTarget
	case s.unmoved(pair.From, stallTicks):
		return decision.UnmovedSource
	case s.ticks >= s.spec.MaxTicks:
		return decision.MaxTicks
	default:
		return decision.EndedEarly
	}
}
