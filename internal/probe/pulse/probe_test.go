package pulse_test

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/paper"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestAGapNeverGivesAWrongHopOrAbsent(t *testing.T) {
	unknown := 0
	for run := range 100 {
		b := bench.New(run, plant.Paper(), bench.NoLimit)
		b.Idle(60)
		round, gaps := -1, map[int]int{}
		b.Tamper = func(frame *probe.Frame) {
			if round >= 0 || frame.Applied[0] != 0 {
				round++
			}
			for node := range frame.Readings {
				if _, gapped := gaps[node]; !gapped && round >= 0 && round <= 3 && b.Chance.Float64() < 0.15 {
					frame.Readings[node], gaps[node] = math.NaN(), round
				}
			}
		}
		hops := b.Truth.Hops(0)
		for _, node := range b.Probe(t, 0, pulse.Spec{Hops: 3, Goal: bench.Sure, MaxPulses: 1}).Nodes {
			hop, want := hops[node.Node], decision.Present
			gap, gapped := gaps[node.Node]
			if gapped && gap <= hop {
				hop, want = 0, decision.Unknown
				unknown++
			} else if hop > 3 {
				hop, want = 0, decision.Absent
			}
			// A node that was noisier than planned is unknown without a gap.
			if (node.Verdict != want || node.Hop != hop) && node.Reason != decision.Noisier {
				t.Fatalf("run %d: got %+v, want verdict %v at hop %d", run, node, want, hop)
			}
		}
	}
	if unknown == 0 {
		t.Error("no run had a gap")
	}
}

func TestARefusalExcitesNothingAndItsAdviceWorks(t *testing.T) {
	spec := pulse.Spec{Node: "n01", MaxPulses: 20, Goal: probe.Goal{MinWeight: 0.2}}
	try := func(spec pulse.Spec, limit float64) (*bench.Meter, error) {
		b := bench.New(1, plant.Paper(), limit)
		b.Idle(100)
		applied := b.Meter()
		p, err := pulse.NewProbe(spec, b.Nodes, &b.Site)
		testkit.Must(t, err)
		return applied, b.Run(p)
	}
	applied, refusal := try(spec, 5)
	if !errors.Is(refusal, probe.ErrOutOfReach) || applied.Pulses != 0 {
		t.Fatalf("error %v after %d pulses", refusal, applied.Pulses)
	}
	for advice, take := range map[string]func(*pulse.Spec, *float64, float64){
		"--max-pulses":     func(s *pulse.Spec, _ *float64, v float64) { s.MaxPulses = int(v) },
		"--min-weight":     func(s *pulse.Spec, _ *float64, v float64) { s.MinWeight = v },
		"--error":          func(s *pulse.Spec, _ *float64, v float64) { s.Error = v },
		"max_amplitude of": func(_ *pulse.Spec, limit *float64, v float64) { *limit = v },
	} {
		match := regexp.MustCompile(advice + ` ([0-9.e+-]*[0-9])`).FindStringSubmatch(bench.Worded(refusal))
		if match == nil {
			t.Fatalf("no %s in: %v", advice, refusal)
		}
		value, err := strconv.ParseFloat(match[1], 64)
		testkit.Must(t, err)
		changed, limit := spec, 5.0
		take(&changed, &limit, value)
		if _, err := try(changed, limit); err != nil {
			t.Errorf("%s: %v", match[0], err)
		}
	}
}

func TestAProbeStaysWithinItsLimitAndPaysBackEvenWhenCancelled(t *testing.T) {
	for run := range 100 {
		limit := 2 + 40*testkit.Rand(run).Float64()
		b := bench.New(run, plant.Paper(), limit)
		b.Idle(60)
		applied := b.Meter()
		p, err := pulse.NewProbe(pulse.Spec{Node: "n01", Goal: probe.Goal{MinWeight: 0.4}}, b.Nodes, &b.Site)
		testkit.Must(t, err)
		for range b.Chance.IntN(30) {
			b.Tick(p)
		}
		p.Cancel(true)
		testkit.Must(t, b.Run(p))
		if applied.Peak > limit || math.Abs(applied.Net[0]) > 1e-9 || len(applied.Net) > 1 || p.Result().NetOffset != 0 {
			t.Fatalf("run %d: limit %v, applied %+v", run, limit, applied)
		}
	}
}

