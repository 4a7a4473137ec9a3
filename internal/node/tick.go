package node

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const (
	// The tenths of a tick by which each step must be over. The last tenth is
	// for the report's journey.
	readTenths, writeTenths = 6, 9
	// A driver's error is repeated for every node, and a message stops at 4 MiB.
	maxDetailBytes = 200

	noReading = ripplemapv1.ConditionKind_CONDITION_KIND_NO_READING
	refused   = ripplemapv1.ConditionKind_CONDITION_KIND_REFUSED
	guarded   = ripplemapv1.ConditionKind_CONDITION_KIND_GUARD
)

var errLate = errors.New("the reading was not ready early enough in the tick")

// handle does the work of one tick: one read, then at most one write. It returns
// nil if ctx ends during the read.
func (l *tickLoop) handle(ctx context.Context, s *session, tick int64, start time.Time) *ripplemapv1.Report {
	report := &ripplemapv1.Report{Tick: tick}
	readBy, writeBy := start.Add(l.period/10*readTenths), start.Add(l.period/10*writeTenths)

	values, err := l.read(ctx, tick, readBy)
	if ctx.Err() != nil {
		return nil
	}
	l.recordReadings(report, values, err)
	l.checkGuards(report)

	// Taken only now, so that a halt or a lost stream during the read still counts.
	asked, dropped := s.schedule.take(tick)
	if s.hasEnded() {
		asked = nil
	}
	late := time.Now().After(readBy) || errors.Is(err, errLate)
	offsets := l.admit(report, asked, late)
	if len(offsets) == 0 && (late || l.actuators.anyOverdue()) {
		// Only restores are left, and they matter more than this tick's report.
		writeBy = later(writeBy, time.Now().Add(restoreTimeout))
	}
	l.recordWrite(report, offsets, l.actuators.write(ctx, tick, offsets, writeBy))
	l.recordDropped(report, dropped)
	l.faults.endTick()
	return report
}

func (l *tickLoop) read(ctx context.Context, tick int64, deadline time.Time) (map[string]float64, error) {
	if !time.Now().Before(deadline) {
		return nil, fmt.Errorf("%w: the agent began the tick late", errLate)
	}
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	values, err := l.driver.Read(ctx, tick)
	switch {
	case time.Now().Before(deadline):
		return values, err
	case err != nil:
		return nil, fmt.Errorf("%w: %w", errLate, err)
	default:
		return nil, errLate
	}
}

func (l *tickLoop) recordReadings(report *ripplemapv1.Report, values map[string]float64, readErr error) {
	if errors.Is(readErr, errLate) {
		l.faults.raise(faultLate, "", readErr.Error())
	} else if readErr != nil {
		l.faults.raise(faultRead, "", readErr.Error())
	}
	report.Readings = slices.Repeat([]float64{math.NaN()}, len(l.nodes))
	for i, n := range l.nodes {
		value, found := values[n.Spec.GetName()]
		switch {
		case !n.Spec.GetHasSensor():
		case readErr != nil:
			addCondition(report, i, noReading, readErr.Error())
		case !found:
			l.flag(report, i, noReading, faultMissing, "the driver gave no value under this name")
		case math.IsNaN(value) || math.IsInf(value, 0):
			l.flag(report, i, noReading, faultNotFinite, fmt.Sprintf("the reading is %v, not a finite number", value))
		default:
			report.Readings[i] = value
		}
	}
}

func (l *tickLoop) checkGuards(report *ripplemapv1.Report) {
	for i, n := range l.nodes {
		if reading := report.Readings[i]; n.Guard != nil && !math.IsNaN(reading) && !n.Guard.contains(reading) {
			l.flag(report, i, guarded, faultGuard,
				fmt.Sprintf("the reading %v is outside the guard band of %v to %v", reading, n.Guard.Min, n.Guard.Max))
		}
	}
}

// admit returns the offsets that may be applied, and reports the others. No test
// here may look at an offset's sign: the statistics rest on that.
func (l *tickLoop) admit(report *ripplemapv1.Report, asked map[int]float64, late bool) map[int]float64 {
	admitted := make(map[int]float64, len(asked))
	overdue := l.actuators.anyOverdue()
	for i, n := range l.nodes {
		offset, found := asked[i]
		size, limit := math.Abs(offset), n.Spec.GetActuator().GetMaxAmplitude()
		switch {
		case !found:
		case n.Spec.GetActuator() == nil:
			l.flag(report, i, refused, faultForbidden, "the node has no actuator")
		case math.IsNaN(size) || math.IsInf(size, 0):
			l.flag(report, i, refused, faultForbidden, "the offset is not a finite number")
		case size > limit:
			l.flag(report, i, refused, faultForbidden, fmt.Sprintf("an offset of size %v is over max_amplitude %v", size, limit))
		case size == 0:
		case n.Guard != nil && !n.Guard.contains(report.Readings[i]):
			addCondition(report, i, refused, "the reading is missing or outside the guard band")
		case late:
			addCondition(report, i, refused, "too little of the tick was left to apply the offset")
		case overdue:
			addCondition(report, i, refused, "an input actuator of this agent has yet to return to rest")
		default:
			admitted[i] = offset
		}
	}
	return admitted
}

func (l *tickLoop) recordWrite(report *ripplemapv1.Report, offsets map[int]float64, err error) {
	if err != nil && len(offsets) > 0 {
		l.faults.raise(faultWrite, "", err.Error())
	}
	for i := range l.nodes {
		offset, written := offsets[i]
		switch {
		case l.actuators.isOverdue(i):
			// An earlier offset may still be acting. Reporting its value would
			// pass it off as a fresh random sign.
			addApplied(report, i, math.NaN())
			addCondition(report, i, refused, "the actuator may still hold an earlier offset: "+err.Error())
		case !written:
		case err == nil:
			addApplied(report, i, offset)
		case errors.Is(err, driver.ErrUnconfirmed):
			addApplied(report, i, math.NaN())
		default:
			addCondition(report, i, refused, err.Error())
		}
	}
}

// recordDropped reports offsets lost since the last tick, except where that would
// cast doubt on one applied on this tick.
func (l *tickLoop) recordDropped(report *ripplemapv1.Report, dropped map[int]string) {
	for _, why := range dropped {
		l.faults.raise(faultDropped, "", why)
	}
	for _, applied := range report.Applied {
		delete(dropped, int(applied.GetNode()))
	}
	for i := range l.nodes {
		if why, found := dropped[i]; found {
			addCondition(report, i, refused, why)
		}
	}
}

// flag tells both the coordinator and the log of one node's trouble.
func (l *tickLoop) flag(report *ripplemapv1.Report, node int, kind ripplemapv1.ConditionKind, f fault, detail string) {
	addCondition(report, node, kind, detail)
	l.faults.raise(f, l.nodes[node].Spec.GetName(), detail)
}

func addCondition(report *ripplemapv1.Report, node int, kind ripplemapv1.ConditionKind, detail string) {
	// Invalid UTF-8 from a device would fail to marshal and end the stream.
	detail = strings.ToValidUTF8(detail[:min(len(detail), maxDetailBytes)], "?")
	report.Conditions = append(report.Conditions, &ripplemapv1.Condition{Node: uint32(node), Kind: kind, Detail: detail})
}

func addApplied(report *ripplemapv1.Report, node int, value float64) {
	report.Applied = append(report.Applied, &ripplemapv1.Offset{Node: uint32(node), Value: value})
}
