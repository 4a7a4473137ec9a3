package decision

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// term is a regressor with its instrument: a signal that follows it but is made from our offsets alone.
type term struct{ regressor, instrument []float64 }

// instrumental is a just-identified instrumental-variable regression, (Z'X)⁻¹Z'y. Noise in the
// regressors and hidden drivers do not bias it, as they are independent of the instruments.
type instrumental struct {
	terms  []term
	target []float64
	// cross is Z'X, gram Z'Z and moments Z'y, for columns scaled by the instrument's norm.
	cross, gram [][]float64
	moments     []float64
	norms       []float64
}

// with returns the regression with more terms.
func (r instrumental) with(terms ...term) instrumental {
	old := len(r.terms)
	r.terms, r.moments, r.norms = slices.Concat(r.terms, terms), slices.Clone(r.moments), slices.Clone(r.norms)
	for _, t := range terms {
		norm := max(math.Sqrt(floats.Dot(t.instrument, t.instrument)), math.SmallestNonzeroFloat64)
		r.norms, r.moments = append(r.norms, norm), append(r.moments, floats.Dot(t.instrument, r.target)/norm)
	}
	size := len(r.terms)
	cross, gram := make([][]float64, size), make([][]float64, size)
	for a, row := range r.terms {
		cross[a], gram[a] = make([]float64, size), make([]float64, size)
		first := 0
		if a < old {
			first = copy(cross[a], r.cross[a])
			copy(gram[a], r.gram[a])
		}
		for b := first; b < size; b++ {
			scale := r.norms[a] * r.norms[b]
			cross[a][b] = floats.Dot(row.instrument, r.terms[b].regressor) / scale
			if b < a {
				gram[a][b] = gram[b][a]
			} else {
				gram[a][b] = floats.Dot(row.instrument, r.terms[b].instrument) / scale
			}
		}
	}
	r.cross, r.gram = cross, gram
	return r
}

// without returns the regression less one term.
func (r instrumental) without(at int) instrumental {
	less := func(row []float64) []float64 { return slices.Concat(row[:at], row[at+1:]) }
	shrunk := func(matrix [][]float64) (rows [][]float64) {
		for _, row := range slices.Concat(matrix[:at], matrix[at+1:]) {
			rows = append(rows, less(row))
		}
		return rows
	}
	return instrumental{slices.Concat(r.terms[:at], r.terms[at+1:]), r.target, shrunk(r.cross), shrunk(r.gram), less(r.moments), less(r.norms)}
}

// discount takes a regressor's own noise, as a sum of squares, out of its product with itself.
func (r instrumental) discount(at int, squares float64) {
	r.cross[at][at] -= squares / (r.norms[at] * r.norms[at])
}

// solution holds the coefficients, and their standard errors for white errors of variance 1.
type solution struct {
	coefficients, spreads []float64
	// influence has each coefficient as a combination of the moments.
	influence [][]float64
}

// spread is the standard error of a combination of the moments.
func (r instrumental) spread(combination []float64) float64 {
	variance := 0.0
	for at, gram := range r.gram {
		variance += combination[at] * floats.Dot(combination, gram)
	}
	return math.Sqrt(variance)
}

// solve reports false if the instruments do not determine the coefficients.
func (r instrumental) solve() (solution, bool) {
	size := len(r.terms)
	if size == 0 {
		return solution{}, true
	}
	var inverse mat.Dense
	if inverse.Inverse(mat.NewDense(size, size, slices.Concat(r.cross...))) != nil {
		return solution{}, false
	}
	var s solution
	for at := range size {
		row := inverse.RawRowView(at)
		floats.Scale(1/r.norms[at], row)
		s.coefficients, s.spreads, s.influence = append(s.coefficients, floats.Dot(row, r.moments)), append(s.spreads, r.spread(row)), append(s.influence, row)
	}
	return s, !floats.HasNaN(s.coefficients) && !floats.HasNaN(s.spreads)
}

// residuals are a target less its fit on the terms' regressors.
func residuals(target []float64, terms []term, coefficients []float64) []float64 {
	errors := slices.Clone(target)
	for at, t := range terms {
		floats.AddScaled(errors, -coefficients[at], t.regressor)
	}
	return errors
}
