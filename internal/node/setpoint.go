package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/node/audit"
	"github.com/ripplemap/ripplemap/internal/node/journal"
	"github.com/ripplemap/ripplemap/internal/node/setpoint"
)

const (
	// The tick's own read serves as the check before an offset unless it is older than this.
	freshRead = 100 * time.Millisecond
	// The reads after an offset, spread over the time that the device has to show it.
	readBacks = 4
	// A look reads again at once after a surprise, and once more if that was another.
	maxReadsALook = 3
)

// A setpointOutput is the output of one Node.Setpoint. Its machine makes every decision, and this
// does the reading, writing and storing.
type setpointOutput struct {
	Node
	index   int
	store   *store
	machine setpoint.Keeper
	blocked string // why it must not be touched at all

	lookedAt time.Time
	saved    *journal.Entry // what the journal has for it
}

// SetpointConfig describes the node's Setpoint to package setpoint.
func (n Node) SetpointConfig() setpoint.Config {
	span, priority := n.span(), 0
	if commandable, ok := n.Setpoint.(driver.Commandable); ok {
		priority = commandable.Priority()
	}
	return setpoint.Config{
		Node: n.Spec.GetName(), Point: n.point(), Encoding: n.Setpoint.Encoding(), Min: span.Min, Max: span.Max, Rest: n.Rest,
		MaxAmplitude: n.Spec.GetActuator().GetMaxAmplitude(), OneSided: n.isOneSided(),
		Step: n.Step, Tolerance: n.Tolerance, MinInterval: n.minInterval(), Priority: priority,
		Settle: cmp.Or(n.Settle, DefaultSettle), OverrideHold: cmp.Or(n.OverrideHold, DefaultOverrideHold),
	}
}

func newSetpointOutput(index int, n Node, store *store) *setpointOutput {
	s := &setpointOutput{Node: n, index: index, store: store, blocked: store.blocks(n)}
	if entry, found := store.inherited[n.Spec.GetName()]; found {
		s.saved = &entry
	}
	s.machine = setpoint.Keep(n.SetpointConfig(), time.Now(), s.saved, traceOf(store.journal.Notes(), n.point()))
	return s
}

func (s *setpointOutput) status() snapshot {
	now := snapshot{Status: s.machine.Status(time.Now())}
	now.inRun, now.Unready = now.Phase != setpoint.Idle, cmp.Or(s.blocked, now.Unready)
	if now.Displaced {
		now.displaced = []int{s.index}
	}
	return now
}

// look reads the actuator back.
func (s *setpointOutput) look(ctx context.Context) { s.lookBy(ctx, s.Setpoint.Inspect) }

func (s *setpointOutput) lookBy(ctx context.Context, inspect func(context.Context) driver.Sample) {
	if s.Setpoint.Encoding().ReadBack == "" {
		return
	}
	for range maxReadsALook {
		s.lookedAt = time.Now()
		sample := inspect(ctx)
		if (sample.Err == nil || sample.Slots != nil) && driver.Ended(ctx) != nil {
			sample = driver.Sample{Err: errors.New("its answer came too late to be trusted")} // as after a pause of the agent
		}
		if again := s.machine.Observe(s.lookedAt, sample); !again || ctx.Err() != nil {
			break
		}
	}
	_ = s.save() // the next offset tries again, and is refused if that fails
}

// watch looks between ticks. An offset in a priority slot follows the value beneath it, unless that write would wear the device.
func (s *setpointOutput) watch(ctx context.Context, tick int64) (mustRest bool) {
	if s.status().Quiet {
		return false
	}
	s.look(ctx)
	offset := s.status().Stale
	return offset != 0 && (s.wears() || s.apply(ctx, tick, offset).err != nil)
}

// save stores what the machine knows. The trace is written before it returns, and the entry soon after.
func (s *setpointOutput) save() error {
	if s.blocked != "" || s.machine.Inherited() {
		return nil
	}
	entry, trace := s.machine.Memory()
	err := s.store.journal.Notes().Put(traceKey(s.point()), trace)
	if !reflect.DeepEqual(entry, s.saved) {
		s.store.journal.Replace(s.saved, entry)
		s.saved = entry
	}
	return err
}

func (s *setpointOutput) move(ctx context.Context, tick int64, offsets map[int]float64) map[int]outcome {
	if isLinger(offsets[s.index]) {
		return nil
	}
	return map[int]outcome{s.index: s.apply(ctx, tick, offsets[s.index])}
}

func (s *setpointOutput) apply(ctx context.Context, tick int64, offset float64) outcome {
	// A repeated offset passes the same tests as a new one, or a refusal would depend on the sign.
	if err := s.prepare(ctx, offset); err != nil {
		return outcome{err: err}
	}
	value, send := s.machine.Offer(time.Now(), offset)
	record := s.record(tick, forOffset, value)
	if !send {
		record.Outcome = audit.Unchanged
	}
	err := s.save()
	if err == nil {
		err = s.store.record(record)
	}
	switch {
	case err == nil && send:
		if err = s.write(ctx, record); err == nil {
			s.awaitReadBack(ctx)
		}
	case send:
		s.machine.Sent(time.Now(), err)
	}
	switch {
	case errors.Is(err, driver.ErrUnconfirmed):
		return outcome{applied: math.NaN(), err: err}
	case err != nil:
		return outcome{err: err}
	}
	if !s.machine.Applied() {
		return outcome{applied: math.NaN(), unshown: s.machine.Unshown()}
	}
	return outcome{applied: offset}
}

