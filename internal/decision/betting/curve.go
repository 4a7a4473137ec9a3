package betting

import (
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

// A curve starts before the offset, where a true response is 0, so that people can see what noise looks like.
const curveFirstTick, curvePoints = -2, 8

// responseCurve is a pair's impulse response, from the correlation of the source's offsets with the target's errors.
func (f fitter) responseCurve(pair decision.Pair, lag int, samples []int, errors []float64) decision.Curve {
	if len(samples) == 0 {
		return decision.Curve{}
	}
	start, end := max(0, samples[0]-lag), samples[len(samples)-1]+1
	offsets := f.nodes[pair.From].random[start:end]
	errorsByTick := f.byTick(samples, errors, 0)[start:end]
	return newCurve(offsets, errorsByTick, lag, f.rows[pair.To].weightOf(term{pair.From, lag}))
}

// newCurve adds the weight that was fitted at a lag to what is left in the errors. It reaches that much further.
func newCurve(offsets, errors []float64, lag int, fitted float64) decision.Curve {
	// Fresh signs are white, so no variance is inflated, and every tick has a point.
	const inflation, stride = 1, 1
	return timeseries.NewCurve(offsets, errors, inflation, curveFirstTick, stride, curvePoints+lag, func(tick int) float64 {
		if tick == 1+lag {
			return fitted
		}
		return 0
	})
}
