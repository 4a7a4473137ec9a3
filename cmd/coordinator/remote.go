package main

import (
	"context"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/ui/client"
	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// remote makes a command one that talks to a coordinator.
func (a *app) remote(cmd *cobra.Command, run func(context.Context, *client.Client, []string) error) *cobra.Command {
	login := loginFlags(cmd)
	a.jsonFlag(cmd)
	if strings.Contains(cmd.Use, "NODE") {
		cmd.ValidArgsFunction = completeNodes(login)
	}
	if cmd.Args == nil {
		cmd.Args = cobra.NoArgs
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c, err := login.dial()
		if err != nil {
			return usage(err)
		}
		defer func() { _ = c.Close() }() // It fails only when already closed.
		if login.insecure {
			a.tell("Warning: the connection is in plain text, with no login.")
		}
		return login.explain(run(cmd.Context(), c, args))
	}
	return cmd
}

// experiment runs one experiment to its end, showing its progress.
func (a *app) experiment(ctx context.Context, c *client.Client, request *pb.StartExperimentRequest) (*pb.Experiment, error) {
	told := false
	return c.Run(ctx, a.abort, request, func(e *pb.Experiment) {
		if ctx.Err() != nil && !told {
			told = true
			a.tell("Cancelling %s and paying back its offsets. Interrupt again to stop at once.", e.GetId())
		}
		a.meter.Show(e)
	})
}

func dryRunFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("dry-run", false, "show what would move, by how much and for how long, and move nothing")
}

// preview prints what an experiment would do.
func (a *app) preview(ctx context.Context, c *client.Client, request *pb.StartExperimentRequest) error {
	preview, err := c.PreviewExperiment(ctx, &pb.PreviewExperimentRequest{Experiment: request})
	if err != nil {
		return err
	}
	return a.printPreview(preview)
}

func (a *app) printPreview(preview *pb.PreviewExperimentResponse) error {
	object := render.Fields(preview)
	object["dry_run"] = true
	return a.print(render.Preview(preview), object)
}

// report prints an ended experiment.
func (a *app) report(e *pb.Experiment) error {
	if err := a.print(render.Experiment(e), render.ExperimentFields(e)); err != nil {
		return err
	}
	return outcome(e)
}

func (a *app) nodesCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "nodes", Short: "List the nodes and their latest readings"}
	return a.remote(cmd, func(ctx context.Context, c *client.Client, _ []string) error {
		list, err := c.ListNodes(ctx, &pb.ListNodesRequest{})
		if err != nil {
			return err
		}
		return a.print(render.Nodes(list), render.Fields(list))
	})
}

func (a *app) experimentsCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "experiments [ID]", Short: "List recent experiments, or follow one to its result", Args: cobra.MaximumNArgs(1)}
	return a.remote(cmd, func(ctx context.Context, c *client.Client, args []string) error {
		if len(args) == 1 {
			e, err := c.Follow(ctx, args[0], a.meter.Show)
			if err != nil {
				return err
			}
			return a.report(e)
		}
		list, err := c.ListExperiments(ctx, &pb.ListExperimentsRequest{})
		if err != nil {
			return err
		}
		return a.print(render.Experiments(list, time.Now()), render.Fields(list))
	})
}

func (a *app) stopCommand() *cobra.Command {
	request := &pb.StopRequest{}
	cmd := &cobra.Command{Use: "stop", Short: "End every experiment and rest every actuator"}
	cmd.Flags().BoolVar(&request.PayBack, "pay-back", false, "first pay back the net offsets of state actuators, instead of moving nothing more")
	return a.remote(cmd, func(ctx context.Context, c *client.Client, _ []string) error {
		response, err := c.Stop(ctx, request)
		if err != nil {
			return err
		}
		text := "No experiment was running.\n"
		if stopped := response.GetStopped(); len(stopped) > 0 {
			text = "Stopped " + strings.Join(stopped, ", ") + ". `coordinator experiments ID` shows any offsets that were left in the plant.\n"
		}
		return a.print(text, render.Fields(response))
	})
}
