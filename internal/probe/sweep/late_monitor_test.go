package sweep_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// monitorAfterSurvey maps a plant, and returns a way to monitor it for some more ticks.
func monitorAfterSurvey(t *testing.T, b bench.Bench, spec sweep.MonitorSpec) (watch func(ticks int) []probe.Finding) {
	t.Helper()
	r, _ := b.Survey(t, bench.SureSurvey, nil)
	weights, lags := map[decision.Pair]decision.Estimate{}, map[decision.Pair]int{}
	for _, edge := range r.Edges {
		pair := decision.Pair{From: edge.From, To: edge.To}
		weights[pair], lags[pair] = edge.Weight, edge.Lag
	}
	b.Map, b.Lags = func() map[decision.Pair]decision.Estimate { return weights }, func() map[decision.Pair]int { return lags }
	m, err := sweep.NewMonitor(spec, b.Nodes, &b.Site)
	testkit.Must(t, err)
	return func(ticks int) []probe.Finding {
		for range ticks {
			b.Tick(m)
		}
		return m.Findings()
	}
}

func TestAMonitorFollowsALateLinkThatComesChangesMovesAndGoes(t *testing.T) {
	checkMonitorFollowsLateLink(t, 3, testkit.NotFarAbove)
}

func checkMonitorFollowsLateLink(t *testing.T, runs int, check bench.Check) {
	t.Helper()
	const from, to, ticks = 0, 2, 500
	var wrong testkit.Rate
	for run := range runs {
		b, p := unlinked(run, 4)
		p.SetLink(0, 1, 0.3, 2)
		p.SetLink(1, 2, 0.3, 1)
		p.SetLink(2, 3, 0.3, 0)
		watch := monitorAfterSurvey(t, b, sweep.MonitorSpec{})
		isRight := len(watch(ticks)) == 0
		for _, step := range []struct {
			weight float64
			lag    int
		}{{0.2, 4}, {0.55, 4}, {-0.3, 9}, {0, 0}} {
			p.SetLink(from, to, step.weight, step.lag)
			var last probe.Finding
			findings := watch(ticks)
			for _, last = range findings {
				isRight = isRight && last.From == from && last.To == to
			}
			// A change that is published early has a wide interval.
			slack := max(0.1, last.Weight.High-last.Weight.Low)
			if len(findings) == 0 || last.Lag != step.lag || !(math.Abs(last.Weight.Value-step.weight) < slack) {
				isRight = false
				t.Logf("run %d: after %v came %+v", run, step, findings)
			}
		}
		wrong.Add(!isRight)
	}
	check(t, "runs with a change that was missed or false", wrong.Share(), 0.1, runs)
}

func TestAMonitorNoticesALateLinkThatItsWindowCannotShow(t *testing.T) {
	b, p := unlinked(0, 3)
	watch := monitorAfterSurvey(t, b, sweep.MonitorSpec{Sweep: sweep.Sweep{Goal: probe.Goal{Amplitude: 2}}})
	p.SetLink(0, 1, 0.2, 3)
	if findings := watch(2500); len(findings) != 1 || findings[0].From != 0 || findings[0].To != 1 || findings[0].Lag != 3 {
		t.Errorf("findings %+v", findings)
	}
}

func TestAMonitorKeepsLateEdgesBeyondItsOwnMaxLag(t *testing.T) {
	b, _ := lateCases["half duty"].build(0)
	if findings := monitorAfterSurvey(t, b, sweep.MonitorSpec{Sweep: sweep.Sweep{MaxLag: new(0)}})(1000); len(findings) > 0 {
		t.Errorf("findings %+v", findings)
	}
}

func TestAMonitorOfLateLinksKeepsItsRateOfFalseChanges(t *testing.T) {
	testkit.Slow(t)
	checkLateMonitors(t, 9, testkit.NotFarAbove)
}

// checkLateMonitors takes the cases in turn.
func checkLateMonitors(t *testing.T, runs int, check bench.Check) {
	t.Helper()
	const ticks, falseEvery = 1000, 10_000
	var wrong testkit.Rate
	names := slices.Sorted(maps.Keys(lateCases))
	for run := range runs {
		c := lateCases[names[run%len(names)]]
		b, asked := c.build(run)
		findings := monitorAfterSurvey(t, b, sweep.MonitorSpec{Sweep: asked, FalseChangeTicks: falseEvery})(ticks)
		wrong.Add(len(findings) > 0)
		if len(findings) > 0 {
			t.Logf("run %d, %+v: %+v", run, c, findings)
		}
	}
	check(t, "runs with a false change", wrong.Share(), float64(ticks)/falseEvery, runs)
}
