package node

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/ripplemap/ripplemap/internal/node/setpoint"
)

const (
	// A restore's calls may outlast a short tick, or a slow device would never get one. Their
	// time-out grows for as long as they fail.
	firstRestoreTimeout, longestRestoreTimeout = time.Second, 10 * time.Second
	// How often the log is reminded of a fault that needs a person.
	reminder = 30 * time.Second
	// Where there is no restore to watch, a run ends once this many jobs in a row have found its output
	// settled: the restore and three ticks. A short gap between offsets then costs no flush of the journal.
	quietJobs = 4
)

// An output is the actuators that one call to a device moves. One goroutine uses it at a time.
type output interface {
	// move applies the offsets, and rests the other inputs, by ctx's deadline.
	move(ctx context.Context, tick int64, offsets map[int]float64) map[int]outcome
	// restore tries once to return to rest, and gives each call to the device the time-out.
	restore(ctx context.Context, tick int64, why reason, timeout time.Duration)
	// watch reads the actuators back between ticks, if they can be, and reports whether they must return to rest.
	watch(ctx context.Context, tick int64) (mustRest bool)
	// hurry brings the next try of a restore forward.
	hurry()
	// endRun forgets a settled output's resting values, so that the next run takes them afresh.
	endRun()
	// lastWord says why the actuators are not known to be at rest as the agent stops, or returns nil.
	lastWord() error
	status() snapshot
}

// An outcome is what became of an offset.
type outcome struct {
	applied float64 // NaN if it is not known, and 0 if it was refused
	err     error
	unshown string // why an offset that was acknowledged is not known
}

// A snapshot is the state of an output.
type snapshot struct {
	setpoint.Status       // a program fills in what applies to it
	displaced       []int // the nodes that may be off rest
	inRun           bool
}

// A worker gives one output its turns, so that a slow device holds up no other. Its methods are
// safe for concurrent use, but only the tick loop starts moves and restores.
type worker struct {
	output output
	names  func(nodes []int) []string
	log    *zap.Logger
	// settledJobs is how many jobs in a row must find the output settled for its run to end.
	settledJobs int
	turn        chan struct{} // holds a token while a job has the output

	// These belong to whoever has the turn.
	quietFor         int
	failing, alarmed time.Time

	mu        sync.Mutex
	latest    snapshot
	restoring chan struct{} // closed when the restore under way is over; nil if there is none
	resting   reason        // why it was last sent to rest; empty while an offset is meant to hold
}

func (w *worker) status() snapshot {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.latest
}

// do runs job in its turn, unless ctx ends before that comes.
func (w *worker) do(ctx context.Context, job func()) {
	select {
	case w.turn <- struct{}{}:
		job()
		w.endTurn()
	case <-ctx.Done():
	}
}

// claim takes the turn for a move, unless a restore is under way. The caller must call endTurn.
func (w *worker) claim() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.restoring != nil {
		return false
	}
	select {
	case w.turn <- struct{}{}:
		w.resting, w.quietFor = "", 0
		return true
	default:
		return false
	}
}

func (w *worker) endTurn() {
	now := w.output.status()
	if w.quietFor++; !now.Settled {
		w.quietFor = 0
	} else if now.inRun && w.quietFor >= w.settledJobs {
		w.output.endRun()
		now = w.output.status()
	}
	w.logStranding(now)
	w.mu.Lock()
	w.latest = now
	w.mu.Unlock()
	<-w.turn
}

// restore tries once in the background, unless it is trying already. Retries keep the first reason.
func (w *worker) restore(ctx context.Context, tick int64, why reason) (done <-chan struct{}, began bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.restoring != nil {
		return w.restoring, false
	}
	if w.resting == "" {
		w.resting = why
	}
	over, why := make(chan struct{}), w.resting
	w.restoring = over
	go func() {
		w.do(ctx, func() { w.output.restore(ctx, tick, why, w.restoreTimeout()) })
		w.mu.Lock()
		defer w.mu.Unlock()
		w.restoring = nil
		close(over)
	}()
	return over, true
}

// watch reads the output back in the background until a deadline, unless it is busy.
func (w *worker) watch(ctx context.Context, tick int64, until time.Time) {
	select {
	case w.turn <- struct{}{}:
		go func() {
			bounded, cancel := context.WithDeadline(ctx, until)
			defer cancel()
			if w.output.watch(bounded, tick) {
				w.restore(ctx, tick, forRefusal)
			}
			w.endTurn()
		}()
	default:
	}
}

func (w *worker) isResting() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.resting != ""
}

func (w *worker) restoreTimeout() time.Duration {
	if w.failing.IsZero() {
		return firstRestoreTimeout
	}
	return min(firstRestoreTimeout+time.Since(w.failing)/4, longestRestoreTimeout)
}

func (w *worker) logStranding(now snapshot) {
	switch {
	case now.Alarm != nil:
		if w.failing.IsZero() {
			w.failing = time.Now()
		}
		if time.Since(w.alarmed) >= reminder {
			w.alarmed = time.Now()
			w.log.Error("CANNOT RETURN ACTUATORS TO REST",
				zap.Strings("nodes", w.names(now.displaced)), zap.Error(now.Alarm))
		}
	case !w.failing.IsZero() && (!now.Displaced || !w.isResting()):
		w.failing, w.alarmed = time.Time{}, time.Time{}
		if now.Overridden == "" {
			w.log.Info("actuators are back at rest", zap.Strings("nodes", w.names(w.status().displaced)))
		}
	}
}
