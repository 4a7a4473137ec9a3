package physical

import (
	"math"
	"slices"
)

// sumPole makes a running sum. It leaks a little, so that the sensor's noise and the weather do not pile up in it.
const sumPole = 0.99

// storagePoles are those of a link through a store of heat: time constants from 2.3 to 14 ticks.
var storagePoles = []float64{0, 0.65, 0.8, 0.88, 0.93}

// shape is the filter through which a source acts: a delay, and then a first-order lag or a running sum.
type shape struct {
	lag  int
	pole float64
}

var runningSum = shape{pole: sumPole}

func (s shape) summed() bool { return s.pole == sumPole }

// smooth reports whether a shape has a store of heat in it.
func (s shape) smooth() bool { return s.pole > 0 && !s.summed() }

// sumOnly is the pole of a running sum, and 0 for any other shape.
func (s shape) sumOnly() float64 {
	if s.summed() {
		return sumPole
	}
	return 0
}

// gain makes the coefficient of a shaped series its lasting weight. That of a running sum is its weight on the sum.
func (s shape) gain() float64 {
	if s.summed() {
		return 1
	}
	return 1 - s.pole
}

// late reports whether a shape is more than sensors of different speeds would make of a prompt link.
func (s shape) late() bool { return s.lag > promptLags || s.smooth() }

// promptLags is how late a link may look when it is not, since the lags of its two sensors are not known exactly.
const promptLags = 1

// phaseDelay is by how many ticks the lag of a pole delays a swing of the given frequency.
func phaseDelay(pole, frequency float64) float64 {
	return math.Atan2(pole*math.Sin(frequency), 1-pole*math.Cos(frequency)) / frequency
}

// neighbours are the shapes that a search tries next: a tick earlier or later, and other poles with about the same delay.
func (s shape) neighbours(frequency float64, longest int, smooth bool) (near []shape) {
	add := func(next shape) {
		if next != s && next.lag >= 0 && next.lag <= longest && !slices.Contains(near, next) {
			near = append(near, next)
		}
	}
	if !s.smooth() || smooth {
		add(shape{s.lag - 1, s.pole})
		add(shape{s.lag + 1, s.pole})
	}
	add(shape{pole: s.sumOnly()})
	at := slices.Index(storagePoles, s.pole)
	for index, pole := range storagePoles {
		if !s.summed() && (index == 0 || smooth && max(index-at, at-index) <= 2) {
			lag := float64(s.lag) + phaseDelay(s.pole, frequency) - phaseDelay(pole, frequency)
			add(shape{max(0, int(math.Round(lag))), pole})
		}
	}
	return near
}
