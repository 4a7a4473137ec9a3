package physical

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

// template is an instrument, with what gives its size after any whitening.
type template struct {
	series []float64
	// products has those of the centred series with itself, at each two lags of a whitening filter.
	products [timeseries.LongWhitenerOrder + 1][timeseries.LongWhitenerOrder + 1]float64
}

// newTemplate takes the series to be 0 before it starts.
func newTemplate(series []float64) template {
	t, centred := template{series: series}, slices.Clone(series)
	floats.AddConst(-floats.Sum(series)/float64(len(series)), centred)
	last := len(centred) - 1
	for apart := range t.products {
		product := timeseries.DelayedDot(centred, apart, centred)
		for b := 0; b+apart < len(t.products); b++ {
			t.products[b+apart][b], t.products[b][b+apart] = product, product
			product -= centred[last-b-apart] * centred[last-b]
		}
	}
	return t
}

// squares is the sum of the whitened template's squares.
func (t *template) squares(whitener timeseries.Whitener) (sum float64) {
	filter := [len(t.products)]float64{1}
	floats.ScaleTo(filter[1:1+len(whitener)], -1, whitener)
	for a, row := range &t.products {
		sum += filter[a] * floats.Dot(filter[:], row[:])
	}
	return sum
}
