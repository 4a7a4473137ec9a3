package setpoint

import (
	"math"
	"slices"
	"time"
)

// The agent looks twice a second while a write settles, so the look that ends that time comes within this.
const lookGrace = time.Second

// roundSteps are the steps to which devices round a set point.
var roundSteps = []float64{0.01, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 5, 10}

// explain reports whether the device's value has a known owner, and follows it if so. Outside an
// active run that is only the value that it showed before. In one, it is also:
//
//   - a write that has yet to show, or the latest write;
//   - what the device showed before such a write, as it may be slow or have lost it;
//   - any value of a write that is still settling, as reports bounce and gateways echo;
//   - what a device makes of a write that is still settling: a ramp, a clamp or a rounding.
func (m *Machine) explain(at time.Time, value float64) bool {
	unchanged := m.near(m.shown, value)
	if !m.active() {
		return unchanged
	}
	switch {
	case m.sight(at, value, unchanged), unchanged:
	case m.near(m.latest().value, value):
	case m.echoes(at, value):
	case slices.ContainsFunc(m.run.writes, func(w write) bool { return m.distorts(w, at, value) }):
		m.remember(value)
	default:
		return false
	}
	if !unchanged {
		m.shown, m.shownSince = value, at
	}
	return true
}

// sight marks the oldest write that the value shows for the first time, and reports whether there is one.
func (m *Machine) sight(at time.Time, value float64, unchanged bool) (found bool) {
	for i := range m.run.writes {
		w := &m.run.writes[i]
		switch {
		case !m.awaits(i) || !w.precedes(at):
		case m.near(w.value, value):
			if w.seen = true; !unchanged {
				w.seenAt, m.run.proven = at, true
			}
			// Restores are alike, so that one stands for all that have been sent.
			if found = true; unchanged || !m.near(m.rest, value) {
				return true
			}
		case unchanged && m.inFlight(*w):
			// In rest, offset, rest, a slow device shows rest with both writes still to come.
			return false
		}
	}
	return found
}

// settling reports whether a reading at this time is from a write's settling time, or is the first just after it.
func (m *Machine) settling(w write, at time.Time) bool {
	age, settle := at.Sub(w.began()), m.config.Settle
	return age < settle || m.lookedAt.Sub(w.began()) < settle && age < settle+lookGrace
}

// awaits reports whether the write at an index may still show.
func (m *Machine) awaits(i int) bool {
	w := m.run.writes[i]
	return !w.seen && (i == len(m.run.writes)-1 || m.lookedAt.Sub(w.sent) < m.config.Patience())
}

func (m *Machine) echoes(at time.Time, value float64) bool {
	for i, w := range m.run.writes {
		// Once a later write has shown, the device has left what it held before this one.
		isPassed := slices.ContainsFunc(m.run.writes[i+1:], func(later write) bool { return !later.seenAt.IsZero() })
		switch isSettling := m.settling(w, at); {
		case m.near(w.value, value) && (isSettling || m.awaits(i)):
			return true
		case m.near(w.from, value) && (isSettling || m.awaits(i) && !isPassed):
			return true
		}
	}
	return false
}

// distorts reports whether the value is so soon and so like a write that it must be the device's work.
func (m *Machine) distorts(w write, at time.Time, value float64) bool {
	age := at.Sub(w.sent)
	switch {
	case w.inherited || age < 0:
		return false
	case !w.seen && m.settling(w, at) && m.approaches(w, value):
		return true
	}
	return age < m.config.Patience() && m.rounds(w.value, value, age, func(o ownValue) time.Duration { return o.kept })
}

// approaches reports whether a device on its way to a write, or stuck near it, could show the value.
func (m *Machine) approaches(w write, value float64) bool {
	reach := math.Abs(w.value - m.rest)
	if m.near(m.rest, w.value) {
		reach = math.Abs(w.from - m.rest)
	}
	return between(w.from, value, w.value) || math.Abs(value-w.value) < reach/2
}

// rounds reports whether the value is the write on a round step that the resting value lies on. A
// device that has kept a value off that step, for well over the write's age, has no such step.
func (m *Machine) rounds(written, value float64, age time.Duration, kept func(ownValue) time.Duration) bool {
	if math.Abs(value-written) >= math.Abs(written-m.rest) {
		return false
	}
	return m.config.roundsTo(m.rest, written, value, func(on func(float64) bool) bool {
		return slices.ContainsFunc(m.run.own, func(o ownValue) bool { return !on(o.value) && kept(o) >= min(2*age, m.config.Patience()) })
	})
}

