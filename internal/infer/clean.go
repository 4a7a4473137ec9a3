package infer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// spikeHeight is how many usual steps a lone reading must stand off both of its neighbours.
const spikeHeight = 10

func known(values []float64) []float64 { return slices.DeleteFunc(slices.Clone(values), math.IsNaN) }

func isConstant(values []float64) bool {
	values = known(values)
	return len(values) == 0 || slices.Min(values) == slices.Max(values)
}

func steps(values []float64) []float64 {
	differences := make([]float64, len(values)-1)
	for t := range differences {
		differences[t] = values[t+1] - values[t]
	}
	return differences
}

// usualStep is the root mean square step, with the largest hundredth cut down to size so that a spike does not set it.
func usualStep(values []float64) float64 {
	sizes := known(steps(values))
	for at, step := range sizes {
		sizes[at] = math.Abs(step)
	}
	if slices.Sort(sizes); len(sizes) == 0 || sizes[len(sizes)-1] == 0 {
		return 1
	}
	ceiling, squares := sizes[max(0, len(sizes)*99/100-2)], 0.0
	if ceiling == 0 {
		ceiling = sizes[len(sizes)-1]
	}
	for _, size := range sizes {
		squares += min(size, ceiling) * min(size, ceiling)
	}
	return math.Sqrt(squares / float64(len(sizes)))
}

// dropUninformative leaves out the columns that are constant, too thin, or a copy of another.
func (t *table) dropUninformative() {
	var kept []*column
	for _, c := range t.nodes {
		original := slices.IndexFunc(kept, func(other *column) bool { return areCopies(c.readings, other.readings) })
		switch {
		case len(known(steps(c.readings))) < rowsNeeded(0):
			t.note("%q has too few readings in a row, and was left out.", c.name)
		case isConstant(c.readings):
			t.note("%q is constant, and was left out.", c.name)
		case original >= 0:
			t.note("%q is a duplicate of %q, up to its scale and offset, and was left out.", c.name, kept[original].name)
			if kept[original].input == nil {
				kept[original].input = c.input
			}
		default:
			c.unit, kept = usualStep(c.readings), append(kept, c)
		}
	}
	for _, c := range kept {
		if c.input != nil && isConstant(c.input) {
			t.note("The input of %q is constant, and was left out.", c.name)
			c.input = nil
		}
	}
	t.nodes = kept
}

// areCopies compares steps, as coupled columns can wander together without being copies. It allows for rounding.
func areCopies(a, b []float64) bool {
	// A sample spread over the log tells most pairs apart cheaply.
	for _, stride := range []int{1 + len(a)/64, 1} {
		var x, y []float64
		for t := 1; t < len(a); t += stride {
			if stepA, stepB := a[t]-a[t-1], b[t]-b[t-1]; !math.IsNaN(stepA + stepB) {
				x, y = append(x, stepA), append(y, stepB)
			}
		}
		if match := math.Abs(stat.Correlation(x, y, nil)); stride == 1 && !(match > 0.9999 && len(x) >= rowsNeeded(0)) || match < 0.99 {
			return false
		}
	}
	return true
}

// resting returns the value that a column has most of the time, if it has one.
func (c *column) resting() (value float64, rests bool) {
	values := known(c.readings)
	value = decision.Median(values)
	others := len(slices.DeleteFunc(slices.Clone(values), func(y float64) bool { return y == value }))
	return value, 2*others < len(values)
}

// dropSpikes makes lone wild readings missing. A column that mostly rests is all spikes, and keeps them.
func (t *table) dropSpikes() {
	for _, c := range t.nodes {
		y, count := c.readings, 0
		for at := range y {
			// At an end of the log there is one neighbour to stand off.
			before, after := y[max(at-1, 1-at)], y[min(at+1, 2*len(y)-3-at)]
			if off := min(math.Abs(y[at]-before), math.Abs(y[at]-after)); off > spikeHeight*c.unit && math.Abs(before-after) < off/2 {
				if _, rests := c.resting(); rests {
					break
				}
				y[at], count = math.NaN(), count+1
			}
		}
		if count > 0 {
			t.note("%d spike(s) in %q were taken as missing.", count, c.name)
		}
	}
}

// neverTogether lists the pairs of mostly resting columns that are never active on the same row.
// One taking over from the other would otherwise look like an influence.
func (t *table) neverTogether() map[decision.Pair]bool {
	active := map[int][]bool{}
	for node, c := range t.nodes {
		if value, rests := c.resting(); rests {
			for _, y := range c.readings {
				active[node] = append(active[node], y != value && !math.IsNaN(y))
			}
		}
	}
	apart := map[decision.Pair]bool{}
	for from, a := range active {
		for to, b := range active {
			together := false
			for row := range a {
				together = together || a[row] && b[row]
			}
			if !together {
				apart[decision.Pair{From: from, To: to}] = true
			}
		}
	}
	return apart
}

// joined centres each run by itself, divides by the unit, and parts the runs by a gap that no lag reaches across.
func (t *table) joined(values []float64, unit float64) (all []float64) {
	const gap = 8
	for run, start := range t.starts {
		part := values[start:append(t.starts[run+1:len(t.starts):len(t.starts)], len(values))[0]]
		if run > 0 {
			all = append(all, slices.Repeat([]float64{math.NaN()}, gap)...)
		}
		mean := stat.Mean(known(part), nil)
		for _, y := range part {
			all = append(all, (y-mean)/unit)
		}
	}
	return all
}
