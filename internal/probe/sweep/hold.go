package sweep

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/probe"
)

// mostSlips unapplied offsets end an input's hold. After one, it can still fall back into step.
const mostSlips = 2

// holdTicks lengthens the hold that the tests ask for to what the slowest input needs. All inputs change
// on the same ticks, so each sign and each rest lasts at least that long.
func (s *sweeper) holdTicks(asked int) int {
	for _, source := range s.sources {
		if node := s.nodes[source]; node.Actuator == probe.Input && !s.tooSlow(node) {
			asked = max(asked, node.MinTicks)
		}
	}
	return asked
}

// hold repeats each draw for the given ticks, or longer. It leaves out what a node's wear limits
// forbid, which is settled by earlier ticks and never by a sign.
func (s *sweeper) hold(frame probe.Frame, ticks int, wanted func(node int) bool) []probe.Offset {
	fresh := s.holdLeft == 0
	if fresh {
		s.held, s.holdLeft = s.draw(wanted), s.holdTicks(ticks)
	}
	s.holdLeft--
	tick, writes := frame.Tick+probe.Lead, &s.site.Writes
	offsets := make([]probe.Offset, 0, len(s.held))
	s.held = slices.DeleteFunc(s.held, func(o probe.Offset) (dropped bool) {
		node := s.nodes[o.Node]
		o.Continues = !fresh && node.Actuator == probe.Input && writes.Holds(o.Node, tick)
		allowed := o.Continues || writes.Allows(o.Node, node, tick)
		spacedInput := node.Actuator == probe.Input && node.Spaced()
		if spacedInput && !fresh {
			// Begun anew in mid-hold, it could not change with the others.
			allowed = o.Continues && writes.Slips(o.Node) < mostSlips
		}
		if !allowed || math.Abs(o.Value) > node.Limit {
			return spacedInput
		}
		offsets = append(offsets, o)
		return false
	})
	s.drawn[tick] = offsets
	return slices.Clip(offsets)
}

// finishHolds keeps up the inputs that may not return to rest yet. Their agents would keep them
// there anyway, and the frames must show it.
func (s *sweeper) finishHolds(frame probe.Frame) (offsets []probe.Offset) {
	if s.halted || frame.Paused {
		return nil
	}
	tick, writes := frame.Tick+probe.Lead, &s.site.Writes
	for _, o := range s.held {
		if writes.MustHold(o.Node, s.nodes[o.Node], tick) {
			offsets = append(offsets, probe.Offset{Node: o.Node, Value: o.Value, Continues: true})
		}
	}
	return offsets
}

// windDown returns the next offsets of an experiment that is closing.
func (s *sweeper) windDown(frame probe.Frame) []probe.Offset {
	return s.ledger.SettleUp(frame, s.finishHolds(frame)...)
}

// cancel starts the end. Without payBack the agents have been halted, and nothing more may be sent.
func (s *sweeper) cancel(payBack bool) {
	s.halted = s.halted || !payBack
	s.ledger.Close(payBack)
}
