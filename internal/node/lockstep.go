package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// lockstepEpoch is the time of tick 0 for hours and wear limits. It is a Monday, and fixed so that a seeded run repeats.
var lockstepEpoch = time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)

// A Lockstep is an agent for a simulator. It has no clock, link or state folder: it does a tick when
// it is asked to, and waits for as long as that takes. Limits and guards are those of any agent.
type Lockstep struct {
	hello    *ripplemapv1.Hello
	loop     *tickLoop
	schedule *schedule
	worker   *worker
	program  *program
}

// NewLockstep uses the options' Name, Nodes, Driver and Log. Every node must be the Driver's.
func NewLockstep(opts Options, period time.Duration) (*Lockstep, error) {
	if slices.ContainsFunc(opts.Nodes, func(n Node) bool { return n.Bus != nil || n.Setpoint != nil }) {
		return nil, errors.New("a real device does not wait for a tick, so only a program can run in lock-step")
	}
	if err := opts.validateNodes(); err != nil {
		return nil, err
	}
	opts.Log = cmp.Or(opts.Log, zap.NewNop())
	actuators := newActuators(context.Background(), opts, &store{log: opts.Log})
	actuators.giveUp() // nothing here restores in the background
	l := &Lockstep{
		hello: opts.hello(period), loop: newTickLoop(context.Background(), opts, actuators, nil),
		schedule: newSchedule(len(opts.Nodes)), worker: actuators.workers[0],
	}
	l.program, l.loop.period = l.worker.output.(*program), period
	return l, nil
}

// Hello declares the nodes.
func (l *Lockstep) Hello() *ripplemapv1.Hello { return l.hello }

// Tick obeys what the coordinator has sent since the last tick, and does the next. Any failure of
// the program is final, since one that is started again has lost the state that the experiment rests on.
func (l *Lockstep) Tick(ctx context.Context, tick int64, messages []*ripplemapv1.ConnectResponse) (*ripplemapv1.Report, error) {
	for _, message := range messages {
		if message.GetHalt() != nil {
			l.schedule.halt()
		} else if excite := message.GetExcite(); excite != nil {
			l.schedule.add(excite)
		}
	}
	failed := func(err error) error { return fmt.Errorf("the simulator failed on tick %d: %w", tick, err) }
	values, err := l.program.driver.Read(ctx, tick)
	if err != nil {
		return nil, failed(err)
	}
	report := &ripplemapv1.Report{Tick: tick}
	l.loop.recordReadings(report, &reading{values: values})

	start := lockstepEpoch.Add(time.Duration(tick) * l.loop.period)
	c := circumstances{start: start, end: start.Add(l.loop.period), tripped: l.loop.checkGuards(report)}
	asked, _ := l.schedule.take(tick) // none is ever late
	admitted := l.loop.admit(report, asked, c)
	l.worker.claim()
	outcomes, err := l.program.apply(ctx, tick, admitted)
	l.worker.endTurn()
	if err != nil {
		return nil, failed(err)
	}
	l.loop.recordWrites(report, outcomes)
	l.loop.noteOutcomes(outcomes)
	l.loop.faults.endTick()
	return report, nil
}
