package sweep_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestASurveyWorksOutGainsAndDeadTimesByItself(t *testing.T) {
	testkit.Slow(t)
	checkSurveysOfInputs(t, 4, testkit.NotFarAbove)
}

func checkSurveysOfInputs(t *testing.T, runs int, check bench.Check) {
	t.Helper()
	for _, noise := range []string{"gauss", "heavy", "hidden"} {
		var inexact, outside testkit.Rate
		for run := range runs {
			setup := plant.Standard(10)
			setup.Noise.Kind = noise
			b, _ := bench.WithInputs(run, setup, 10)
			r, _ := b.Survey(t, sweep.SurveySpec{Sweep: sweep.Sweep{Goal: probe.Goal{MinWeight: 0.2}}}, nil)
			inexact.Add(!b.IsExact(r))
			for _, f := range r.Edges {
				outside.Add(f.Weight.Low > 0.2 || f.Weight.High < 0.2)
			}
		}
		check(t, noise+": maps that are not exact", inexact.Share(), 0.05, runs)
		check(t, noise+": weights outside their interval", outside.Share(), 0.05, runs*10)
	}
}

func TestCalibrationMeasuresRoomsAndFindsADeadHeater(t *testing.T) {
	testkit.Slow(t)
	errors := map[string][]float64{}
	for run := range 5 {
		b, floor := bench.Floor(run, 9, 1)
		b.Dynamics, floor.Rooms[2].Gain = nil, 0
		c := b.Calibrate(t)
		if c.Dynamics != decision.Continuous || c.TickFactor != 1 || c.MinWeight > 1.2*b.Truth.MinWeight() || !bench.HasNote(c.Notes, "room-3 moved nothing") {
			t.Errorf("run %d: %+v", run, c)
		}
		for at, room := range floor.Rooms {
			n := c.Nodes[floor.Names[at]]
			if n.Dead != (at == 2) {
				t.Errorf("run %d, room %d: %+v", run, at, n)
			}
			if got := n.InContinuousTime(); !n.Dead {
				errors["gain"] = append(errors["gain"], math.Abs(got.Gain/room.Gain-1))
				errors["time constant"] = append(errors["time constant"], math.Abs(got.TimeConstant()*-floor.Self[at]-1))
				errors["dead time"] = append(errors["dead time"], math.Abs(got.DeadTime-room.DeadTime))
				errors["noise"] = append(errors["noise"], math.Abs(n.Noise/math.Hypot(0.03, 0.1/math.Sqrt(12))-1))
			}
		}
		r, _ := b.Survey(t, sweep.SurveySpec{}, nil)
		if b.CheckHonest(t, r); r.Unknown != 8 || math.Abs(r.Spec.MinWeight/c.MinWeight-1) > 0.3 || r.Disturbances[0].Peak != c.Nodes["room-1"].Amplitude {
			t.Errorf("run %d: %d unknown at min weight %v, after %+v", run, r.Unknown, r.Spec.MinWeight, c)
		}
	}
	for figure, most := range map[string]float64{"gain": 0.1, "time constant": 0.1, "dead time": 0.25, "noise": 0.25} {
		if median := decision.Median(errors[figure]); !(median <= most) {
			t.Errorf("the median error of the %s is %.3g, over %v", figure, median, most)
		}
	}
}

func TestCalibrationTellsDiscretePlants(t *testing.T) {
	testkit.Slow(t)
	for run := range 3 {
		withInputs, h := bench.WithInputs(run, plant.Standard(8), 10)
		for _, b := range []bench.Bench{withInputs, bench.Standard(run)} {
			c := b.Calibrate(t)
			if c.Dynamics != decision.Discrete || c.TickFactor != 1 || c.MinWeight > 0.2 {
				t.Fatalf("run %d: %+v", run, c)
			}
			r, _ := b.Survey(t, bench.SureSurvey, nil)
			b.CheckEdges(t, r, nil)
		}
		for node, name := range h.Names {
			if n := withInputs.Calibration.Nodes[name]; math.Abs(n.Gain/h.Gains[node]-1) > 0.2 || math.Round(n.DeadTime) != float64(h.Delays[node]) {
				t.Errorf("run %d: %+v, want gain %v and dead time %d", run, n, h.Gains[node], h.Delays[node])
			}
		}
	}
}

func TestAWrongTickIsNamedAndItsAdviceSuitsThePlant(t *testing.T) {
	testkit.Slow(t)
	for tick, want := range map[float64]string{8: "too slow", 0.1: "too fast"} {
		b, _ := bench.Floor(0, 6, tick)
		r, _ := b.Survey(t, sweep.SurveySpec{}, nil)
		b.CheckHonest(t, r)
		c := b.Calibrate(t)
		if advised := tick * c.TickFactor; !bench.HasNote(r.Notes, want) || !bench.HasNote(c.Notes, want) || r.Unknown == 0 || advised < 0.4 || advised > 2.5 {
			t.Errorf("tick %v: advised %v; notes %+v and %+v", tick, advised, r.Notes, c.Notes)
		}
	}
}

func TestARoomWithoutAHeaterMakesNoFalseEdgeAcrossIt(t *testing.T) {
	testkit.Slow(t)
	for run := range 3 {
		b, _ := bench.Floor(run, 9, 1)
		b.Nodes[4].Actuator = probe.NoActuator
		r, _ := b.Survey(t, bench.SureSurvey, nil)
		b.CheckEdges(t, r, func(from, _ int) bool { return from != 4 })
	}
}

func TestAMonitorFollowsAFloor(t *testing.T) {
	testkit.Slow(t)
	b, floor := bench.Floor(0, 6, 1)
	edges := map[decision.Pair]decision.Estimate{}
	r, _ := b.Survey(t, bench.SureSurvey, func() map[decision.Pair]decision.Estimate { return edges })
	for _, f := range r.Edges {
		edges[decision.Pair{From: f.From, To: f.To}] = f.Weight
	}
	m, err := sweep.NewMonitor(sweep.MonitorSpec{}, b.Nodes, &b.Site)
	testkit.Must(t, err)
	changes := map[string]decision.Verdict{}
	for tick := range 20_000 {
		if b.Tick(m); tick == 8000 {
			floor.SetWeight(0, 1, 0)
			floor.SetWeight(0, 5, 0.05)
		}
		for _, f := range m.Findings() {
			if changes[fmt.Sprint(f.From, f.To)] = f.Verdict; tick < 8000 {
				t.Errorf("a false change on tick %d: %+v", tick, f)
			}
		}
	}
	if len(changes) != 2 || changes["0 1"] != decision.Absent || changes["0 5"] != decision.Present {
		t.Errorf("changes %v", changes)
	}
}

func TestAPreviewForetellsWhatMovesAndAboutHowLong(t *testing.T) {
	b := bench.Standard(0)
	b.Nodes[3].Limit, b.Nodes[5].Actuator = 8, probe.NoActuator
	s, err := sweep.NewSurvey(bench.SureSurvey, b.Nodes, &b.Site)
	testkit.Must(t, err)
	preview, err := s.Preview(b.Tick(nil))
	testkit.Must(t, err)
	r, _ := b.Survey(t, bench.SureSurvey, nil)
	var moved []probe.Offset
	for _, d := range r.Disturbances {
		moved = append(moved, probe.Offset{Node: d.Node, Value: d.Peak})
	}
	if !slices.Equal(preview.Moves, moved) || preview.Ticks < r.Ticks/2 || preview.Ticks > 2*r.Ticks {
		t.Errorf("foretold %+v, but moved %v for %d ticks", preview, moved, r.Ticks)
	}
}
