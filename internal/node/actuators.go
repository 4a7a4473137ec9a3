package node

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/ripplemap/ripplemap/internal/driver"
	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const (
	// A restore may outlast a short tick, or a slow device would never get one.
	restoreTimeout = time.Second
	// How often the log is reminded of an actuator that is still off its resting value.
	restoreReminder = 30 * time.Second
	// Long enough for a driver to start its program again.
	shutdownTimeout = 10 * time.Second
	shutdownRetry   = 100 * time.Millisecond
)

// actuators makes every write to the driver, and remembers which input actuators
// may be off their resting value.
type actuators struct {
	nodes  []Node
	driver driver.Driver
	log    *zap.Logger

	tick      int64        // the latest; restores between ticks carry its number
	displaced map[int]bool // inputs that may be off rest
	overdue   map[int]bool // those of them that a write has failed to move since
	alarmed   time.Time    // when the log was last told of those; zero if there are none
}

func newActuators(opts Options) *actuators {
	return &actuators{
		nodes: opts.Nodes, driver: opts.Driver, log: opts.Log,
		displaced: map[int]bool{}, overdue: map[int]bool{},
	}
}

func (a *actuators) anyDisplaced() bool      { return len(a.displaced) > 0 }
func (a *actuators) anyOverdue() bool        { return len(a.overdue) > 0 }
func (a *actuators) isOverdue(node int) bool { return a.overdue[node] }

// write applies offsets, and 0 to every displaced input that has none, in one
// call to the driver. It makes no call if nothing is to change.
func (a *actuators) write(ctx context.Context, tick int64, offsets map[int]float64, deadline time.Time) error {
	a.tick = tick
	if len(offsets) == 0 && !a.anyDisplaced() {
		return nil
	}
	byName := make(map[string]float64, len(offsets))
	for i := range a.displaced {
		byName[a.nodes[i].Spec.GetName()] = 0
	}
	for i, offset := range offsets {
		byName[a.nodes[i].Spec.GetName()] = offset
	}
	bounded, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	err := a.driver.Excite(bounded, tick, byName)

	if err == nil {
		a.markRestored()
	} else if a.anyDisplaced() {
		maps.Copy(a.overdue, a.displaced)
		if ctx.Err() == nil { // otherwise shutDown is about to try again
			a.raiseAlarm(err)
		}
	}
	if err == nil || errors.Is(err, driver.ErrUnconfirmed) {
		for i := range offsets {
			if a.nodes[i].Spec.GetActuator().GetKind() == ripplemapv1.ActuatorKind_ACTUATOR_KIND_INPUT {
				a.displaced[i] = true
			}
		}
	}
	return err
}

// restore tries once, between ticks, to return every displaced input to rest.
func (a *actuators) restore(ctx context.Context) {
	_ = a.write(ctx, a.tick, nil, time.Now().Add(restoreTimeout)) // write logs a failure, and remembers it
}

// shutDown restores although ctx has ended, and returns the nodes for which it could not.
func (a *actuators) shutDown(ctx context.Context) (stranded []string) {
	deadline := time.Now().Add(shutdownTimeout)
	ctx, cancel := context.WithDeadline(context.WithoutCancel(ctx), deadline)
	defer cancel()
	for {
		err := a.write(ctx, a.tick, nil, deadline)
		if err == nil {
			return nil
		}
		if !sleep(ctx, shutdownRetry) {
			stranded = a.names(a.displaced)
			a.log.Error("STOPPING WITH ACTUATORS THAT MAY BE OFF THEIR RESTING VALUE; restore them by hand",
				zap.Strings("nodes", stranded), zap.Error(err))
			return stranded
		}
	}
}

func (a *actuators) markRestored() {
	if a.anyOverdue() {
		a.log.Info("actuators are back at rest", zap.Strings("nodes", a.names(a.overdue)))
	}
	clear(a.displaced)
	clear(a.overdue)
	a.alarmed = time.Time{}
}

func (a *actuators) raiseAlarm(err error) {
	if time.Since(a.alarmed) < restoreReminder {
		return
	}
	a.alarmed = time.Now()
	a.log.Error("CANNOT RETURN ACTUATORS TO REST; retrying on every tick",
		zap.Strings("nodes", a.names(a.overdue)), zap.Error(err))
}

func (a *actuators) names(nodes map[int]bool) []string {
	var names []string
	for _, i := range slices.Sorted(maps.Keys(nodes)) {
		names = append(names, a.nodes[i].Spec.GetName())
	}
	return names
}
