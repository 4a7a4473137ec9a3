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

// The orders of a whitener, tuned on simulated plants.
const (
	// WhitenerOrder is enough for the little weather that enters a node in a tick, together with a sensor's differenced noise.
	WhitenerOrder = 8
	// LongWhitenerOrder is for a signal that has the whole swing of a day in it, which may be fifty times its noise.
	LongWhitenerOrder = 16
)

// NewWhitener fits an autoregression to the ticks of a signal that have no NaN within reach. To fill a gap in a slow
// signal would make a jump, and one jump can outweigh all the noise.
func NewWhitener(signal []float64, order int) Whitener {
	target, lags := slices.Clone(signal), make([][]float64, order)
	Centre(target, nil)
	for at := range lags {
		lags[at] = Delayed(target, at+1)
	}
	unbroken := 0
	for t, x := range signal {
		if unbroken++; math.IsNaN(x) {
			unbroken = 0
		}
		if unbroken <= order {
			target[t] = 0
			for _, lag := range lags {
				lag[t] = 0
			}
		}
	}
	r, w := regress.NewRegression(lags, target), make(Whitener, order)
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
