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
	products [timeseries.WhitenerOrder + 1][timeseries.WhitenerOrder + 1]float64
}

func newTemplate(series []float64) template {
	const order = timeseries.WhitenerOrder
	t, centred := template{series: series}, slices.Clone(series)
	floats.AddConst(-floats.Sum(series)/float64(len(series)), centred)
	for a := range t.products {
		for b := range a + 1 {
			product := floats.Dot(centred[order-a:len(centred)-a], centred[order-b:len(centred)-b])
			t.products[a][b], t.products[b][a] = product, product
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
