package pulse_test

import (
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/mixed"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
	scoring "github.com/ripplemap/ripplemap/internal/sim/score"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestAProbeOfAnInputGivesTrueHops(t *testing.T) {
	testkit.Slow(t)
	checkHopsOfInputs(t, 12, testkit.NotFarAbove)
}

func checkHopsOfInputs(t *testing.T, runs int, check bench.Check) {
	t.Helper()
	var wrong testkit.Rate
	for run := range runs {
		b, _ := bench.WithInputs(run, plant.Paper(), 2000)
		b.Dynamics = new(decision.Discrete)
		if run%10 == 0 {
			b.Calibrate(t)
		}
		hops, result := b.Truth.Hops(0), b.Probe(t, 0, pulse.Spec{Hops: 3, Goal: probe.Goal{MinWeight: 0.4}})
		if bench.HasNote(result.Notes, "measured first") == (run%10 == 0) || result.NetOffset != 0 {
			t.Fatalf("run %d: %+v", run, result)
		}
		for _, node := range result.Nodes {
			wrong.Add(node.Verdict == decision.Unknown || node.Hop != hops[node.Node] && (node.Hop != 0 || hops[node.Node] <= 3))
		}
	}
	check(t, "wrong or unknown hops", wrong.Share(), 0.05, runs)
}

func TestAProbeOfARoomFindsItsWallsAndMovesNoOther(t *testing.T) {
	testkit.Slow(t)
	checkProbesOfRooms(t, 6, testkit.NotFarAbove)
}

func checkProbesOfRooms(t *testing.T, runs int, check bench.Check) {
	t.Helper()
	var inexact testkit.Rate
	for run := range runs {
		b, _ := bench.Floor(run, 9, 1)
		applied, wrong := b.Meter(), false
		for _, node := range b.Probe(t, 4, pulse.Spec{Goal: probe.Goal{MinWeight: 0.025}}).Nodes {
			want := decision.Present
			if b.Truth.Weight(4, node.Node) == 0 {
				want = decision.Absent
			}
			wrong = wrong || node.Verdict != want || node.Direct != want
		}
		if inexact.Add(wrong); len(applied.Net) != 1 {
			t.Fatalf("moved %v", applied.Net)
		}
	}
	check(t, "probes with a wrong verdict", inexact.Share(), 0.05, runs)
}

func TestAProbeOfAMixedPlantIsSeldomWrong(t *testing.T) {
	testkit.Slow(t)
	checkProbesOfMixedPlants(t, 8, testkit.NotFarAbove)
}

// With one source, every other node's speed, sensor and controller must be guessed. A wall that stores heat is then
// the same as a path through another room, so the probe promises nothing of it, and says so.
func checkProbesOfMixedPlants(t *testing.T, runs int, check bench.Check) {
	t.Helper()
	const source, aWeek = 1, 2000
	var wrong testkit.Rate
	found := 0
	for run, done := 0, 0; done < runs; run++ {
		p := mixed.Named(mixed.Family, testkit.Rand(run))
		if p.Nodes[source].Actuator == probe.NoActuator || p.Has(mixed.Crossed) || p.Has(mixed.StoringWalls) {
			continue
		}
		r := rig.WithNodes(p, p.Nodes, testkit.Rand(-run-1))
		spec := sweep.SurveySpec{Sweep: sweep.Sweep{Nodes: []string{p.Nodes[source].Name}}, MaxTicks: aWeek}
		survey, err := sweep.NewSurvey(spec, r.Nodes, &r.Site)
		testkit.Must(t, err)
		testkit.Must(t, r.Run(survey))
		wrong.Add(scoring.Survey(survey, p).Wrong())
		done, found = done+1, found+len(survey.Result().Edges)
	}
	check(t, "probes with a wrong verdict", wrong.Share(), 0.05, runs)
	if found < runs/2 {
		t.Errorf("only %d links were found in %d probes", found, runs)
	}
}
