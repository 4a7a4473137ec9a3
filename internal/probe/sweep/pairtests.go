package sweep

import (
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/betting"
	"github.com/ripplemap/ripplemap/internal/decision/physical"
)

// pairTests decides pairs from ticks. Package betting does so for the paper's plants, and package physical for the others.
type pairTests interface {
	Admit(sources, targets []int)
	Recall([]decision.Tick)
	Observe(decision.Tick) []decision.Edge
	Record(decision.Tick)
	CatchUp() []decision.Edge
	Withdrawn() []decision.Pair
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
	GaveUp(source int) bool
	Serves(actuator int) int

	// Weights may still change verdicts.
	Weights() (edges []decision.Edge, own []float64)
	Dynamics() decision.Dynamics
	Recalled() int
	Withheld() []decision.Withheld
	Advice() []decision.Advice
}

// bets is the pairTests of the paper's plants. They have no model, and so none of what a model finds.
type bets struct{ *betting.Survey }

func (bets) Recall([]decision.Tick)      {}
func (bets) Recalled() int               { return 0 }
func (bets) Withdrawn() []decision.Pair  { return nil }
func (bets) GaveUp(int) bool             { return false }
func (bets) Serves(actuator int) int     { return actuator }
func (bets) Dynamics() decision.Dynamics { return decision.Discrete }

func (s *Survey) newTests() pairTests {
	asked := physical.Settings{MinWeight: s.sweep.MinWeight, MaxLag: s.sweep.maxLag(), MaxTicks: s.spec.MaxTicks, Dynamics: s.dynamics}
	newTests := func(zone *Zone, share float64) pairTests {
		settings := asked
		settings.Error = share * s.sweep.Error
		if s.physical {
			actuation := s.actuationIn(zone)
			return newChecked(physical.NewResponseTest(settings, actuation), settings.MaxLag, func(node int) bool { return actuation(node).Direct })
		}
		return bets{betting.NewSurvey(settings.MinWeight, settings.Error).WithMaxLag(settings.MaxLag)}
	}
	if len(s.sweep.Within) == 0 {
		return newTests(nil, 1)
	}
	return zonedPairs{newZoned(&s.zoning, newTests)}
}
