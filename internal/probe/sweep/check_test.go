package sweep_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/mixed"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func named(name string, run int) *rig.Rig {
	p := mixed.Named(name, testkit.Rand(run))
	return rig.WithNodes(p, slices.Clone(p.Nodes), testkit.Rand(-run-1))
}

// trueMap scripts the verdicts that are right for a plant, after so many ticks of excitation.
func trueMap(r *rig.Rig, ticks int) *scripted {
	truth := r.Plant.Truth()
	s := &scripted{ticks: ticks, serves: map[int]int{}, minWeight: truth.MinWeight()}
	for from, node := range r.Nodes {
		if truth.Wiring != nil && truth.Wiring[from].Serves != plant.None {
			s.serves[from] = truth.Wiring[from].Serves
		}
		s.open, s.own = append(s.open, from), append(s.own, math.NaN())
		if node.Actuator != probe.NoActuator {
			s.own[from] = 1 + truth.Self[from]
		}
		for to := range r.Nodes {
			link, e := truth.Link(from, to), edge(from, to, truth.Weight(from, to))
			e.Lag, e.Summed = link.Lag, link.Summed
			switch {
			case from == to:
			case !truth.Testable(from, to):
				s.withheld = append(s.withheld, decision.Withheld{Pair: e.Pair, Reason: decision.DeadActuator})
			case link.Weight != 0:
				s.edges = append(s.edges, e)
			}
		}
	}
	return s
}

// objected runs a script, and returns the pairs that the check withheld, or withdrew for a while.
func objected(t *testing.T, r *rig.Rig, script *scripted) (sweep.SurveyResult, []sweep.UnknownPair) {
	t.Helper()
	survey := script.start(t, r.Nodes, &r.Site, sweep.SurveySpec{})
	testkit.Must(t, r.Run(survey))
	result := survey.Result()
	if result.Pairs != len(result.Edges)+result.Absent+result.Unknown || result.Unknown != len(result.UnknownPairs) {
		t.Errorf("the counts do not add up: %+v", result)
	}
	pairs := slices.DeleteFunc(slices.Clone(result.UnknownPairs), func(u sweep.UnknownPair) bool {
		return u.Reason != decision.Unexplained && u.Reason != decision.WrongSign
	})
	for _, f := range survey.Findings() {
		if f.Withdrawn {
			pairs = append(pairs, sweep.UnknownPair{Pair: decision.Pair{From: f.From, To: f.To}})
		}
	}
	return result, pairs
}

func TestTheCheckLeavesARightMapAlone(t *testing.T) {
	testkit.Slow(t)
	checkRightMaps(t, 12, testkit.NotFarAbove)
}

// Every other map leaves out the weaker half of the links, which is right at a min weight above them.
func checkRightMaps(t *testing.T, runs int, check bench.Check) {
	t.Helper()
	var withheld testkit.Rate
	for run := range runs {
		r := named(mixed.Family, run)
		script := trueMap(r, 600)
		if run%2 == 1 && len(script.edges) > 0 {
			var sizes []float64
			for _, e := range script.edges {
				sizes = append(sizes, math.Abs(e.Weight.Value))
			}
			script.minWeight = decision.Median(sizes)
			script.edges = slices.DeleteFunc(script.edges, func(e decision.Edge) bool { return math.Abs(e.Weight.Value) < 0.75*script.minWeight })
		}
		script.found = script.edges
		_, pairs := objected(t, r, script)
		if withheld.Add(len(pairs) > 0); len(pairs) > 0 {
			t.Logf("run %d, %v: %v", run, r.Plant.(*mixed.Plant).Traits, pairs)
		}
	}
	check(t, "right maps with a row withheld", withheld.Share(), 0.05, runs)
}

