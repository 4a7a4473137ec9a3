package influence

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/files/logfile"
)

// median sorts the values, and returns the upper of two middle ones, or 0 for none.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// usualStep is the median time between readings.
func usualStep(s logfile.Signal) float64 {
	var steps []float64
	for at := 1; at < len(s.Times); at++ {
		steps = append(steps, s.Times[at]-s.Times[at-1])
	}
	return median(steps)
}

// logsOnlyChanges knows a signal that comes at uneven times, keeps returning to a few values, and yet never gives one twice in a row.
func logsOnlyChanges(s logfile.Signal) bool {
	const fewest = 8
	if len(s.Values) < fewest || len(slices.Compact(slices.Clone(s.Values))) < len(s.Values) || isRegular(s) {
		return false
	}
	return 2*len(slices.Compact(slices.Sorted(slices.Values(s.Values)))) <= len(s.Values)
}

// held repeats each value at a step until the next, and once more just before it. The last is held until end.
func held(s logfile.Signal, step, end float64) logfile.Signal {
	const justBefore = 0.01
	filled := logfile.Signal{Name: s.Name, Unit: s.Unit}
	add := func(moment, value float64) {
		filled.Times, filled.Values = append(filled.Times, moment), append(filled.Values, value)
	}
	for at, from := range s.Times {
		until := end
		if at+1 < len(s.Times) {
			until = s.Times[at+1] - justBefore*step
		}
		add(from, s.Values[at])
		for count := 1.0; from+count*step < until; count++ {
			add(from+count*step, s.Values[at])
		}
		if until > from {
			add(until, s.Values[at])
		}
	}
	return filled
}

// isRegular reports whether nearly all readings come at the usual step, as those of a signal that is sampled do.
func isRegular(s logfile.Signal) bool {
	const jitter, mostOthers = 0.25, 0.2
	step, others := usualStep(s), 0.0
	for at := 1; at < len(s.Times); at++ {
		if math.Abs(s.Times[at]-s.Times[at-1]-step) > jitter*step {
			others++
		}
	}
	return others <= mostOthers*float64(len(s.Times))
}
