package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/infer"
	"github.com/ripplemap/ripplemap/internal/infer/influence"
	"github.com/ripplemap/ripplemap/internal/process/settings"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// A plannedTest is what infer is told of an influence test that the user's own system has run.
type plannedTest struct {
	influence.Options
	plan      string
	drawing   string
	minEffect float64
	strict    bool
}

var plannedTestOnly = []string{"start", "tick", "logged", "acts", "unit", "min-effect", "drawing", "strict"}

func plannedTestFlags(cmd *cobra.Command) *plannedTest {
	p, flags := &plannedTest{}, cmd.Flags()
	flags.StringVar(&p.plan, "plan", "", "run the influence test on the log, against this `file` from plan --influence")
	flags.StringVar(&p.Start, "start", "", "with --plan, the `time` at which its first row was applied, written like the log's (default: found from the logged inputs)")
	flags.DurationVar(&p.Tick, "tick", 0, "with --plan, the time between its rows as it was run (default: as it was written)")
	flags.StringArrayVar(&p.Logged, "logged", nil, "with --plan, the column that shows what was applied, as `ACTUATOR=COLUMN` (default: the column of the same name); repeat for more")
	flags.StringArrayVar(&p.Acts, "acts", nil, "with --plan, what a positive offset is meant to do: raises or lowers for all, or `ACTUATOR=lowers`; repeat for more")
	flags.StringArrayVar(&p.Units, "unit", nil, "with --plan, the unit of an actuator or a sensor, as `NAME=UNIT` (default: that of its heading); repeat for more")
	positiveVar(cmd, &p.minEffect, "min-effect", 0, "with --plan, the smallest change of a reading to look for (default: a tenth of the strongest effect on it)")
	flags.Func("drawing", "with --plan, check this `file` of which actuator feeds which sensor", func(path string) error {
		if p.drawing = path; path == "" {
			return errors.New("give a file, or leave it out")
		}
		return nil
	})
	flags.BoolVar(&p.strict, "strict", false, fmt.Sprintf("with --plan, exit with %d if there is a finding, and refuse a drawing that names an unknown node", exitFindings))
	// A site's settings may have these for serve and influence, and must not make a map of a log fail.
	settings.CommandLineOnly(flags, append([]string{"plan"}, plannedTestOnly...)...)
	for _, forMaps := range []string{"min-weight", "actuator", "dynamics", "verdicts"} {
		cmd.MarkFlagsMutuallyExclusive("plan", forMaps)
	}
	return p
}

func (a *app) inferInfluences(ctx context.Context, path string, o infer.Options, p *plannedTest, output *mapOutput) error {
	switch {
	case p.plan == "":
		return usage(errors.New("--plan is empty: give the file that `coordinator plan --influence` wrote"))
	case p.Tick < 0:
		return usage(fmt.Errorf("--tick is %v: give a duration such as 5m", p.Tick))
	}
	if err := output.check(); err != nil {
		return err
	}
	p.Own, p.Ignore = o.InputPairs, o.Ignore
	run, err := interruptible(ctx, func() (influence.Run, error) { return infer.ReadRun(path, p.plan, o.File, p.Options) })
	if err != nil {
		return err
	}
	spec := &pb.InfluenceSpec{MinEffect: p.minEffect, Error: o.Error}
	if p.drawing != "" {
		drawn, err := a.loadDrawing(p.drawing, infer.Site(run), graphfile.Options{}, p.strict)
		if err != nil {
			return err
		}
		output.draw(spec, drawn)
	}
	e, err := interruptible(ctx, func() (*pb.Experiment, error) { return infer.Influences(filepath.Base(path), run, spec) })
	if err != nil {
		return err
	}
	if err := output.print(e, influenceTitle); err != nil || !p.strict {
		return err
	}
	return strictFindings(e.GetInfluence())
}
