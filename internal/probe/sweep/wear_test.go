package sweep_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestMapsKeepTheirErrorUnderALeastInterval(t *testing.T) {
	testkit.Slow(t)
	for kind := range bench.Kinds {
		t.Run(kind, func(t *testing.T) { checkSpacedSurveys(t, kind, 3, testkit.NotFarAbove) })
	}
}

// checkSpacedSurveys judges a short interval, and the longest that is allowed, each by itself.
func checkSpacedSurveys(t *testing.T, kind string, runs int, check bench.Check) {
	t.Helper()
	for _, ticks := range []int{3, probe.MaxMinTicks} {
		t.Run(fmt.Sprint("held for ", ticks), func(t *testing.T) { checkSurveysHeldFor(t, kind, ticks, runs, check) })
	}
}

func checkSurveysHeldFor(t *testing.T, kind string, ticks, runs int, check bench.Check) {
	t.Helper()
	var inexact, outside testkit.Rate
	for run := range runs {
		b := bench.Kinds[kind](run).Spaced(ticks)
		spec := sweep.SurveySpec{Sweep: sweep.Sweep{Goal: probe.Goal{MinWeight: 0.2}}}
		if kind == "rooms" {
			spec.MinWeight = 0
			b.Calibrate(t)
		}
		r, _ := b.Survey(t, spec, nil)
		b.CheckWear(t)
		inexact.Add(!b.IsExact(r))
		for _, f := range r.Edges {
			outside.Add(f.Weight.Low > 0.2 || f.Weight.High < 0.2)
		}
		if slices.ContainsFunc(r.Disturbances, func(d probe.Disturbance) bool { return d.Net != 0 }) {
			t.Errorf("not paid back: %v", r.Disturbances)
		}
	}
	check(t, "maps that are not exact", inexact.Share(), 0.05, runs)
	// The walls of rooms have other weights.
	if kind != "rooms" {
		check(t, "weights outside their interval", outside.Share(), 0.05, outside.Trials)
	}
}

// planned watches what an experiment sends.
type planned struct {
	probe.Experiment
	sent [][]probe.Offset
}

func (p *planned) Step(frame probe.Frame) []probe.Offset {
	p.sent = append(p.sent, p.Experiment.Step(frame))
	return p.sent[len(p.sent)-1]
}

func TestWhichOffsetsContinueDoesNotDependOnTheSigns(t *testing.T) {
	b := bench.Kinds["heaters"](1).Spaced(4)
	s, err := sweep.NewSurvey(sweep.SurveySpec{MaxTicks: 60}, b.Nodes, &b.Site)
	testkit.Must(t, err)
	watched := &planned{Experiment: s}
	testkit.Must(t, b.Run(watched))
	repeats := 0
	for tick, offsets := range watched.sent {
		for at, o := range offsets {
			if o.Continues != (tick%4 != 0) {
				t.Fatalf("tick %d has %+v", tick, o)
			}
			if tick > 0 && !o.Continues && watched.sent[tick-1][at].Value == o.Value {
				repeats++
			}
		}
	}
	if repeats == 0 {
		t.Error("no draw repeated a sign")
	}
}

func TestAMonitorKeepsTheIntervalThroughDutyYieldingAndItsEnd(t *testing.T) {
	for name, build := range bench.Kinds {
		b := build(1).Spaced(5)
		b.Nodes[0].Wear = probe.Wear{}
		b.Nodes[1].MinTicks = 7
		for range 2 {
			m, err := sweep.NewMonitor(sweep.MonitorSpec{Sweep: sweep.Sweep{Duty: 0.7}}, b.Nodes, &b.Site)
			testkit.Must(t, err)
			for tick := range 402 {
				m.Yield(tick%53 > 49)
				b.Tick(m)
			}
			m.Cancel(true)
			testkit.Must(t, b.Run(m))
			if moved := m.Result().Disturbances; len(moved) != 6 || slices.ContainsFunc(moved, func(d probe.Disturbance) bool { return d.Net != 0 }) {
				t.Errorf("%s: %v", name, moved)
			}
		}
		b.CheckWear(t)
	}
}

func TestNoHoldIsKeptUpAfterAHalt(t *testing.T) {
	b := bench.Kinds["heaters"](1).Spaced(probe.MaxMinTicks)
	m, err := sweep.NewMonitor(sweep.MonitorSpec{}, b.Nodes, &b.Site)
	testkit.Must(t, err)
	b.Tick(m)
	m.Cancel(false)
	watched := &planned{Experiment: m}
	if testkit.Must(t, b.Run(watched)); len(slices.Concat(watched.sent...)) > 0 {
		t.Error(watched.sent)
	}
}

func TestAHoldWhoseFirstOffsetIsLostFallsBackIntoStep(t *testing.T) {
	b := bench.Kinds["heaters"](1).Spaced(6)
	m, err := sweep.NewMonitor(sweep.MonitorSpec{}, b.Nodes, &b.Site)
	testkit.Must(t, err)
	b.Tick(m)
	b.Tick(m)
	b.Nodes[0].Online = false
	b.Tick(m)
	b.Nodes[0].Online = true
	for range 300 {
		b.Tick(m)
	}
	if b.TooSoon > 0 || b.Lingered > 1 || b.Writes[0] < b.Writes[1]-3 {
		t.Errorf("%d too soon, %d ticks off rest unasked, and writes %v", b.TooSoon, b.Lingered, b.Writes)
	}
}

// dogged never gives up on a source, and keeps to one hold.
type dogged struct {
	sweep.PairTests
	hold int
}

func (d dogged) Hold() int                      { return d.hold }
func (dogged) AnyOpen(_, _ func(int) bool) bool { return true }
func (dogged) OpenFrom(int) bool                { return true }
func (dogged) GaveUp(int) bool                  { return false }

func TestAPreviewsWritesMatchARun(t *testing.T) {
	testkit.Slow(t)
	for name, build := range bench.Kinds {
		for _, spacing := range []int{0, probe.MaxMinTicks} {
			for _, duty := range []float64{1, 0.5} {
				b := build(2).Spaced(spacing)
				if b.Idle(60); name != "states" {
					b.Calibrate(t)
				}
				// So fine a survey runs to its last tick.
				spec := sweep.SurveySpec{Sweep: sweep.Sweep{Goal: probe.Goal{MinWeight: 1e-4}, Duty: duty}, MaxTicks: 500}
				s, err := sweep.NewSurvey(spec, b.Nodes, &b.Site)
				testkit.Must(t, err)
				b.Idle(20)
				preview, err := s.Preview(b.Tick(nil))
				testkit.Must(t, err)
				clear(b.Writes)
				s, err = sweep.NewSurvey(spec, b.Nodes, &b.Site)
				testkit.Must(t, err)
				if name != "states" {
					s.Fake(func(tests sweep.PairTests) sweep.PairTests { return dogged{tests, b.Calibration.Hold} })
				}
				testkit.Must(t, b.Run(s))
				var foretold, made float64
				for _, w := range preview.Writes {
					foretold, made = foretold+float64(w.Likely), made+float64(b.Writes[w.Node])
					exact := name != "states" && spacing > 0 && duty == 1
					if exact && w.Likely != b.Writes[w.Node] || name != "states" && b.Writes[w.Node] > w.Most {
						t.Errorf("%s, spacing %d: foretold %+v, and made %d", name, spacing, w, b.Writes[w.Node])
					}
				}
				if math.Abs(foretold/made-1) > 0.15 {
					t.Errorf("%s, spacing %d, duty %v: foretold %v writes, and made %v", name, spacing, duty, foretold, made)
				}
			}
		}
	}
}
