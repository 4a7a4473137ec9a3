package setpoint

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
)

// Observe takes a read-back, good or failed, that was begun at now. It reports whether to read
// again at once, which tells most garbled readings from true ones before any time is lost.
func (m *Machine) Observe(now time.Time, sample driver.Sample) (again bool) {
	if m.config.blind() {
		return false
	}
	wasReadable := m.unread == nil
	if m.unread = m.unusable(sample); m.unread != nil {
		return wasReadable && sample.Err == nil
	}
	at := sample.At
	if at.IsZero() {
		at = now
	}
	if !wasReadable && now.Sub(m.lookedAt) >= m.config.Patience() {
		m.Hurry() // the device is back, so the failures so far say nothing of the next try
	}
	m.wake(now, sample.Value)
	if s := m.stranger; s != nil && !m.near(s.value, sample.Value) {
		m.farewell(now, at, s)
	}
	if m.stranger != nil || !m.near(m.shown, sample.Value) || m.wasAway(now) {
		m.steady = 0
	}
	if m.config.OneSided && m.phase == Returning && m.wasAway(now) {
		m.shownSince = now // the zero of a device that is starting may look like rest, so rest must stand anew
	}
	if m.explain(at, sample.Value) {
		m.stranger, m.steady = nil, m.steady+1
		m.shaken = m.shaken && m.steady < steadyLooks
		m.age(now, at)
	} else {
		m.question(now, at, sample.Value, sample.At.IsZero() || at.After(m.reportedAt))
	}
	m.lookedAt, m.reportedAt = now, at
	m.leftovers = m.leftovers.unexpired(now)
	return m.stranger != nil && m.stranger.looks == 1 && m.stranger.first.Equal(m.stranger.since)
}

// wasAway reports whether the device has gone unread for too long to assume that it kept its value.
func (m *Machine) wasAway(now time.Time) bool {
	return now.Sub(m.lookedAt) >= 2*m.config.Settle+lookGrace
}

func (m *Machine) unusable(sample driver.Sample) error {
	value := sample.Value
	switch {
	case sample.Err != nil:
		return sample.Err
	case math.IsNaN(value) || math.IsInf(value, 0):
		return fmt.Errorf("it shows %v", value)
	case m.config.isErrorMark(value) && !(math.Abs(value-m.rest) <= m.config.MaxAmplitude+m.config.slack(value)) &&
		!(m.config.Min < value && value < m.config.Max && math.IsNaN(m.rest)):
		return fmt.Errorf("it shows %v, which is how devices mark an error", value)
	}
	return nil
}

// age moves the clocks on after a reading that was explained. Nothing ages while the device cannot
// be read, as a write may have landed meanwhile.
func (m *Machine) age(now, at time.Time) {
	if !m.active() && !now.Before(m.run.lateUntil) && !now.Before(m.shakyUntil) {
		if m.run.writes = nil; m.phase == Overridden && now.Sub(m.shownSince) >= m.config.OverrideHold {
			m.idleAt(m.shown)
		}
	}
	if !m.active() || !m.latest().precedes(at) {
		return
	}
	latest := *m.latest()
	if latest.seen && !latest.inherited && m.shakyUntil.Before(latest.sent) && m.near(latest.value, m.shown) {
		own := m.remember(latest.value)
		since := later(latest.began(), m.shownSince)
		own.kept, own.reported = max(own.kept, now.Sub(since)), max(own.reported, at.Sub(since))
	}
	earlier := slices.DeleteFunc(m.run.writes[:len(m.run.writes)-1], func(w write) bool {
		if w.seen {
			return now.Sub(w.began()) >= m.config.Settle && (m.atRest() || !m.near(w.value, m.shown))
		}
		isLost := now.Sub(w.sent) >= m.config.Patience()
		if isLost {
			m.leaveBehind(now, w.value)
		}
		return isLost
	})
	m.run.writes = append(earlier, latest)
	if slices.ContainsFunc(m.run.writes, func(w write) bool { return w.acked && !w.seen && now.Sub(w.sent) >= m.config.Settle }) {
		m.run.proven = false
	}
}

// farewell takes a stranger that has gone before it was judged.
func (m *Machine) farewell(now, at time.Time, s *stranger) {
	switch {
	case m.hasStood(at.Add(-lookGrace), s): // for all that is known, as the device was not read meanwhile
		m.judge(now, s)
		m.stranger, m.shakyUntil = nil, now.Add(m.config.Settle)
		return
	case m.active() && s.looks > 1 && (m.mayBeDistorted(s) || m.roundsAny(s.value, func(ownValue) time.Duration { return 0 })):
		m.leaveBehind(now, s.value)
	}
	if s.looks > 1 {
		m.gone = s
	}
	if s.looks > 1 || s.value != m.config.Encoding.Offset || m.config.OneSided { // one raw zero is nobody's choice, unless it means off
		m.shakyUntil, m.shaken = now.Add(m.config.Settle), true
	}
}

