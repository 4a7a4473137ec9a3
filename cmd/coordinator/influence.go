package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/process/settings"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const influenceTitle = "Influence test"

func (a *app) influenceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "influence", Short: "Find which actuator moves which sensor, and what is wired wrongly",
		Long: "Move the actuators at random, and find which sensors each one moves, by any path. It needs no calibration, and ends by itself.\n" +
			"Ctrl-C prints the result so far, for which --error holds too. `coordinator topology --influences` shows what earlier tests have found.",
		Example: "  coordinator influence --dry-run\n  coordinator influence --label floor=2 --amplitude 1 --drawing feeds.csv --report floor-2.html\n" +
			"  coordinator influence --drawing building.ttl --format brick > proven.ttl\n" +
			"  coordinator influence --simulator agent.yaml --tick 5m --strict",
	}
	spec, flags := &pb.InfluenceSpec{}, cmd.Flags()
	flags.StringArrayVar(&spec.Nodes, "node", nil, "move the actuator of the node of this `name`; repeat for more (default: every actuator). Every sensor is listened to")
	flags.StringToStringVar(&spec.Labels, "label", nil, "move the actuators of the nodes with these labels, as `key=value`")
	positiveVar(cmd, &spec.Amplitude, "amplitude", 0, "the largest offset, in the actuator's units (default: each actuator's limit)")
	positiveVar(cmd, &spec.MinEffect, "min-effect", 0, "the smallest change of a reading to look for, in the sensor's units (default: a tenth of the strongest effect on it)")
	positiveVar(cmd, &spec.Error, "error", probe.DefaultError, "the chance that any proven influence is false")
	positiveVar(cmd, &spec.MaxTicks, "max-ticks", commission.DefaultMaxTicks, "end after this many ticks, leaving the rest undecided")
	positiveVar(cmd, &spec.HoldTicks, "hold", 0, "the ticks for which each random offset is held (default: chosen by the test)")
	drawing := drawingFlags(cmd)
	strict := flags.Bool("strict", false, fmt.Sprintf("exit with %d if there is a finding, and refuse a drawing that names an unknown node or has an ambiguous name", exitFindings))
	dryRun, output, s := dryRunFlag(cmd), a.mapFlags(cmd), &simulator{}
	// A site's settings may have these for topology, infer and plan.
	settings.CommandLineOnly(flags, "format", "report", "hold")
	a.onPlant(cmd, s, func(ctx context.Context, c *client.Client, _ []string) error {
		if err := output.check(); err != nil {
			return err
		}
		drawn, err := a.chosenDrawing(ctx, c, drawing, *strict)
		if err != nil {
			return err
		}
		output.draw(spec, drawn)
		request := &pb.StartExperimentRequest{Spec: &pb.StartExperimentRequest_Influence{Influence: spec}}
		if *dryRun {
			return a.preview(ctx, c, request)
		}
		e, err := a.experiment(ctx, c, request)
		if err != nil {
			return err
		}
		err = output.print(e, influenceTitle)
		if s.file == "" && !a.json && *output.report == "" && e.GetInfluence().GetTicks() > 0 {
			a.tell("`coordinator report %[1]s` writes this as a page, and `coordinator experiments %[1]s --json` prints all of it.", e.GetId())
		}
		if err != nil || !*strict {
			return err
		}
		return strictFindings(e.GetInfluence())
	})
	flags.Lookup("dynamics").Hidden = true // The test assumes none, but scripts give every command the same flags for a simulator.
	return cmd
}

// strictFindings is nil for a test without findings.
func strictFindings(r *pb.InfluenceResult) error {
	if count := len(r.GetFindings()); count > 0 {
		return exitError{exitFindings, errors.New("the test has " + render.Count(count, "finding"))}
	}
	return nil
}
