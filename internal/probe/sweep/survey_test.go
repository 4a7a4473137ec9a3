package sweep_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestASurveyKeepsEachLimitPaysBackAndAccountsForIt(t *testing.T) {
	for run := range 30 {
		b := bench.Standard(run)
		for node := range b.Nodes {
			b.Nodes[node].Limit = 6 + 8*b.Chance.Float64()
		}
		total := map[int]float64{}
		spec := bench.SureSurvey
		spec.Amplitude, spec.Duty = 10, 0.3+0.7*b.Chance.Float64()
		s, err := sweep.NewSurvey(spec, b.Nodes, &b.Site)
		testkit.Must(t, err)
		applied := b.Meter()
		for tick, cancelAt := 0, b.Chance.IntN(150); !s.Done(); tick++ {
			if tick == cancelAt {
				s.Cancel(true)
			}
			for node, offset := range b.Tick(s).Applied {
				total[node] += math.Abs(offset)
			}
		}
		for _, d := range s.Result().Disturbances {
			if math.Abs(applied.Net[d.Node]) > 1e-9 || d.Net != 0 || math.Abs(d.Total-total[d.Node]) > 1e-9 || d.Peak != min(10, b.Nodes[d.Node].Limit) {
				t.Fatalf("run %d: reported %+v, but the plant took %v with a net of %v", run, d, total[d.Node], applied.Net[d.Node])
			}
		}
		if r := s.Result(); len(r.Disturbances) != len(applied.Net) || len(r.Edges)+r.Absent+r.Unknown != r.Pairs {
			t.Fatalf("run %d: %+v", run, r)
		}
	}
}

func TestASubsetAndADutyDisturbOnlyWhatWasAsked(t *testing.T) {
	b := bench.Standard(0)
	for _, node := range []int{2, 3, 4} {
		b.Nodes[node].Labels = map[string]string{"floor": "2"}
	}
	spec := bench.SureSurvey
	spec.Nodes, spec.Labels, spec.Duty, spec.NoPayback = []string{"n01"}, map[string]string{"floor": "2"}, 0.5, true
	chosen := []int{0, 2, 3, 4}
	b.Tamper = func(frame *probe.Frame) {
		excited := 0
		for node, offset := range frame.Applied {
			if offset != 0 {
				if excited++; !slices.Contains(chosen, node) || excited > 2 {
					t.Fatalf("tick %d: %v", frame.Tick, frame.Applied)
				}
			}
		}
	}
	r, _ := b.Survey(t, spec, nil)
	b.CheckEdges(t, r, func(from, _ int) bool { return slices.Contains(chosen, from) })
	if r.Pairs != 4*9 || r.Unknown != 0 {
		t.Errorf("%d pairs, %d unknown", r.Pairs, r.Unknown)
	}
}

func TestNodesWithOnlyASensorOrOnlyAnActuator(t *testing.T) {
	b := bench.Standard(1)
	b.Nodes[1].Actuator, b.Nodes[4].Sensor = probe.NoActuator, false
	r, _ := b.Survey(t, bench.SureSurvey, nil)
	b.CheckEdges(t, r, func(from, to int) bool { return from != 1 && to != 4 })
	if r.Unknown != 0 || !bench.HasNote(r.Notes, "Edges from n02 were not tested") || !bench.HasNote(r.Notes, "Edges to n05 were not tested") {
		t.Errorf("%d unknown, notes %+v", r.Unknown, r.Notes)
	}
}

func TestNodesThatJoinLeaveOrComeBack(t *testing.T) {
	b := bench.Standard(2)
	all := b.Nodes
	b.Nodes = all[:8]
	s, err := sweep.NewSurvey(bench.SureSurvey, b.Nodes, &b.Site)
	testkit.Must(t, err)
	const gone, away = 3, 5
	for tick := 0; !s.Done(); tick++ {
		if tick == 30 {
			b.Nodes = all
		}
		b.Nodes = slices.Clone(b.Nodes)
		b.Nodes[gone].Online, b.Nodes[away].Online = tick < 8, tick < 10 || tick > 90
		b.Tick(s)
	}
	r := s.Result()
	b.CheckEdges(t, r, func(from, to int) bool { return from != gone && to != gone })
	if r.Pairs != 90 || r.Unknown != 18 || slices.ContainsFunc(r.UnknownPairs, func(p sweep.UnknownPair) bool { return p.From != gone && p.To != gone }) {
		t.Errorf("%d pairs; unknown: %v", r.Pairs, r.UnknownPairs)
	}
}

func TestAStuckSensorAndADeadActuatorProveNoAbsence(t *testing.T) {
	b := bench.Standard(3)
	const stuck, dead = 2, 6
	b.Tamper = func(frame *probe.Frame) {
		reported := slices.Clone(frame.Applied)
		frame.Readings[stuck], frame.Applied[dead] = 7, 0
		frame.Applied = reported
	}
	known := map[decision.Pair]decision.Estimate{{From: dead, To: dead + 1}: {Value: 0.2}, {From: stuck - 1, To: stuck}: {Value: 0.2}}
	r, findings := b.Survey(t, bench.SureSurvey, func() map[decision.Pair]decision.Estimate { return known })
	b.CheckEdges(t, r, func(from, to int) bool { return from != dead && to != stuck })
	if r.Unknown != 17 || !bench.HasNote(r.Notes, "Exciting n07 moved nothing") || slices.ContainsFunc(findings, func(f probe.Finding) bool { return f.Verdict == decision.Absent }) {
		t.Errorf("%d unknown, notes %+v, findings %v", r.Unknown, r.Notes, findings)
	}
}