// question follows a value that the agent's writes do not explain.
func (m *Machine) question(now, at time.Time, value float64, isNewReport bool) {
	s := m.stranger
	switch {
	case s != nil && m.near(s.value, value):
		if m.phase == Idle && isNewReport && m.wasAway(now) {
			s.since = at // a resting value must be seen to stand
		}
	case m.returns(now, value):
		s, m.gone = m.gone, nil // it was the reading in between that was wrong
	case s == nil:
		s = &stranger{value: value, since: at, first: at}
	default:
		s = &stranger{value: value, since: at, first: s.first}
	}
	if s.looks++; s.looks == 1 || isNewReport {
		s.reports++
	}
	if m.stranger = s; m.hasStood(now, s) {
		m.judge(now, s)
		m.stranger, m.gone = nil, nil
	}
}

// returns reports whether a stranger that has just gone is back. That may stop the agent writing,
// but must never give it a new resting value.
func (m *Machine) returns(now time.Time, value float64) bool {
	return m.active() && m.gone != nil && m.near(m.gone.value, value) && now.Before(m.shakyUntil) &&
		!m.isBlank(value)
}

// isBlank reports whether a value is the raw zero that many devices give while they start, where nobody
// would have set that. People do shut a one-sided actuator to get it out of a run.
func (m *Machine) isBlank(value float64) bool {
	if m.config.OneSided && m.active() {
		return false
	}
	return value == m.config.Encoding.Offset && math.Abs(value-m.rest) > m.config.MaxAmplitude
}

func (m *Machine) hasStood(now time.Time, s *stranger) bool {
	_, isLeftover := m.leftover(s.value)
	switch {
	case s.looks < 2:
		return false
	case s.reports > 1 && s.first.Equal(s.since) && m.phase == Idle && math.IsNaN(m.shown) && !isLeftover && (m.config.Rest == nil || m.near(m.rest, s.value)):
		return true // the first value, with nothing that speaks against it
	case s.reports < 2 && (m.isBlank(s.value) || m.phase == Idle && !isLeftover && m.config.isWild(s.value, m.rest)):
		return now.Sub(s.since) >= max(m.config.OverrideHold, m.config.Settle)
	}
	return now.Sub(s.since) >= m.config.Settle
}

// judge decides whose value a stranger is.
func (m *Machine) judge(now time.Time, s *stranger) {
	doubt := m.reasonToDoubt(s)
	isDeclared := m.config.Rest == nil || m.near(*m.config.Rest, s.value)
	switch {
	case doubt != "":
		if l, found := m.leftover(s.value); found && !m.active() {
			m.rest = l.Rest
		}
		m.yield(now, InDoubt, s)
		m.run.doubt = doubt
		if m.run.id == 0 {
			m.run.id = newRunID(now, m.ended)
		}
	case m.phase == InDoubt && m.near(m.rest, s.value):
		m.idleAt(m.rest)
	case m.phase == Idle && m.config.Rest != nil && isDeclared:
		m.idleAt(*m.config.Rest)
	case m.phase == Idle && isDeclared:
		m.idleAt(s.value)
	default:
		m.yield(now, Overridden, s)
	}
}

// yield gives up every claim to the device's value.
func (m *Machine) yield(now time.Time, phase Phase, s *stranger) {
	if m.active() {
		for _, w := range m.run.writes {
			m.leaveBehind(now, w.from)
			if m.leaveBehind(now, w.value); !m.near(m.rest, w.value) {
				m.run.lateUntil = later(m.run.lateUntil, w.sent.Add(m.config.Patience()))
			}
		}
		m.leaveBehind(now, m.shown)
		m.shakyUntil = now.Add(m.config.Settle) // the reading that decided this may have been the stale one
	} else if m.phase == InDoubt {
		m.leaveBehind(now, m.shown)
	}
	m.phase, m.shown, m.shownSince = phase, s.value, s.since
	m.run.writes = slices.DeleteFunc(m.run.writes, func(w write) bool { return !m.inFlight(w) })
	m.run.owed, m.run.retry, m.run.doubt = false, retry{}, ""
	m.run.inherited.unsure, m.run.blurred = "", m.run.blurred || phase == InDoubt
}
