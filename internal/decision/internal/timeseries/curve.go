package timeseries

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// NewCurve correlates offsets with a row's residuals, and adds the source's fitted share. Index t of both is the step to t+1.
// The inflation is that of their product's variance.
func NewCurve(offsets, residuals []float64, inflation float64, first, stride, points int, fitted func(tick int) float64) decision.Curve {
	squares := floats.Dot(offsets, offsets)
	if squares == 0 {
		return decision.Curve{}
	}
	values := make([]float32, points)
	for at := range values {
		tick := first + at*stride
		values[at] = float32(fitted(tick) + DelayedDot(offsets, tick-1, residuals)/squares)
	}
	variance := floats.Dot(residuals, residuals) / float64(len(residuals)) * inflation
	return decision.Curve{FirstTick: first, Stride: stride, Values: values, Margin: float32(decision.Normal95 * math.Sqrt(variance/squares))}
}
