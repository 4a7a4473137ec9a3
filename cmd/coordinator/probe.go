package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

var errUndecided = exitError{exitUndecided, errors.New("some verdicts are unknown")}

func (a *app) probeCommand() *cobra.Command {
	spec, noise := &pb.ProbeSpec{}, &pb.Noise{}
	var all, strict bool
	cmd := &cobra.Command{
		Use:     "probe (NODE | --all)",
		Short:   "Pulse one node and see which others respond",
		Example: "  coordinator probe room-1 --hops 3 --min-weight 0.4 --insecure",
		Args: func(_ *cobra.Command, args []string) error {
			if all && len(args) == 0 || !all && len(args) == 1 {
				return nil
			}
			return errors.New("name one node to probe, or give --all")
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&all, "all", false, "probe every online node that has an actuator, one after another")
	flags.BoolVar(&strict, "strict", false, "exit with 5 if any verdict is unknown")
	positiveVar(cmd, &spec.Hops, "hops", 1, "how far to follow the ripple")
	minWeightFlag(cmd, &spec.MinWeight)
	maxLagFlag(cmd, &spec.MaxLag, "0, or "+defaultMaxLag+" on a physical plant")
	positiveVar(cmd, &spec.Error, "error", probe.DefaultError, "false alarm plus miss for each tested node, over all rounds; with --all, for all pairs together")
	positiveVar(cmd, &spec.Amplitude, "amplitude", 0, "the largest pulse to use (default: the node's max_amplitude)")
	positiveVar(cmd, &spec.MaxPulses, "max-pulses", pulse.DefaultMaxPulses, fmt.Sprintf("the most pulses to use when one is not enough; %d with --all", sharedMaxPulses))
	ruleFlag(cmd, &spec.Rule, pb.Rule_RULE_UNSPECIFIED, pb.Rule_RULE_PAPER, pb.Rule_RULE_BOUND, pb.Rule_RULE_FORECAST)
	choiceVar(cmd, &spec.Sign, "sign", map[string]int32{"positive": 1, "negative": -1}, "test with pulses of this sign only")
	choiceVar(cmd, &spec.Stability, "stability", map[string]pb.Stability{
		"either": pb.Stability_STABILITY_UNSPECIFIED, "marginal": pb.Stability_STABILITY_MARGINAL, "asymptotic": pb.Stability_STABILITY_ASYMPTOTIC,
	}, "what the rules bound and paper may assume of the plant")
	flags.Float64Var(&noise.Sensor, "sensor-noise", 0, "the standard deviation of a reading (default: estimated from quiet ticks)")
	flags.Float64Var(&noise.Process, "process-noise", 0, "the standard deviation of one tick's change of state")
	flags.BoolVar(&spec.NoPayback, "no-payback", false, "leave the pulse in the plant instead of paying it back")
	cmd.MarkFlagsRequiredTogether("sensor-noise", "process-noise")
	dryRun, s := dryRunFlag(cmd), &simulator{}
	return a.onPlant(cmd, s, func(ctx context.Context, c *client.Client, args []string) error {
		if flags.Changed("sensor-noise") {
			spec.Noise = noise
		}
		if !*dryRun && needsPulses(spec) {
			if err := a.calibrateFirst(ctx, c, s, &pb.Sweep{Amplitude: spec.Amplitude}); err != nil {
				return err
			}
		}
		if all {
			return a.probeAll(ctx, c, probeSeries{asked: spec, limitsPulses: flags.Changed("max-pulses"), strict: strict}, *dryRun)
		}
		if *dryRun {
			return a.preview(ctx, c, probeRequest(spec, args[0]))
		}
		e, err := a.experiment(ctx, c, probeRequest(spec, args[0]))
		if err != nil {
			return err
		}
		return cmp.Or(a.report(e), probeUndecided(e, strict))
	})
}

// needsPulses reports whether a probe asks for what only the paper's test gives. Any other can survey its node uncalibrated.
func needsPulses(spec *pb.ProbeSpec) bool {
	return spec.GetHops() > 1 || spec.GetSign() != 0 || spec.GetRule() != pb.Rule_RULE_UNSPECIFIED || spec.GetNoise() != nil
}

// ruleFlag serves the API's rules and the simulator's.
func ruleFlag[R comparable](cmd *cobra.Command, rule *R, auto, paper, bound, forecast R) {
	choiceVar(cmd, rule, "rule", map[string]R{"auto": auto, "paper": paper, "bound": bound, "forecast": forecast},
		"how a deviation is judged; auto is forecast where there is quiet history, else bound")
}

func probeRequest(spec *pb.ProbeSpec, node string) *pb.StartExperimentRequest {
	spec = proto.CloneOf(spec)
	spec.Node = node
	return &pb.StartExperimentRequest{Spec: &pb.StartExperimentRequest_Probe{Probe: spec}}
}

func probeUndecided(e *pb.Experiment, strict bool) error {
	unknown := func(n *pb.NodeResult) bool { return n.GetVerdict() == pb.Verdict_VERDICT_UNKNOWN }
	if strict && slices.ContainsFunc(e.GetProbe().GetNodes(), unknown) {
		return errUndecided
	}
	return nil
}
