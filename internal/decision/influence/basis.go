package influence

import "sort"

const (
	// terms is how many numbers describe an impulse response.
	terms = 23
	// width leaves room beside them for a residual, and suits the vector instructions.
	width = terms + 1
	// MaxHorizon is the last knot.
	MaxHorizon = 240
)

// An impulse response is linear between these lags, and level after the last.
var knots = [terms]int{1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 24, 29, 35, 43, 54, 70, 92, 124, 170, MaxHorizon}

// A shape is an impulse response, by its values at the knots. The last place is 0.
type shape [width]float64

// between says that the value at a lag lies a share of the way from a knot to the next.
type between struct {
	knot  int
	share float64
}

var lags = func() (table [MaxHorizon + 1]between) {
	for lag := 1; lag < MaxHorizon; lag++ {
		knot := sort.SearchInts(knots[:], lag+1) - 1
		table[lag] = between{knot, float64(lag-knots[knot]) / float64(knots[knot+1]-knots[knot])}
	}
	table[MaxHorizon] = between{knot: terms - 1}
	return table
}()

func isKnot(lag int) bool { return lags[lag].share == 0 }

// steps[lag].dot(s) is the step response of s at that lag.
var steps = func() (table [MaxHorizon + 1]shape) {
	for lag := 1; lag <= MaxHorizon; lag++ {
		table[lag] = table[lag-1]
		table[lag].spread(lag, 1)
	}
	return table
}()

// at is the response a lag of 1 or more after the impulse.
func (s *shape) at(lag int) float64 {
	b := lags[min(lag, MaxHorizon)]
	return (1-b.share)*s[b.knot] + b.share*s[b.knot+1]
}

// spread is the transpose of at: it shares a value between the knots around a lag.
func (s *shape) spread(lag int, value float64) {
	b := lags[min(lag, MaxHorizon)]
	s[b.knot] += (1 - b.share) * value
	s[b.knot+1] += b.share * value
}

func (s *shape) dot(other *shape) float64 {
	var a, b, c, d float64
	for k := 0; k < width; k += 4 {
		a += s[k] * other[k]
		b += s[k+1] * other[k+1]
		c += s[k+2] * other[k+2]
		d += s[k+3] * other[k+3]
	}
	return a + b + c + d
}

func (s *shape) add(factor float64, other *shape) {
	for k := range s {
		s[k] += factor * other[k]
	}
}

// regressors gives the row whose product with a shape is the response, now, to the offsets so far.
func regressors(offsets []float64) (row shape) {
	for tick, offset := range offsets {
		if offset != 0 {
			row.spread(len(offsets)-tick, offset)
		}
	}
	return row
}

// delayed is a shape that begins shift ticks late. The knots are close together only at the start, so a sharp
// response after a long dead time needs them moved there.
type delayed struct {
	shape shape
	shift int
}

// at is the response a lag after an impulse, and step the response to a step.
func (d *delayed) at(lag int) float64 {
	if lag <= d.shift {
		return 0
	}
	return d.shape.at(lag - d.shift)
}

func (d *delayed) step(lag int) float64 { return d.shape.dot(&steps[max(0, lag-d.shift)]) }

// moved is the response on a tick to an actuator's offsets, given by their regressors.
func (d *delayed) moved(rows []shape, tick int) float64 {
	if tick < d.shift {
		return 0
	}
	return rows[tick-d.shift].dot(&d.shape)
}
