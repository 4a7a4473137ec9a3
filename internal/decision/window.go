package decision

import (
	"math"
	"slices"
)

// Tick is one frame of a plant under random excitation, in units that make its nodes comparable.
// A later tick may have more nodes.
type Tick struct {
	Readings []float64
	// Offsets were applied after the readings. One whose fate is unknown is given as 0.
	Offsets []float64
	// Random repeats each offset whose size was fixed before a fair coin gave its sign, and is 0 elsewhere.
	// Only these are evidence.
	Random []float64
}

// series is one node's recent ticks, oldest first.
type series struct {
	// level is the reading less origin, with a forecast in place of each that was not seen.
	level []float64
	seen  []bool
	// pushed is the level plus the offset: the state that the neighbours act on.
	pushed         []float64
	offset, random []float64

	// origin is the first reading. Taking it off keeps sums of squares precise far from zero.
	origin  float64
	started bool
	// repeats counts the readings in a row that have equalled the last one.
	last    float64
	repeats int
}

// window holds the latest ticks of every node.
type window struct {
	nodes         []*series
	length, limit int
	// stuckAfter equal readings in a row, a sensor's count as missing. They would pass for proof of no edge.
	stuckAfter int
}

// stuckTicks is too few for any verdict, and more than an excited node stays still by chance.
const stuckTicks = 8

func (w *window) hears(node int) bool { return w.nodes[node].seen[w.length-1] }

// add appends a tick. fill gives the level of a node that has no reading.
func (w *window) add(tick Tick, fill func(node int) float64) {
	for len(w.nodes) < len(tick.Readings) {
		blank := make([]float64, w.length)
		w.nodes = append(w.nodes, &series{
			level: blank, seen: make([]bool, w.length), pushed: slices.Clone(blank), offset: slices.Clone(blank), random: slices.Clone(blank),
		})
	}
	drop := max(0, w.length+1-w.limit)
	for node, s := range w.nodes {
		reading := tick.Readings[node]
		if !s.started && !math.IsNaN(reading) {
			s.origin, s.started = reading, true
		}
		level := reading - s.origin
		seen := !math.IsNaN(level) && s.repeats < w.stuckAfter
		switch {
		case math.IsNaN(level):
			level = fill(node)
		case level == s.last:
			s.repeats++
		default:
			s.last, s.repeats = level, 0
		}
		s.level, s.seen = append(s.level[drop:], level), append(s.seen[drop:], seen)
		s.pushed = append(s.pushed[drop:], level+tick.Offsets[node])
		s.offset, s.random = append(s.offset[drop:], tick.Offsets[node]), append(s.random[drop:], tick.Random[node])
	}
	w.length += 1 - drop
}

// samples lists the ticks t for which a node has a reading at t+1.
func (w *window) samples(node int) []int {
	samples := make([]int, 0, w.length)
	for t, seen := range w.nodes[node].seen[1:] {
		if seen {
			samples = append(samples, t)
		}
	}
	return samples
}

// centred picks a column's samples, moved on by shift, and takes off their mean.
func centred(column []float64, samples []int, shift int) (values []float64, mean float64) {
	values = make([]float64, len(samples))
	for at, t := range samples {
		values[at] = column[t+shift]
		mean += values[at]
	}
	mean /= float64(len(samples))
	for at := range values {
		values[at] -= mean
	}
	return values, mean
}
