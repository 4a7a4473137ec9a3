package timeseries_test

import (
	"math"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// The day's swing is a hundred times the noise, so any gap or end that was filled in would be a great jump.
func TestGapsInASlowSignalDoNotSpoilItsWhitener(t *testing.T) {
	const ticks, ticksPerDay, noise = 1000, 288, 0.05
	for run := range 20 {
		rng, signal := testkit.Rand(run), make([]float64, ticks)
		for tick := range signal {
			if signal[tick] = 5*math.Sin(2*math.Pi*float64(tick)/ticksPerDay+float64(run)) + noise*rng.NormFloat64(); tick%100 == 99 {
				signal[tick] = math.NaN()
			}
		}
		white := timeseries.NewWhitener(signal, timeseries.LongWhitenerOrder).Apply(signal)
		samples, squares := timeseries.Centre(white, nil), 0.0
		for _, x := range white {
			squares += x * x
		}
		// A straight line through 16 readings foretells the next with an error of 1.13 times their noise.
		if left := math.Sqrt(squares/float64(samples)) / noise; left > 1.25 {
			t.Errorf("run %d leaves %.2f times the noise", run, left)
		}
	}
}
