// Package coordinator runs experiments on the hub's frames, one at a time, and serves the control API.
package coordinator

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"go.uber.org/zap"
	"golang.org/x/time/rate"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ripplemap/ripplemap/internal/api/convert"
	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/coordinator/hub"
	"github.com/ripplemap/ripplemap/internal/coordinator/influences"
	"github.com/ripplemap/ripplemap/internal/coordinator/state"
	"github.com/ripplemap/ripplemap/internal/coordinator/topology"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
	"github.com/ripplemap/ripplemap/internal/store"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const (
	// maxFaultTicks is how long an experiment waits on a guard before it fails. A monitor waits for good.
	maxFaultTicks = 1000
)

// engine decides which experiment has the plant. Its lock is held from a frame's arrival until the
// excitations that follow are sent, so nothing is sent after a stop.
type engine struct {
	hub        *hub.Hub
	topology   *topology.Map
	influences *influences.Table
	store      store.Store
	log        *zap.Logger
	requests   *rate.Limiter

	dialect           wording.Dialect
	retainExperiments int
	// queued wakes a simulator. It is nil for a plant that keeps its own time.
	queued       chan struct{}
	storeFailing atomic.Bool

	mu      sync.Mutex
	site    probe.Site
	latest  probe.Frame
	count   int64
	jobs    []*job
	queue   []*job
	running *job
	// The first of the monitors has the plant whenever no other experiment wants it. Any second waits for it to end.
	monitors []*job
	permits  permits
	closed   bool
	// lost is why a simulator gives no more frames.
	lost error
}

func (e *engine) run(ctx context.Context) {
	for {
		e.awaitWork(ctx)
		frame, err := e.hub.NextFrame(ctx)
		if ctx.Err() != nil {
			return
		}
		if err != nil {
			e.abandon(err)
			return
		}
		e.step(frame)
	}
}

func (e *engine) step(frame probe.Frame) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.latest = frame
	e.site.History.Observe(frame)
	idle := true
	if len(e.monitors) > 0 {
		j := e.monitors[0]
		j.monitor.Yield(e.running != nil || len(e.queue) > 0)
		idle = j.monitor.Idle()
		e.advance(j, frame)
	}
	if e.running == nil && len(e.queue) > 0 && idle && e.site.History.Settled() {
		e.running, e.queue = e.queue[0], e.queue[1:]
	}
	e.showQueue()
	if e.running != nil {
		e.advance(e.running, frame)
	}
}

func (e *engine) advance(j *job, frame probe.Frame) {
	e.checkDevices(j, frame)
	paused := e.checkPause(j, frame)
	frame.Paused = paused != ""
	e.hub.Excite(frame.Tick+probe.Lead, j.experiment.Step(frame))
	if findings := j.experiment.Findings(); len(findings) > 0 && !j.state.GetRequest().GetProbe().GetNoPublish() {
		if err := e.topology.Apply(context.Background(), convert.MapUpdate(j.id(), findings, frame.Nodes)); err != nil && j.failed == nil {
			e.fail(j, fmt.Errorf("its verdicts could not be stored: %w", err))
		}
	}
	e.publishNews(j, frame.Nodes)
	progress := j.experiment.Progress()
	phase := e.dialect.Say(progress.Phase)
	if frame.Paused {
		phase, progress.TicksLeft = "paused: "+paused, 0
	} else if down := probe.Outages(frame.Nodes); len(down) > 0 {
		phase += "; down: " + wording.Outages(down)
	}
	if e.queued != nil {
		progress.TicksLeft = 0 // A simulator's ticks say nothing of how long the user will wait.
	}
	j.showProgress(pb.ExperimentState_EXPERIMENT_STATE_RUNNING, phase, progress, e.hub.Period())
	if j.experiment.Done() {
		e.end(j)
	}
}

// fail ends an experiment's tests, and lets it pay back.
func (e *engine) fail(j *job, cause error) {
	j.failed, j.resumes = cause, false
	j.experiment.Cancel(true)
	if j.monitor != nil {
		_ = e.withdraw(j.id()) // It is logged and retried, and `stop` tells of it.
	}
}

// checkDevices catches a device that went down while the experiment was queued, or that had not been
// tried for long when it was asked for. Once the plant has answered, an outage is waited for. A monitor always waits.
func (e *engine) checkDevices(j *job, frame probe.Frame) {
	if j.answered = j.answered || frame.Answers(); j.answered || j.monitor != nil || j.cancelled != "" || j.failed != nil {
		return
	}
	if err := j.experiment.CheckDevices(frame); err != nil {
		e.fail(j, err)
	}
}

// checkPause says why an experiment must wait on this tick, and rests the plant when the wait begins.
func (e *engine) checkPause(j *job, frame probe.Frame) string {
	reason, fault := probe.Pause(frame, j.experiment)
	if j.cancelled != "" || j.failed != nil {
		reason = ""
	}
	switch {
	case reason != "" && !j.paused:
		e.log.Warn("experiment paused", zap.String("id", j.id()), zap.String("reason", reason))
		if e.hasPlant(j) {
			e.hub.Halt()
		}
	case reason == "" && j.paused:
		e.log.Info("experiment no longer paused", zap.String("id", j.id()))
	}
	if j.paused, j.faultTicks = reason != "", j.faultTicks+1; !j.paused || !fault {
		j.faultTicks = 0
	}
	if j.faultTicks >= maxFaultTicks && j.monitor == nil {
		e.fail(j, fmt.Errorf("it was paused for %d ticks by %s", maxFaultTicks, reason))
	}
	return reason
}

