package betting

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// record is the ticks that audits work on: the forecaster's window, and an archive of what has left it.
// At low amplitude no window holds enough to rule a late link out.
type record struct {
	*forecaster
	// trimmed is set once the record has lost its first ticks.
	trimmed bool
	// leaves is by span of ticks and then node. It covers the ticks before archived, but for spans when the plant was idle.
	leaves [][]leaf
	// starts has each span's first tick.
	starts   []int
	archived int
	// idle marks the window's ticks whose readings came too long after any random offset to be of use.
	idle     []bool
	quietFor int
}

// keep must see each tick before the forecaster does. A tick is idle after so many without a random offset.
func (r *record) keep(tick decision.Tick, idleAfter int) {
	if r.length == r.limit && r.archived == r.first() {
		r.archive()
	}
	r.idle = append(r.idle[max(0, len(r.idle)+1-r.limit):], r.quietFor > idleAfter)
	r.quietFor++
	if slices.ContainsFunc(tick.Random, func(offset float64) bool { return offset != 0 }) {
		r.quietFor = 0
	}
}

// archive copies the window's oldest ticks.
func (r *record) archive() {
	r.archived += leafTicks
	if !slices.Contains(r.idle[:leafTicks+1], false) {
		return
	}
	var busy uint64
	for t, idle := range r.idle[:leafTicks] {
		if !idle {
			busy |= 1 << t
		}
	}
	leaves := make([]leaf, len(r.nodes))
	for node := range leaves {
		usable := busy
		for _, gap := range r.nodes[node].gaps {
			usable &^= 1 << (gap - r.first())
		}
		leaves[node] = newLeaf(&r.nodes[node], usable)
	}
	r.leaves, r.starts = append(r.leaves, leaves), append(r.starts, r.first())
}

// keepLeaves drops all but the latest spans of the archive.
func (r *record) keepLeaves(count int) {
	if extra := len(r.leaves) - count; extra > 0 {
		r.leaves, r.starts, r.trimmed = slices.Delete(r.leaves, 0, extra), slices.Delete(r.starts, 0, extra), true
	}
}

// placeOf finds the first of the record's ticks that is not before the given one.
func (r *record) placeOf(tick int) int {
	for span, start := range r.starts {
		if tick < start+leafTicks {
			return span*leafTicks + max(0, tick-start)
		}
	}
	return len(r.leaves)*leafTicks + max(0, tick-r.archived)
}

// overlap counts the window's ticks that the archive covers.
func (r *record) overlap() int { return max(0, r.archived-r.first()) }

// span is the number of ticks in the record.
func (r *record) span() int { return len(r.leaves)*leafTicks + r.length - r.overlap() }

// leafOf is empty for a node that joined later.
func (r *record) leafOf(span, node int) *leaf {
	if node < len(r.leaves[span]) {
		return &r.leaves[span][node]
	}
	return &leaf{}
}

// series gives a node's levels, excited states and random offsets over the record. They must not be changed, and
// last until the room is used again.
func (r *record) series(node int, room *arena) series {
	recent := r.nodes[node]
	if r.archived == 0 {
		return recent
	}
	room.reset()
	s := series{level: room.take(r.span()), excited: room.take(r.span()), random: room.take(r.span())}
	for span := range r.leaves {
		r.leafOf(span, node).unpack(&s, span*leafTicks)
	}
	older := len(r.leaves) * leafTicks
	copy(s.level[older:], recent.level[r.overlap():])
	copy(s.excited[older:], recent.excited[r.overlap():])
	copy(s.random[older:], recent.random[r.overlap():])
	return s
}

// appendUsable lists the record's ticks t for which a node has a usable reading at t+1.
func (r *record) appendUsable(samples []int, node int) []int {
	for span := range r.leaves {
		usable := r.leafOf(span, node).usable
		for at := range leafTicks {
			if t := span*leafTicks + at; t > 0 && usable>>at&1 != 0 {
				samples = append(samples, t-1)
			}
		}
	}
	overlap, shift := r.overlap(), r.span()-r.length
	for _, t := range r.samples(node) {
		if t+1 >= overlap && t+shift >= 0 && !r.idle[t+1] {
			samples = append(samples, t+shift)
		}
	}
	return samples
}
