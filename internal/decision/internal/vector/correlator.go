package vector

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
)

// Correlator holds many columns in 16 bits, to multiply all of them with another signal at each of several lags.
type Correlator struct {
	panel Panel
	// steps has what a cell of 1 stands for in each column.
	steps []float32
}

// Reset makes room for columns of the given length, all 0.
func (c *Correlator) Reset(columns, rows int) {
	c.panel.Reset(columns, rows)
	c.steps = buffer.Resized(c.steps, columns)
	clear(c.steps)
}

// Set stores a column. Different columns may be set at the same time.
func (c *Correlator) Set(column int, values []float64) {
	cells := c.panel.column(column)
	c.steps[column] = quantise(values, func(row int, cell int16) { cells[row&^1*Lanes+row&1] = cell })
}

// quantise scales values to the unit length, and returns what a cell of 1 stands for. It sets none if that is not finite.
func quantise(values []float64, set func(row int, cell int16)) float32 {
	scale := unit / math.Sqrt(floats.Dot(values, values))
	if !(scale < math.MaxFloat64) {
		return 0
	}
	for row, value := range values {
		set(row, int16(value*scale+math.Copysign(0.5, value)))
	}
	return float32(1 / scale)
}

// Correlations holds a Correlator's answer, and one goroutine's working space.
type Correlations struct {
	probe    []int16
	products []float32
	columns  int
}

// At has Σ column[t]·values[t+lag] for every column.
func (r *Correlations) At(lag int) []float32 { return r.products[lag*r.columns:][:r.columns] }

// Correlate answers for the lags from 0 to last. The values are as many as a column's.
func (c *Correlator) Correlate(r *Correlations, values []float64, last int) {
	rows := c.panel.rows
	r.columns = len(c.steps)
	r.products = buffer.Resized(r.products, (last+1)*r.columns)
	r.probe = buffer.Resized(r.probe, rows+last)
	clear(r.probe)
	step := quantise(values, func(row int, cell int16) { r.probe[row] = cell })
	var dots [Lanes]int32
	// A tile stays in the cache for all its lags.
	for first := 0; first < r.columns; first += Lanes {
		tile, steps := c.panel.cells[first*rows:][:Lanes*rows], c.steps[first:min(first+Lanes, r.columns)]
		for lag := range last + 1 {
			multiplyTile(&dots, tile, r.probe[lag:][:rows])
			products := r.At(lag)[first:][:len(steps)]
			for lane, columnStep := range steps {
				products[lane] = float32(dots[lane]) * columnStep * step
			}
		}
	}
}
