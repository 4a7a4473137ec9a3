// Package convert turns the protocol's requests into experiments' specs, and their results into the protocol's messages.
package convert

import (
	"fmt"

	"github.com/ripplemap/ripplemap/internal/decision/paper"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

var rules = map[pb.Rule]paper.Rule{
	pb.Rule_RULE_UNSPECIFIED: paper.AutoRule,
	pb.Rule_RULE_PAPER:       paper.PaperRule,
	pb.Rule_RULE_BOUND:       paper.BoundRule,
	pb.Rule_RULE_FORECAST:    paper.ForecastRule,
}

var stabilities = map[pb.Stability]paper.Stability{
	pb.Stability_STABILITY_UNSPECIFIED: paper.EitherStability,
	pb.Stability_STABILITY_MARGINAL:    paper.Marginal,
	pb.Stability_STABILITY_ASYMPTOTIC:  paper.Asymptotic,
}

// ProbeSpec is the probe that a request asks for. Its Patience is left to the caller, who knows the tick.
func ProbeSpec(asked *pb.ProbeSpec) (pulse.Spec, error) {
	rule, knownRule := rules[asked.GetRule()]
	stability, knownStability := stabilities[asked.GetStability()]
	if !knownRule || !knownStability {
		return pulse.Spec{}, fmt.Errorf("this coordinator does not know rule %v or stability %v", asked.GetRule(), asked.GetStability())
	}
	spec := pulse.Spec{
		Node: asked.GetNode(), Hops: int(asked.GetHops()), Rule: rule, Stability: stability,
		Goal: probe.Goal{MinWeight: asked.GetMinWeight(), Error: asked.GetError(), Amplitude: asked.GetAmplitude()},
		Sign: int(asked.GetSign()), MaxPulses: int(asked.GetMaxPulses()), NoPayback: asked.GetNoPayback(),
	}
	if asked != nil && asked.MaxLag != nil {
		spec.MaxLag = new(int(asked.GetMaxLag()))
	}
	if noise := asked.GetNoise(); noise != nil {
		spec.Noise = &paper.Noise{Sensor: noise.GetSensor(), Process: noise.GetProcess()}
	}
	return spec, nil
}

var units = map[pb.Units]sweep.Units{
	pb.Units_UNITS_UNSPECIFIED: sweep.AutoUnits,
	pb.Units_UNITS_SAME:        sweep.SameUnits,
	pb.Units_UNITS_LIMITS:      sweep.LimitUnits,
}

// Sweep is what a survey, a monitor or a calibration is asked to excite, and how.
func Sweep(asked *pb.Sweep) (sweep.Sweep, error) {
	chosen, known := units[asked.GetUnits()]
	if !known {
		return sweep.Sweep{}, fmt.Errorf("this coordinator does not know units %v", asked.GetUnits())
	}
	swept := sweep.Sweep{
		Goal:  probe.Goal{MinWeight: asked.GetMinWeight(), Amplitude: asked.GetAmplitude()},
		Nodes: asked.GetNodes(), Labels: asked.GetLabels(), Within: asked.GetWithin(), Duty: asked.GetDuty(), Units: chosen,
	}
	if asked != nil && asked.MaxLag != nil {
		swept.MaxLag = new(int(asked.GetMaxLag()))
	}
	return swept, nil
}

// SurveySpec is the survey that a request asks for. Its Patience is left to the caller, who knows the tick.
func SurveySpec(asked *pb.SurveySpec) (sweep.SurveySpec, error) {
	swept, err := Sweep(asked.GetSweep())
	swept.Error = asked.GetError()
	return sweep.SurveySpec{Sweep: swept, MaxTicks: int(asked.GetMaxTicks()), NoPayback: asked.GetNoPayback()}, err
}

// MonitorSpec is the monitor that a request asks for.
func MonitorSpec(asked *pb.MonitorSpec) (sweep.MonitorSpec, error) {
	swept, err := Sweep(asked.GetSweep())
	return sweep.MonitorSpec{Sweep: swept, FalseChangeTicks: int(asked.GetFalseChangeTicks())}, err
}
