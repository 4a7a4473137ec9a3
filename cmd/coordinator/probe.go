package main

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	"github.com/ripplemap/ripplemap/internal/ui/render"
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
	positiveVar(cmd, &spec.Error, "error", probe.DefaultError, "false alarm plus miss for each tested node, over all rounds")
	positiveVar(cmd, &spec.Amplitude, "amplitude", 0, "the largest pulse to use (default: the node's max_amplitude)")
	positiveVar(cmd, &spec.MaxPulses, "max-pulses", pulse.DefaultMaxPulses, "the most pulses to use when one is not enough")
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
		if !*dryRun {
			if err := a.calibrateFirst(ctx, c, s, &pb.Sweep{Amplitude: spec.Amplitude}); err != nil {
				return err
			}
		}
		if all {
			return a.probeAll(ctx, c, spec, strict, *dryRun)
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

func isExcitable(n *pb.Node) bool {
	return n.GetActuator() != nil && n.GetOnline() && !n.GetDeviceDown()
}

// probeAll goes on past a node that cannot be probed, and exits as the first such node would have.
func (a *app) probeAll(ctx context.Context, c *client.Client, spec *pb.ProbeSpec, strict, dryRun bool) error {
	list, err := c.ListNodes(ctx, &pb.ListNodesRequest{})
	if err != nil {
		return err
	}
	sources := slices.DeleteFunc(list.GetNodes(), func(n *pb.Node) bool {
		oneSided := n.GetActuator().GetTravel() != pb.Travel_TRAVEL_UNSPECIFIED
		if oneSided {
			a.tell("Skipped %s, which goes only one way: `coordinator influence` can test it.", n.GetName())
		}
		return n.GetActuator() == nil || oneSided
	})
	if len(sources) == 0 {
		return errors.New("no node has an actuator that can be probed: `coordinator nodes` shows what the agents have declared")
	}
	if dryRun {
		var requests []*pb.StartExperimentRequest
		for _, source := range slices.DeleteFunc(sources, func(n *pb.Node) bool { return !n.GetOnline() }) {
			if source.GetDeviceDown() && slices.ContainsFunc(list.GetNodes(), isExcitable) {
				a.tell("Skipped %s, whose device is down: %s", source.GetName(), source.GetDeviceError())
				continue
			}
			requests = append(requests, probeRequest(spec, source.GetName()))
		}
		return a.preview(ctx, c, requests...)
	}
	probes, neighbors := []any{}, []any{}
	var failure error
	for _, source := range sources {
		e, err := a.experiment(ctx, c, probeRequest(spec, source.GetName()))
		if err != nil {
			failure = cmp.Or(failure, err)
			if !client.IsUnfit(err) {
				break
			}
			a.tell("Skipped %s.", source.GetName())
			continue
		}
		probes = append(probes, render.ExperimentFields(e))
		for _, neighbor := range e.GetProbe().GetNeighbors() {
			neighbors = append(neighbors, render.Object{"from": source.GetName(), "node": neighbor.GetNode(), "hop": neighbor.GetHop()})
		}
		if !a.json {
			failure = cmp.Or(failure, a.print(render.ProbeSummary(e), nil))
		}
		if failure = cmp.Or(failure, outcome(e), probeUndecided(e, strict)); e.GetState() == pb.ExperimentState_EXPERIMENT_STATE_CANCELLED {
			failure = outcome(e)
			break
		}
	}
	return cmp.Or(a.print("", render.Object{"probes": probes, "neighbors": neighbors}), failure)
}
