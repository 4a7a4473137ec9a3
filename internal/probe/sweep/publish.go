package sweep

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
)

// publish turns what the tests have just decided, or taken back, into findings.
func (s *Survey) publish(edges []decision.Edge) {
	s.sweep.MinWeight = cmp.Or(s.tests.MinWeight(), s.sweep.MinWeight)
	for _, pair := range s.tests.Withdrawn() {
		s.withdraw(pair)
	}
	for _, edge := range edges {
		s.present[edge.Pair] = decision.NonNegative
		if edge.Weight.Value < 0 {
			s.present[edge.Pair] = decision.NonPositive
		}
		s.findings = append(s.findings, s.finding(s.method(), edge))
	}
	// A model's absent verdicts wait for the end, since a lower min weight reopens them.
	if !s.physical {
		s.publishAbsences()
	}
}

// publishFinal gives the edges their last weights, and withdraws any other that was published.
func (s *Survey) publishFinal(edges []decision.Edge) {
	dropped := maps.Clone(s.present)
	for _, edge := range edges {
		delete(dropped, edge.Pair)
	}
	for _, pair := range slices.SortedFunc(maps.Keys(dropped), decision.ComparePairs) {
		s.withdraw(pair)
	}
	s.publish(edges)
	s.publishAbsences()
}

func (s *Survey) withdraw(pair decision.Pair) {
	if _, published := s.present[pair]; published {
		delete(s.present, pair)
		s.findings = append(s.findings, probe.Finding{From: pair.From, To: pair.To, Withdrawn: true})
	}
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

func (s *Survey) method() string {
	if s.physical {
		return "survey/" + s.tests.Dynamics().String()
	}
	return "survey"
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
