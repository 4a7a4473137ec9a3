package setpoint

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	// StopTimeout is how long a stop tries to restore, which is enough for a driver to start its program again.
	StopTimeout = 10 * time.Second
	// LongestStop bounds the wait for a restore to stand, so that a supervisor's usual 30 s are enough.
	LongestStop = 25 * time.Second
)

// ErrUnverified is why a stop fails after a run that only a go-between acknowledged.
var ErrUnverified = errors.New("only a broker or gateway acknowledged the restore, so the device may not have it: " +
	"check the device, and give the actuator a read_back")

// Status is what the agent acts on and reports.
type Status struct {
	Phase Phase
	// Rest is NaN if it is not known.
	Rest float64
	// Unready says why no offset can be taken now, or is empty.
	Unready string
	// Overridden is a sentence if the device shows what the agent did not put there.
	Overridden string
	// Unread is why the device cannot be read back, or nil.
	Unread error
	// Displaced is whether an offset may be acting.
	Displaced bool
	// Alarm says why that cannot be put right just now, or is nil.
	Alarm error
	// Pending is whether it would be wrong to stop with no complaint. It covers Displaced, and the
	// wait for a restore to stand and for late writes.
	Pending bool
	// Due is whether a restore is waiting to be sent.
	Due bool
	// Stuck is whether only a person can end what is pending.
	Stuck bool
	// Watching is whether the device should be read twice a second, and not only on ticks.
	Watching bool
	// Wary is whether an offset that was left behind could still appear.
	Wary bool
	// Settled is whether [Machine.EndRun] may be called.
	Settled bool
	// Unverified is whether [ErrUnverified] holds.
	Unverified bool

	// Priority is the slot that writes go to, or 0 if the point is written by value.
	Priority int
	// Stale is the offset that the slot holds, if it must be offered again or given up, and otherwise 0.
	Stale float64
	// Quiet is whether it is too soon to read the device again between ticks.
	Quiet bool
}

// WorthWaiting reports whether an agent that began to stop this long ago should go on trying.
func (s Status) WorthWaiting(elapsed time.Duration) bool {
	return s.Pending && !s.Stuck && (elapsed < StopTimeout || !s.Displaced && elapsed < LongestStop)
}

// Status describes the machine at a time.
func (m *Machine) Status(now time.Time) Status {
	s := Status{
		Phase: m.phase, Rest: m.rest, Unready: m.unready(now), Overridden: m.overridden(), Unread: m.unread,
		Wary: len(m.leftovers) > 0, Unverified: m.unverified || m.onlyRelayed(),
	}
	switch {
	case m.active():
		s.Displaced, s.Alarm = m.displaced(now), m.alarm(now)
		s.Settled = !s.Displaced && m.settled(now)
		s.Pending, s.Stuck = !s.Settled, s.Displaced && !m.questioning() && !m.run.inherited.asleep && m.config.Unwritable(m.rest) != nil
		s.Due = m.needsRestore(now) && !now.Before(m.run.retry.next)
		s.Watching = m.lookedAt.Sub(m.latest().began()) < m.config.Settle
	case m.phase == InDoubt:
		s.Displaced, s.Pending, s.Stuck, s.Alarm = true, true, m.stranger == nil, m.doubt()
	default:
		s.Displaced = m.stranger != nil && !m.near(m.rest, m.stranger.value) && m.wrote(m.stranger.value)
		s.Pending = s.Displaced || m.lookedAt.Before(m.run.lateUntil) || s.Wary && m.questioning() ||
			m.phase == Overridden && math.IsNaN(m.shown) // not seen since the crash
	}
	s.Displaced = s.Displaced || s.Alarm != nil
	s.Watching = !m.config.blind() && (s.Watching || m.questioning())
	return s
}

func (m *Machine) displaced(now time.Time) bool {
	latest := m.latest()
	switch {
	case m.run.owed || m.stranger != nil || m.run.inherited.asleep:
		return true
	case m.config.blind():
		return !latest.acked || !m.atRest()
	case latest.acked && m.run.retry.sends < 2 && now.Sub(latest.sent) < m.config.Settle && m.near(m.rest, latest.value):
		return false // on its way
	}
	return !m.atRest() || !m.fresh()
}

// settled is whether the restore has stood, and no offset can be expected to land on it.
func (m *Machine) settled(now time.Time) bool {
	latest := m.latest()
	if m.config.blind() {
		return !m.needsRestore(now) && !latest.sent.Before(m.run.lateUntil)
	}
	return m.atRest() && m.fresh() && !m.questioning() && m.steady >= steadyLooks &&
		m.lookedAt.Sub(later(latest.sent, m.shownSince)) >= m.config.Settle &&
		!m.lookedAt.Before(m.run.lateUntil) && !slices.ContainsFunc(m.run.writes, m.inFlight)
}

