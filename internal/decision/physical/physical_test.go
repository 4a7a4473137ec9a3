package physical

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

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
