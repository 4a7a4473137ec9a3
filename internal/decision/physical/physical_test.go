package physical

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestTheMixtureIsTheAveragedLikelihoodRatio(t *testing.T) {
	for _, c := range []struct{ beyond, stdErr, prior float64 }{{0.1, 0.05, 0.2}, {0.02, 0.1, 0.05}, {3, 0.5, 1}} {
		noise, alternatives := distuv.Normal{Sigma: c.stdErr}, distuv.Normal{Sigma: c.prior}
		want := math.Log(quad.Fixed(func(weight float64) float64 {
			return noise.Prob(c.beyond-weight) / noise.Prob(c.beyond) * alternatives.Prob(weight)
		}, -10*c.prior, 10*c.prior, 500, nil, 0))
		if got := logMixture(c.beyond, c.stdErr, c.prior); math.Abs(got-want) > 1e-6 {
			t.Errorf("%+v: %v, but the integral is %v", c, got, want)
		}
	}
}

func TestAResponseIsFoundFromItsDocumentedEquations(t *testing.T) {
	for _, want := range []Response{{Gain: 0.3, DeadTime: 3, Pole: 0.85}, {Gain: -2, DeadTime: 1, Pole: 0.9, SensorPole: 0.5}} {
		rng := testkit.Rand(0)
		offsets, readings := make([]float64, 2000), make([]float64, 2000)
		var state, sensed float64
		for tick := range offsets {
			offsets[tick] = math.Copysign(1, rng.NormFloat64())
			sensed = want.SensorPole*sensed + (1-want.SensorPole)*state
			readings[tick] = sensed + 0.01*rng.NormFloat64()
			state *= want.Pole
			if drawn := tick - int(want.DeadTime); drawn >= 0 {
				state += want.Gain * offsets[drawn]
			}
		}
		got := fitResponse(offsets, readings, inputForm)
		miss := max(math.Abs(got.Gain/want.Gain-1), math.Abs(got.DeadTime-want.DeadTime), math.Abs(got.Pole-want.Pole), math.Abs(got.SensorPole-want.SensorPole))
		if !got.Proven() || !(miss < 0.05) {
			t.Errorf("found %+v, want %+v", got, want)
		}
	}
}

func TestAnUpperBoundIsWhereTheOddsReachTheirThreshold(t *testing.T) {
	const near, logOdds, manyDegrees = 0.01, 7, 1e9
	for _, m := range []regress.Measure{{Weight: 0.002, StdErr: 0.004}, {Weight: -0.03, StdErr: 0.001}} {
		bound, size := upperBound(m, near, logOdds, manyDegrees), math.Abs(m.Weight)
		got := distuv.Normal{Sigma: math.Hypot(m.StdErr, near)}.LogProb(size) - distuv.Normal{Mu: bound, Sigma: m.StdErr}.LogProb(size)
		if math.Abs(got-logOdds) > 1e-6 || upperBound(m, near, logOdds, 10) <= bound {
			t.Errorf("%+v: log odds of %v at the bound %v", m, got, bound)
		}
	}
}

func TestATemplateKnowsItsSizeAfterWhitening(t *testing.T) {
	rng, noise := testkit.Rand(0), make([]float64, 300)
	for tick := range noise {
		noise[tick] = rng.NormFloat64()
	}
	series := timeseries.LowPass(noise, 0.95)
	timeseries.Centre(series, nil)
	template := newTemplate(series)
	for _, order := range []int{timeseries.WhitenerOrder, timeseries.LongWhitenerOrder} {
		whitener := timeseries.NewWhitener(series, order)
		white := new(scratch).filtered(series, whitener)
		if got, want := template.squares(whitener), floats.Dot(white, white); math.Abs(got/want-1) > 1e-9 {
			t.Errorf("order %d: %v, want %v", order, got, want)
		}
	}
}

// heldSigns draws a sign for every so many ticks.
func heldSigns(run, ticks, hold int) []float64 {
	rng, offsets := testkit.Rand(run), make([]float64, ticks)
	for tick := range offsets {
		if offsets[tick] = math.Copysign(1, rng.NormFloat64()); tick%hold != 0 {
			offsets[tick] = offsets[tick-1]
		}
	}
	return offsets
}

func TestADeadActuatorIsNotProvenByItsNeighboursSwings(t *testing.T) {
	for run := range 100 {
		ticks, rng := 50+5*run, testkit.Rand(1000+run)
		readings := timeseries.LowPass(timeseries.LowPass(heldSigns(2000+run, ticks, 6), 0.85), 0.9)
		for tick := range readings {
			readings[tick] += rng.NormFloat64()
		}
		if got := fitResponse(heldSigns(run, ticks, 6), readings, inputForm); got.Proven() {
			t.Errorf("run %d: %+v", run, got)
		}
	}
}

func TestANodeThatRingsIsProvenWithTheSignOfItsPush(t *testing.T) {
	for run := range 20 {
		offsets, rng := heldSigns(run, 300, 3), testkit.Rand(1000+run)
		readings := freeMotion{decay: -0.15, stiffness: -0.35}.respond(make([]float64, len(offsets)), offsets)
		for tick := range readings {
			readings[tick] += 0.1 * rng.NormFloat64()
		}
		if got := fitResponse(offsets, readings, inputForm); !got.Proven() || got.Gain < 0 || got.DeadTime > 1 {
			t.Errorf("run %d: %+v", run, got)
		}
	}
}

func TestAThermostatCyclesAndARoomThatIsLeftAloneDoesNot(t *testing.T) {
	const runs, ticks, band = 40, 600, 0.5
	var missed, imagined testkit.Rate
	for run := range runs {
		rng, free, held := testkit.Rand(run), make([]float64, ticks), make([]float64, ticks)
		heating := 0.15
		for tick := 1; tick < ticks; tick++ {
			if math.Abs(held[tick-1]) > band {
				heating = -math.Copysign(heating, held[tick-1])
			}
			load := 0.02*rng.NormFloat64() + 0.04*math.Sin(2*math.Pi*float64(tick)/288)
			free[tick], held[tick] = 0.9*free[tick-1]+load, 0.9*held[tick-1]+load+heating
		}
		missed.Add(!cycles(held))
		imagined.Add(cycles(free))
	}
	testkit.NotFarAbove(t, "thermostats that were missed", missed.Share(), 0.05, runs)
	testkit.NotFarAbove(t, "rooms that seemed to cycle", imagined.Share(), 0.05, runs)
}
