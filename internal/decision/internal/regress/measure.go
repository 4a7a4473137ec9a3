package regress

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
)

const (
	// SamplesPerTerm is the least that a row needs for its estimates to be near normal. It is a rule of thumb.
	SamplesPerTerm = 8
	// An interval is widened by its weight over scaleErrorDivisor, for what the fitted lags and the sampling get wrong
	// of its scale. It was tuned on simulated plants.
	scaleErrorDivisor = 10
	// roundingShare of a sum of squares is a few thousand rounding errors of float64.
	roundingShare = 1e-12
)

// Measure is an estimated weight and its standard error.
type Measure struct{ Weight, StdErr float64 }

// Undetermined is the measure of a weight that the samples say nothing of.
func Undetermined() Measure { return Measure{StdErr: math.Inf(1)} }

// Score is the size of the weight in standard errors.
func (m Measure) Score() float64 { return math.Abs(m.Weight) / m.StdErr }

// Estimate is the weight with its 95% interval.
func (m Measure) Estimate() decision.Estimate {
	margin := math.Hypot(decision.Normal95*m.StdErr, m.Weight/scaleErrorDivisor)
	return decision.Estimate{Value: m.Weight, Low: m.Weight - margin, High: m.Weight + margin}
}

// AboveRounding puts a floor under a residual sum of squares, given the target's, so that a perfect fit does not chase rounding errors.
func AboveRounding(squares, total float64) float64 { return max(squares, roundingShare*total) }