// roundsTo reports whether a round step that is not disproved has rest and the value on it, and not the write.
func (c Config) roundsTo(rest, written, value float64, disproved func(on func(float64) bool) bool) bool {
	// A device rounds in its own units, which the file may have converted.
	raw := func(v float64) float64 { return (v - c.Encoding.Offset) / scaleOf(c.Encoding.Scale) }
	for _, units := range []func(float64) float64{func(v float64) float64 { return v }, raw} {
		for _, step := range roundSteps {
			on := func(v float64) bool { return onGrid(units(v), step) }
			if c.Step == 0 && math.Abs(units(value)-units(written)) < step && on(rest) && on(value) && !on(written) && !disproved(on) {
				return true
			}
		}
	}
	return false
}

// mayRound reports whether a device that rounds could show the value in place of an offset.
func (c Config) mayRound(rest, written, value float64) bool {
	return math.Abs(value-written) <= math.Abs(written-rest)+c.slack(value) &&
		c.roundsTo(rest, written, value, func(func(float64) bool) bool { return false })
}

// mayClamp is mayRound for a device that cuts a write back, or misses it a little.
func (c Config) mayClamp(rest, written, value float64) bool {
	return c.Near(rest, value) || between(rest, value, written) || math.Abs(value-written) < math.Abs(written-rest)/2
}

// clamps reports whether a device that first echoes a write could have cut it back to the value. One
// that has kept so large an offset before, for well over the write's age, does not.
func (m *Machine) clamps(w write, value float64, age time.Duration) bool {
	disproves := func(o ownValue) bool {
		return (m.near(o.value, w.value) || between(m.rest, w.value, o.value)) && o.kept >= 2*min(age, m.config.Settle)
	}
	return !m.near(m.rest, w.value) && m.approaches(write{value: w.value, from: m.rest}, value) && !slices.ContainsFunc(m.run.own, disproves)
}

// reasonToDoubt says why a value that has stood could be the agent's as well as someone else's, or returns "".
func (m *Machine) reasonToDoubt(s *stranger) string {
	if m.near(m.rest, s.value) {
		return ""
	}
	if m.wrote(s.value) {
		return "the agent wrote that earlier, but someone may have set it since"
	}
	if m.mayBeDistorted(s) {
		return "the device may have made that of the agent's write, or someone may have set it"
	}
	return m.run.inherited.unsure
}

func (m *Machine) mayBeDistorted(s *stranger) bool {
	if m.run.blurred && math.Abs(s.value-m.rest) <= slices.Max(append([]float64{m.run.upTo}, m.run.sizes...)) {
		return true
	}
	for _, w := range m.run.writes {
		age := s.since.Sub(w.sent)
		if w.inherited {
			age = m.config.Patience()
		}
		if !w.seen && m.approaches(w, s.value) || m.clamps(w, s.value, age) {
			return true
		}
	}
	return m.roundsAny(s.value, func(o ownValue) time.Duration { return o.reported })
}

// roundsAny looks at every value of the run, as a write that seemed to show may have been an echo.
func (m *Machine) roundsAny(value float64, kept func(ownValue) time.Duration) bool {
	rounds := func(written float64) bool { return m.rounds(written, value, m.config.Patience(), kept) }
	return slices.ContainsFunc(m.run.own, func(o ownValue) bool { return rounds(o.value) }) ||
		m.run.inherited.anySize && slices.ContainsFunc(m.run.sizes, func(size float64) bool { return rounds(m.rest-size) || rounds(m.rest+size) })
}

// wrote reports whether the value is an offset of this run, or one that an earlier run left behind.
func (m *Machine) wrote(value float64) bool {
	if _, found := m.leftover(value); found {
		return true
	}
	if slices.ContainsFunc(m.run.own, func(o ownValue) bool { return m.near(o.value, value) }) {
		return true
	}
	size := math.Abs(value - m.rest)
	matches := func(s float64) bool { return math.Abs(s-size) <= m.config.slack(value) }
	return m.run.inherited.anySize && (size <= m.run.upTo+m.config.slack(value) || slices.ContainsFunc(m.run.sizes, matches))
}

func between(a, value, b float64) bool { return min(a, b) < value && value < max(a, b) }

func onGrid(value, step float64) bool { return math.Abs(math.Remainder(value, step)) < step*gridError }
