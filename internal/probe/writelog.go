package probe

// WriteLog follows the agents' rule for the least time between writes, so that no offset is planned
// which they would refuse. It outlasts an experiment, as their memory does. Its zero value is ready to use.
type WriteLog struct{ nodes []lastWrite }

type lastWrite struct {
	used bool
	// written is the tick of the latest offset that counted as a write, and sent that of the latest of any kind.
	written, sent int64
	// slips counts the offsets of a spaced input's present hold that were not applied. After one, the
	// agent may have taken a later offset of the hold as its write.
	slips int
}

func (w *WriteLog) of(node int) *lastWrite {
	for len(w.nodes) <= node {
		w.nodes = append(w.nodes, lastWrite{})
	}
	return &w.nodes[node]
}

func (w *WriteLog) add(tick int64, offset Offset) {
	last := w.of(offset.Node)
	if !offset.Continues {
		last.slips = 0
	}
	if !offset.Continues || last.slips > 0 {
		last.written = tick
	}
	last.used, last.sent = true, tick
}

func (w *WriteLog) slip(node int) {
	last := w.of(node)
	last.slips, last.written = last.slips+1, last.sent
}

// Slips counts the offsets of a spaced input's present hold that were not applied.
func (w *WriteLog) Slips(node int) int { return w.of(node).slips }

// Holds reports whether an input was sent an offset for the tick before.
func (w *WriteLog) Holds(node int, tick int64) bool {
	last := w.of(node)
	return last.used && last.sent == tick-1
}

// Allows reports whether a node may be written on a tick. It never depends on a sign.
func (w *WriteLog) Allows(index int, node Node, tick int64) bool {
	if !node.Spaced() || !w.of(index).used {
		return true
	}
	last, spacing := w.of(index), int64(node.MinTicks)
	due := last.written + spacing
	if node.Actuator == Input && !w.Holds(index, tick) {
		// The return to rest was a write too.
		due = max(due, last.sent+1) + spacing
	}
	return tick >= due
}

// MustHold reports whether an input may not return to rest on a tick yet.
func (w *WriteLog) MustHold(index int, node Node, tick int64) bool {
	return node.Actuator == Input && w.Holds(index, tick) && w.Slips(index) == 0 && !w.Allows(index, node, tick)
}
