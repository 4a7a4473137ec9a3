//go:build integration

package commission_test

import (
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// scaledTo gives a path the effect within so many ticks.
func scaledTo(p path, effect float64, ticks int) path {
	factor, step := effect/p.peak(ticks), p.step
	p.step = func(lag float64) float64 { return factor * step(lag) }
	return p
}

// The hardest pair to call is one whose effect is just the min effect.
func TestIntegrationAnEffectOfTheMinEffectIsSeldomAbsentOrDead(t *testing.T) {
	const minEffect, horizon = 0.15, 8
	runs := testkit.RunsFor(probe.DefaultError)
	for name, step := range map[string]func(float64) float64{"direct": firstOrder(1, 0.5, 5), "late and slow": firstOrder(1, 3, 40)} {
		var absent, dead, control testkit.Rate
		for seed := range runs {
			b := rooms(3, map[int]int{1: -1, 2: -1})
			b.paths = append(b.paths, scaledTo(path{1, 1, step}, minEffect, horizon))
			result := run(t, b.rig(3, seed), commission.Spec{MinEffect: minEffect, MaxTicks: 60 + seed%90})
			absent.Add(find(result, 1, 1) == nil && !slices.Contains(result.Undecided, decision.Pair{From: 1, To: 1}))
			dead.Add(result.Actuators[1].Verdict == commission.DeadActuator)
			control.Add(result.Actuators[2].Verdict == commission.DeadActuator)
		}
		t.Logf("%s: absent in %.3f and dead in %.3f of the runs; the one that is dead was named in %.3f", name, absent.Share(), dead.Share(), control.Share())
		testkit.AtMost(t, name+", absent", absent.Share(), probe.DefaultError, runs)
		testkit.AtMost(t, name+", dead", dead.Share(), probe.DefaultError, runs)
		if control.Share() < 0.25 {
			t.Errorf("%s: the dead one was named in only %.2f of the runs, so the test had little chance to err", name, control.Share())
		}
	}
}

func TestIntegrationGainsAreCoveredOnHardResponses(t *testing.T) {
	const seeds, promised = 20, 0.1
	var missed testkit.Rate
	for name, b := range hardResponses {
		var here testkit.Rate
		for seed := range seeds {
			if got := find(run(t, b.rig(2, seed), commission.Spec{MaxTicks: 60 + 10*seed}), 0, 0); got != nil {
				want := b.paths[0].peak(len(got.Step))
				here.Add(want < got.Gain.Low || want > got.Gain.High)
				missed.Add(want < got.Gain.Low || want > got.Gain.High)
			}
		}
		t.Logf("%s: %d of %d intervals missed", name, here.Events, here.Trials)
		testkit.NotFarAbove(t, name, here.Share(), promised, here.Trials)
	}
	testkit.AtMost(t, "intervals that miss", missed.Share(), promised, missed.Trials)
}
