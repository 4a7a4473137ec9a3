package influence

import "math"

// tryShift fits a suspect again with other knots, and returns the better. The model must not hold the pair.
func (f *fitter) tryShift(s *suspect, shift int, chance float64) *suspect {
	f.load(s.actuator, shift, nil)
	odds := f.pair.weigh(&f.prior)
	if f.pair.count > 0 {
		if shifted := f.suspect(s.actuator, chance); shifted.evidence > s.evidence+shiftCost {
			f.sensor.pairs[s.actuator].fitOdds = odds
			return shifted
		}
	}
	f.load(s.actuator, s.shift(), nil)
	f.pair.weigh(&f.prior)
	return s
}

const (
	// Shifted knots begin shiftMargin ticks before a response is at half its height. A shift under leastShift is not worth
	// making, and a new one must do better by shiftCost nats.
	shiftMargin, leastShift, shiftCost = 4, 4, 2
)

// bestShift looks for the start of the response within so many lags of its shift.
func (d *delayed) bestShift(lags int) int {
	last, height := min(d.shift+lags, MaxHorizon/2), 0.0
	for lag := 1; lag <= last; lag++ {
		height = max(height, math.Abs(d.at(lag)))
	}
	start := 1
	for math.Abs(d.at(start)) < height/2 {
		start++
	}
	if shift := start - shiftMargin; shift >= leastShift {
		return shift
	}
	return 0
}
