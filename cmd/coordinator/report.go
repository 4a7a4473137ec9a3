package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	"github.com/ripplemap/ripplemap/internal/ui/export"
	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func (a *app) reportCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "report [ID]", Short: "Write a survey or an influence test, by default the latest whole survey, as a self-contained HTML page", Args: cobra.MaximumNArgs(1)}
	path := cmd.Flags().String("out", "", "the `file` to write (default: the experiment's id plus .html)")
	title := cmd.Flags().String("title", "", "the page's heading (default: "+surveyTitle+", or "+influenceTitle+")")
	influences := influencesFlag(cmd, "write the latest influence test, as is done anyway if there is no survey")
	return a.remote(cmd, func(ctx context.Context, c *client.Client, args []string) error {
		e, err := a.chosenReport(ctx, c, args, *influences)
		if err != nil {
			return err
		}
		file, heading := cmp.Or(*path, e.GetId()+".html"), surveyTitle
		if e.GetInfluence() != nil {
			heading = influenceTitle
		}
		if err := writeReport(file, cmp.Or(*title, heading), e); err != nil {
			return err
		}
		return a.print("Wrote "+file+".\n", render.Object{"file": file, "id": e.GetId()})
	})
}

// chosenReport is the experiment named in a command's arguments, or else the latest survey or influence test.
func (a *app) chosenReport(ctx context.Context, c *client.Client, args []string, influences bool) (e *pb.Experiment, err error) {
	if len(args) == 1 {
		e, err = c.Follow(ctx, args[0], a.meter.Show)
		if err == nil && e.GetInfluence() == nil && (influences || e.GetSurvey() == nil) {
			err = usage(fmt.Errorf("%s has no result of the kind to report: `coordinator experiments` lists the surveys and influence tests", e.GetId()))
		}
		return e, err
	}
	missing := "no influence test has a result yet: run `coordinator influence`"
	if !influences {
		missing = "no survey has a result yet, and no influence test: run `coordinator survey` or `coordinator influence`"
		chosen, latest, err := c.SurveyToReport(ctx)
		if chosen != latest {
			a.tell("Note: %s is newer, but was cut short and decided less. `coordinator report %[1]s` writes it.", latest.GetId())
		}
		if chosen != nil || err != nil {
			return chosen, err
		}
	}
	if e, err = c.LatestInfluenceTest(ctx); e == nil && err == nil {
		err = errors.New(missing)
	}
	return e, err
}

// chosenSurvey is the one named in a command's arguments, or else the latest.
func (a *app) chosenSurvey(ctx context.Context, c *client.Client, args []string) (e *pb.Experiment, err error) {
	if len(args) == 1 {
		e, err = c.Follow(ctx, args[0], a.meter.Show)
	} else {
		e, err = c.LatestSurvey(ctx)
	}
	switch {
	case err != nil:
		return nil, err
	case e == nil:
		return nil, errors.New("no survey has a result yet: run `coordinator survey`")
	case e.GetSurvey() == nil:
		return nil, usage(fmt.Errorf("%s has no survey's result: `coordinator experiments` lists the surveys", e.GetId()))
	}
	return e, nil
}

func writeReport(path, title string, e *pb.Experiment) error {
	var page bytes.Buffer
	if err := export.Report(&page, title, e); err != nil {
		return err
	}
	return os.WriteFile(path, page.Bytes(), 0o644)
}

// A mapOutput is how a command is to show the map or the influences that it has found.
type mapOutput struct {
	app    *app
	cmd    *cobra.Command
	report *string
	format func() (func(export.Document) string, error)
	write  func(export.Document) string // set by check; nil for the command's own table or JSON
}

func (a *app) mapFlags(cmd *cobra.Command) *mapOutput {
	return &mapOutput{app: a, cmd: cmd, report: cmd.Flags().String("report", "", "also write an HTML report to this `file`"), format: a.formatFlag(cmd)}
}

// check comes before the work, so that a mistake in the flags wastes none.
func (o *mapOutput) check() (err error) {
	if folder := filepath.Dir(*o.report); *o.report != "" {
		if _, err := os.Stat(folder); err != nil {
			return usage(fmt.Errorf("--report names a file in %s, which cannot be used: %w", folder, err))
		}
	}
	if info, err := os.Stat(*o.report); err == nil && info.IsDir() {
		return usage(fmt.Errorf("--report names the folder %s: give a file, such as %s", *o.report, filepath.Join(*o.report, "report.html")))
	}
	o.write, err = o.format()
	return err
}

// draw has a test check a drawing, whose IRIs a Brick export then uses.
func (o *mapOutput) draw(spec *pb.InfluenceSpec, drawing *graphfile.Drawing) {
	addDrawing(spec, drawing)
	o.write = withinModel(o.cmd, o.write, drawing.Model)
}

// print shows a survey or an influence test even if its report cannot be written.
func (o *mapOutput) print(e *pb.Experiment, title string) error {
	var document export.Document
	var evidence string
	if r := e.GetSurvey(); r != nil {
		document, evidence = export.NewMap(r.GetEdges(), r.GetTargets()...), render.Evidence(r)
	} else if r := e.GetInfluence(); r != nil {
		document, evidence = export.InfluencesOfTest(r), render.Summaries(r.GetFindings())+render.InfluenceEvidence(r)
	}
	var reportErr error
	if *o.report != "" && document != nil {
		reportErr = writeReport(*o.report, title, e)
	}
	if o.write == nil || document == nil {
		return cmp.Or(o.app.report(e), reportErr)
	}
	o.app.tellAll(evidence)
	return cmp.Or(o.app.print(o.write(document), nil), outcome(e), reportErr)
}
