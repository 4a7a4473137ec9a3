package coordinator

import (
	"cmp"
	"context"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/ripplemap/ripplemap/internal/state"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func (e *engine) cancel(id string, payBack bool) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	j, err := e.find(id)
	if err != nil || j.ended() {
		return err
	}
	return e.cancelJob(j, "it was cancelled", payBack)
}

// cancelJob cancels whatever else happens. An error means that a monitor would resume after a crash.
func (e *engine) cancelJob(j *job, reason string, payBack bool) error {
	j.cancelled = reason
	if !j.started() {
		e.end(j)
		return nil
	}
	j.experiment.Cancel(payBack)
	if e.hasPlant(j) && !payBack {
		e.hub.Halt()
	}
	if j.monitor == nil || j.resumes {
		return nil
	}
	marked := state.Summary(j.state)
	marked.Reason = reason
	return e.commit(state.PutExperiment(marked)...)
}

// stop cancels every experiment and returns their ids.
func (e *engine) stop(reason string, payBack bool) (stopped []string, err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if !payBack {
		// First, since ending the experiments waits for the disk.
		e.hub.Halt()
	}
	for _, j := range slices.Clone(e.jobs) {
		if !j.ended() {
			stopped, err = append(stopped, j.id()), cmp.Or(err, e.cancelJob(j, reason, payBack))
		}
	}
	return stopped, err
}

// shutDown gives the running experiment a little time to pay back, and then halts the agents.
// Once leading has ended it only halts them: the experiments are the next leader's to close.
func (e *engine) shutDown(leading context.Context, grace time.Duration) {
	if leading.Err() != nil {
		e.hub.Halt()
		return
	}
	e.mu.Lock()
	e.closed = true
	for _, j := range e.monitors {
		j.resumes = j.cancelled == "" && j.failed == nil
	}
	e.mu.Unlock()
	const reason = "the coordinator shut down"
	ctx, cancel := context.WithTimeout(leading, grace)
	defer cancel()
	// A failure to store is logged where it happens, and there is nobody else to tell.
	stopped, _ := e.stop(reason, true)
	for _, id := range stopped {
		if err := e.follow(ctx, id, func(*pb.Experiment) error { return nil }); err != nil {
			e.log.Warn("experiment cut short before its offsets were paid back", zap.String("id", id))
		}
	}
	_, _ = e.stop(reason, false)
}
