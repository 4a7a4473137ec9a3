package influence

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

// A template is a dead time, a lag that blurs the onset, and a way to fade. The times are in ticks.
var (
	deadTimes = [...]int{0, 1, 2, 3, 4, 6, 8, 10, 12, 15, 18, 22, 27, 34, 43, 56}
	// The blur is a time, and a share of the dead time on top. A response with a reset is cancelled by a controller.
	forms = [...]struct{ blur, share, fade, reset float64 }{
		{0, 0.08, 0, 0}, {0, 0.08, 2, 0}, {0, 0.08, 8, 0}, {0, 0.08, 60, 0}, {0, 0.08, 4, 10},
		{1.2, 0.25, 1.2, 0}, {1.2, 0.25, 3, 0}, {1.2, 0.25, 8, 0}, {1.2, 0.25, 60, 0}, {1.2, 0.25, 4, 10},
		{5, 0.5, 8, 0}, {8, 0.5, 60, 0},
	}
)

const (
	// templateCount is a multiple of width.
	templateCount = len(deadTimes) * len(forms)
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
		for _, form := range forms {
			impulse := make([]float64, MaxHorizon)
			impulse[deadTime] = 1
			impulse = lagged(lagged(impulse, form.blur+form.share*float64(deadTime)), form.fade)
			if form.reset > 0 {
				impulse = timeseries.Combine(1, impulse, -1, lagged(impulse, form.reset))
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
	for index := range set.prior {
		set.prior[index] /= total
	}
	return set
}

// templatesWithin counts the templates whose dead time is at most so many ticks.
func templatesWithin(ticks int) (count int) {
	for _, deadTime := range deadTimes {
		if deadTime <= ticks {
			count += len(forms)
		}
	}
	return count
}

func lagged(signal []float64, timeConstant float64) []float64 {
	if timeConstant == 0 {
		return signal
	}
	pole := math.Exp(-1 / timeConstant)
	return timeseries.Combine(1-pole, timeseries.LowPass(signal, pole), 0, signal)
}

// shapeOf keeps the area of an impulse response that starts at lag 1.
func shapeOf(impulse []float64) (s shape) {
	for at, value := range impulse {
		s.spread(at+1, value)
	}
	for knot := range terms {
		s[knot] /= steps[MaxHorizon][knot]
		// The far end of a tail would underflow in products, which is slow.
		if math.Abs(s[knot]) < 1e-6 {
			s[knot] = 0
		}
	}
	return s
}
