package physical

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

// A curve has curvePoints, half a hold apart. The first pointsBefore come before tick 0, to show the noise.
const curvePoints, pointsBefore = 16, 4

// curve must follow a fit of the target's row. As signs are held, it starts to rise a little before tick 0.
func (p *plantModel) curve(link parent, to int) decision.Curve {
	row, source := &p.nodes[to].row, &p.traces[link.source]
	pushes := new(scratch).shaped(source.level.Instrument, link.shape)
	residuals := make([]float64, len(row.residuals))
	for t, residual := range row.residuals {
		residuals[t] = float64(residual)
	}
	squares := floats.Dot(source.offsets, source.offsets)
	stride := max(1, (p.Hold()+1)/2, (link.lag+p.Hold())/(curvePoints-2*pointsBefore)+1)
	inflation := timeseries.VarianceInflation(timeseries.Autocorrelation(source.offsets), timeseries.Autocorrelation(residuals))
	return timeseries.NewCurve(source.offsets, residuals, inflation, -pointsBefore*stride, stride, curvePoints, func(tick int) float64 {
		return link.Weight * timeseries.DelayedDot(source.offsets, tick-1, pushes) / squares
	})
}
