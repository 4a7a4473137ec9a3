package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Term is a regressor with its instrument: a signal that follows it but is made from our offsets alone.
type Term struct {
	Regressor, Instrument []float64
	// Penalty pulls the coefficient toward 0. For a normal prior it is the errors' variance over the prior's.
	Penalty float64
}

// Exogenous makes a signal its own instrument. A regression on such terms alone is least squares.
func Exogenous(signal []float64) Term { return Term{Regressor: signal, Instrument: signal} }

// Instrumental is a just-identified instrumental-variable regression, (Z'X)⁻¹Z'y. Noise in the
// regressors and hidden drivers do not bias it, as they are independent of the instruments.
type Instrumental struct {
	Terms  []Term
	Target []float64
	// cross is Z'X, gram Z'Z and moments Z'y, with both columns of each term divided by norms, the size of its instrument.
	cross, gram    [][]float64
	moments, norms []float64
}

// With returns the regression with more terms. Only their products are computed, and the receiver stays as it is.
func (r Instrumental) With(terms ...Term) Instrumental {
	old := len(r.Terms)
	r.Terms = slices.Concat(r.Terms, terms)
	r.moments, r.norms = slices.Clone(r.moments), slices.Clone(r.norms)
	for _, t := range terms {
		norm := max(math.Sqrt(floats.Dot(t.Instrument, t.Instrument)+t.Penalty), math.SmallestNonzeroFloat64)
		r.norms = append(r.norms, norm)
		r.moments = append(r.moments, floats.Dot(t.Instrument, r.Target)/norm)
	}
	size := len(r.Terms)
	cross, gram := make([][]float64, size), make([][]float64, size)
	for a, row := range r.Terms {
		cross[a], gram[a] = make([]float64, size), make([]float64, size)
		first := 0
		if a < old {
			first = copy(cross[a], r.cross[a])
			copy(gram[a], r.gram[a])
		}
		for b := first; b < size; b++ {
			scale := r.norms[a] * r.norms[b]
			cross[a][b] = floats.Dot(row.Instrument, r.Terms[b].Regressor) / scale
			if b < a {
				gram[a][b] = gram[b][a]
			} else {
				gram[a][b] = floats.Dot(row.Instrument, r.Terms[b].Instrument) / scale
			}
		}
		if a >= old && row.Penalty > 0 {
			cross[a][a] += row.Penalty / (r.norms[a] * r.norms[a])
			gram[a][a] = 1
		}
	}
	r.cross, r.gram = cross, gram
	return r
}

// Without returns the regression less one term.
func (r Instrumental) Without(at int) Instrumental {
	less := func(row []float64) []float64 { return slices.Concat(row[:at], row[at+1:]) }
	shrunk := func(matrix [][]float64) (rows [][]float64) {
		for _, row := range slices.Concat(matrix[:at], matrix[at+1:]) {
			rows = append(rows, less(row))
		}
		return rows
	}
	return Instrumental{
		Terms: slices.Concat(r.Terms[:at], r.Terms[at+1:]), Target: r.Target,
		cross: shrunk(r.cross), gram: shrunk(r.gram), moments: less(r.moments), norms: less(r.norms),
	}
}

// Discount takes a regressor's own noise, as a sum of squares, out of its product with itself. That corrects least
// squares for errors in the variables. Unlike With and Without, it changes the receiver.
func (r Instrumental) Discount(at int, squares float64) {
	r.cross[at][at] -= squares / (r.norms[at] * r.norms[at])
}

// Solution holds the coefficients, and their standard errors for white errors of variance 1.
type Solution struct {
	Coefficients, StdErrs []float64
	// influence has each coefficient as a combination of the moments.
	influence [][]float64
}

// Measure is one coefficient, for errors of the given standard deviation.
func (s Solution) Measure(at int, noise float64) Measure {
	return Measure{Weight: s.Coefficients[at], StdErr: s.StdErrs[at] * noise}
}

