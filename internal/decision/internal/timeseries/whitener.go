package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

// Whitener is the filter that leaves what a signal's own past cannot predict. It holds the coefficients of an
// autoregression from lag 1. A nil one changes nothing.
type Whitener []float64

// WhitenerOrder is enough for slow weather together with a sensor's differenced noise. It was tuned on simulated plants.
const WhitenerOrder = 8

// NewWhitener fits an autoregression to a signal whose gaps are 0.
func NewWhitener(signal []float64) Whitener {
	lags := make([][]float64, WhitenerOrder)
	for at := range lags {
		lags[at] = Delayed(signal, at+1)
	}
	r, w := regress.NewRegression(lags, signal), make(Whitener, WhitenerOrder)
	for at := range lags {
		r.Add(at)
	}
	for at := range lags {
		if r.Has(at) {
			w[at] = r.Coefficient(at)
		}
	}
	return w
}

// Apply filters a signal. A NaN spoils every tick whose filter reaches it.
func (w Whitener) Apply(in []float64) []float64 {
	out := slices.Clone(in)
	for at, weight := range w {
		lag := at + 1
		if lag < len(in) {
			floats.AddScaled(out[lag:], -weight, in[:len(in)-lag])
		}
	}
	for t := range min(len(w), len(out)) {
		out[t] = math.NaN()
	}
	return out
}