func TestAProbeThatTheAgentRefusesFailsWithItsReason(t *testing.T) {
	b := bench.New(0, plant.Paper(), bench.NoLimit)
	b.Tamper = func(frame *probe.Frame) {
		frame.Applied[0], frame.Trouble = 0, map[int]probe.Trouble{0: {Detail: "the valve is stuck"}}
	}
	p, err := pulse.NewProbe(pulse.Spec{Node: "n01"}, b.Nodes, &b.Site)
	testkit.Must(t, err)
	if err := b.Run(p); err == nil || !strings.Contains(bench.Worded(err), "the valve is stuck") || len(p.Findings()) > 0 {
		t.Errorf("error %v", err)
	}
}

func TestAProbeFindsNegativeEdgesAndHeedsScales(t *testing.T) {
	b := bench.New(0, plant.Paper(), bench.NoLimit)
	b.Truth.SetWeight(0, 1, -0.4)
	b.Truth.Scales[1], b.Nodes[1].Scale = 0.01, 0.01
	b.Idle(200)
	p, err := pulse.NewProbe(pulse.Spec{Node: "n01", Goal: bench.Sure}, b.Nodes, &b.Site)
	testkit.Must(t, err)
	testkit.Must(t, b.Run(p))
	if f := p.Findings()[0]; f.To != 1 || f.Verdict != decision.Present || math.Abs(f.Weight.Value+0.004) > 0.002 {
		t.Errorf("got %+v, want a weight of -0.004", f)
	}
}

func TestAStuckSensorIsUnknownButANoiselessPlantIsMapped(t *testing.T) {
	b := bench.New(0, plant.Paper(), bench.NoLimit)
	b.Tamper = func(frame *probe.Frame) { frame.Readings[1] = 21.5 }
	b.Idle(60)
	if node := b.Probe(t, 0, pulse.Spec{Goal: bench.Sure}).Nodes[0]; node.Verdict != decision.Unknown || node.Reason != decision.Frozen {
		t.Errorf("a stuck sensor: %+v", node)
	}
	setup := plant.Paper()
	setup.Noise = plant.Noise{Kind: "gauss"}
	b = bench.New(0, setup, 5)
	b.Idle(1000)
	for source := range 3 {
		for _, node := range b.Probe(t, source, pulse.Spec{Goal: bench.Sure}).Nodes {
			if node.Verdict == decision.Unknown || (node.Hop == 1) != (b.Truth.Weight(source, node.Node) != 0) {
				t.Errorf("no noise, source %d: %+v", source, node)
			}
		}
	}
}

func TestNonsensicalProbesAreRefusedByName(t *testing.T) {
	b := bench.New(0, plant.Paper(), 10)
	b.Nodes[1].Actuator, b.Nodes[2].Online = probe.NoActuator, false
	for want, spec := range map[string]pulse.Spec{
		"unknown node":   {Node: "n99"},
		"only watched":   {Node: "n02"},
		"offline":        {Node: "n03"},
		"--hops":         {Node: "n01", Hops: -1},
		"--sign":         {Node: "n01", Sign: 2},
		"--max-lag":      {Node: "n01", MaxLag: new(-1)},
		"--max-pulses":   {Node: "n01", MaxPulses: -1},
		"--sensor-noise": {Node: "n01", Noise: &paper.Noise{Sensor: -1, Process: 1}},
		"--error":        {Node: "n01", Goal: probe.Goal{Error: 1}},
		"--min-weight":   {Node: "n01", Goal: probe.Goal{MinWeight: math.NaN()}},
		"--amplitude":    {Node: "n01", Goal: probe.Goal{Amplitude: math.Inf(1)}},
	} {
		if _, err := pulse.NewProbe(spec, b.Nodes, &b.Site); err == nil || !strings.Contains(bench.Worded(err), want) {
			t.Errorf("%+v: error %v, want %q", spec, err, want)
		}
	}
}

func TestAProbeSpacesItsPulsesOrHoldsItsInput(t *testing.T) {
	for _, name := range []string{"states", "rooms"} {
		b := bench.Kinds[name](1).Spaced(probe.MaxMinTicks)
		b.Idle(100)
		goal := probe.Goal{MinWeight: 0.2, Error: 1e-3}
		if name == "rooms" {
			goal.MinWeight = b.Calibrate(t).MinWeight
		}
		var judged score
		result := b.Probe(t, 0, pulse.Spec{Goal: goal})
		if judged.add(b.Truth.Network, 0, result); result.Pulses < 2 || result.NetOffset != 0 || judged.miss.Share() > 0 || judged.falseAlarm.Share() > 0 {
			t.Errorf("%s: %+v", name, result)
		}
		b.CheckWear(t)
	}
}
