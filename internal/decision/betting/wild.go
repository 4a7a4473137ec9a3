package betting

import (
	"math"
	"slices"
)

// These were tuned on simulated plants.
const (
	// A node's usual step is the median of about gaugedSteps.
	gaugedSteps = 48
	// A step is a jump if it is over jumpSteps usual ones, and jumpPeaks times the largest offset.
	jumpSteps, jumpPeaks = 10, 3
	// A node is loud beside another if its usual step is over loudRatio times that one's, and the largest offset.
	loudRatio = 3
	// A stretch between jumps is of use if it has shortestStretch samples.
	shortestStretch = 4
	// A model explains its row's jumps if they make its errors at most explainedRatio times as large.
	explainedRatio = 1.2
)

// temper is how a node's readings move over the record.
type temper struct {
	step float64
	// jumps lists the ticks whose level is far from the one before.
	jumps []int
}

// usualStep leaves out steps of 0, or every move of a coarse sensor would be a jump.
func usualStep(levels []float64) float64 {
	steps := make([]float64, 0, 2*gaugedSteps)
	for t := 1; t < len(levels); t++ {
		if step := math.Abs(levels[t] - levels[t-1]); step > 0 && len(steps) < cap(steps) {
			steps = append(steps, step)
			t += max(0, len(levels)/gaugedSteps-1)
		}
	}
	if len(steps) == 0 {
		return 0
	}
	slices.Sort(steps)
	return steps[len(steps)/2]
}

// newTemper takes the size of the largest offset.
func newTemper(levels []float64, peak float64) temper {
	found := temper{step: usualStep(levels)}
	limit := max(jumpSteps*found.step, jumpPeaks*peak)
	for t := 1; t < len(levels); t++ {
		if math.Abs(levels[t]-levels[t-1]) > limit {
			found.jumps = append(found.jumps, t)
		}
	}
	return found
}

func (a audit) isLoud(node int) bool {
	return a.tempers[node].step > loudRatio*max(a.tempers[a.to].step, a.highestPeak)
}

// isGarbled reports whether a term's readings swing widely, and the row does not follow them. They would only add their noise.
func (a audit) isGarbled(t term) bool {
	return a.isLoud(t.from) && loudRatio*math.Abs(a.rows[a.to].weightOf(t))*a.tempers[t.from].step < a.tempers[a.to].step
}

// stretches parts a model's samples wherever its row or one of its terms jumps, and drops the short parts. Each of the
// others gets its own mean, so that neither a spike nor a lasting shift is left in the errors. It is nil without a jump.
func (a audit) stretches(m *model) [][]int {
	var cuts []int
	for _, jump := range a.tempers[a.to].jumps {
		cuts = append(cuts, jump-1)
	}
	for _, t := range m.terms {
		if !a.isGarbled(t) {
			for _, jump := range a.tempers[t.from].jumps {
				cuts = append(cuts, jump+t.lag)
			}
		}
	}
	if len(cuts) == 0 {
		return nil
	}
	slices.Sort(cuts)
	stretches, rest := [][]int{}, m.samples
	for _, cut := range append(cuts, math.MaxInt) {
		count, _ := slices.BinarySearch(rest, cut)
		if count >= shortestStretch {
			stretches = append(stretches, rest[:count])
		}
		rest = rest[count:]
	}
	return stretches
}
