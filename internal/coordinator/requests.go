package coordinator

import (
	"errors"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ripplemap/ripplemap/internal/api/convert"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// silencePatience is how long a survey waits for a node, so that an agent or a broker can restart.
const silencePatience = 30 * time.Second

func (e *engine) patience() int {
	return max(sweep.DefaultPatience, int(silencePatience/e.hub.Period()))
}

// newJob makes the experiment that a request asks for, and names its kind.
func (e *engine) newJob(request *pb.StartExperimentRequest) (*job, string, error) {
	j, kind, err := e.jobOfKind(request)
	if err != nil {
		return nil, "", err
	}
	if err := j.experiment.CheckDevices(probe.Frame{Nodes: e.hub.Nodes(), Trouble: e.latest.Trouble}); err != nil {
		return nil, "", err
	}
	if large, ok := j.experiment.(interface{ Fits(available float64) error }); ok {
		err = large.Fits(freeMemory())
	}
	return j, kind, err
}

func (e *engine) jobOfKind(request *pb.StartExperimentRequest) (j *job, kind string, err error) {
	switch spec := request.GetSpec().(type) {
	case *pb.StartExperimentRequest_Probe:
		j, err = e.newProbe(spec.Probe)
		return j, "probe", err
	case *pb.StartExperimentRequest_Survey:
		j, err = e.newSurvey(spec.Survey)
		return j, "survey", err
	case *pb.StartExperimentRequest_Monitor:
		j, err = e.newMonitor(spec.Monitor, sweep.NewMonitor)
		return j, "monitor", err
	case *pb.StartExperimentRequest_Calibrate:
		j, err = e.newCalibrate(spec.Calibrate)
		return j, "calibrate", err
	case *pb.StartExperimentRequest_Influence:
		j, err = e.newInfluenceTest(spec.Influence)
		return j, "influence", err
	default:
		return nil, "", errors.New("the request names no experiment that this coordinator knows")
	}
}

func (e *engine) newProbe(asked *pb.ProbeSpec) (*job, error) {
	spec, err := convert.ProbeSpec(asked)
	if err != nil {
		return nil, err
	}
	spec.Patience = e.patience()
	p, err := pulse.NewProbe(spec, e.hub.Nodes(), &e.site)
	return &job{experiment: p, fill: func(state *pb.Experiment, nodes []probe.Node) {
		state.Result = &pb.Experiment_Probe{Probe: convert.ProbeResult(e.dialect, p.Result(), nodes)}
	}}, err
}

func (e *engine) newSurvey(asked *pb.SurveySpec) (*job, error) {
	spec, err := convert.SurveySpec(asked)
	if err != nil {
		return nil, err
	}
	spec.Patience = e.patience()
	s, err := sweep.NewSurvey(spec, e.hub.Nodes(), &e.site)
	return &job{experiment: s, survey: s, fill: func(state *pb.Experiment, nodes []probe.Node) {
		state.Result = &pb.Experiment_Survey{Survey: convert.SurveyResult(e.dialect, state.GetId(), s.Result(), nodes)}
	}}, err
}

func (e *engine) newMonitor(asked *pb.MonitorSpec, build func(sweep.MonitorSpec, []probe.Node, *probe.Site) (*sweep.Monitor, error)) (*job, error) {
	spec, err := convert.MonitorSpec(asked)
	if err != nil {
		return nil, err
	}
	m, err := build(spec, e.hub.Nodes(), &e.site)
	return &job{experiment: m, monitor: m, fill: func(state *pb.Experiment, nodes []probe.Node) {
		state.Result = &pb.Experiment_Monitor{Monitor: convert.MonitorResult(e.dialect, m.Result(), nodes)}
	}}, err
}

func (e *engine) newCalibrate(asked *pb.CalibrateSpec) (*job, error) {
	spec, err := convert.Sweep(asked.GetSweep())
	if err != nil {
		return nil, err
	}
	c, err := sweep.NewCalibrate(spec, e.hub.Nodes(), &e.site)
	return &job{experiment: c, fill: func(state *pb.Experiment, nodes []probe.Node) {
		state.Result = &pb.Experiment_Calibrate{Calibrate: convert.Calibration(e.dialect, c.Result(), nodes, e.hub.Period())}
	}}, err
}

func (e *engine) requestError(err error) error {
	code := codes.InvalidArgument
	switch {
	case errors.Is(err, probe.ErrUnknownNode):
		code = codes.NotFound
	case errors.Is(err, probe.ErrUnavailable):
		code = codes.FailedPrecondition
	case probe.IsRefusal(err):
		code = codes.OutOfRange
	}
	return status.Error(code, e.dialect.Error(err).Error())
}
