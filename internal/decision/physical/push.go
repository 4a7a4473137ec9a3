package physical

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

// pushScores tell how clearly offsets foretell a node's steps, beyond its own past: those around a dead time, and then
// those before it. They hold for any response, also one that rings or is held back by a controller.
func pushScores(offsets, readings []float64, deadTime int) (around, earlier float64) {
	const ownLags, pushLags = 6, 5
	steps := differences(readings, 1)
	usable := make([]bool, len(steps))
	for t := ownLags + 1; t < len(steps); t++ {
		usable[t] = !floats.HasNaN(steps[t-ownLags : t+1])
	}
	var columns [][]float64
	for lag := 1; lag <= ownLags; lag++ {
		columns = append(columns, timeseries.Delayed(steps, lag))
	}
	first := max(1, deadTime)
	for lag := first + pushLags - 1; lag > 0; lag-- {
		columns = append(columns, timeseries.Delayed(offsets, lag))
	}
	for _, column := range columns {
		timeseries.Centre(column, usable)
	}
	samples := timeseries.Centre(steps, usable)
	fit, added := regress.NewRegression(columns, steps), 0
	add := func(count int) float64 {
		before := fit.Squares()
		for range count {
			fit.Add(added)
			added++
		}
		// Each column explains about one sample's worth by chance.
		return math.Sqrt(max(0, float64(samples-added)*(before/fit.Squares()-1)-float64(count)))
	}
	add(ownLags)
	around = add(pushLags)
	return around, add(first - 1)
}
