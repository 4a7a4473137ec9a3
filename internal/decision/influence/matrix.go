package influence

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision/internal/vector"
)

// matrix is square and small. A large site factors millions of them, so nothing here allocates.
type matrix [width * width]float64

func (m *matrix) row(index int) *shape { return (*shape)(m[index*width:]) }

// setProduct makes m aᵀ·b, of two lists of rows.
func (m *matrix) setProduct(a, b []float64) {
	clear(m[:])
	vector.AddProducts(m[:], a, b, width)
}

func (m *matrix) times(s *shape) (product shape) {
	for index := range terms {
		product[index] = m.row(index).dot(s)
	}
	return product
}

func (m *matrix) transposedTimes(s *shape) (product shape) {
	for index := range terms {
		if s[index] != 0 {
			product.add(s[index], m.row(index))
		}
	}
	return product
}

// smallestPivot is the share of a diagonal entry below which rounding has eaten it.
const smallestPivot = 1e-10

// cholesky replaces a symmetric matrix, whose rows are stride apart, with its lower factor. A direction
// without variance gets a column of zeros.
func cholesky(m []float64, size, stride int) {
	for i := range size {
		row := m[i*stride:][:size]
		for j := range i + 1 {
			above, sum := m[j*stride:][:j+1], row[j]
			for k, value := range above[:j] {
				sum -= row[k] * value
			}
			switch {
			case j < i && above[j] > 0:
				row[j] = sum / above[j]
			case j == i && sum > smallestPivot*row[j]:
				row[j] = math.Sqrt(sum)
			default:
				row[j] = 0
			}
		}
		clear(row[i+1:])
	}
}

// forward solves L·x = v in place.
func forward(lower []float64, stride int, v []float64) {
	for i := range v {
		row, sum := lower[i*stride:][:i+1], v[i]
		for k, value := range row[:i] {
			sum -= value * v[k]
		}
		v[i] = quotient(sum, row[i])
	}
}

// backward solves Lᵀ·x = v in place.
func backward(lower []float64, stride int, v []float64) {
	for i := len(v) - 1; i >= 0; i-- {
		row := lower[i*stride:][:i+1]
		v[i] = quotient(v[i], row[i])
		for k, value := range row[:i] {
			v[k] -= value * v[i]
		}
	}
}

func quotient(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}
