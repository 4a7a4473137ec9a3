package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/decision/paper"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/sim/figures"
	"github.com/ripplemap/ripplemap/internal/sim/simulate"
	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func (a *app) simulateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "simulate", Short: "Try experiments on simulated plants, at full speed and with no device", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return usage(errors.New("say what to simulate, as in `coordinator simulate survey`; --help lists the choices"))
		},
	}
	cmd.AddCommand(a.simulateSurveyCommand(), a.simulateProbeCommand(), a.simulateMonitorCommand(), a.simulateInfluenceCommand(),
		a.simulateFitCommand(), a.simulateRecordCommand(), a.figuresCommand())
	return cmd
}

// simulation makes a command one that runs a batch. The function may be given more flags through the returned configuration.
// It builds any further choices of --plant itself.
func (a *app) simulation(cmd *cobra.Command, runs int, run func(context.Context, simulate.Config) (text string, object any, err error), plants ...string) *simulate.Config {
	simulated, config := newPlantFlags(cmd, plants...), &simulate.Config{}
	positiveVar(cmd, &config.Runs, "runs", runs, "how many plants to try")
	positiveVar(cmd, &config.FirstRun, "first-run", 1, "the number of the first run; with --runs 1, it replays that run of a batch")
	positiveVar(cmd, &config.Amplitude, "amplitude", 0, "every node's max_amplitude (default 10, or a physical plant's own)")
	cmd.Flags().BoolVar(&config.Calibrate, "calibrate", false, "calibrate each plant first")
	positiveVar(cmd, &config.MinWeight, "min-weight", 0, "the weakest edge to find (default: the plant's weakest, or on a physical plant the experiment's own choice)")
	positiveVar(cmd, &config.Error, "error", probe.DefaultError, "the error to ask for")
	a.jsonFlag(cmd)
	cmd.Args = cobra.NoArgs
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if config.Setup, err = a.loadPlant(simulated); err != nil {
			return err
		}
		if !slices.Contains(plants, simulated.kind) {
			config.Amplitude = cmp.Or(config.Amplitude, config.Setup.Amplitude())
		}
		config.Seed, config.Progress = simulated.seed, a.showRuns
		text, object, err := run(cmd.Context(), *config)
		if err != nil {
			return batchError(cmd.Context(), err)
		}
		return a.print(text, object)
	}
	return config
}

func (a *app) showRuns(done, total int) {
	a.meter.ShowProgress("simulate", &pb.Progress{Phase: "runs", Done: int64(done), Total: int64(total)})
}

// batchError gives a batch's failure its exit code. With no device to fail, it is a refusal, bad flags or Ctrl-C.
func batchError(ctx context.Context, err error) error {
	switch {
	case probe.IsRefusal(err):
		return exitError{exitRefused, err}
	case ctx.Err() == nil:
		return usage(err)
	}
	return err
}

func (a *app) simulateProbeCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "probe", Short: "Measure a probe's pulses, ticks and errors"}
	var spec pulse.Spec
	a.simulation(cmd, 1000, func(ctx context.Context, c simulate.Config) (string, any, error) {
		if c.Setup.Weighting.Damping == 1 {
			spec.Stability = paper.Marginal
		}
		if known, _ := cmd.Flags().GetBool("known-noise"); known {
			spec.Noise = &paper.Noise{Sensor: c.Setup.Noise.Sensor, Process: c.Setup.Noise.Process}
		}
		s, err := simulate.Probes(ctx, c, spec)
		return s.Text(), s, err
	})
	positiveVar(cmd, &spec.Hops, "hops", 1, "how far to follow the ripple")
	positiveVar(cmd, &spec.MaxPulses, "max-pulses", pulse.DefaultMaxPulses, "the most pulses to use when one is not enough")
	ruleFlag(cmd, &spec.Rule, paper.AutoRule, paper.PaperRule, paper.BoundRule, paper.ForecastRule)
	cmd.Flags().Bool("known-noise", false, "tell the probe the noise, as --sensor-noise and --process-noise do live")
	return cmd
}

func (a *app) simulateMonitorCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "monitor", Short: "Measure how soon a monitor notices a change, and how often it errs"}
	var steady, falseChangeTicks int
	config := a.simulation(cmd, 100, func(ctx context.Context, c simulate.Config) (string, any, error) {
		s, err := simulate.Monitors(ctx, c, steady, falseChangeTicks)
		return s.Text(), s, err
	})
	positiveVar(cmd, &steady, "ticks", 100, "how long each plant stays as it is before it changes")
	positiveVar(cmd, &config.Duty, "duty", 1, "the share of the nodes that is excited on a tick")
	falseChangeFlag(cmd, &falseChangeTicks)
	return cmd
}

func (a *app) simulateFitCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "fit", Short: "Compare least squares on passive readings without and with a survey's verdicts"}
	lengths := cmd.Flags().IntSlice("ticks", []int{100, 1000}, "the lengths of the passive record")
	a.simulation(cmd, 50, func(ctx context.Context, c simulate.Config) (string, any, error) {
		if slices.Sort(*lengths); len(*lengths) == 0 || (*lengths)[0] < 2 || c.Setup.Noise.Missing > 0 {
			return "", nil, errors.New("the plain fit needs whole rows: give --ticks of 2 or more, and no --missing")
		}
		fits, err := simulate.Fits(ctx, c, *lengths)
		return simulate.FitTable(fits), render.Object{"fits": fits}, err
	})
	return cmd
}

func (a *app) simulateRecordCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "record", Short: "Write passive and excited readings as CSV, to try other tools on the same plants"}
	var ticks int
	folder := cmd.Flags().String("out", "records", "the `folder` to write to")
	a.simulation(cmd, 10, func(ctx context.Context, c simulate.Config) (string, any, error) {
		return fmt.Sprintf("Wrote %d runs to %s.\n", c.Runs, *folder), render.Object{"runs": c.Runs, "folder": *folder}, simulate.Record(ctx, c, *folder, ticks)
	})
	positiveVar(cmd, &ticks, "ticks", 1000, "the length of each record")
	return cmd
}

func (a *app) figuresCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "figures", Short: "Redraw the paper's three figures, and ticks against nodes", Args: cobra.NoArgs}
	options := figures.Options{Starting: func(path string) { a.meter.ShowProgress("simulate", &pb.Progress{Phase: "drawing " + path}) }}
	folder := cmd.Flags().String("out", "docs/figures", "the `folder` to write to")
	positiveVar(cmd, &options.Runs, "runs", 1000, "the probes behind each point")
	positiveVar(cmd, &options.MaxNodes, "max-nodes", 1000, "the largest plant to survey")
	cmd.Flags().Uint64Var(&options.Seed, "seed", 1, "seeds the plants and the excitations")
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		paths, err := figures.Draw(cmd.Context(), *folder, options)
		if err != nil {
			return err
		}
		return a.print(strings.Join(paths, "\n")+"\n", render.Object{"figures": paths})
	}
	return cmd
}
