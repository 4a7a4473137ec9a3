package modbus

import (
	"cmp"
	"slices"
)

// maxSpan is the most registers that one read may ask for.
const maxSpan = 125

type sensor struct {
	node string
	Point
}

// A batch is sensors that one request reads, in order of address.
type batch []sensor

func (b batch) span() span {
	s := b[0].span()
	for _, member := range b {
		s.count = max(s.count, member.end()-s.start)
	}
	return s
}

// plan joins points that touch or overlap. It never bridges a gap: many devices
// refuse a read that covers an unused address, and reading some addresses clears them.
func plan(points map[string]Point) []batch {
	var sensors []sensor
	for node, point := range points {
		sensors = append(sensors, sensor{node, point})
	}
	slices.SortFunc(sensors, func(a, b sensor) int {
		return cmp.Or(cmp.Compare(a.Unit, b.Unit), cmp.Compare(a.Table, b.Table),
			cmp.Compare(a.Address, b.Address), cmp.Compare(a.node, b.node))
	})
	var batches []batch
	for _, next := range sensors {
		if last := len(batches) - 1; last >= 0 && batches[last].span().takes(next.Point) {
			batches[last] = append(batches[last], next)
		} else {
			batches = append(batches, batch{next})
		}
	}
	return batches
}

func (s span) takes(p Point) bool {
	return p.Unit == s.unit && p.Table == s.table && int(p.Address) <= s.start+s.count && p.end()-s.start <= maxSpan
}
