package betting

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
)

// series is one node's recent ticks, oldest first.
type series struct {
	// level is the reading less origin, with a forecast in place of each that was not seen.
	level []float64
	// excited is the level plus the offset: the state that the neighbours act on.
	excited, random []float64
	// gaps lists the ticks that were not seen, counted from the very first.
	gaps []int

	// origin is the first reading. Taking it off keeps sums of squares precise far from zero.
	origin  float64
	started bool
	// peak is the size of the largest random offset so far.
	peak float64
	// repeats counts the readings in a row that have equalled the last one.
	last    float64
	repeats int
}

// window holds the latest ticks of every node.
type window struct {
	nodes []series
	// offsets is by tick and then node.
	offsets [][]float64
	// ticks counts all ticks seen, and length those that are held.
	ticks, length, limit int
	// everyTick is 0, 1, 2 and so on: the samples of a node without gaps.
	everyTick []int
}

const (
	// After stuckTicks equal readings in a row, a sensor's count as missing. They would pass for proof of no edge.
	// It is too few for any verdict, and more than an excited node stays still by chance.
	stuckTicks = 8
	// usualTicks is the room that a series starts with, so that most surveys never have to move one.
	usualTicks = 170
)

func (w *window) hears(node int) bool {
	gaps := w.nodes[node].gaps
	return len(gaps) == 0 || gaps[len(gaps)-1] < w.ticks-1
}

// first is the number of the oldest tick that is held.
func (w *window) first() int { return w.ticks - w.length }

// begin starts a tick, which every node must then take.
func (w *window) begin(tick decision.Tick) {
	w.nodes = buffer.Extended(w.nodes, len(tick.Readings))
	w.ticks++
	w.offsets = append(w.offsets[max(0, w.length+1-w.limit):], tick.Offsets)
	w.length = len(w.offsets)
	if len(w.everyTick) < w.length {
		w.everyTick = append(w.everyTick, w.length-1)
	}
}

// join gives a new node a gap for each earlier tick.
func (w *window) join(s *series) {
	missed, room := w.length-1, max(w.length, usualTicks)
	cells := make([]float64, 3*room)
	s.level, s.excited, s.random = cells[:missed:room], cells[room:][:missed:room], cells[2*room:][:missed]
	for t := range missed {
		s.gaps = append(s.gaps, w.first()+t)
	}
}

// take adds a node's part of the tick, with fill as its level if it has no reading. Different nodes may do so at once.
func (w *window) take(tick *decision.Tick, node int, fill float64) (level float64, seen bool) {
	s, reading := &w.nodes[node], tick.Readings[node]
	if s.level == nil {
		w.join(s)
	}
	if !s.started && !math.IsNaN(reading) {
		s.origin, s.started = reading, true
	}
	level = reading - s.origin
	seen = !math.IsNaN(level) && s.repeats < stuckTicks
	switch {
	case math.IsNaN(level):
		level = fill
	case level == s.last:
		s.repeats++
	default:
		s.last, s.repeats = level, 0
	}
	if !seen {
		s.gaps = append(s.gaps, w.ticks-1)
	}
	if len(s.level) == w.limit {
		s.level, s.excited, s.random = s.level[1:], s.excited[1:], s.random[1:]
		if len(s.gaps) > 0 && s.gaps[0] < w.first() {
			s.gaps = s.gaps[1:]
		}
	}
	s.level = append(s.level, level)
	s.excited = append(s.excited, level+tick.Offsets[node])
	s.random = append(s.random, tick.Random[node])
	s.peak = max(s.peak, math.Abs(tick.Random[node]))
	return level, seen
}

// samples lists the ticks t for which a node has a reading at t+1. The list must not be changed.
func (w *window) samples(node int) []int {
	all, gaps := w.everyTick[:w.length-1], w.nodes[node].gaps
	if len(gaps) == 0 {
		return all
	}
	samples, next := make([]int, 0, len(all)), 0
	for _, gap := range gaps {
		t := gap - w.first() - 1
		if t >= 0 {
			samples = append(samples, all[next:t]...)
			next = t + 1
		}
	}
	return append(samples, all[next:]...)
}