// stdErr is that of a combination of the moments.
func (r Instrumental) stdErr(combination []float64) float64 {
	variance := 0.0
	for at, gram := range r.gram {
		variance += combination[at] * floats.Dot(combination, gram)
	}
	return math.Sqrt(variance)
}

// Solve reports false if the instruments do not determine the coefficients.
func (r Instrumental) Solve() (Solution, bool) {
	size := len(r.Terms)
	if size == 0 {
		return Solution{}, true
	}
	var inverse mat.Dense
	if err := inverse.Inverse(mat.NewDense(size, size, slices.Concat(r.cross...))); err != nil {
		return Solution{}, false
	}
	var s Solution
	for at := range size {
		row := inverse.RawRowView(at)
		floats.Scale(1/r.norms[at], row)
		s.Coefficients = append(s.Coefficients, floats.Dot(row, r.moments))
		s.StdErrs = append(s.StdErrs, r.stdErr(row))
		s.influence = append(s.influence, row)
	}
	return s, !floats.HasNaN(s.Coefficients) && !floats.HasNaN(s.StdErrs)
}

// Trial measures the coefficient that one more term would get, for errors of the given standard deviation. It is
// With and Solve for that coefficient alone, at a fraction of their cost.
func (r Instrumental) Trial(s Solution, t Term, noise float64) Measure {
	// The instrument is cleared of what the regression's own instruments explain: mix has how much of each is taken off.
	mix := make([]float64, len(r.Terms))
	moment, squares := floats.Dot(t.Instrument, r.Target), floats.Dot(t.Instrument, t.Instrument)
	for at, term := range r.Terms {
		cross := floats.Dot(t.Instrument, term.Regressor)
		floats.AddScaled(mix, cross, s.influence[at])
		moment -= cross * s.Coefficients[at]
	}
	cross, cleared := floats.Dot(t.Instrument, t.Regressor), squares+math.Pow(r.stdErr(mix), 2)
	for at, term := range r.Terms {
		cross -= mix[at] * floats.Dot(term.Instrument, t.Regressor) / r.norms[at]
		cleared -= 2 * mix[at] * floats.Dot(term.Instrument, t.Instrument) / r.norms[at]
	}
	if !(cleared > Collinear*squares) || cross == 0 {
		return Undetermined()
	}
	return Measure{Weight: moment / cross, StdErr: noise * math.Sqrt(cleared) / math.Abs(cross)}
}

// Sum measures the sum of some coefficients, for errors of the given standard deviation. For each term of the
// regression, sensitivities has the derivative of that sum by the squares given to Discount.
func (r Instrumental) Sum(s Solution, terms []int, noise float64) (sum Measure, sensitivities []float64) {
	combination := make([]float64, len(r.Terms))
	for _, at := range terms {
		floats.Add(combination, s.influence[at])
		sum.Weight += s.Coefficients[at]
	}
	sum.StdErr = r.stdErr(combination) * noise
	sensitivities = make([]float64, len(r.Terms))
	for at := range sensitivities {
		sensitivities[at] = combination[at] / r.norms[at] * s.Coefficients[at]
	}
	return sum, sensitivities
}

// Squares is the residual sum of squares of a regression whose terms are all Exogenous, given that of its target.
// It makes no pass over the samples.
func (r Instrumental) Squares(s Solution, total float64) float64 {
	scaled := floats.MulTo(make([]float64, len(r.norms)), s.Coefficients, r.norms)
	fitted := r.stdErr(scaled)
	return AboveRounding(total-2*floats.Dot(scaled, r.moments)+fitted*fitted, total)
}

// Residuals are a target less its fit on the terms' regressors.
func Residuals(target []float64, terms []Term, coefficients []float64) []float64 {
	residuals := slices.Clone(target)
	for at, t := range terms {
		floats.AddScaled(residuals, -coefficients[at], t.Regressor)
	}
	return residuals
}
