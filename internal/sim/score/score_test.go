package score_test

import (
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/mixed"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/score"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// verdicts call every pair absent that is neither an edge nor unknown.
type verdicts struct {
	sweep.SurveyResult
	unknown []decision.Pair
}

func (v *verdicts) Result() sweep.SurveyResult { return v.SurveyResult }

func (v *verdicts) Constraint(pair decision.Pair) decision.Constraint {
	if slices.Contains(v.unknown, pair) {
		return decision.Free
	}
	return decision.Zero
}

// dropLast takes the last edge off the map. In the plant with a long duct, that is the duct.
func (v *verdicts) dropLast() decision.Pair {
	last := *v.last()
	v.Edges = v.Edges[:len(v.Edges)-1]
	return decision.Pair{From: last.From, To: last.To}
}

func (v *verdicts) last() *probe.Finding { return &v.Edges[len(v.Edges)-1] }

// perfect has the right verdict on every pair that can be tested, and names no crossing.
func perfect(truth *plant.Network) *verdicts {
	v := &verdicts{SurveyResult: sweep.SurveyResult{MaxLag: 12, Absent: 1}}
	v.Spec.MinWeight = 0.03
	for to, parents := range truth.Parents {
		for from := range truth.Names {
			if !truth.Testable(from, to) {
				v.unknown = append(v.unknown, decision.Pair{From: from, To: to})
			}
		}
		for _, link := range parents {
			if weight := (decision.Estimate{Value: 1, Low: 0.9, High: 1.1}).Scaled(link.Weight); truth.Testable(link.From, to) {
				v.Edges = append(v.Edges, probe.Finding{From: link.From, To: to, Weight: weight, Lag: link.Lag, Summed: link.Summed})
			}
		}
	}
	return v
}

func TestEachFlawIsToldApart(t *testing.T) {
	crossings := []sweep.Crossing{{Actuator: 0, Sensor: 3}, {Actuator: 3, Sensor: 0}}
	for name, c := range map[string]struct {
		plant        string
		spoil        func(*verdicts)
		want         score.Kind
		wrong, whole bool
	}{
		"false edge":       {"long-duct", func(v *verdicts) { v.Edges = append(v.Edges, probe.Finding{From: 0, To: 2}) }, score.FalseEdge, true, false},
		"wrong sign":       {"long-duct", func(v *verdicts) { v.last().Weight.Value *= -1 }, score.WrongSign, true, false},
		"absent":           {"long-duct", func(v *verdicts) { v.dropLast(); v.MaxLag, v.Spec.MinWeight = 9, 0.07 }, score.WronglyAbsent, true, false},
		"weak":             {"long-duct", func(v *verdicts) { v.dropLast(); v.Spec.MinWeight = 0.08 }, score.WeakAbsent, false, false},
		"late":             {"long-duct", func(v *verdicts) { v.dropLast(); v.MaxLag = 8 }, score.LateAbsent, false, false},
		"unknown link":     {"long-duct", func(v *verdicts) { v.unknown = append(v.unknown, v.dropLast()) }, score.Undecided, false, false},
		"unknown non-link": {"long-duct", func(v *verdicts) { v.unknown = append(v.unknown, decision.Pair{From: 0, To: 2}) }, "", false, false},
		"a tick off":       {"long-duct", func(v *verdicts) { v.last().Lag++ }, "", false, true},
		"two ticks off":    {"long-duct", func(v *verdicts) { v.last().Lag -= 2 }, score.WrongLag, false, true},
		"discrete":         {"late-links", func(v *verdicts) { v.last().Lag++ }, score.WrongLag, false, true},
		"not summed":       {"swing", func(v *verdicts) { v.last().Summed = false }, score.WrongForm, false, true},
		"crossed and dead": {"swapped", func(v *verdicts) { v.Crossings = crossings }, "", false, true},
		"missed crossing":  {"swapped", func(v *verdicts) { v.Crossings = crossings[:1] }, score.MissedCrossing, false, true},
		"false crossing":   {"long-duct", func(v *verdicts) { v.Crossings = crossings[:1] }, score.FalseCrossing, false, true},
	} {
		p := mixed.Named(c.plant, testkit.Rand(0))
		v := perfect(p.Truth())
		c.spoil(v)
		card, flaws := score.Survey(v, p), min(1, len(c.want))
		if len(card.Flaws) != flaws || card.Count(c.want) != flaws || card.Wrong() != c.wrong || card.Whole() != c.whole || card.Flawless() != (c.whole && flaws == 0) {
			t.Errorf("%s: %+v, want %q, wrong %v and whole %v", name, card, c.want, c.wrong, c.whole)
		}
	}
}

func TestAnIntervalCoversOnlyTheTrueWeight(t *testing.T) {
	p := mixed.Named("air-handlers", testkit.Rand(0))
	v := perfect(p.Truth())
	v.last().Weight = v.last().Weight.Scaled(2)
	if card := score.Survey(v, p); card.Found != 4 || card.Covered != 3 || !card.Whole() {
		t.Errorf("%+v, want a whole map with 3 of 4 covered", card)
	}
}
