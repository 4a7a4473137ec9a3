package coordinator

import (
	"context"
	"slices"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/coordinator/state"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/store"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const interruptedReason = "the coordinator died or lost the lead before it ended, and it was not run again. " +
	"The edges that it had published are on the map. Agents rest their inputs by themselves, but net offsets of state actuators were not paid back"

const interruptedInfluenceReason = "the coordinator died or lost the lead before it ended, and it was not run again. " +
	"The influences and findings that it had published stand, with the gains that they had then. " +
	"Agents rest their inputs by themselves, but net offsets of state actuators were not paid back"

const withdrawnReason = "it was stopped or had failed, and its end could not be stored, so it was not resumed. " +
	"The edges that it had published are on the map. Net offsets of state actuators may not have been paid back"

// commit stores what is about to be acknowledged. A caller that leaves must not cut it short.
func (e *engine) commit(ops ...store.Op) error {
	err := e.store.Commit(context.Background(), ops...)
	if e.storeFailing.Store(err != nil); err != nil {
		e.log.Error("cannot write to the store", zap.Error(err))
		return status.Error(codes.Internal, err.Error())
	}
	return nil
}

// recover takes up where the store's last coordinator left off.
func (e *engine) recover(ctx context.Context) error {
	calibration, tick, err := state.Calibration(ctx, e.store)
	if err != nil {
		return err
	}
	if tick == e.hub.Period() {
		e.site.Adopt(calibration)
	} else if tick != 0 {
		// Gains and weights are per tick, but whether time is continuous is not.
		e.site.Calibration.Dynamics = calibration.Dynamics
		e.log.Warn("the stored calibration is for another tick, so only its dynamics are used", zap.Duration("its_tick", tick))
	}
	if e.site.Surveyed, err = state.Surveyed(ctx, e.store); err != nil {
		return err
	}
	experiments, err := state.Experiments(ctx, e.store)
	if err != nil {
		return err
	}
	var ops []store.Op
	for at, stored := range experiments {
		j := &job{}
		replaced := slices.ContainsFunc(experiments[at+1:], func(later *pb.Experiment) bool { return later.GetRequest().GetMonitor() != nil })
		spec, reason, resumes := stored.GetRequest().GetMonitor(), interruptedReason, false
		if stored.GetRequest().GetInfluence() != nil {
			reason = interruptedInfluenceReason
		}
		if spec != nil && stored.GetEndedAt() == nil && stored.GetReason() == "" && !replaced {
			if resumes, err = e.mayResume(ctx, stored.GetId()); err != nil {
				return err
			}
			reason = withdrawnReason
		}
		switch {
		case stored.GetEndedAt() != nil:
		case resumes:
			if j, err = e.newMonitor(spec, sweep.ResumeMonitor); err != nil {
				return err
			}
			e.monitors, e.permits.held = append(e.monitors, j), stored.GetId()
			e.log.Info("monitoring resumes", zap.String("id", stored.GetId()))
		default:
			stored.State, stored.Reason = pb.ExperimentState_EXPERIMENT_STATE_INTERRUPTED, reason
			stored.Progress, stored.EndedAt = nil, timestamppb.Now()
			ops = append(ops, state.PutExperiment(stored)...)
			e.log.Warn("experiment was interrupted", zap.String("id", stored.GetId()))
		}
		j.state, j.changed = stored, make(chan struct{})
		e.jobs, e.count = append(e.jobs, j), state.ExperimentNumber(stored.GetId())
	}
	if len(ops) > 0 {
		// A store that is still full must not keep the coordinator down. The next start would conclude the same.
		_ = e.commit(ops...)
	}
	return nil
}

// save stores an experiment's end, with what else that changes, and returns the state to publish.
func (e *engine) save(j *job, last *pb.Experiment) *pb.Experiment {
	if j.resumes {
		return last
	}
	ops := state.PutExperiment(last)
	var err error
	if len(last.GetCalibrate().GetNodes()) > 0 {
		var op store.Op
		op, err = state.PutCalibration(e.site.Calibration, e.hub.Period())
		ops = append(ops, op)
	}
	if last.GetSurvey() != nil || last.GetCalibrate() != nil {
		ops = append(ops, state.PutSurveyed(e.site.Surveyed))
	}
	ops = append(ops, e.recordingOps(j)...)
	// The newest experiment stays in any case: its number is what the next one's follows.
	ended := slices.DeleteFunc(slices.Clone(e.jobs[:len(e.jobs)-1]), func(other *job) bool { return !other.ended() })
	expired := ended[:max(0, min(len(ended), len(ended)+1-e.retainExperiments))]
	for _, old := range expired {
		ops = append(ops, state.DeleteExperiment(old.id())...)
	}
	if err == nil {
		err = e.commit(ops...)
	}
	if err != nil {
		last.State, last.Reason = pb.ExperimentState_EXPERIMENT_STATE_FAILED, "its result could not be stored: "+status.Convert(err).Message()
		return last
	}
	e.jobs = slices.DeleteFunc(e.jobs, func(other *job) bool { return slices.Contains(expired, other) })
	return state.Summary(last)
}

// recordingOps stores a survey's frames, and drops the oldest that are kept.
func (e *engine) recordingOps(j *job) []store.Op {
	if j.survey == nil || j.survey.Recording() == nil {
		return nil
	}
	ops := []store.Op{state.PutRecording(j.id(), j.survey.Recording())}
	earlier := slices.DeleteFunc(slices.Clone(e.jobs), func(other *job) bool { return other.state.GetRequest().GetSurvey() == nil || !other.ended() })
	for _, old := range earlier[:max(0, len(earlier)+1-keptRecordings)] {
		ops = append(ops, state.DeleteRecording(old.id()))
	}
	return ops
}

// remember stores the nodes that an agent is about to be welcomed with.
func (e *engine) remember(agent string, specs []*pb.NodeSpec) error {
	var ops []store.Op
	for _, spec := range specs {
		ops = append(ops, state.PutNode(agent, spec))
	}
	return e.commit(ops...)
}

// forget removes an offline node with its edges, influences and findings.
func (e *engine) forget(ctx context.Context, name string) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.running != nil || len(e.monitors) > 0 {
		return status.Error(codes.FailedPrecondition, "an experiment has the plant, and could find the node's edges again: wait for it, or end it first")
	}
	return e.hub.Forget(name, func() error {
		// The node goes last, so that a failure in between can be made good by asking again.
		if err := e.influences.Forget(context.WithoutCancel(ctx), name); err != nil {
			return err
		}
		update := edges.Update{Experiment: edges.ByForgetting, Time: time.Now()}
		mapped, _ := e.topology.Snapshot()
		for _, edge := range mapped {
			if edge.GetFrom() == name || edge.GetTo() == name {
				update.Absent = append(update.Absent, edges.Absence{From: edge.GetFrom(), To: edge.GetTo(), MaxLag: int(edge.GetLag())})
			}
		}
		return e.topology.Apply(context.WithoutCancel(ctx), update, state.DeleteNode(name))
	})
}
