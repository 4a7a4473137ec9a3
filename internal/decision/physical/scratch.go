package physical

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
)

// scratch lends a worker its series. A row's fit makes thousands, and would otherwise spend its time in the collector.
type scratch struct {
	series [][]float64
	lent   int
}

// take lends a series of zeros.
func (s *scratch) take(length int) []float64 {
	if s.lent == len(s.series) {
		s.series = append(s.series, nil)
	}
	s.series[s.lent] = buffer.Resized(s.series[s.lent], length)
	s.lent++
	clear(s.series[s.lent-1])
	return s.series[s.lent-1]
}

// release takes back all that was lent since lent had the given value.
func (s *scratch) release(lent int) { s.lent = lent }

// delayed moves a series later, and fills with 0.
func (s *scratch) delayed(in []float64, ticks int) []float64 {
	out := s.take(len(in))
	copy(out[min(ticks, len(in)):], in)
	return out
}

// shaped passes a series through a link's filter.
func (s *scratch) shaped(in []float64, by shape) []float64 {
	if by == (shape{}) {
		return in
	}
	out := s.delayed(in, by.lag)
	if by.pole > 0 {
		gain, sum := by.gain(), 0.0
		for t, x := range out {
			sum = by.pole*sum + gain*x
			out[t] = sum
		}
	}
	return out
}

// filtered is a series less what an autoregression foretells of it.
func (s *scratch) filtered(in, whitener []float64) []float64 {
	out := s.take(len(in))
	copy(out, in)
	for at, weight := range whitener {
		floats.AddScaled(out[at+1:], -weight, in[:len(in)-at-1])
	}
	return out
}