func TestNegativeStrongAndInBetweenWeights(t *testing.T) {
	for run := range 10 {
		b := bench.New(run, plant.Standard(10), 30)
		for to := 1; to <= 4; to++ {
			for _, link := range slices.Clone(b.Truth.Parents[to]) {
				b.Truth.SetWeight(link.From, to, 0)
			}
		}
		weights := map[int]float64{1: -0.2, 2: 0.9, 3: 0.1, 4: 0.03}
		for to, weight := range weights {
			b.Truth.SetWeight(0, to, weight)
		}
		r, _ := b.Survey(t, bench.SureSurvey, nil)
		got := map[int]float64{}
		for _, edge := range r.Edges {
			if edge.From == 0 {
				got[edge.To] = edge.Weight.Value
			}
		}
		if _, weak := got[4]; r.Unknown != 0 || weak || math.Abs(got[1]+0.2) > 0.04 || math.Abs(got[2]-0.9) > 0.04 {
			t.Errorf("run %d: %d unknown, weights %v", run, r.Unknown, got)
		}
	}
}

func TestUnitsAreTakenFromLimitsOnlyIfTheNoiseAgrees(t *testing.T) {
	b := bench.Standard(4)
	b.Nodes[0].Limit, b.Nodes[5].Limit = 50, 4
	r, _ := b.Survey(t, bench.SureSurvey, nil)
	if b.CheckEdges(t, r, nil); bench.HasNote(r.Notes, "different units") {
		t.Errorf("limits that differ alone: %+v", r.Notes)
	}

	b = bench.New(4, plant.Standard(10), 10)
	b.Truth.Scales[0], b.Truth.Scales[1] = 100, 0.01
	b.Nodes[0].Limit, b.Nodes[1].Actuator = 1000, probe.NoActuator
	r, _ = b.Survey(t, bench.SureSurvey, nil)
	b.CheckEdges(t, r, func(from, _ int) bool { return from != 1 })
	edge := r.Edges[slices.IndexFunc(r.Edges, func(f probe.Finding) bool { return f.From == 0 && f.To == 1 })]
	if !bench.HasNote(r.Notes, "different units") || math.Abs(edge.Weight.Value/2e-5-1) > 0.4 {
		t.Errorf("weight %v, want 2e-5 in the nodes' own units; notes %+v", edge.Weight, r.Notes)
	}
}

func TestReadingsFarFromZeroGiveTheSameMap(t *testing.T) {
	b := bench.Standard(5)
	b.Tamper = func(frame *probe.Frame) {
		for node := range frame.Readings {
			frame.Readings[node] += 1e9
		}
	}
	r, _ := b.Survey(t, bench.SureSurvey, nil)
	b.CheckEdges(t, r, nil)
}

func TestAMonitorReportsAChangedWeightAndBoundsItsNetOffset(t *testing.T) {
	b := bench.Standard(6)
	edges := map[decision.Pair]decision.Estimate{}
	known := func() map[decision.Pair]decision.Estimate { return edges }
	r, _ := b.Survey(t, bench.SureSurvey, nil)
	for _, f := range r.Edges {
		edges[decision.Pair{From: f.From, To: f.To}] = f.Weight
	}
	b.Map = known
	m, err := sweep.NewMonitor(sweep.MonitorSpec{}, b.Nodes, &b.Site)
	testkit.Must(t, err)
	applied := b.Meter()
	for tick := range 3000 {
		if b.Tick(m); tick == 1000 {
			b.Truth.SetWeight(0, 1, 0.4)
		}
		for node, net := range applied.Net {
			if math.Abs(net) > 8*7+1e-9 {
				t.Fatalf("node %d has a net offset of %v", node, net)
			}
		}
	}
	findings := m.Findings()
	if len(findings) != 1 || findings[0].From != 0 || findings[0].To != 1 || math.Abs(findings[0].Weight.Value-0.4) > 0.1 || applied.Peak != 7 {
		t.Errorf("findings %+v at a peak of %v", findings, applied.Peak)
	}
}

func TestNonsensicalSweepsAreRefusedByName(t *testing.T) {
	b := bench.Standard(0)
	for want, spec := range map[string]sweep.SurveySpec{
		"--duty": {Sweep: sweep.Sweep{Duty: 1.5}},
		"--max-lag is 121: give a number of ticks from 0 to 120": {Sweep: sweep.Sweep{MaxLag: new(121)}},
		"--max-ticks":  {MaxTicks: -1},
		"unknown node": {Sweep: sweep.Sweep{Nodes: []string{"n01", "nobody"}}},
		"labels":       {Sweep: sweep.Sweep{Labels: map[string]string{"floor": "9"}}},
	} {
		if _, err := sweep.NewSurvey(spec, b.Nodes, &b.Site); err == nil || !strings.Contains(bench.Worded(err), want) {
			t.Errorf("%+v: error %v, want %q", spec, err, want)
		}
	}
}

func TestAnEdgesCurveRisesOnlyOnTheTickAfterTheOffset(t *testing.T) {
	b := bench.New(0, plant.Standard(10), 50)
	r, _ := b.Survey(t, bench.SureSurvey, nil)
	for _, edge := range r.Edges {
		curve := edge.Evidence.Curve
		for at, value := range curve.Values {
			want := float32(0)
			if curve.FirstTick+at == 1 {
				want = 0.2
			}
			if off := value - want; max(off, -off) > 3*curve.Margin || curve.Margin > 0.02 || len(curve.Values) < 5 {
				t.Fatalf("%+v", curve)
			}
		}
	}
}
