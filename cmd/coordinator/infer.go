package main

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/infer"
	"github.com/ripplemap/ripplemap/internal/infer/logmap"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func (a *app) inferCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "infer FILE", Short: "Map a plant from a recorded log, or test its influences, with no server", Args: cobra.ExactArgs(1),
		Example: "  coordinator infer log.csv --time time --input Q1=T1 --input Q2=T2\n" +
			"  coordinator infer log.csv --plan plan.csv --input heater-1=hall --input heater-2=lounge --acts raises",
	}
	var o infer.Options
	flags := cmd.Flags()
	flags.StringArrayVar(&o.InputPairs, "input", nil, "a column that drives a node, as `COLUMN=NODE`; with --plan, an actuator and its own sensor; repeat for more")
	flags.StringArrayVar(&o.Ignore, "ignore", nil, "a `column` to leave out, or an actuator of --plan; repeat for more")
	for _, flag := range []struct {
		value      *string
		name, help string
	}{
		{&o.File.Time, "time", "the `column` of times"}, {&o.File.Run, "run", "the `column` that tells runs apart"},
		{&o.File.Name, "name-column", "in long form, the `column` of names"}, {&o.File.Value, "value-column", "in long form, the `column` of values"},
		{&o.File.Sheet, "sheet", "the `sheet` of an xlsx file"}, {&o.File.Encoding, "encoding", "the file's `encoding`, such as windows-1252"},
		{&o.File.Decimal, "decimal", "the decimal `mark`: point or comma"}, {&o.File.DateOrder, "date-order", "the `order` of a date: dmy or mdy"},
		{&o.File.Zone, "zone", "the `zone` of dates without one, such as Europe/Berlin"},
	} {
		flags.StringVar(flag.value, flag.name, "", flag.help+" (default: detected)")
	}
	positiveVar(cmd, &o.MinWeight, "min-weight", 0, "the weakest edge to find (default: chosen from the log)")
	positiveVar(cmd, &o.Error, "error", probe.DefaultError, "the chance that any verdict is wrong; with --plan, that any proven influence is false")
	choiceVar(cmd, &o.Actuator, "actuator", map[string]probe.ActuatorKind{"auto": probe.NoActuator, "state": probe.State, "input": probe.Input}, "how the inputs act")
	dynamicsFlag(cmd, &o.Dynamics, "for a planned log, whether the plant moves once a row or all the time")
	verdicts := flags.StringArray("verdicts", nil, "a `file` of the JSON output of probes or surveys, whose verdicts constrain the fit")
	a.jsonFlag(cmd)
	output, planned := a.mapFlags(cmd), plannedTestFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if flags.Changed("plan") {
			return a.inferInfluences(cmd.Context(), args[0], o, planned, output)
		}
		if err := refuseWithout(cmd, "--plan FILE", plannedTestOnly...); err != nil {
			return err
		}
		o.Verdicts, err = infer.ReadVerdicts(*verdicts)
		if err != nil {
			return usage(err)
		}
		if err := output.check(); err != nil {
			return err
		}
		result, err := interruptible(cmd.Context(), func() (logmap.Result, error) { return infer.File(cmd.Context(), args[0], o) })
		if err != nil {
			return err
		}
		e := infer.Experiment(filepath.Base(args[0]), result)
		return output.print(e, "Map of "+e.GetId())
	}
	return cmd
}

// interruptible leaves a computation behind on Ctrl-C, as the process is about to exit and reading a file cannot be
// cancelled. The computation's other errors are the input's fault.
func interruptible[R any](ctx context.Context, compute func() (R, error)) (R, error) {
	var result, none R
	failed := make(chan error, 1)
	go func() {
		var err error
		result, err = compute()
		failed <- err
	}()
	select {
	case <-ctx.Done():
		return none, ctx.Err()
	case err := <-failed:
		if err != nil {
			return none, cmp.Or(ctx.Err(), usage(err))
		}
		return result, nil
	}
}

func (a *app) recordCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "record [ID]", Short: "Write a survey's frames, by default the latest's, as a CSV file for infer", Args: cobra.MaximumNArgs(1)}
	return a.remote(cmd, func(ctx context.Context, c *client.Client, args []string) error {
		if a.json {
			return usage(errors.New("a recording is CSV: leave out --json"))
		}
		e, err := a.chosenSurvey(ctx, c, args)
		if err != nil {
			return err
		}
		response, err := c.GetRecording(ctx, &pb.GetRecordingRequest{Id: e.GetId()})
		if err != nil {
			return err
		}
		file, err := gzip.NewReader(bytes.NewReader(response.GetCsvGzip()))
		if err != nil {
			return fmt.Errorf("the recording is damaged: %w", err)
		}
		_, err = io.Copy(a.stdout, file)
		return err
	})
}
