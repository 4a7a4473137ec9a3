package mixed

import (
	"math"
	"reflect"
	"testing"

	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestAPlantDependsOnItsSeedAlone(t *testing.T) {
	record := func(run int) (readings [][]float64) {
		p := Named(Family, testkit.Rand(run))
		for range 20 {
			readings = append(readings, p.Read())
			p.Step([]float64{1})
		}
		return readings
	}
	for run := range 10 {
		if !reflect.DeepEqual(record(run), record(run)) || reflect.DeepEqual(record(run), record(run+1)) {
			t.Errorf("run %d does not repeat itself, or repeats the next", run)
		}
	}
}

func TestTheFamilyHasEveryTraitAndIsMostlySmall(t *testing.T) {
	const plants = 300
	counts, small := map[Trait]int{}, 0
	for run := range plants {
		p := draw(testkit.Rand(run))
		for _, trait := range p.Traits {
			counts[trait]++
		}
		if len(p.Nodes) >= 5 && len(p.Nodes) <= 12 {
			small++
		}
	}
	for _, trait := range []Trait{
		Rooms, Grid, Swarm, HiddenMass, StoringWalls, PI, OnOff, Ducts, NegativeDuct, MixedSpeeds, Weather, SensorLag,
		NoisySensors, Quantised, SlowPolling, OnChange, DeadTime, Saturation, NoActuator, DeadActuator, Crossed,
	} {
		if counts[trait] < 10 || counts[trait] > plants*4/5 {
			t.Errorf("%d of %d plants have %s, so it cannot be compared with the others", counts[trait], plants, trait)
		}
	}
	if small < plants*4/5 {
		t.Errorf("only %d of %d have 5 to 12 nodes", small, plants)
	}
}

func TestSensorsHoldRoundAndReportChanges(t *testing.T) {
	for name, c := range map[string]struct {
		sensor sensor
		want   []float64
	}{
		"plain":     {sensor{}, []float64{0, 0.3, 0.6, 0.9, 1.2}},
		"quantised": {sensor{resolution: 0.5}, []float64{0, 0.5, 0.5, 1, 1}},
		"polled":    {sensor{pollTicks: 3, pollPhase: 2}, []float64{0, 0.3, 0.3, 0.3, 1.2}},
		"on change": {sensor{deadBand: 0.5}, []float64{0, 0, 0.6, 0.6, 1.2}},
		"lagging":   {sensor{element: element{lag: 1 / math.Ln2}}, []float64{0, 0.15, 0.375, 0.6375, 0.91875}},
	} {
		s := c.sensor
		s.reported = restingLevel
		for tick, want := range c.want {
			s.follow(0.3*float64(tick), 1)
			if got := s.read(tick, testkit.Rand(0)) - restingLevel; math.Abs(got-want) > 1e-9 {
				t.Errorf("%s: tick %d of a ramp reads %v, want %v", name, tick, got, want)
			}
		}
	}
}

func TestAnActuatorSaturatesAfterItsDeadTime(t *testing.T) {
	p := hushed(lettered("a", testkit.Rand(0)))
	p.actuate(0, 2, 0.5, 1.5)
	p.actuators[0].highest = 1
	for tick, want := range []float64{0, 0.25, 0.75} {
		if p.Step([]float64{2}); math.Abs(p.states[0].value-want) > 1e-9 {
			t.Errorf("after tick %d it has risen by %v, want %v", tick, p.states[0].value, want)
		}
	}
}

func TestAThermostatWorksAgainstAHeater(t *testing.T) {
	for _, onOff := range []bool{false, true} {
		p := hushed(lettered("a", testkit.Rand(0)))
		p.states[0].own = -0.02
		p.states[0].thermostat = &thermostat{Thermostat: plant.NewThermostat(0.02, onOff, p.rng)}
		p.actuate(0, 1, 0.1, 0)
		for range 300 {
			p.Step([]float64{1})
		}
		if got := p.states[0].value; math.Abs(got) > 1 {
			t.Errorf("on/off %v: the room is off by %v, where the heater alone gives 5", onOff, got)
		}
	}
}
