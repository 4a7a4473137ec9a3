package physical

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

// pushScore is how clearly the offsets around a dead time foretell a node's steps, beyond its own past. It holds for any
// response, also one that rings or is held back by a controller, but says nothing of its shape.
func pushScore(offsets, readings []float64, deadTime int) float64 {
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
	for lag := range pushLags {
		columns = append(columns, timeseries.Delayed(offsets, max(1, deadTime)+lag))
	}
	for _, column := range columns {
		timeseries.Centre(column, usable)
	}
	freedom := float64(timeseries.Centre(steps, usable) - len(columns))
	fit, without := regress.NewRegression(columns, steps), 0.0
	for at := range columns {
		if at == ownLags {
			without = fit.Squares()
		}
		fit.Add(at)
	}
	return math.Sqrt(max(0, freedom*(without/fit.Squares()-1)-pushLags))
}
