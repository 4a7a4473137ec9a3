package node

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/audit"
	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/journal"
)

const (
	// The tick's own read serves as the check before an offset unless it is older than this.
	freshRead = 100 * time.Millisecond
	// The reads after an offset, spread over the time that the device has to show it.
	readBacks = 4
	// Each new size of offset costs a flush of the journal. After this many it records only the limit.
	maxSizes = 8
)

func (s *setpoint) move(ctx context.Context, tick int64, offsets map[int]float64) map[int]outcome {
	return map[int]outcome{s.index: s.apply(ctx, tick, offsets[s.index])}
}

func (s *setpoint) apply(ctx context.Context, tick int64, offset float64) outcome {
	// A repeated offset passes the same tests as a new one, or a refusal would depend on the sign.
	if err := s.prepare(ctx, math.Abs(offset)); err != nil {
		return outcome{err: err}
	}
	// The offset is within the live limit, so this takes off no more than an error of arithmetic.
	span := s.span()
	value := min(max(s.rest+offset, span.Min), span.Max)
	record := s.record(tick, forOffset, value)
	if s.trail.latest() == (mark{value, true}) {
		record.Outcome = audit.Unchanged
	}
	if err := s.store.record(record); err != nil {
		return outcome{err: err}
	}
	if record.Outcome == audit.Unchanged {
		return outcome{applied: offset}
	}
	if err := s.write(ctx, record); errors.Is(err, driver.ErrUnconfirmed) {
		return outcome{math.NaN(), err}
	} else if err != nil {
		return outcome{err: err}
	}
	s.awaitReadBack(ctx)
	// A device that is known to be slow but sure is believed. Otherwise it would confirm only
	// repeated offsets, which depend on the sign.
	if s.override != nil || s.trail.settling() && (!s.trail.proven || s.sighting == midway) || s.sighting == ignored {
		return outcome{applied: math.NaN()}
	}
	return outcome{applied: offset}
}

// prepare checks the actuator, and puts its resting value on disk.
func (s *setpoint) prepare(ctx context.Context, size float64) error {
	limitedFrom := s.rest
	check := func() error {
		if time.Since(s.seen) > freshRead {
			s.look(ctx)
		}
		if why := s.unready(); why != "" {
			return errors.New(why)
		}
		if s.rest != limitedFrom {
			return errors.New("the resting value has just changed")
		}
		return nil
	}
	if err := check(); err != nil {
		return err
	}
	if size <= s.trail.slack(s.rest) {
		return errors.New("the offset is too small to be told from the resting value when it is read back")
	}
	s.enterInJournal(size)
	if err := s.store.journal.Sync(ctx); err != nil {
		return err
	}
	return check() // again, as the disk may have been slow
}

// enterInJournal records the size and not the value, so that a run of random signs needs one flush.
func (s *setpoint) enterInJournal(size float64) {
	if s.entry == nil {
		s.entry = &journal.Entry{Node: s.Spec.GetName(), Point: s.point(), Rest: s.rest}
	}
	switch {
	case size <= s.entry.UpTo || slices.Contains(s.entry.Sizes, size):
		return
	case len(s.entry.Sizes) < maxSizes:
		s.entry.Sizes = append(slices.Clone(s.entry.Sizes), size)
	default:
		s.entry.UpTo = s.Spec.GetActuator().GetMaxAmplitude()
	}
	s.store.journal.Put(*s.entry)
}

func (s *setpoint) awaitReadBack(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, s.trail.settle)
	defer cancel()
	deadline, _ := ctx.Deadline()
	pause := time.Until(deadline) / readBacks
	for read := 0; read < readBacks && s.trail.settling() && (read == 0 || sleep(ctx, pause)); read++ {
		s.look(ctx)
	}
}

func (s *setpoint) restore(ctx context.Context, tick int64, why reason, timeout time.Duration) {
	if s.entry == nil {
		return
	}
	bounded := func(call func(context.Context)) {
		ctx, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		call(ctx)
	}
	if bounded(s.look); !s.displaced() {
		return
	}
	// Writing unseen could undo someone else's change, and never writing would strand a device
	// whose read-back alone is broken. So it is done once while the last read is recent, then rarely.
	if s.unread != nil {
		if time.Now().Before(s.nextBlindRestore) {
			s.stranded = s.unread
			return
		}
	}
	record := s.record(tick, why, s.rest)
	_ = s.store.record(record) // a restore goes on without the audit log
	var err error
	bounded(func(ctx context.Context) { err = s.write(ctx, record) })
	if s.unread != nil && (err == nil || errors.Is(err, driver.ErrUnconfirmed)) {
		s.nextBlindRestore = time.Now().Add(reminder)
	}
	if err != nil || s.blind {
		s.stranded = err
		return
	}
	bounded(s.look)
}

func (s *setpoint) write(ctx context.Context, record audit.Record) error {
	err := s.Setpoint.Set(ctx, record.Value)
	switch {
	case err == nil && s.blind:
		s.trail.reset(record.Value)
	case err == nil || errors.Is(err, driver.ErrUnconfirmed):
		s.trail.wrote(record.Value, err == nil)
	}
	s.sighting = expected
	s.store.recordResult(err, record)
	return err
}

func (s *setpoint) record(tick int64, why reason, value float64) audit.Record {
	return audit.Record{
		Tick: tick, Node: s.Spec.GetName(), Point: s.point(),
		Reason: string(why), Rest: new(s.rest), Value: value, Outcome: audit.Sending,
	}
}
