package decision

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Curve shows an edge to people: the target's mean response to a unit offset on the source, by the
// ticks since, with what other nodes explain taken out. No verdict rests on it.
type Curve struct {
	FirstTick, Stride int
	Values            []float32
	// Margin is what noise alone stays within, 95 times in 100.
	Margin float32
}

// Scaled is the curve in other units.
func (c Curve) Scaled(factor float64) Curve {
	scaled := Curve{c.FirstTick, c.Stride, make([]float32, len(c.Values)), c.Margin * float32(factor)}
	for at, value := range c.Values {
		scaled.Values[at] = value * float32(factor)
	}
	return scaled
}

func narrowed(values []float64) []float32 {
	narrow := make([]float32, len(values))
	for at, value := range values {
		narrow[at] = float32(value)
	}
	return narrow
}

// newCurve correlates offsets with a row's errors, and adds the source's fitted share. Index t of both is the step to t+1.
// The inflation is that of their product's variance.
func newCurve(offsets, errors []float64, inflation float64, first, stride, points int, fitted func(tick int) float64) Curve {
	squares := floats.Dot(offsets, offsets)
	if squares == 0 {
		return Curve{}
	}
	values := make([]float32, points)
	for at := range values {
		tick := first + at*stride
		values[at] = float32(fitted(tick) + delayedDot(offsets, tick-1, errors)/squares)
	}
	variance := floats.Dot(errors, errors) / float64(len(errors)) * inflation
	return Curve{first, stride, values, float32(1.96 * math.Sqrt(variance/squares))}
}

func (f fitter) signCurve(pair Pair, samples []int, errors []float64) Curve {
	if len(samples) == 0 {
		return Curve{}
	}
	start, end := samples[0], samples[len(samples)-1]+1
	// Fresh signs are white, so nothing is inflated.
	return newCurve(f.nodes[pair.From].random[start:end], f.byTick(samples, errors, 0)[start:end], 1, -2, 1, 8, func(tick int) float64 {
		if tick == 1 {
			return f.rows[pair.To].weight(pair.From)
		}
		return 0
	})
}

// curve must follow a fit of the target's row. As signs are held, it starts to rise a little before tick 0.
func (p *physicalModel) curve(pair Pair) Curve {
	row, source := &p.nodes[pair.To].row, p.traces[pair.From]
	errors := make([]float64, len(row.errors))
	for t, e := range row.errors {
		errors[t] = float64(e)
	}
	squares, stride := floats.Dot(source.offsets, source.offsets), max(1, (p.Hold()+1)/2)
	inflated := inflation(autocorrelation(source.offsets), autocorrelation(errors))
	return newCurve(source.offsets, errors, inflated, -4*stride, stride, 16, func(tick int) float64 {
		return row.weights[pair.From].weight * delayedDot(source.offsets, tick-1, source.level.instrument) / squares
	})
}
