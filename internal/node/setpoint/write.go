package setpoint

import (
	"errors"
	"math"
	"slices"
	"time"
)

const (
	// Each new size of offset costs a flush of the journal. After this many it records only the limit.
	maxSizes = 8

	// With only a go-between's word and no read-back, a restore is sent this many times.
	relayedSends = 3
)

// Admit checks that an offset can be taken now, and enters its size in [Machine.Memory]. Unless the
// actuator is one-sided it ignores the sign, so that no refusal can depend on that.
func (m *Machine) Admit(now time.Time, offset float64) error {
	size := math.Abs(offset)
	if why := m.unready(now); why != "" {
		return errors.New(why)
	}
	if err := m.config.refuses(m.rest, offset); err != nil {
		return err
	}
	if m.phase == Idle {
		m.phase = Returning
		m.run = run{id: newRunID(now, m.ended), writes: []write{{value: m.rest, from: m.rest, acked: true, seen: true}}}
	}
	switch {
	case size <= m.run.upTo || slices.Contains(m.run.sizes, size):
	case len(m.run.sizes) < maxSizes:
		m.run.sizes = append(slices.Clone(m.run.sizes), size)
	default:
		m.run.upTo = m.config.MaxAmplitude
	}
	return nil
}

// Offer takes an offset that has just been admitted. If send is true, the caller stores
// [Machine.Memory], writes the value and calls [Machine.Sent]. Otherwise the device has had it already.
func (m *Machine) Offer(now time.Time, offset float64) (value float64, send bool) {
	value = m.config.within(m.config.target(m.rest, offset))
	if latest := m.latest(); m.phase == Holding && latest.value == value {
		// A device that has rounded or clamped the write would only do so again.
		if isShown := m.near(value, m.shown); isShown && latest.seen || !isShown && !m.near(latest.from, m.shown) && !m.atRest() {
			return value, false
		}
	}
	m.run.writes = append(m.run.writes, write{value: value, from: m.shown, sent: now})
	return value, true
}

// Restore is [Machine.Offer] for the resting value. Call it just after [Machine.Observe], and again
// for as long as the status is pending: it sends when a try is due.
func (m *Machine) Restore(now time.Time) (value float64, send bool) {
	if !m.active() || m.questioning() || m.unread != nil || m.run.inherited.asleep ||
		!m.needsRestore(now) || now.Before(m.run.retry.next) || m.config.Unwritable(m.rest) != nil {
		return 0, false
	}
	value = m.config.within(m.rest)
	m.run.writes = append(m.run.writes, write{value: value, from: m.shown, sent: now})
	return value, true
}

func (m *Machine) needsRestore(now time.Time) bool {
	latest := m.latest()
	switch {
	case m.run.owed || !m.atRest():
		return true
	case latest.sent.IsZero(): // the run has sent nothing yet
		return false
	case !m.config.blind():
		return !m.fresh() || !latest.acked && !latest.inherited && slices.ContainsFunc(m.run.writes, m.inFlight)
	case !latest.acked || m.config.Encoding.Relayed && m.run.retry.sends < relayedSends:
		return true
	}
	// An offset that got no answer may land after the restore, where nothing would show it.
	return latest.sent.Before(m.run.lateUntil) && !now.Before(m.run.lateUntil)
}

// Sent takes the result of the write that Offer or Restore asked for, as [driver.Setpoint] gives it.
func (m *Machine) Sent(now time.Time, err error) {
	w := m.latest()
	isRestore := m.near(m.rest, w.value)
	if isRestore {
		m.run.retry.backOff(m.config, now, err)
	}
	if !mayHaveLanded(err) {
		m.run.writes = m.run.writes[:len(m.run.writes)-1]
		return
	}
	w.acked, m.run.inherited.unsure = err == nil, ""
	if m.phase, m.run.owed = Returning, !isRestore; !isRestore {
		m.phase, m.run.retry = Holding, retry{}
		m.remember(w.value)
	}
	if m.config.blind() {
		m.trust(now, *w)
		return
	}
	m.run.erratic = m.run.erratic || slices.ContainsFunc(m.run.writes[:len(m.run.writes)-1], m.inFlight)
	for _, earlier := range m.run.writes {
		if m.run.erratic && !m.near(m.rest, earlier.value) {
			m.run.lateUntil = later(m.run.lateUntil, earlier.sent.Add(m.config.Patience()))
		}
	}
}

// trust takes an acknowledgement for a sighting, where there can be no other.
func (m *Machine) trust(now time.Time, w write) {
	if w.seen = w.acked; w.acked || m.inFlight(w) {
		m.shown = w.value
	}
	if m.inFlight(w) {
		m.run.lateUntil = now.Add(m.config.Patience())
	}
	m.run.writes = append(m.run.writes[:0], w)
}

// Hurry brings the next try of a restore forward, as when the agent is about to stop.
func (m *Machine) Hurry() { m.run.retry.hurry(m.config) }

// Applied reports whether the latest offset counts as being on the device. One that is known to be
// slow but sure is believed: otherwise it would confirm only repeated offsets, which depend on the sign.
func (m *Machine) Applied() bool {
	if m.phase != Holding || m.stranger != nil {
		return false
	}
	latest := m.latest()
	if latest.seen {
		return m.near(latest.value, m.shown)
	}
	return latest.acked && m.run.proven && m.near(latest.from, m.shown)
}

// Awaiting reports whether another read-back could yet show the latest offset.
func (m *Machine) Awaiting() bool {
	return m.phase == Holding && !m.config.blind() && (!m.latest().seen || !m.Applied())
}
