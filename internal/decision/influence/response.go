package influence

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// Response is a pair's step response for each unit of the actuator.
type Response struct {
	// Step has a value for each lag from 1 to the reach, and Margin the half-width of its 95% interval.
	Step, Margin []float64
	Gain         decision.Estimate
	// Delay is the ticks before it begins, and Rise those from 10% to 90% of the gain.
	Delay, Rise float64
	StillRising bool
	// Onset is the lag by which the impulse response has nearly reached its height.
	Onset int
}

const (
	// onsetShare is how nearly.
	onsetShare = 0.8
	// A response is still rising if it gains more than risingShare in the last quarter of the reach.
	risingShare = 0.08
	// A value gives up peakCaution standard errors in the contest for the peak, since noise alone would make the least certain
	// part of a level response the highest. Another lag raises the gain's interval by peakDoubt of its own.
	peakCaution, peakDoubt = 0.3, 0.85
	// riseFrom and riseTo are the usual ends of a rise time.
	riseFrom, riseTo = 0.1, 0.9
)

// response gives the likeliest step response, which is smoother than the measured one. Its margins reach over the
// measured one's intervals.
func (m *measurement) response(reach int, amplitude float64, likeliest *delayed) *Response {
	r := &Response{Step: make([]float64, reach), Margin: make([]float64, reach)}
	z, measured, stdErrs := studentised(decision.Normal95, m.dof), make([]float64, reach), make([]float64, reach)
	for at := range reach {
		value, stdErr := m.at(at + 1)
		measured[at], stdErrs[at] = value/amplitude, stdErr/amplitude
		r.Step[at] = likeliest.step(at+1) / amplitude
		r.Margin[at] = z*stdErrs[at] + math.Abs(r.Step[at]-measured[at])
	}
	peak := peakOf(r.Step, stdErrs, z)
	// The true peak may lie at another lag, so any lag's interval can raise the gain's.
	sign := math.Copysign(1, r.Step[peak])
	gain := sign * r.Step[peak]
	low, high := min(gain, sign*measured[peak]-z*stdErrs[peak]), max(gain, sign*measured[peak]+z*stdErrs[peak])
	for at, value := range measured {
		high = max(high, sign*value+peakDoubt*z*stdErrs[at])
	}
	r.Gain = decision.Estimate{Value: r.Step[peak], Low: min(sign*low, sign*high), High: max(sign*low, sign*high)}
	last := reach - 1
	r.StillRising = sign*r.Step[last] >= gain && sign*(r.Step[last]-r.Step[last*3/4]) > risingShare*gain
	r.time(r.Step[:peak+1])
	return r
}

// peakOf finds the highest point that has the sign of the surest, or is itself z standard errors from 0.
func peakOf(step, stdErrs []float64, z float64) int {
	surest := 0
	for at, value := range step {
		if math.Abs(value)*stdErrs[surest] > math.Abs(step[surest])*stdErrs[at] {
			surest = at
		}
	}
	peak := surest
	for at, value := range step {
		trusted := value*step[surest] > 0 || math.Abs(value) > z*stdErrs[at]
		if trusted && math.Abs(value)-peakCaution*stdErrs[at] > math.Abs(step[peak])-peakCaution*stdErrs[peak] {
			peak = at
		}
	}
	return peak
}

// time reads the delay and the rise off a step response up to its peak. The delay is where the tangent at its
// steepest leaves 0.
func (r *Response) time(step []float64) {
	peak := step[len(step)-1]
	value := func(lag int) float64 {
		if lag == 0 {
			return 0
		}
		return quotient(step[lag-1], peak)
	}
	// It works back from where the level above is first reached, so that a wiggle before the response is not its start.
	crossing := func(level, above float64) float64 {
		lag := 1
		for lag < len(step) && value(lag) < above {
			lag++
		}
		for lag > 1 && value(lag-1) >= level {
			lag--
		}
		return float64(lag) - quotient(value(lag)-level, value(lag)-value(lag-1))
	}
	start := crossing(riseFrom, 0.5)
	steepest := 0.0
	for lag := 1; lag <= len(step); lag++ {
		steepest = max(steepest, value(lag)-value(lag-1))
	}
	for r.Onset = 1; value(r.Onset)-value(r.Onset-1) < onsetShare*steepest; {
		r.Onset++
	}
	tangent := float64(r.Onset) - quotient(value(r.Onset), value(r.Onset)-value(r.Onset-1))
	r.Delay, r.Rise = max(0, min(tangent, start)), crossing(riseTo, riseTo)-start
}
