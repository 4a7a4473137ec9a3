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
	*r = SurveyResult{Spec: s.spec, Ticks: max(0, s.ticks), PaybackTicks: s.ledger.PaybackTicks(), Disturbances: s.ledger.Disturbances(s.nodes)}
	r.Spec.MinWeight, r.Physical, r.MaxLag = s.sweep.MinWeight, s.physical, s.sweep.maxLag()
	if s.tests == nil {
		return
	}
	s.publish(s.tests.CatchUp())
	r.Sources = s.sources
	if len(s.sweep.Within) > 0 {
		r.Zones = s.zoning.zones
	}
	for node, is := range s.isTarget {
		if is {
			r.Targets = append(r.Targets, node)
		}
	}
	r.Pairs, _, r.Absent = s.tests.Counts()
	if r.Pairs > 0 {
		var edges []decision.Edge
		edges, r.Own = s.tests.Weights()
		for _, edge := range edges {
			r.Edges = append(r.Edges, s.finding(s.method(), edge))
		}
		s.findings = append(s.findings, r.Edges...)
		s.publishAbsences()
	}
	for pair := range s.tests.Open {
		if len(r.UnknownPairs) == maxListedUnknown {
			break
		}
		r.addUnknown(pair, s.whyOpen(pair))
	}
	r.Unknown = r.Pairs - len(r.Edges) - r.Absent - len(s.tests.Withheld())
	for _, withheld := range s.tests.Withheld() {
		r.addUnknown(withheld.Pair, withheld.Reason)
	}
	r.Notes = s.advice()
	if r.Unknown > len(s.tests.Withheld()) && s.ticks >= s.spec.MaxTicks && s.tests.PulsesLeft() > 0 {
		r.Notes = append(r.Notes, message.MoreTicksNeeded{Ticks: probe.RoundUp(s.tests.PulsesLeft() * s.ticksPerPulse())})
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
	if len(dead) > 0 {
		r.Notes = append(r.Notes, message.MovedNothing{Nodes: dead})
	}
	r.Notes = slices.Concat(r.Notes, s.notes())
}

// advice puts names to what the tests say of the verdicts that they withheld.
func (s *Survey) advice() (notes []message.Message) {
	for _, a := range s.tests.Advice() {
		notes = append(notes, message.Withheld{
			Reason: a.Reason, Zone: s.zoning.of(a.To).Name, From: s.nodes[a.From].Name, To: s.nodes[a.To].Name,
			TimeConstant: a.TimeConstant, IdealTimeConstant: a.IdealTimeConstant,
		})
	}
	return notes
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
