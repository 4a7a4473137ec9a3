package betting

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// leafTicks is how many ticks are archived at a time: one for each bit of a word.
const leafTicks = 64

// A leaf's levels are packed only if that keeps them to one part in leafPrecision of their usual step.
const leafPrecision = 64

// leaf is one node's part of a span of the archive, in under three bytes a tick. Its zero value has no readings.
type leaf struct {
	// A level is lowest plus so many steps.
	levels       [leafTicks]uint16
	lowest, step float32
	// exact replaces them where a wild reading would leave the others no precision.
	exact *[leafTicks]float64
	// size is the mean of the random offsets' sizes. Taking it for each of them leaves a weight unbiased.
	size float32
	// These have a bit for each offset of either sign, and for each reading that is of use.
	positive, negative, usable uint64
}

// newLeaf packs the first ticks of a series.
func newLeaf(s *series, usable uint64) leaf {
	levels := s.level[:leafTicks]
	lowest := floats.Min(levels)
	step := max((floats.Max(levels)-lowest)/math.MaxUint16, math.SmallestNonzeroFloat32)
	l, pulses := leaf{lowest: float32(lowest), step: float32(step), usable: usable}, 0
	if usual := min(usualStep(levels), usualStep(s.level)); usual > 0 && leafPrecision*(step+math.Abs(lowest-float64(l.lowest))) > usual {
		l.exact = new([leafTicks]float64(levels))
	}
	for t, offset := range s.random[:leafTicks] {
		l.levels[t] = uint16(math.Round((levels[t] - lowest) / step))
		if offset > 0 {
			l.positive |= 1 << t
			pulses++
		} else if offset < 0 {
			l.negative |= 1 << t
			pulses++
		}
	}
	l.size = float32(floats.Norm(s.random[:leafTicks], 1) / float64(max(1, pulses)))
	return l
}

// unpack writes the leaf's ticks into a series, from the given one on.
func (l *leaf) unpack(s *series, first int) {
	for t, steps := range l.levels {
		level := float64(l.lowest) + float64(steps)*float64(l.step)
		if l.exact != nil {
			level = l.exact[t]
		}
		offset := float64(l.size) * (float64(l.positive>>t&1) - float64(l.negative>>t&1))
		s.level[first+t], s.excited[first+t], s.random[first+t] = level, level+offset, offset
	}
}
