package sweep

import (
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
)

// stallTicks without a reading or an applied offset, a node's pairs are no reason to excite the others.
const stallTicks = 15

// These were tuned on simulated plants.
const (
	// idleHolds is how many holds in a row an input may go without an offset and raise no suspicion.
	idleHolds = 3
	// A source is excited for weighingFactor times as long as its verdicts took, to narrow its weights.
	weighingFactor = 3
	// An input does so at easedShare of its amplitude. That spares the room, and keeps its thermostat off its limits,
	// which would be noise to the pairs that are still open.
	easedShare = 0.35
)

// activity holds the ticks on which a node was last heard, was last moved or had no need to be, and last had open pairs.
type activity struct {
	heard, pulsed, finished int
	// actuator is the node whose actuator last moved it: itself, unless the wiring is crossed.
	actuator int
	// taken is set while another node's actuator serves it.
	taken bool
}

// follow notes who was heard and moved on a tick that the tests have just taken.
func (s *Survey) follow(tick decision.Tick) {
	for node := range s.activity {
		a := &s.activity[node]
		if s.tests.Hears(node) {
			a.heard = s.ticks
		}
		if s.isSource[node] && s.tests.OpenFrom(node) {
			a.finished = s.ticks
		} else {
			// If its pairs are reopened, the wait for its offsets begins then.
			a.pulsed = s.ticks
		}
		a.taken = false
	}
	for _, actuator := range s.sources {
		node := s.tests.Serves(actuator)
		served := &s.activity[node]
		served.taken = served.taken || node != actuator
		if tick.Random[actuator] != 0 {
			served.pulsed, served.actuator = s.ticks, actuator
		}
	}
}

func (s *Survey) silent(node, ticks int) bool { return s.ticks-s.activity[node].heard >= ticks }

func (s *Survey) unmoved(node, ticks int) bool {
	// The wait that its wear imposes is no sign of trouble. An input's rests last as long as its holds.
	waited, actuator := s.ticks-s.activity[node].pulsed, s.nodes[s.activity[node].actuator]
	if actuator.Actuator == probe.State {
		waited -= actuator.Spacing() - 1
	} else {
		waited -= idleHolds * (actuator.Spacing() - 1)
	}
	return float64(waited)*s.spec.Duty >= float64(ticks)
}

// ticksPerPulse is the mean time between the offsets of the slowest source.
func (s *Survey) ticksPerPulse() float64 {
	wait := 0
	for _, source := range s.sources {
		if node := s.nodes[source]; node.Actuator == probe.State && !s.physical {
			wait = max(wait, node.Spacing()-1)
		}
	}
	return float64(wait) + 1/s.spec.Duty
}

// anyPairLive reports whether an open pair has had both a reading and an offset within the given ticks.
func (s *Survey) anyPairLive(ticks int) bool {
	return s.tests.AnyOpen(func(from int) bool { return !s.unmoved(from, ticks) }, func(to int) bool { return !s.silent(to, ticks) })
}

// isWeighing reports whether an input is excited only for its weights.
func (s *Survey) isWeighing(actuator int) bool {
	source := s.tests.Serves(actuator)
	return s.nodes[actuator].Actuator == probe.Input && s.trace == nil && s.activity[source].finished > 0 && !s.tests.OpenFrom(source)
}

// wants reports whether a node's actuator can still tell us anything.
func (s *Survey) wants(actuator int) bool {
	source := s.tests.Serves(actuator)
	open := s.tests.OpenFrom(source)
	switch {
	case s.tests.GaveUp(source):
		return false
	case source == actuator && s.activity[source].taken:
		// It serves no sensor so far, but may yet prove to serve one that is waiting for an actuator.
		return s.tests.AnyOpen(func(from int) bool { return s.tests.Serves(from) != from && !s.activity[from].taken }, func(int) bool { return true })
	case s.stalled:
		// Nothing is being learnt. An offset now and then finds out whether a source takes them again.
		return open && s.unmoved(source, stallTicks)
	default:
		// A source that is done goes on for a while, for its weights.
		return open || max(0, s.ticks) < weighingFactor*s.activity[source].finished
	}
}
