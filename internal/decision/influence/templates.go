package influence

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

// A template is a dead time, a lag that blurs the onset, and a way to fade. The times are in ticks.
var (
	deadTimes = [...]int{0, 1, 2, 3, 4, 6, 8, 11, 15, 22, 34, 54}
	// A fade with a reset is cancelled by a controller, with that time constant.
	fades = [...]struct{ timeConstant, reset float64 }{{0, 0}, {2, 0}, {8, 0}, {60, 0}, {4, 10}}
)

const (
	blurs = 2
	// templateCount is a multiple of width.
	templateCount = len(deadTimes) * blurs * len(fades)
	// usualDeadTime is where the prior chance of a dead time has halved.
	usualDeadTime = 3
)

// templateSet holds the impulse responses that a pair is first compared with, in order of dead time.
type templateSet struct {
	shapes [templateCount]shape
	prior  [templateCount]float64
	// columns has the shapes again, transposed, width of them to a matrix.
	columns [templateCount / width]matrix
}

var templates = newTemplates()

func newTemplates() *templateSet {
	set, index, total := &templateSet{}, 0, 0.0
	for _, deadTime := range deadTimes {
		for _, blur := range [blurs]float64{float64(deadTime) / 12, 1.2 + float64(deadTime)/4} {
			for _, fade := range fades {
				impulse := make([]float64, MaxHorizon)
				impulse[deadTime] = 1
				impulse = lagged(lagged(impulse, blur), fade.timeConstant)
				if fade.reset > 0 {
					impulse = timeseries.Combine(1, impulse, -1, lagged(impulse, fade.reset))
				}
				set.shapes[index] = shapeOf(impulse)
				for knot, value := range set.shapes[index] {
					set.columns[index/width][knot*width+index%width] = value
				}
				set.prior[index] = 1 / (1 + math.Pow(float64(deadTime)/usualDeadTime, 1.5))
				total += set.prior[index]
				index++
			}
		}
	}
	for index := range set.prior {
		set.prior[index] /= total
	}
	return set
}

// templatesWithin counts the templates whose dead time is at most so many ticks.
func templatesWithin(ticks int) (count int) {
	for _, deadTime := range deadTimes {
		if deadTime <= ticks {
			count += blurs * len(fades)
		}
	}
	return count
}

func lagged(signal []float64, timeConstant float64) []float64 {
	if timeConstant == 0 {
		return signal
	}
	return timeseries.LowPass(signal, math.Exp(-1/timeConstant))
}

// shapeOf keeps the area of an impulse response that starts at lag 1.
func shapeOf(impulse []float64) (s shape) {
	for at, value := range impulse {
		s.spread(at+1, value)
	}
	for knot := range terms {
		s[knot] /= steps[MaxHorizon][knot]
	}
	return s
}

// fashion weighs the templates, with a rising and with a falling sign.
type fashion [templateCount][2]float32
