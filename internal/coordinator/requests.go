package coordinator

import (
	"errors"
	"fmt"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// newJob makes the experiment that a request asks for, and names its kind.
func (e *engine) newJob(request *pb.StartExperimentRequest) (*job, string, error) {
	switch spec := request.GetSpec().(type) {
	case *pb.StartExperimentRequest_Probe:
		j, err := e.newProbe(spec.Probe)
		return j, "probe", err
	default:
		return nil, "", errors.New("the request names no experiment that this coordinator knows")
	}
}

var rules = map[pb.Rule]decision.Rule{
	pb.Rule_RULE_UNSPECIFIED: decision.AutoRule,
	pb.Rule_RULE_PAPER:       decision.PaperRule,
	pb.Rule_RULE_BOUND:       decision.BoundRule,
	pb.Rule_RULE_FORECAST:    decision.ForecastRule,
}

var stabilities = map[pb.Stability]decision.Stability{
	pb.Stability_STABILITY_UNSPECIFIED: decision.EitherStability,
	pb.Stability_STABILITY_MARGINAL:    decision.Marginal,
	pb.Stability_STABILITY_ASYMPTOTIC:  decision.Asymptotic,
}

func (e *engine) newProbe(asked *pb.ProbeSpec) (*job, error) {
	rule, knownRule := rules[asked.GetRule()]
	stability, knownStability := stabilities[asked.GetStability()]
	if !knownRule || !knownStability {
		return nil, fmt.Errorf("this coordinator does not know rule %v or stability %v", asked.GetRule(), asked.GetStability())
	}
	spec := probe.Spec{
		Node: asked.GetNode(), Hops: int(asked.GetHops()), Rule: rule, Stability: stability,
		Goal: probe.Goal{MinWeight: asked.GetMinWeight(), Error: asked.GetError(), Amplitude: asked.GetAmplitude()},
		Sign: int(asked.GetSign()), MaxPulses: int(asked.GetMaxPulses()), NoPayback: asked.GetNoPayback(),
	}
	if noise := asked.GetNoise(); noise != nil {
		spec.Noise = &decision.Noise{Sensor: noise.GetSensor(), Process: noise.GetProcess()}
	}
	p, err := probe.NewProbe(spec, e.hub.Nodes(), &e.history, e.rng)
	return &job{experiment: p, fill: func(state *pb.Experiment, nodes []probe.Node) {
		state.Result = &pb.Experiment_Probe{Probe: probeResult(p.Result(), nodes)}
	}}, err
}

func requestError(err error) error {
	code := codes.InvalidArgument
	switch {
	case errors.Is(err, probe.ErrUnknownNode):
		code = codes.NotFound
	case errors.Is(err, probe.ErrUnavailable):
		code = codes.FailedPrecondition
	}
	return status.Error(code, err.Error())
}
