package physical

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

const (
	// corrections is how many Laguerre functions correct a response. With correctionPole they span about 50 ticks.
	corrections, correctionPole = 9, 0.7
	// Noise alone makes each correction explain about chanceShare samples' worth of the errors, which are not white.
	chanceShare = 3
)

// ownPart is a node's readings as its driver's offsets alone would have them. It is the response, corrected where the
// record shows more than a first-order lag: a controller, a hidden mass, ringing, or the neighbours' echo.
func ownPart(r record, response Response, stride int) []float64 {
	part := make([]float64, len(r.offsets))
	response.simulate(part, r.offsets)
	floats.Scale(response.Gain, part)

	basis := append(laguerre(timeseries.Delayed(r.offsets, max(1, int(response.DeadTime)))), part)
	misses := differences(timeseries.Combine(1, r.readings, -1, part), stride)
	usable := make([]bool, len(misses))
	for t, miss := range misses {
		usable[t] = !math.IsNaN(miss)
	}
	samples := timeseries.Centre(misses, usable)
	if samples < regress.SamplesPerTerm*len(basis) {
		return part
	}
	columns := make([][]float64, len(basis))
	for at, function := range basis {
		columns[at] = differences(function, stride)
		timeseries.Centre(columns[at], usable)
	}
	fit := regress.NewRegression(columns, misses)
	before := fit.Squares()
	for at := range columns {
		fit.Add(at)
	}
	// This is the James-Stein rule: corrections that explain no more than chance would are left out.
	trust := 1 - chanceShare*float64(len(basis))*fit.Squares()/float64(samples)/(before-fit.Squares())
	corrected := append([]float64(nil), part...)
	for at, function := range basis {
		if trust > 0 && fit.Has(at) {
			floats.AddScaled(corrected, trust*fit.Coefficient(at), function)
		}
	}
	return corrected
}

// laguerre passes a series through a lag and then through one all-pass filter after another.
func laguerre(in []float64) [][]float64 {
	functions := [][]float64{timeseries.LowPass(in, correctionPole)}
	for last := functions[0]; len(functions) < corrections; functions = append(functions, last) {
		last = timeseries.LowPass(timeseries.Combine(1, timeseries.Delayed(last, 1), -correctionPole, last), correctionPole)
	}
	return functions
}

// differences are the changes over so many ticks. The first ones are NaN.
func differences(in []float64, stride int) []float64 {
	out := timeseries.Combine(1, in, -1, timeseries.Delayed(in, stride))
	for t := range min(stride, len(out)) {
		out[t] = math.NaN()
	}
	return out
}
