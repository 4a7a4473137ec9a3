package coordinator

import (
	"cmp"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	stored "github.com/ripplemap/ripplemap/internal/coordinator/state"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

type experiment interface {
	probe.Experiment
	Preview(probe.Frame) (probe.Preview, error)
	CheckDevices(probe.Frame) error
}

// job is an experiment and what followers see of it. The engine's lock guards it.
type job struct {
	experiment experiment
	// survey, monitor and influence are the experiment again, if it is one.
	survey    *sweep.Survey
	monitor   *sweep.Monitor
	influence *influenceRun
	// fill puts the experiment's result into its last state. An influence test also publishes it, which can set failed.
	fill      func(*pb.Experiment, []probe.Node)
	cancelled string
	failed    error
	// resumes marks a monitor that a shutdown has ended. The store keeps it as running, for the next start.
	resumes bool
	paused  bool
	// answered is set once a device has taken one of its offsets.
	answered bool
	// faultTicks counts the ticks in a row that it has been paused by a fault.
	faultTicks int

	// state is never modified once published. changed is closed when it is replaced.
	state   *pb.Experiment
	changed chan struct{}
}

func (j *job) id() string { return j.state.GetId() }

func (j *job) publish(state *pb.Experiment) {
	j.state = state
	close(j.changed)
	j.changed = make(chan struct{})
}

func (j *job) showProgress(state pb.ExperimentState, phase string, progress probe.Progress, period time.Duration) {
	shown := &pb.Progress{
		Phase: phase, Done: int64(progress.Done), Total: int64(progress.Total),
		SecondsLeft: float64(progress.TicksLeft) * period.Seconds(), Paused: j.paused,
	}
	if state != j.state.GetState() || !proto.Equal(shown, j.state.GetProgress()) {
		next := stored.Summary(j.state)
		next.State, next.Progress = state, shown
		j.publish(next)
	}
}

// last is the state in which the experiment ends.
func (j *job) last(d wording.Dialect, nodes []probe.Node) *pb.Experiment {
	e := proto.CloneOf(j.state)
	if j.started() {
		j.fill(e, nodes)
	}
	e.State, e.Progress, e.EndedAt = pb.ExperimentState_EXPERIMENT_STATE_DONE, nil, timestamppb.Now()
	switch err := d.Error(cmp.Or(j.failed, j.experiment.Err())); {
	case probe.IsRefusal(err):
		e.State, e.Reason, e.Result = pb.ExperimentState_EXPERIMENT_STATE_REFUSED, err.Error(), nil
	case err != nil:
		e.State, e.Reason = pb.ExperimentState_EXPERIMENT_STATE_FAILED, err.Error()
	case j.cancelled != "":
		e.State, e.Reason = pb.ExperimentState_EXPERIMENT_STATE_CANCELLED, j.cancelled
	}
	return e
}

// end publishes the last state, and lets go of the experiment's memory.
func (j *job) end(last *pb.Experiment) {
	j.publish(last)
	j.experiment, j.survey, j.monitor, j.influence, j.fill = nil, nil, nil, nil, nil
}

func (j *job) ended() bool { return j.experiment == nil }

func (j *job) started() bool {
	return j.state.GetState() == pb.ExperimentState_EXPERIMENT_STATE_RUNNING
}
