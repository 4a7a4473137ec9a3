//go:build integration

package commission_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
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

// oddSite draws a sound site whose nodes have nothing in common: speeds, gains, units and ways to report all differ, and
// nothing is declared but which way each actuator acts. Each actuator moves its own sensor, and perhaps a third as much of another.
func oddSite(seed int) *rig.Rig {
	const nodes = 5
	rng := testkit.Rand(1_000 + seed)
	spread := func(low, high float64) float64 { return low * math.Pow(high/low, rng.Float64()) }
	b := bench{white: spread(0.01, 0.1), drift: spread(0.005, 0.05), missing: 0.1 * rng.Float64(), jump: float64(rng.IntN(2))}
	for node := range nodes {
		gain, delay, timeConstant := spread(0.7, 5), spread(0.2, 25), spread(0.5, 40)
		b.paths = append(b.paths, path{node, node, firstOrder(gain, delay, timeConstant)})
	}
	for node := range nodes {
		if other := rng.IntN(2 * nodes); other < nodes && other != node {
			own := b.paths[other].step
			b.paths = append(b.paths, path{node, other, func(lag float64) float64 { return own(max(0, lag-1)) / 3 }})
		}
	}
	r := b.rig(nodes, seed)
	units, periods, deadbands, held := make([]float64, nodes), make([]int64, nodes), make([]float64, nodes), make([]float64, nodes)
	for node := range nodes {
		r.Nodes[node].Acts, units[node], periods[node] = 1, 1, 1
		switch rng.IntN(6) {
		case 0:
			units[node] = spread(0.001, 1000)
		case 1:
			periods[node] = 3
		case 2:
			deadbands[node] = 0.2
		}
	}
	r.Tamper = func(f *probe.Frame) {
		for node, reading := range f.Readings {
			if f.Tick%periods[node] == 0 && math.Abs(reading-held[node]) > deadbands[node] {
				held[node] = reading
			}
			if held[node] != 0 && !math.IsNaN(reading) {
				f.Readings[node] = held[node] * units[node]
			}
		}
	}
	return r
}

func TestIntegrationSoundSitesOfOddNodesSeldomGetAFinding(t *testing.T) {
	var faulted, misserved, missed testkit.Rate
	for seed := range testkit.RunsFor(probe.DefaultError) {
		r := oddSite(seed)
		result := run(t, r, commission.Spec{})
		faulted.Add(len(result.Findings) > 0)
		misserved.Add(slices.ContainsFunc(result.Influences, func(i commission.Influence) bool { return i.Serves && i.Actuator != i.Sensor }))
		for node := range r.Nodes {
			missed.Add(find(result, node, node) == nil)
		}
	}
	testkit.AtMost(t, "sites with a finding", faulted.Share(), probe.DefaultError, faulted.Trials)
	testkit.AtMost(t, "sites with a wrong server", misserved.Share(), probe.DefaultError, misserved.Trials)
	testkit.AtMost(t, "own influences that were not proven", missed.Share(), 0.05, missed.Trials)
}
