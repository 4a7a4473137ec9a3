package setpoint

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
)

const (
	// Within a long tick, a slot masks a change beneath it for about this long.
	followEvery = 10 * time.Second
	// A trunk carries few requests, so nothing is read more often than this between ticks.
	quietFor = 400 * time.Millisecond
)

// Status describes the slot at a time.
func (s *Slot) Status(now time.Time) Status {
	r := &s.run
	status := Status{
		Phase: s.phase(), Rest: s.rest, Priority: s.priority, Unready: s.unready(now), Overridden: s.overridden(now),
		Unread: cmp.Or(s.unread, s.unfit), Wary: len(s.leftovers) > 0,
	}
	if r.id == 0 {
		return status
	}
	status.Alarm = s.alarm(now)
	status.Displaced = s.displaced(now) || status.Alarm != nil
	status.Settled = !status.Displaced && s.settled()
	status.Pending, status.Stuck = !status.Settled, s.holder == unknowable
	status.Due, status.Watching = s.isDue(now), r.offset != 0
	status.Quiet = s.unread == nil && r.fresh && now.Before(s.nextLook()) && (r.offset != 0 || !status.Due)
	if r.offset != 0 && s.unread == nil && (s.hasDrifted(r.offset) || status.Overridden != "" || s.unfit != nil) {
		status.Stale = r.offset
	}
	return status
}

func (s *Slot) phase() Phase {
	switch {
	case s.run.id == 0:
		return Idle
	case s.holder == unknowable:
		return InDoubt
	case s.run.offset != 0:
		return Holding
	}
	return Returning
}

// nextLook is when a reading could teach something.
func (s *Slot) nextLook() time.Time {
	r, soonest := &s.run, s.lookedAt.Add(quietFor)
	switch {
	case r.offset != 0 && r.latest.seen:
		return s.lookedAt.Add(followEvery)
	case r.offset == 0 && !r.freeSince.IsZero() && !s.awaitsLateWrite():
		return r.freeSince.Add(s.config.Settle)
	}
	return soonest
}

func (s *Slot) awaitsLateWrite() bool {
	w := s.run.latest
	return s.lookedAt.Before(s.run.lateUntil) || w.offset != 0 && !w.seen && s.lookedAt.Sub(w.sent) < s.config.Patience()
}

// isLetting reports whether a first relinquish has been acknowledged, and may still be on its way.
func (s *Slot) isLetting(now time.Time) bool {
	w := s.run.latest
	return math.IsNaN(w.value) && w.acked && s.run.retry.sends < 2 && now.Sub(w.sent) < s.config.Settle
}

func (s *Slot) displaced(now time.Time) bool {
	return s.run.owed || s.holder == unseen || s.holder == unknowable || (s.holder == agent || !s.run.fresh) && !s.isLetting(now)
}

// settled is whether the slot has stood free of the agent's values, and none can be expected to land.
func (s *Slot) settled() bool {
	r := &s.run
	if r.latest.sent.IsZero() && !r.inherited && s.holder == nobody {
		return true
	}
	return r.fresh && !r.freeSince.IsZero() && s.lookedAt.Sub(r.freeSince) >= s.config.Settle && !s.awaitsLateWrite()
}

func (s *Slot) alarm(now time.Time) error {
	r := &s.run
	switch {
	case s.holder == unknowable:
		return fmt.Errorf(`priority %d holds %.10g: the device may have made that of the agent's write, or someone may have set it. `+
			`Relinquish it, or keep it with "agent forget"`, s.priority, s.held())
	case !s.displaced(now):
		return nil
	case s.unread != nil && (r.offset == 0 || now.Sub(s.unreadSince) >= s.config.Settle):
		return fmt.Errorf("priority %d cannot be read, and relinquishing it could undo someone's command: %w", s.priority, s.unread)
	case r.offset != 0 || r.retry.sends+r.retry.refusals == 0:
		return nil
	case r.retry.err != nil:
		return fmt.Errorf("priority %d could not be relinquished: %w", s.priority, r.retry.err)
	}
	return fmt.Errorf("priority %d was relinquished, but still holds %.10g", s.priority, s.held())
}

func (s *Slot) overridden(now time.Time) string {
	switch above := s.overrider(); {
	case s.slots == nil || s.priority == 0:
	case s.isByHand:
		return "a switch on the device overrides the point, so it is left alone"
	case above == driver.OperatorPriority:
		return fmt.Sprintf("an operator holds the point at %.10g, at priority %d; it is left alone", s.slots.At(above), above)
	case above != 0:
		return fmt.Sprintf("the point is held at %.10g at priority %d, which is above the agent's %d; it is left alone", s.slots.At(above), above, s.priority)
	case s.holder == another:
		return fmt.Sprintf("someone else holds priority %d, at %.10g; it is left alone: wait, or give the actuator a free priority", s.priority, s.held())
	case now.Before(s.shunnedUntil):
		return fmt.Sprintf("someone has emptied priority %d, or the device has restarted; it is left alone for %v", s.priority, s.config.OverrideHold)
	case s.config.Rest != nil && s.unfit == nil && !s.near(*s.config.Rest, s.rest):
		return fmt.Sprintf("the point rests at %.10g, and not at its declared rest of %v; it is left alone", s.rest, *s.config.Rest)
	}
	return ""
}

func (s *Slot) unready(now time.Time) string {
	r := &s.run
	switch {
	case s.holder == unknowable:
		return s.alarm(now).Error()
	case s.unread != nil:
		return "the actuator cannot be read: " + s.unread.Error()
	case s.holder == unseen:
		return "the actuator has yet to be read"
	case s.priority == 0:
		return `the point has a priority array: ask the site for a free priority, and add it as in "priority: 10"`
	case s.overridden(now) != "":
		return s.overridden(now)
	case s.unfit != nil:
		return "the actuator cannot be used: " + s.unfit.Error()
	case r.inherited:
		return "the actuator is returning to rest from an earlier run"
	case r.id != 0 && (!r.fresh || r.offset == 0 && (s.holder == agent || r.owed) || r.offset != 0 && !r.latest.seen && now.Sub(r.latest.sent) < s.config.Settle):
		return "the actuator has yet to show the last write"
	}
	return ""
}

// Unshown is [Machine.Unshown].
func (s *Slot) Unshown() string {
	w, shown := s.run.latest, s.held()
	switch why := s.overridden(s.lookedAt); {
	case why != "":
		return why
	case s.unfit != nil:
		return s.unfit.Error()
	case !w.seen:
		return "it was acknowledged, but not read back within its tick"
	case s.near(w.value, shown):
		shown = s.present
	}
	return fmt.Sprintf("it was set to %.10g but shows %.10g%s", w.value, shown, s.config.cure(w.value, shown))
}
