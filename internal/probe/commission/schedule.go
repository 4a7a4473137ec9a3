package commission

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision/influence"
	"github.com/ripplemap/ripplemap/internal/probe"
)

// schedule says when each actuator tosses a coin. It counts ticks as the statistics do.
type schedule struct {
	lanes []lane
	// fixed is the tick up to which nothing in it will change.
	fixed int
	// tosses holds those that have been sent, by their first tick.
	tosses map[int][]influence.Toss
}

// lane is one actuator's part of the schedule.
type lane struct {
	blocks []block
	// next is the first tick that has no plan yet.
	next int
	// held is the offset of the present toss, which lasts until the tick before ends.
	held float64
	ends int
}

type block struct{ start, ticks int }

// abandon drops all plans.
func (s *schedule) abandon() {
	clear(s.lanes)
	clear(s.tosses)
	s.fixed = 0
}

// begun returns the tosses that begin on a tick.
func (s *schedule) begun(tick int) []influence.Toss {
	tosses := s.tosses[tick]
	delete(s.tosses, tick)
	for index := range tosses {
		tosses[index].Until = s.fixed
	}
	return tosses
}

// plan fixes the schedule as far ahead as lead says.
func (t *Test) plan(sending int, wanted []bool) {
	s := &t.schedule
	s.fixed = max(s.fixed, sending+t.lead()-probe.Lead)
	for actuator := range s.lanes {
		l, node := &s.lanes[actuator], t.nodes[t.actuators[actuator]]
		l.next = max(l.next, sending)
		if l.next >= s.fixed {
			continue
		}
		if !wanted[actuator] {
			// A rest lasts as long as any other offset must.
			l.next = max(s.fixed, l.next+node.Spacing())
			continue
		}
		hold := t.spec.Hold
		if hold == 0 {
			hold = t.hold(actuator)
		}
		hold = max(hold, node.Spacing())
		for ; l.next < s.fixed; l.next += hold {
			if node.Actuator == probe.State && node.Spaced() {
				l.blocks = append(l.blocks, block{l.next, 1})
			} else {
				l.blocks = append(l.blocks, block{l.next, hold})
			}
		}
	}
}

// draw tosses the coins that are due on a tick, and returns its offsets. A toss counts whether or not its offset is
// applied, so that no refusal can favour a sign.
func (t *Test) draw(frame probe.Frame, sending int) (offsets []probe.Offset) {
	s, writes := &t.schedule, &t.site.Writes
	for actuator, index := range t.actuators {
		l, node := &s.lanes[actuator], frame.Nodes[index]
		fresh := len(l.blocks) > 0 && l.blocks[0].start == sending
		if fresh {
			t.toss(actuator, node)
		}
		if sending >= l.ends || l.held == 0 {
			continue
		}
		offset := probe.Offset{Node: index, Value: l.held}
		offset.Continues = !fresh && node.Actuator == probe.Input && writes.Holds(index, frame.Tick+probe.Lead)
		allowed := offset.Continues || writes.Allows(index, node, frame.Tick+probe.Lead)
		if node.Actuator == probe.Input && node.Spaced() && (!allowed || !fresh && (!offset.Continues || writes.Slips(index) > 0)) {
			// Begun anew in mid-hold, it could not change in time for the next toss.
			l.held = 0
		} else if allowed && math.Abs(l.held) <= max(node.Limit, math.Abs(node.Reach)) {
			offsets = append(offsets, offset)
		}
	}
	return offsets
}

func (t *Test) toss(actuator int, node probe.Node) {
	l, a := &t.schedule.lanes[actuator], t.actuatorStates[actuator]
	b, now := l.blocks[0], t.spec.levels(node)
	l.blocks, l.held = l.blocks[1:], 0
	if !node.OnOff {
		now = levels{max(now.low, a.low), min(now.high, a.high)}
	}
	if !node.Online || node.ActuatorDown != "" || now.none() {
		return
	}
	sign := probe.RandomSign(t.site.Rand)
	l.held, l.ends = now.low, b.start+b.ticks
	if sign > 0 {
		l.held = now.high
	}
	t.schedule.tosses[b.start] = append(t.schedule.tosses[b.start], influence.Toss{
		Actuator: actuator, Start: b.start, Ticks: b.ticks, Centre: (now.high + now.low) / 2, Swing: (now.high - now.low) / 2, Sign: sign,
	})
}

// finishHolds keeps up the inputs that may not return to rest yet. Their agents would keep them there anyway, and
// the frames must show it.
func (t *Test) finishHolds(frame probe.Frame) (offsets []probe.Offset) {
	if t.halted || frame.Paused {
		return nil
	}
	for actuator, l := range t.schedule.lanes {
		if index := t.actuators[actuator]; l.held != 0 && t.site.Writes.MustHold(index, frame.Nodes[index], frame.Tick+probe.Lead) {
			offsets = append(offsets, probe.Offset{Node: index, Value: l.held, Continues: true})
		}
	}
	return offsets
}
