package probe_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/paper"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestAnOffsetThatIsLeftIsReported(t *testing.T) {
	b := bench.New(0, plant.Paper(), bench.NoLimit)
	applied := b.Meter()
	result := b.Probe(t, 0, pulse.Spec{Goal: bench.Sure, NoPayback: true, Sign: -1, MaxPulses: 1})
	if result.NetOffset != applied.Net[0] || result.NetOffset >= 0 || !bench.HasNote(result.Notes, "not paid back on n01") {
		t.Errorf("applied %v, result %+v", applied.Net, result)
	}
}

func TestALateReportCorrectsThePayback(t *testing.T) {
	b := bench.New(0, plant.Paper(), bench.NoLimit)
	b.Idle(60)
	p, err := pulse.NewProbe(pulse.Spec{Node: "n01", Goal: bench.Sure}, b.Nodes, &b.Site)
	testkit.Must(t, err)
	skipped := int64(-1)
	b.Tamper = func(frame *probe.Frame) {
		if skipped < 0 && frame.Applied[0] != 0 {
			// The plant gets nothing, and the experiment is not told until later.
			skipped, frame.Applied[0] = frame.Tick, 0
			frame.Applied = append([]float64{math.NaN()}, frame.Applied[1:]...)
		} else if frame.Tick == skipped+2 {
			frame.Resolved = []probe.Resolution{{Tick: skipped, Node: 0}}
		}
	}
	applied := b.Meter()
	testkit.Must(t, b.Run(p))
	if applied.Pulses != 3 || len(p.Result().Notes) != 0 {
		t.Errorf("%d offsets, want the lost one, a pulse and its payback; notes %+v", applied.Pulses, p.Result().Notes)
	}
}

func TestAnAbsurdNodeSpoilsNoVerdictBetweenOthers(t *testing.T) {
	const absurd = 4
	for run := range 10 {
		b := bench.New(run, plant.Standard(10), 200)
		b.Tamper = func(frame *probe.Frame) {
			if run%2 == 0 || b.Chance.IntN(10) == 0 {
				frame.Readings[absurd] = 1e29 * b.Chance.NormFloat64()
			}
		}
		b.Idle(60)
		for _, node := range b.Probe(t, 0, pulse.Spec{Goal: probe.Goal{Error: 1e-6}}).Nodes {
			if node.Node != absurd && (node.Verdict == decision.Unknown || (node.Hop == 1) != (b.Truth.Weight(0, node.Node) != 0)) {
				t.Errorf("run %d: the probe gave %+v", run, node)
			}
		}
		spec := bench.SureSurvey
		spec.MaxTicks = 600
		r, _ := b.Survey(t, spec, nil)
		r.Edges = slices.DeleteFunc(r.Edges, func(f probe.Finding) bool { return f.To == absurd })
		b.CheckEdges(t, r, func(_, to int) bool { return to != absurd })
	}
}

const second = int64(time.Second)

func TestWhatCannotKeepTheIntervalIsRefusedWithATickThatWould(t *testing.T) {
	b := bench.Kinds["heaters"](1)
	b.Dynamics = new(decision.Discrete)
	for want, begin := range map[string]func() error{
		"5m20s": func() error {
			_, err := pulse.NewProbe(pulse.Spec{Node: b.Nodes[2].Name}, b.Nodes, &b.Site)
			return err
		},
		"40s": func() error {
			_, surveying := sweep.NewSurvey(sweep.SurveySpec{}, b.Nodes, &b.Site)
			_, monitoring := sweep.NewMonitor(sweep.MonitorSpec{}, b.Nodes, &b.Site)
			_, calibrating := sweep.NewCalibrate(sweep.Sweep{}, b.Nodes, &b.Site)
			if (surveying == nil) != (monitoring == nil) || (surveying == nil) != (calibrating == nil) {
				t.Error(surveying, monitoring, calibrating)
			}
			return surveying
		},
	} {
		b.Nodes[2].Wear = probe.NewWear(320*second, 0, second)
		if err := begin(); !errors.Is(err, probe.ErrUnavailable) || !strings.Contains(bench.Worded(err), b.Nodes[2].Name) || !strings.Contains(bench.Worded(err), "--tick "+want) {
			t.Error(err)
		}
		tick, err := time.ParseDuration(want)
		testkit.Must(t, err)
		b.Nodes[2].Wear = probe.NewWear(320*second, 0, tick.Nanoseconds())
		testkit.Must(t, begin())
	}
}

func TestAPaybackWaitsForASpentBudget(t *testing.T) {
	b := bench.New(1, plant.Paper(), bench.NoLimit)
	b.Nodes[0].DailyWrites = 1
	b.Idle(60)
	spentUntil := int64(-1)
	b.Tamper = func(frame *probe.Frame) {
		if frame.Tick < spentUntil {
			frame.Applied[0], frame.Paused = 0, true
			frame.Trouble = map[int]probe.Trouble{0: {Detail: "the day's writes are spent", OffHours: true}}
		} else if frame.Applied[0] != 0 && spentUntil < 0 {
			spentUntil = frame.Tick + 500
		}
	}
	if result := b.Probe(t, 0, pulse.Spec{Goal: bench.Sure, Rule: paper.ForecastRule}); result.Pulses != 1 || result.NetOffset != 0 {
		t.Errorf("%+v", result)
	}
}
