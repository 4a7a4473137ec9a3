package node

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
)

const (
	// Long enough for a driver to start its program again.
	shutdownTimeout = 10 * time.Second
	shutdownRetry   = 100 * time.Millisecond
)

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
		program = a.add(newProgram(opts, store))
	}
	for i, n := range opts.Nodes {
		if n.Setpoint != nil {
			a.byNode[i] = a.add(newSetpoint(i, n, store))
		} else if n.hasActuator() {
			a.byNode[i] = program
		}
	}
	return a
}

func (a *actuators) add(o output) *worker {
	w := &worker{output: o, names: a.names, log: a.log, turn: make(chan struct{}, 1), latest: o.status(), resting: forRecovery}
	a.workers = append(a.workers, w)
	return w
}

func (a *actuators) anyStranded() bool {
	return slices.ContainsFunc(a.workers, func(w *worker) bool { return w.status().stranded != nil })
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

// retry repeats the restores that have not worked.
func (a *actuators) retry() {
	for _, w := range a.workers {
		if now := w.status(); w.isResting() && (len(now.displaced) > 0 || now.settling) {
			w.restore(a.life, a.tick, forEnd)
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
		}
	}
	return writes
}

// awaitRestore waits only for a first attempt, so that a dead device does not delay every report.
func (a *actuators) awaitRestore(ctx context.Context, w *worker, tick int64, why reason) {
	isRetry := w.status().stranded != nil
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
	for i := range offsets {
		outcomes[i] = o
	}
	return outcomes
}

// shutDown restores for as long as it may, and returns the nodes for which that was not enough.
func (a *actuators) shutDown() (stranded []string) {
	defer a.giveUp()
	defer time.AfterFunc(shutdownTimeout, a.giveUp).Stop()
	var all sync.WaitGroup
	for _, w := range a.workers {
		all.Go(func() { a.retire(w) })
	}
	all.Wait()
	for _, w := range a.workers {
		if now := w.status(); len(now.displaced) > 0 {
			stranded = append(stranded, a.names(now.displaced)...)
			a.log.Error("STOPPING WITH ACTUATORS THAT MAY BE OFF THEIR RESTING VALUE; restore them by hand",
				zap.Strings("nodes", a.names(now.displaced)), zap.Error(now.stranded))
		}
	}
	return stranded
}

func (a *actuators) retire(w *worker) {
	for {
		done, _ := w.restore(a.life, a.tick, forShutdown)
		<-done
		now := w.status()
		if now.quiet && now.inRun { // otherwise the entry stays, and the next start looks again
			w.do(a.life, w.output.endRun)
		}
		if len(now.displaced) == 0 && !now.settling || !sleep(a.life, shutdownRetry) {
			return
		}
	}
}

func (a *actuators) names(nodes []int) []string {
	var names []string
	for _, i := range nodes {
		names = append(names, a.nodes[i].Spec.GetName())
	}
	return names
}
