package holm

import (
	"math"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestThresholdsFallOnlyWithVerdictsOfTheirOwnKindAndCohort(t *testing.T) {
	b := NewBook(0.1)
	check := func(when string, cohort int, present, absent float64) {
		t.Helper()
		if got := b.Thresholds(cohort); math.Abs(got.Present-present) > 1e-9 || math.Abs(got.Absent-absent) > 1e-9 {
			t.Errorf("%s: %+v, want %v and %v", when, got, present, absent)
		}
	}
	b.Admit([]int{0, 1, 2}, []int{0, 1, 2})
	check("at first", 0, 4*6/0.095, 2*6/0.095)

	b.Decide(decision.Pair{From: 0, To: 1}, decision.Present)
	b.Withhold(decision.Pair{From: 0, To: 2})
	tally := make(Tally, b.Cohorts())
	b.CloseAbsent(tally, slices.Clone(b.OpenSources(0)), 0)
	check("before a merge", 0, 4*5/0.095, 2*6/0.095)
	b.Merge(tally)
	b.Merge(tally)
	check("after it", 0, 4*5/0.095, 2*4/0.095)

	b.Admit(nil, []int{3})
	check("after a node has joined", 0, 4*5/0.095, 2*4/0.095)
	check("for that node", 1, 4*3/0.0025, 2*3/0.0025)
}

func TestAVerdictThatIsTakenBackLeavesNoTrace(t *testing.T) {
	pair := decision.Pair{From: 0, To: 1}
	for _, verdict := range []decision.Verdict{decision.Present, decision.Absent, decision.Unknown} {
		b := NewBook(0.05)
		b.Admit([]int{0}, []int{1})
		before := b.Thresholds(0)
		if verdict == decision.Unknown {
			b.Withhold(pair)
		} else {
			b.Decide(pair, verdict)
		}
		closed := !b.OpenFrom(0)
		b.Reopen(pair, verdict)
		if _, present, absent := b.Counts(); !closed || !b.OpenFrom(0) || b.Decided(pair) || present+absent > 0 || b.Thresholds(0) != before {
			t.Errorf("verdict %v: %+v", verdict, b)
		}
	}
}

// The highest that a martingale ever gets can be as heavy-tailed as 1/U, for a uniform U, and no more.
func TestTheErrorHoldsForTestsThatReachVillesBound(t *testing.T) {
	const runs, promised = 4000, 0.05
	nodes := []int{0, 1, 2, 3}
	var wrong testkit.Rate
	for run := range runs {
		rng, b := testkit.Rand(run), NewBook(promised)
		b.Admit(nodes, nodes)
		// Node 0 drives the others. At worst every true verdict comes first, and takes the thresholds as low as they go.
		pairs := slices.Collect(b.Open)
		for _, pair := range pairs {
			if pair.From == 0 {
				b.Decide(pair, decision.Present)
			} else {
				b.Decide(pair, decision.Absent)
			}
		}
		lowest, erred := b.Thresholds(0), false
		for _, pair := range pairs {
			first, second := 1/rng.Float64(), 1/rng.Float64()
			if pair.From == 0 {
				erred = erred || first >= lowest.Absent
			} else {
				erred = erred || max(first, second) >= lowest.Present
			}
		}
		wrong.Add(erred)
	}
	testkit.AtMost(t, "maps with a wrong verdict", wrong.Share(), promised, runs)
}
