// Package score compares a survey's verdicts with a simulated plant's truth.
package score

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
)

// Kind is a way in which a map departs from the truth.
type Kind string

// The wrong verdicts, which a survey's error bounds.
const (
	FalseEdge Kind = "false edge"
	WrongSign Kind = "wrong sign"
	// WronglyAbsent is a link that is as strong as the min weight, and no later than the max lag.
	WronglyAbsent Kind = "wrongly absent"
)

// The links that are not on the map, though no verdict is wrong.
const (
	WeakAbsent Kind = "absent, under the min weight"
	LateAbsent Kind = "absent, past the max lag"
	// Undecided is a link that could have been tested.
	Undecided Kind = "undecided"
)

// The mistakes in what a map says besides its verdicts.
const (
	WrongLag Kind = "wrong lag"
	// WrongForm takes a link of the running sum for a plain one, or the reverse.
	WrongForm Kind = "wrong form"
	// The pair of a crossing is an actuator's node and a sensor's.
	FalseCrossing  Kind = "false crossing"
	MissedCrossing Kind = "missed crossing"
)

// Flaw is one departure.
type Flaw struct {
	Kind Kind
	decision.Pair
}

// Card is the score of one survey.
type Card struct {
	Flaws []Flaw
	// Found counts the true links on the map, and Covered those whose interval holds their weight.
	Found, Covered int
	// Unknown counts the pairs without a verdict among those that can be tested.
	Unknown int
	Ticks   int
}

// Verdicts is a survey that is done.
type Verdicts interface {
	Result() sweep.SurveyResult
	Constraint(decision.Pair) decision.Constraint
}

// Survey scores a survey of a plant.
func Survey(survey Verdicts, p plant.Plant) Card {
	result, truth := survey.Result(), p.Truth()
	card, mapped := Card{Ticks: result.Ticks, Unknown: result.Unknown}, map[decision.Pair]bool{}
	for _, edge := range result.Edges {
		mapped[decision.Pair{From: edge.From, To: edge.To}] = true
		card.checkEdge(edge, p, truth.Link(edge.From, edge.To))
	}
	absent := func(pair decision.Pair) bool {
		return result.Absent > 0 && !mapped[pair] && survey.Constraint(pair) == decision.Zero
	}
	for _, edge := range truth.Edges() {
		switch pair := decision.Pair(edge); {
		case absent(pair):
			card.Flaws = append(card.Flaws, Flaw{Kind: absence(truth.Link(pair.From, pair.To), result), Pair: pair})
		case !mapped[pair] && truth.Testable(pair.From, pair.To):
			card.Flaws = append(card.Flaws, Flaw{Kind: Undecided, Pair: pair})
		}
	}
	if truth.Wiring != nil {
		card.Unknown = countTestable(truth, func(pair decision.Pair) bool { return !mapped[pair] && !absent(pair) })
	}
	card.checkCrossings(result.Crossings, truth)
	return card
}

// Weight is an edge's weight in the units of the truth.
func Weight(edge probe.Finding, p plant.Plant) decision.Estimate {
	if linear, ok := p.(*plant.Linear); ok {
		return edge.Weight.Scaled(linear.Scales[edge.From] / linear.Scales[edge.To])
	}
	return edge.Weight
}

func (c *Card) checkEdge(edge probe.Finding, p plant.Plant, link plant.Link) {
	flag := func(kind Kind, flawed bool) {
		if flawed {
			c.Flaws = append(c.Flaws, Flaw{kind, decision.Pair{From: edge.From, To: edge.To}})
		}
	}
	if link.Weight == 0 {
		flag(FalseEdge, true)
		return
	}
	weight := Weight(edge, p)
	c.Found++
	if weight.Low <= link.Weight && link.Weight <= weight.High {
		c.Covered++
	}
	// In continuous time a delay falls between ticks, and sensors add their own.
	slack := 0
	if p.HasInputs() {
		slack = 1
	}
	flag(WrongSign, weight.Value*link.Weight < 0)
	flag(WrongLag, !link.Gradual && max(edge.Lag-link.Lag, link.Lag-edge.Lag) > slack)
	flag(WrongForm, edge.Summed != link.Summed)
}

func absence(link plant.Link, result sweep.SurveyResult) Kind {
	switch {
	case math.Abs(link.Weight) < result.Spec.MinWeight*(1-probe.Negligible):
		return WeakAbsent
	case link.Lag > result.MaxLag:
		return LateAbsent
	}
	return WronglyAbsent
}

func countTestable(truth *plant.Network, counts func(decision.Pair) bool) (count int) {
	for from := range truth.Names {
		for to := range truth.Names {
			if truth.Testable(from, to) && counts(decision.Pair{From: from, To: to}) {
				count++
			}
		}
	}
	return count
}

func (c *Card) checkCrossings(named []sweep.Crossing, truth *plant.Network) {
	var crossed []sweep.Crossing
	for node, wiring := range truth.Wiring {
		if wiring.Serves != node && wiring.Serves != plant.None {
			crossed = append(crossed, sweep.Crossing{Actuator: node, Sensor: wiring.Serves})
		}
	}
	flagOthers := func(kind Kind, these, but []sweep.Crossing) {
		for _, crossing := range these {
			if !slices.Contains(but, crossing) {
				c.Flaws = append(c.Flaws, Flaw{Kind: kind, Pair: decision.Pair{From: crossing.Actuator, To: crossing.Sensor}})
			}
		}
	}
	flagOthers(FalseCrossing, named, crossed)
	flagOthers(MissedCrossing, crossed, named)
}

// Count is the number of flaws of the given kinds.
func (c Card) Count(kinds ...Kind) (count int) {
	for _, flaw := range c.Flaws {
		if slices.Contains(kinds, flaw.Kind) {
			count++
		}
	}
	return count
}

// Wrong reports whether any verdict is wrong.
func (c Card) Wrong() bool { return c.Count(FalseEdge, WrongSign, WronglyAbsent) > 0 }

// Whole reports whether every pair that can be tested has the right verdict, and every such link is on the map.
func (c Card) Whole() bool {
	return !c.Wrong() && c.Unknown == 0 && c.Count(WeakAbsent, LateAbsent, Undecided) == 0
}

// Flawless is Whole with the right lags, forms and crossings too.
func (c Card) Flawless() bool { return c.Unknown == 0 && len(c.Flaws) == 0 }