func (m *Machine) alarm(now time.Time) error {
	latest, patience := m.latest(), m.config.Patience()
	switch unwritable := m.config.Unwritable(m.rest); {
	case m.stranger != nil && now.Sub(m.stranger.first) >= patience:
		return fmt.Errorf("it shows %.10g, which may be garbled or someone else's; its resting value is %.10g", m.stranger.value, m.rest)
	case !m.displaced(now):
		return nil
	case m.unread != nil && (m.run.inherited.asleep || m.phase == Returning || now.Sub(m.lookedAt) >= m.config.Settle):
		return fmt.Errorf("it cannot be read, and a write could undo someone's change: %w", m.unread)
	case m.questioning():
		return nil
	case unwritable != nil:
		return fmt.Errorf("its resting value cannot be written, as %w; undo the edit of the file, or set it by hand", unwritable)
	case m.run.inherited.asleep:
		return nil
	case m.run.retry.err != nil:
		return m.run.retry.err
	case m.phase == Holding || m.run.retry.sends < 2 && now.Sub(latest.sent) < m.config.Settle:
		return nil
	case !m.fresh():
		return fmt.Errorf("it was set to %.10g and has not reported since", m.rest)
	}
	return fmt.Errorf("it was set to %.10g but shows %.10g%s", m.rest, m.shown, m.config.cure(m.rest, m.shown))
}

// cure names the key that would make a read-back count as showing what was wanted.
func (c Config) cure(wanted, shown float64) string {
	if gap := math.Abs(wanted - shown); gap < c.MaxAmplitude/2 {
		return fmt.Sprintf(`: if the device rounds, declare its step or "tolerance: %.3g"`, gap*(1+floatError))
	}
	return ": if the device is slow, raise settle"
}

// Unshown says why the latest offset does not count as applied.
func (m *Machine) Unshown() string {
	if m.phase != Holding || m.stranger != nil {
		return "the actuator shows a value that the agent did not write"
	}
	if latest := m.latest(); !m.near(latest.from, m.shown) {
		return fmt.Sprintf("it was set to %.10g but shows %.10g%s", latest.value, m.shown, m.config.cure(latest.value, m.shown))
	}
	return "it was acknowledged, but not read back within its tick"
}

func (m *Machine) doubt() error {
	if m.config.blind() {
		return fmt.Errorf(`it may hold an offset, but %s. Set it by hand, then run "agent forget"`, m.run.doubt)
	}
	return fmt.Errorf(`it shows %.10g: %s. Set it to its resting value of %.10g, or keep it with "agent forget"`, m.shown, m.run.doubt, m.rest)
}

func (m *Machine) overridden() string {
	switch {
	case m.phase == Overridden && !math.IsNaN(m.shown):
		advice := ""
		if m.config.Rest != nil && m.run.id == 0 && math.Abs(m.shown-m.rest) < m.config.MaxAmplitude/2 {
			advice = m.config.cure(m.rest, m.shown)
		}
		return fmt.Sprintf("someone else has set the actuator to %.10g; it is left alone until it has stood still for %v%s",
			m.shown, m.config.OverrideHold, advice)
	case m.stranger != nil && (m.phase != Idle || m.config.Rest != nil):
		return fmt.Sprintf("the actuator shows %.10g, which the agent did not just write; it is left alone", m.stranger.value)
	}
	return ""
}

func (m *Machine) unready(now time.Time) string {
	switch {
	case m.phase == InDoubt:
		return m.doubt().Error()
	case m.phase == Overridden:
		return "someone else has moved the actuator"
	case m.config.blind() && m.config.Rest == nil:
		return "the actuator cannot be read back, so its resting value is unknown: declare rest"
	case m.unread != nil:
		return "the actuator cannot be read: " + m.unread.Error()
	case m.questioning():
		return "the actuator's value has just changed"
	case m.lookedAt.IsZero() && !m.config.blind():
		return "the actuator has yet to be read"
	case m.active() && (m.latest().inherited || m.config.blind() && !m.near(*m.config.Rest, m.rest)):
		return "the actuator is returning to the resting value of an earlier run"
	case m.active() && !m.caughtUp(now):
		return "the actuator has yet to show the last write"
	}
	if err := m.config.Unwritable(m.rest); err != nil {
		return "the resting value could not be restored, as " + err.Error()
	}
	return ""
}

// caughtUp is whether every write has shown or has had its time, and a restore has worked.
func (m *Machine) caughtUp(now time.Time) bool {
	if m.phase == Returning && (m.displaced(now) || !m.atRest()) {
		return false
	}
	if m.config.blind() {
		return m.latest().acked
	}
	return m.fresh() && !slices.ContainsFunc(m.run.writes, func(w write) bool { return !w.seen && now.Sub(w.sent) < m.config.Settle })
}
