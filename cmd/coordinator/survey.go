package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/process/settings"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const surveyTitle = "Network survey"

var defaultMaxLag = fmt.Sprint(decision.DefaultMaxLag)

func sweepFlags(cmd *cobra.Command, defaultAmplitude string) *pb.Sweep {
	sweep, flags := &pb.Sweep{}, cmd.Flags()
	positiveVar(cmd, &sweep.Amplitude, "amplitude", 0, "the size of every offset (default: "+defaultAmplitude+")")
	positiveVar(cmd, &sweep.Duty, "duty", 1, "the share of the chosen nodes that is excited on a tick")
	flags.StringArrayVar(&sweep.Nodes, "node", nil, "excite the node of this `name`; repeat for more (default: every node with an actuator)")
	flags.StringToStringVar(&sweep.Labels, "label", nil, "excite the nodes with these labels, as `key=value`")
	choiceVar(cmd, &sweep.Units, "units", map[string]pb.Units{"auto": pb.Units_UNITS_UNSPECIFIED, "same": pb.Units_UNITS_SAME, "limits": pb.Units_UNITS_LIMITS},
		"how to compare nodes without a declared scale")
	return sweep
}

func withinFlag(cmd *cobra.Command, sweep *pb.Sweep) {
	cmd.Flags().StringArrayVar(&sweep.Within, "within", nil, "test only pairs whose nodes agree in the label with this `key`, such as floor; repeat for more")
}

func surveyRequest(spec *pb.SurveySpec) *pb.StartExperimentRequest {
	return &pb.StartExperimentRequest{Spec: &pb.StartExperimentRequest_Survey{Survey: spec}}
}

func monitorRequest(spec *pb.MonitorSpec) *pb.StartExperimentRequest {
	return &pb.StartExperimentRequest{Spec: &pb.StartExperimentRequest_Monitor{Monitor: spec}}
}

func (a *app) surveyCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "survey", Short: "Map the whole network at once, with weights and lags"}
	spec := &pb.SurveySpec{Sweep: sweepFlags(cmd, "each node's limit, unless a calibration has chosen one")}
	minWeightFlag(cmd, &spec.Sweep.MinWeight)
	maxLagFlag(cmd, &spec.Sweep.MaxLag, defaultMaxLag)
	withinFlag(cmd, spec.Sweep)
	dryRun := dryRunFlag(cmd)
	positiveVar(cmd, &spec.Error, "error", probe.DefaultError, "the chance that any verdict on the whole map is wrong")
	positiveVar(cmd, &spec.MaxTicks, "max-ticks", sweep.DefaultMaxTicks, "end after this many ticks, leaving the rest unknown")
	cmd.Flags().BoolVar(&spec.NoPayback, "no-payback", false, "leave the net offsets in the plant instead of paying them back")
	strict := cmd.Flags().Bool("strict", false, "exit with 5 if any verdict is unknown")
	output := a.mapFlags(cmd)
	settings.CommandLineOnly(cmd.Flags(), "format", "report") // A site's settings may have them for topology and infer.
	return a.onPlant(cmd, &simulator{}, func(ctx context.Context, c *client.Client, _ []string) error {
		if err := output.check(); err != nil {
			return err
		}
		if *dryRun {
			return a.preview(ctx, c, surveyRequest(spec))
		}
		e, err := a.experiment(ctx, c, surveyRequest(spec))
		if err != nil {
			return err
		}
		err = output.print(e, surveyTitle)
		if *strict && e.GetSurvey().GetUnknown() > 0 {
			return cmp.Or(err, error(errUndecided))
		}
		return err
	})
}

func calibrateRequest(sweep *pb.Sweep) *pb.StartExperimentRequest {
	return &pb.StartExperimentRequest{Spec: &pb.StartExperimentRequest_Calibrate{Calibrate: &pb.CalibrateSpec{Sweep: sweep}}}
}

func (a *app) calibrateCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "calibrate", Short: "Measure each node's noise, gain, dead time and time constant, and recommend settings"}
	sweep, dryRun := sweepFlags(cmd, "each node's limit"), dryRunFlag(cmd)
	return a.onPlant(cmd, &simulator{}, func(ctx context.Context, c *client.Client, _ []string) error {
		if *dryRun {
			return a.preview(ctx, c, calibrateRequest(sweep))
		}
		e, err := a.experiment(ctx, c, calibrateRequest(sweep))
		if err != nil {
			return err
		}
		return a.report(e)
	})
}

func falseChangeFlag[N int | int64](cmd *cobra.Command, ticks *N) {
	positiveVar(cmd, ticks, "false-change-ticks", sweep.DefaultFalseChangeTicks, "allow one false change in this many ticks")
}

func (a *app) monitorCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "monitor", Short: "Keep exciting gently, and publish edges that appear, vanish or change"}
	spec := &pb.MonitorSpec{Sweep: sweepFlags(cmd, "70% of a survey's")}
	minWeightFlag(cmd, &spec.Sweep.MinWeight)
	maxLagFlag(cmd, &spec.Sweep.MaxLag, defaultMaxLag)
	withinFlag(cmd, spec.Sweep)
	dryRun := dryRunFlag(cmd)
	falseChangeFlag(cmd, &spec.FalseChangeTicks)
	off := cmd.Flags().Bool("off", false, "end monitoring, and pay back its net offsets")
	cmd.MarkFlagsMutuallyExclusive("off", "dry-run")
	return a.remote(cmd, func(ctx context.Context, c *client.Client, _ []string) error {
		if *dryRun {
			return a.preview(ctx, c, monitorRequest(spec))
		}
		if *off {
			return a.endMonitoring(ctx, c)
		}
		started, err := c.StartExperiment(ctx, monitorRequest(spec))
		if err != nil {
			return err
		}
		e := started.GetExperiment()
		a.warnOfOutages(ctx, c)
		return a.print(fmt.Sprintf("Monitoring as %s, with at most one false change in %d ticks.\n`coordinator watch` shows the changes, and `coordinator monitor --off` ends it.\n",
			e.GetId(), spec.GetFalseChangeTicks()), render.ExperimentFields(e))
	})
}

// warnOfOutages names the nodes that a monitor goes without, since nobody follows its progress.
func (a *app) warnOfOutages(ctx context.Context, c *client.Client) {
	list, _ := c.ListNodes(ctx, &pb.ListNodesRequest{}) // The monitor has started, and that must be reported.
	for _, node := range list.GetNodes() {
		if node.GetDeviceDown() {
			a.tell("Warning: %s is not monitored while its device is down: %s", node.GetName(), node.GetDeviceError())
		}
	}
}

func (a *app) endMonitoring(ctx context.Context, c *client.Client) error {
	e, err := c.EndMonitor(ctx, a.meter.Show)
	switch {
	case err != nil:
		return err
	case e == nil:
		return a.print("Nothing is being monitored.\n", render.Object{})
	default:
		return a.print(render.Experiment(e), render.ExperimentFields(e))
	}
}
