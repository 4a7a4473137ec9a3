package setpoint

import (
	"errors"
	"math"
	"slices"
	"time"
)

const (
	// A held offset is written again once the value beneath it has moved by this share of its size.
	driftShare = 0.1
	// The journal lists this many values, and more only while they may be in the slot.
	usualCommands = 8
)

func (s *Slot) hasDrifted(offset float64) bool {
	return math.Abs(s.rest-s.run.anchor) > driftShare*math.Abs(offset)
}

// Admit is [Machine.Admit]. The values of both signs enter [Slot.Memory], so that no refusal can depend on the sign.
func (s *Slot) Admit(now time.Time, offset float64) error {
	if why := s.unready(now); why != "" {
		return errors.New(why)
	}
	if err := s.config.refuses(s.rest, offset); err != nil {
		return err
	}
	s.begin(now)
	r := &s.run
	if !r.admitted && offset != r.offset || s.hasDrifted(offset) || s.config.refuses(r.anchor, offset) != nil {
		r.anchor = s.rest
		s.forgetOldCommands(now)
	}
	r.admitted = true
	if s.config.OneSided {
		s.plan(s.target(offset), r.anchor)
	} else {
		s.plan(s.target(math.Abs(offset)), r.anchor)
		s.plan(s.target(-math.Abs(offset)), r.anchor)
	}
	return nil
}

func (s *Slot) target(offset float64) float64 {
	return s.config.within(s.config.target(s.run.anchor, offset))
}

func (s *Slot) forgetOldCommands(now time.Time) {
	excess := len(s.run.commands) - usualCommands
	s.run.commands = slices.DeleteFunc(s.run.commands, func(c command) bool {
		if excess <= 0 || s.near(c.Value, s.held()) || now.Sub(c.sent) < s.config.Patience() {
			return false
		}
		if excess--; c.lost {
			s.leaveBehind(c)
		}
		return true
	})
}

// Offer is [Machine.Offer]. The value is for the slot that [Status.Priority] names.
func (s *Slot) Offer(now time.Time, offset float64) (value float64, send bool) {
	r := &s.run
	value, r.admitted = s.target(offset), false
	if r.offset != 0 && r.latest.value == value && r.latest.seen && s.holder == agent {
		r.offset = offset
		return value, false
	}
	r.offered = slotWrite{value: value, offset: offset, from: s.held(), over: s.present, sent: now}
	return value, true
}

// Restore is [Machine.Restore]. Its value is NaN, which relinquishes the slot.
func (s *Slot) Restore(now time.Time) (value float64, send bool) {
	s.run.offset, s.run.admitted = 0, false
	if s.unread != nil || !s.isDue(now) {
		return 0, false
	}
	s.run.offered = slotWrite{value: math.NaN(), sent: now}
	return math.NaN(), true
}

// isDue also holds for an empty slot that an offset is on its way to, as the relinquish then most likely follows it.
func (s *Slot) isDue(now time.Time) bool {
	return (s.holder == agent || s.holder == nobody && s.run.owed) && !now.Before(s.run.retry.next)
}

// Sent is [Machine.Sent].
func (s *Slot) Sent(now time.Time, err error) {
	r, w := &s.run, s.run.offered
	if w.offset == 0 {
		r.retry.backOff(s.config, now, err)
	}
	if !mayHaveLanded(err) {
		return
	}
	s.giveUpOn(r.latest)
	if w.offset != 0 {
		c := s.command(w.value)
		c.mayBeSent, c.isMade, c.sent, c.Rest, r.retry = true, false, w.sent, r.anchor, retry{}
		if w.sent.Before(r.lateUntil) { // a reading cannot say which of two equal writes it shows
			r.lateUntil = now.Add(s.config.Patience())
		}
	}
	w.acked = err == nil
	r.latest, r.offset, r.owed, r.fresh, r.freeSince = w, w.offset, w.offset != 0, false, time.Time{}
}

// giveUpOn allows for an offset that has not shown by the time that the agent goes on.
func (s *Slot) giveUpOn(w slotWrite) {
	if c := s.command(w.value); w.offset != 0 && !w.seen && c != nil {
		c.lost, s.run.lateUntil = true, later(s.run.lateUntil, w.sent.Add(s.config.Patience()))
	}
}

// Hurry is [Machine.Hurry].
func (s *Slot) Hurry() { s.run.retry.hurry(s.config) }

// Applied is [Machine.Applied]. A write under a higher priority is acknowledged too, so it asks the array.
func (s *Slot) Applied() bool {
	w := s.run.latest
	switch {
	case s.run.offset == 0 || s.overridden(s.lookedAt) != "" || s.unfit != nil:
		return false
	case !w.seen:
		return w.acked && s.run.proven && (s.holder == nobody || s.near(w.from, s.held()))
	}
	isSlow := s.near(w.over, s.present) && s.lookedAt.Sub(w.sent) < s.config.Settle
	return s.near(w.value, s.held()) && (s.near(w.value, s.present) || isSlow)
}

// Awaiting is [Machine.Awaiting].
func (s *Slot) Awaiting() bool {
	return s.run.offset != 0 && s.overridden(s.lookedAt) == "" && (!s.run.latest.seen || !s.near(s.run.latest.value, s.present))
}
