package decision

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// regression is least squares of a target on any subset of some columns, kept as a swept Gram
// matrix: the gain of adding or dropping a column can be read off, and doing so costs one sweep.
type regression struct {
	size int // the columns and then the target
	gram []float64
	in   []bool
	// scale holds the Gram matrix's first diagonal, against which collinearity is judged.
	scale []float64
	count int
}

// collinear is the share of a column's variance that must be its own for it to enter a fit.
const collinear = 1e-9

func newRegression(columns [][]float64, target []float64) *regression {
	all := append(slices.Clip(columns), target)
	size := len(all)
	r := &regression{size: size, gram: make([]float64, size*size), in: make([]bool, size-1), scale: make([]float64, size)}
	for a := range all {
		for b := range a + 1 {
			dot := floats.Dot(all[a], all[b])
			r.gram[a*size+b], r.gram[b*size+a] = dot, dot
		}
		r.scale[a] = r.gram[a*size+a]
	}
	return r
}

func (r *regression) clone() *regression {
	copied := *r
	copied.gram, copied.in = slices.Clone(r.gram), slices.Clone(r.in)
	return &copied
}

// squares is the residual sum of squares. Its floor keeps a perfect fit from chasing rounding errors.
func (r *regression) squares() float64 {
	return max(r.gram[len(r.gram)-1], 1e-12*r.scale[r.size-1], math.SmallestNonzeroFloat64)
}

func (r *regression) coefficient(column int) float64 { return r.gram[column*r.size+r.size-1] }

// change is what toggling a column would take off the sum of squares. It is negative for a column in the fit.
func (r *regression) change(column int) float64 {
	pivot, cross := r.gram[column*r.size+column], r.coefficient(column)
	if !r.in[column] && pivot <= collinear*r.scale[column] {
		return 0
	}
	return cross * cross / pivot
}

// add puts a column in, unless the others already explain it.
func (r *regression) add(column int) {
	if !r.in[column] && r.gram[column*r.size+column] > collinear*r.scale[column] {
		r.toggle(column)
	}
}

// toggle is the sweep operator, or its inverse.
func (r *regression) toggle(column int) {
	pivotRow := r.gram[column*r.size:][:r.size]
	pivot, direction := pivotRow[column], 1.0
	if r.in[column] {
		direction = -1
	}
	for other := range r.size {
		if row := r.gram[other*r.size:][:r.size]; other != column {
			factor := row[column] / pivot
			floats.AddScaled(row, -factor, pivotRow)
			row[column] = direction * factor
		}
	}
	floats.Scale(direction/pivot, pivotRow)
	pivotRow[column] = -1 / pivot
	r.in[column] = !r.in[column]
	r.count += int(direction)
}

// selection chooses the columns of a sparse fit by penalised likelihood.
type selection struct {
	samples int
	// fixed is the number of leading columns that always stay.
	fixed int
	// penalty is what a column costs, in nats.
	penalty float64
}

// Forward selection looks this many columns past the best fit so far, from this many first choices.
// With few samples no single parent stands out while the others still count as noise, but together they do.
const (
	lookAhead = 3
	restarts  = 4
)

func (s selection) cost(r *regression) float64 {
	// Each column uses up a sample, or a fit with nearly as many columns as samples would always win.
	return float64(s.samples-r.count-2)/2*math.Log(r.squares()/r.scale[r.size-1]) + s.penalty*float64(r.count)
}

// best improves on a fit, which it may change.
func (s selection) best(current *regression) *regression {
	s.prune(current)
	best := current
	for _, first := range s.candidates(current, restarts) {
		path := current.clone()
		for next, stale := []int{first}, 0; len(next) > 0 && stale < lookAhead && 2*(path.count+2) < s.samples; next = s.candidates(path, 1) {
			path.toggle(next[0])
			stale++
			if s.cost(path) < s.cost(best)+s.penalty {
				pruned := path.clone()
				if s.prune(pruned); s.cost(pruned) < s.cost(best)-1e-9 {
					best, stale = pruned, 0
				}
			}
		}
	}
	return best
}

// candidates lists the columns outside a fit that would improve it most.
func (s selection) candidates(r *regression, count int) []int {
	return largest(len(r.in), count, func(column int) float64 {
		if r.in[column] {
			return 0
		}
		return r.change(column)
	})
}

// prune drops columns for as long as that lowers the cost.
func (s selection) prune(r *regression) {
	for {
		weakest := -1
		for column := s.fixed; column < len(r.in); column++ {
			if r.in[column] && (weakest < 0 || r.change(column) > r.change(weakest)) {
				weakest = column
			}
		}
		if weakest < 0 {
			return
		}
		without := float64(s.samples-r.count-1) / 2 * math.Log((r.squares()-r.change(weakest))/r.scale[r.size-1])
		if without+s.penalty*float64(r.count-1) >= s.cost(r) {
			return
		}
		r.toggle(weakest)
	}
}

// largest returns up to count of the indices below n with the largest positive scores, best first.
func largest(n, count int, score func(int) float64) []int {
	indices, scores := make([]int, 0, count+1), make([]float64, 0, count+1)
	for index := range n {
		value := score(index)
		if !(value > 0) || len(scores) == count && value <= scores[count-1] {
			continue
		}
		at, _ := slices.BinarySearchFunc(scores, value, func(a, b float64) int { return cmp.Compare(b, a) })
		indices, scores = slices.Insert(indices, at, index), slices.Insert(scores, at, value)
		indices, scores = indices[:min(count, len(indices))], scores[:min(count, len(scores))]
	}
	return indices
}
