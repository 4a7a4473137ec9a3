package node

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/ripplemap/ripplemap/internal/node/setpoint"
)

const shutdownRetry = 100 * time.Millisecond

var errRestoring = errors.New("the actuator is still returning to rest")

// actuators directs the workers of all outputs. Only the tick loop calls it.
type actuators struct {
	nodes   []Node
	log     *zap.Logger
	workers []*worker
	byNode  []*worker // nil for a node with no actuator
	tick    int64     // the latest; restores between ticks carry its number

	// Restores go on after Run's context has ended, so they have their own.
	life   context.Context
	giveUp context.CancelFunc
}

func newActuators(ctx context.Context, opts Options, store *store) *actuators {
	a := &actuators{nodes: opts.Nodes, log: opts.Log, byNode: make([]*worker, len(opts.Nodes))}
	a.life, a.giveUp = context.WithCancel(context.WithoutCancel(ctx))
	var program *worker
	if opts.Driver != nil {
		program = a.add(newProgram(opts, store), quietJobs)
	}
	for i, n := range opts.Nodes {
		if n.Setpoint != nil {
			a.byNode[i] = a.add(newSetpointOutput(i, n, store), quietJobs)
			if n.Setpoint.Encoding().ReadBack != "" { // its restore has stood already, which is gap enough
				a.byNode[i].settledJobs = 1
			}
		} else if n.hasActuator() {
			a.byNode[i] = program
		}
	}
	return a
}

func (a *actuators) add(o output, settledJobs int) *worker {
	w := &worker{output: o, settledJobs: settledJobs, names: a.names, log: a.log, turn: make(chan struct{}, 1), latest: o.status(), resting: forRecovery}
	a.workers = append(a.workers, w)
	return w
}

func (a *actuators) anyStranded() bool {
	return slices.ContainsFunc(a.workers, func(w *worker) bool { return w.status().Alarm != nil })
}

func (a *actuators) anyInRun() bool {
	return slices.ContainsFunc(a.workers, func(w *worker) bool { return w.status().inRun })
}

// restore sends every output that is in a run, or is about to be, to rest. It does not wait.
func (a *actuators) restore(why reason) {
	for _, w := range a.workers {
		if !w.isResting() || w.status().inRun {
			w.restore(a.life, a.tick, why)
		}
	}
}

// tend repeats the restores that have not worked, and watches the writes that are settling until the next tick.
func (a *actuators) tend(nextTick time.Time) {
	for _, w := range a.workers {
		if now := w.status(); w.isResting() && (now.Pending || now.Watching) {
			w.restore(a.life, a.tick, forEnd)
		} else if now.Watching {
			w.watch(a.life, a.tick, nextTick)
		}
	}
}

// A writing is one tick's writes while they are under way.
type writing struct {
	jobs     sync.WaitGroup
	mu       sync.Mutex
	outcomes map[int]outcome
}

// write starts to apply the offsets, and to restore every other displaced input for the reason
// that why gives. Its jobs end by ctx's deadline, but a restore carries on behind them.
func (a *actuators) write(ctx context.Context, offsets map[int]float64, why func(node int) reason) *writing {
	byWorker := map[*worker]map[int]float64{}
	for i, offset := range offsets {
		if byWorker[a.byNode[i]] == nil {
			byWorker[a.byNode[i]] = map[int]float64{}
		}
		byWorker[a.byNode[i]][i] = offset
	}
	tick, writes := a.tick, &writing{outcomes: map[int]outcome{}}
	for _, w := range a.workers {
		switch own, now := byWorker[w], w.status(); {
		case own != nil && w.claim():
			writes.jobs.Go(func() {
				outcomes := w.output.move(ctx, tick, own)
				w.endTurn()
				writes.add(outcomes)
				if anyFailed(outcomes) {
					a.awaitRestore(ctx, w, tick, forRefusal)
				}
			})
		case own != nil:
			writes.add(sameOutcome(own, outcome{err: errRestoring}))
		case len(now.displaced) > 0:
			cause := why(now.displaced[0])
			writes.jobs.Go(func() { a.awaitRestore(ctx, w, tick, cause) })
		case now.Due:
			w.restore(a.life, tick, forEnd)
		}
	}
	return writes
}

// awaitRestore waits only for a first attempt, so that a dead device does not delay every report.
func (a *actuators) awaitRestore(ctx context.Context, w *worker, tick int64, why reason) {
	isRetry := w.status().Alarm != nil
	if done, began := w.restore(a.life, tick, why); began && !isRetry {
		select {
		case <-done:
		case <-ctx.Done():
		}
	}
}

func (w *writing) add(outcomes map[int]outcome) {
	w.mu.Lock()
	defer w.mu.Unlock()
	maps.Copy(w.outcomes, outcomes)
}

func anyFailed(outcomes map[int]outcome) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(outcomes)), func(o outcome) bool { return o.err != nil })
}

func sameOutcome(offsets map[int]float64, o outcome) map[int]outcome {
	outcomes := make(map[int]outcome, len(offsets))
	for i, offset := range offsets {
		if !isLinger(offset) {
			outcomes[i] = o
		}
	}
	return outcomes
}

// shutDown restores for as long as it may, and returns the nodes that are not known to be at rest.
func (a *actuators) shutDown() (stranded []string) {
	defer a.giveUp()
	var all sync.WaitGroup
	for _, w := range a.workers {
		all.Go(func() { a.retire(w) })
	}
	all.Wait()
	a.giveUp()
	for _, w := range a.workers {
		w.turn <- struct{}{} // for good: every call returns promptly now
		if err := w.output.lastWord(); err != nil {
			names := a.names(w.output.status().displaced)
			if names == nil {
				names = a.names([]int{slices.Index(a.byNode, w)})
			}
			stranded = append(stranded, names...)
			a.log.Error("STOPPING WITH ACTUATORS THAT MAY BE OFF THEIR RESTING VALUE; check them, and restore them by hand", zap.Strings("nodes", names), zap.Error(err))
		}
	}
	return stranded
}

func (a *actuators) retire(w *worker) {
	began := time.Now()
	// A restore that hangs is cut short when the time is up.
	wait := func(done <-chan struct{}) bool {
		for {
			select {
			case <-done:
				return true
			case <-time.After(shutdownRetry):
				if elapsed := time.Since(began); elapsed >= setpoint.StopTimeout && !w.status().WorthWaiting(elapsed) {
					return false
				}
			}
		}
	}
	for isFirst := true; ; isFirst = false {
		if done, _ := w.restore(a.life, a.tick, forShutdown); !wait(done) {
			return
		}
		now := w.status()
		if now.Settled && now.inRun { // otherwise the entry stays, and the next start looks again
			w.do(a.life, w.output.endRun)
		} else if isFirst {
			w.do(a.life, w.output.hurry)
		}
		if !now.WorthWaiting(time.Since(began)) {
			return
		}
		time.Sleep(shutdownRetry)
	}
}

func (a *actuators) names(nodes []int) []string {
	var names []string
	for _, i := range nodes {
		names = append(names, a.nodes[i].Spec.GetName())
	}
	return names
}