func TestTheCheckWithholdsTheRowsOfAWrongMap(t *testing.T) {
	testkit.Slow(t)
	floor := func(run int) *rig.Rig { return bench.Kinds["rooms"](run).Rig }
	of := func(name string) func(int) *rig.Rig { return func(run int) *rig.Rig { return named(name, run) } }
	for name, c := range map[string]struct {
		build func(run int) *rig.Rig
		// The wrong pairs are given the wrong sign, or for Unexplained are called absent.
		wrong  []decision.Pair
		reason decision.Reason
	}{
		"every feed has the wrong sign": {of("air-handlers"), []decision.Pair{{From: 0, To: 2}, {From: 1, To: 3}, {From: 0, To: 4}, {From: 1, To: 5}}, decision.WrongSign},
		"one wall of a mesh has":        {floor, []decision.Pair{{From: 0, To: 1}}, decision.WrongSign},
		"a crossed heater's wall has":   {of("swapped"), []decision.Pair{{From: 0, To: 1}}, decision.WrongSign},
		"a feed is absent":              {of("air-handlers"), []decision.Pair{{From: 0, To: 2}, {From: 0, To: 4}}, decision.Unexplained},
		"a link of a chain is absent":   {of("fast-and-slow"), []decision.Pair{{From: 3, To: 4}}, decision.Unexplained},
		"a line of a grid is absent":    {of("swing"), []decision.Pair{{From: 2, To: 3}}, decision.Unexplained},
	} {
		const runs = 3
		var missed testkit.Rate
		for run := range runs {
			r := c.build(run)
			script := trueMap(r, 1000)
			script.minWeight /= 3
			for at, e := range script.edges {
				if slices.Contains(c.wrong, e.Pair) {
					script.edges[at].Weight = e.Weight.Scaled(-1)
				}
			}
			if c.reason == decision.Unexplained {
				script.edges = slices.DeleteFunc(script.edges, func(e decision.Edge) bool { return e.Weight.Value < 0 })
			}
			result, pairs := objected(t, r, script)
			kept := slices.ContainsFunc(result.Edges, func(f probe.Finding) bool { return f.Weight.Value < 0 })
			passed := slices.ContainsFunc(c.wrong, func(pair decision.Pair) bool {
				return !slices.Contains(pairs, sweep.UnknownPair{Pair: pair, Reason: c.reason})
			})
			missed.Add(kept || passed || !bench.HasNote(result.Notes, "The influence test on the same ticks proves"))
		}
		testkit.NotFarAbove(t, name+": not caught", missed.Share(), 0.05, runs)
	}
}

func TestAnEdgeOfTheWrongSignLeavesTheMapBeforeTheSurveyEnds(t *testing.T) {
	r := named("fast-and-slow", 0)
	script := trueMap(r, 1000)
	wrong := &script.edges[len(script.edges)-1]
	wrong.Weight, script.found = wrong.Weight.Scaled(-1), script.edges
	survey := script.start(t, r.Nodes, &r.Site, sweep.SurveySpec{})
	var withdrawn []decision.Pair
	for range 800 {
		r.Tick(survey)
		for _, f := range survey.Findings() {
			if f.Withdrawn {
				withdrawn = append(withdrawn, decision.Pair{From: f.From, To: f.To})
			}
		}
	}
	if !slices.Equal(withdrawn, []decision.Pair{wrong.Pair}) {
		t.Errorf("withdrew %v, want %v", withdrawn, wrong.Pair)
	}
}

// BenchmarkCheck times a tick of the check, with the plant's own.
func BenchmarkCheck(b *testing.B) {
	for name, rooms := range map[string]int{"20 rooms": 20, "500 rooms": 500} {
		b.Run(name, func(b *testing.B) {
			floor, _ := bench.Floor(0, rooms, 1)
			survey := trueMap(floor.Rig, b.N).start(b, floor.Nodes, &floor.Site, sweep.SurveySpec{})
			b.ResetTimer()
			for range b.N {
				floor.Tick(survey)
			}
		})
	}
}