// prepare checks the actuator, and puts its resting value on disk.
func (s *setpointOutput) prepare(ctx context.Context, offset float64) error {
	limitedFrom := s.status().Rest
	check := func(knownAt time.Time) error {
		if time.Since(knownAt) > freshRead {
			s.look(ctx)
		}
		// Beneath a slot, a control loop may move it all the time. Admit checks the range again.
		if now := s.status(); now.Priority == 0 && now.Rest != limitedFrom && !math.IsNaN(now.Rest) {
			return errors.New("the resting value has just changed")
		}
		return s.machine.Admit(time.Now(), offset)
	}
	if err := check(s.lookedAt); err != nil {
		return err
	}
	checkedAt := time.Now()
	if err := cmp.Or(s.save(), s.store.journal.Sync(ctx)); err != nil {
		return err
	}
	entry := s.saved
	if err := check(checkedAt); err != nil { // again, as the disk may have been slow
		return err
	}
	if now, _ := s.machine.Memory(); !reflect.DeepEqual(now, entry) {
		return errors.New("the actuator's state has just changed")
	}
	return nil
}

func (s *setpointOutput) awaitReadBack(ctx context.Context) {
	until := time.Now().Add(cmp.Or(s.Settle, DefaultSettle))
	if deadline, found := ctx.Deadline(); found && deadline.Before(until) {
		until = deadline
	}
	pause := time.Until(until) / readBacks
	for read := 0; read < readBacks && s.machine.Awaiting() && (read == 0 || Sleep(ctx, pause) == nil); read++ {
		s.look(ctx)
	}
}

func (s *setpointOutput) restore(ctx context.Context, tick int64, why reason, timeout time.Duration) {
	now, look := s.status(), s.look
	if !now.inRun && !now.Wary && !now.Watching || now.Quiet && now.Phase != setpoint.Holding {
		return
	}
	// At a stop, all of a slow line's restores come at once. Short time-outs would only send each to the back again.
	if commandable, ok := s.Setpoint.(driver.Commandable); ok {
		if timeout = longestRestoreTimeout; now.Priority != 0 {
			look = func(ctx context.Context) { s.lookBy(ctx, commandable.InspectSlots) }
		}
	}
	bounded := func(call func(context.Context)) {
		ctx, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		call(ctx)
	}
	bounded(look)
	value, send := s.machine.Restore(time.Now())
	if !send {
		return
	}
	record := s.record(tick, why, value)
	_ = s.store.record(record)                                      // a restore goes on without the audit log
	bounded(func(ctx context.Context) { _ = s.write(ctx, record) }) // the machine keeps the error
	bounded(look)
}

func (s *setpointOutput) write(ctx context.Context, record audit.Record) error {
	var err error
	switch commandable, _ := s.Setpoint.(driver.Commandable); {
	case record.Relinquish:
		err = commandable.Command(ctx, record.Priority, math.NaN())
	case record.Priority != 0:
		err = commandable.Command(ctx, record.Priority, record.Value)
	default:
		err = s.Setpoint.Set(ctx, record.Value)
	}
	s.machine.SetRelayed(s.Setpoint.Encoding().Relayed)
	s.machine.Sent(time.Now(), err)
	_ = s.save() // what was stored before the write covers it
	s.store.recordResult(err, record)
	return err
}

func (s *setpointOutput) hurry() { s.machine.Hurry() }

func (s *setpointOutput) endRun() {
	s.machine.EndRun()
	_ = s.save() // the journal tries again, and its last failure is the agent's
}

func (s *setpointOutput) lastWord() error {
	switch now := s.status(); {
	case now.Alarm != nil:
		return now.Alarm
	case now.Pending && now.Unread != nil:
		return fmt.Errorf("it cannot be read, so its restore is not confirmed: %w", now.Unread)
	case now.Pending:
		return errors.New("there was no time to see it stay at its resting value; the next start looks again")
	case now.Unverified:
		s.machine.Reported()
		_ = s.save() // or else it is reported once more
		return setpoint.ErrUnverified
	}
	return nil
}

func (s *setpointOutput) record(tick int64, why reason, value float64) audit.Record {
	now := s.status()
	record := audit.Record{
		Tick: tick, Node: s.Spec.GetName(), Point: s.point(),
		Reason: string(why), Rest: &now.Rest, Value: value, Priority: now.Priority, Outcome: audit.Sending,
	}
	if math.IsNaN(value) {
		record.Relinquish, record.Value = true, now.Rest
	}
	return record
}