func (e *engine) hasPlant(j *job) bool { return e.running == nil || e.running == j }

// preview says what a request would do, and queues nothing.
func (e *engine) preview(request *pb.StartExperimentRequest) (*pb.PreviewExperimentResponse, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	j, _, err := e.newJob(request)
	if err != nil {
		return nil, e.requestError(err)
	}
	frame := e.latest
	if len(frame.Nodes) != len(e.hub.Nodes()) {
		return nil, status.Error(codes.FailedPrecondition, "an agent has only just joined: try again after a tick")
	}
	preview, err := j.experiment.Preview(frame)
	if err != nil {
		return nil, e.requestError(err)
	}
	return convert.Preview(e.dialect, preview, frame.Nodes, e.hub.Period()), nil
}

func (e *engine) showQueue() {
	ahead := e.running
	for _, j := range e.queue {
		phase := e.dialect.Say(message.Settling{})
		if ahead != nil {
			phase = "queued behind " + ahead.id()
		}
		j.showProgress(pb.ExperimentState_EXPERIMENT_STATE_QUEUED, phase, probe.Progress{}, 0)
		ahead = j
	}
}

func (e *engine) start(request *pb.StartExperimentRequest, requestedBy string) (*pb.Experiment, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return nil, status.Error(codes.Unavailable, "the coordinator is shutting down")
	}
	if e.lost != nil {
		return nil, status.Error(codes.Aborted, e.lost.Error())
	}
	if len(e.queue) >= maxQueued {
		return nil, status.Errorf(codes.ResourceExhausted, "%d experiments are already queued: wait for some to end, or run `coordinator stop`", maxQueued)
	}
	j, kind, err := e.newJob(request)
	if err != nil {
		return nil, e.requestError(err)
	}
	j.changed = make(chan struct{})
	j.state = &pb.Experiment{
		Id: state.ExperimentID(kind, e.count+1), Kind: kind, State: pb.ExperimentState_EXPERIMENT_STATE_QUEUED,
		Request: request, Progress: &pb.Progress{Phase: "queued"}, CreatedAt: timestamppb.Now(), RequestedBy: requestedBy,
	}
	ops := state.PutExperiment(j.state)
	if j.monitor != nil {
		ops = append(ops, state.GrantPermit(j.id())...)
	}
	if err := e.commit(ops...); err != nil {
		return nil, err
	}
	e.count, e.jobs = e.count+1, append(e.jobs, j)
	if j.monitor == nil {
		e.queue = append(e.queue, j)
	} else {
		for _, earlier := range slices.Clone(e.monitors) {
			e.cancelJob(earlier, "it was replaced by "+j.id(), true)
		}
		e.monitors, e.permits.held = append(e.monitors, j), j.id()
	}
	select {
	case e.queued <- struct{}{}:
	default:
	}
	e.log.Info("experiment queued", zap.String("id", j.id()), zap.String("requested_by", requestedBy))
	return j.state, nil
}

func (e *engine) end(j *job) {
	same := func(other *job) bool { return other == j }
	e.queue, e.monitors = slices.DeleteFunc(e.queue, same), slices.DeleteFunc(e.monitors, same)
	if e.running == j {
		e.running = nil
	}
	last := e.save(j, j.last(e.dialect, e.hub.Nodes()))
	if last.GetState() == pb.ExperimentState_EXPERIMENT_STATE_FAILED && slices.Contains(e.permits.unwanted, j.id()) {
		last.Reason += ". A restart would resume it until `coordinator stop` succeeds"
	}
	j.end(last)
	e.log.Info("experiment ended", zap.String("id", j.id()), zap.Stringer("state", j.state.GetState()), zap.String("reason", j.state.GetReason()))
}

func (e *engine) find(id string) (*job, error) {
	index := slices.IndexFunc(e.jobs, func(j *job) bool { return j.id() == id })
	if index < 0 {
		return nil, status.Errorf(codes.NotFound, "there is no experiment %q: `coordinator experiments` lists the recent ones", id)
	}
	return e.jobs[index], nil
}

// observe returns an experiment's state, and a channel that is closed when it next changes.
func (e *engine) observe(id string) (*pb.Experiment, <-chan struct{}, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	j, err := e.find(id)
	if err != nil {
		return nil, nil, err
	}
	return j.state, j.changed, nil
}

func (e *engine) states() []*pb.Experiment {
	e.mu.Lock()
	defer e.mu.Unlock()
	states := make([]*pb.Experiment, len(e.jobs))
	for index, j := range e.jobs {
		states[index] = state.Summary(j.state)
	}
	return states
}

// follow sends an experiment's latest state whenever it changes, up to its end.
func (e *engine) follow(ctx context.Context, id string, send func(*pb.Experiment) error) error {
	for {
		latest, changed, err := e.observe(id)
		if err != nil {
			return err
		}
		if latest.GetEndedAt() != nil {
			if latest, err = state.WithResult(ctx, e.store, latest); err != nil {
				return err
			}
			return send(latest)
		}
		if err := send(latest); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-changed:
		}
	}
}
