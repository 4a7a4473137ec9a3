package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/process/settings"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	"github.com/ripplemap/ripplemap/internal/ui/export"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// A drawingFile says which actuator the user believes to feed which sensor.
type drawingFile struct {
	path    string
	options graphfile.Options
	flags   *pflag.FlagSet
}

func drawingFlags(cmd *cobra.Command) *drawingFile {
	d := &drawingFile{flags: cmd.Flags()}
	d.flags.StringVar(&d.path, "drawing", "", "check this `file` of which actuator feeds which sensor: a list of pairs as CSV or xlsx, GML, GraphML or a Brick model in Turtle")
	tableFlags(cmd, &d.options)
	return d
}

func tableFlags(cmd *cobra.Command, options *graphfile.Options) {
	cmd.Flags().StringVar(&options.Sheet, "sheet", "", "the `sheet` of an xlsx drawing (default: the first)")
	cmd.Flags().StringVar(&options.Encoding, "encoding", "", "the drawing's `encoding`, such as windows-1252 (default: detected)")
	settings.CommandLineOnly(cmd.Flags(), "sheet", "encoding") // A site's settings may have them for infer.
}

// chosenDrawing is empty if none was asked for.
func (a *app) chosenDrawing(ctx context.Context, c *client.Client, d *drawingFile, strict bool) (*graphfile.Drawing, error) {
	switch {
	case d.path != "":
	case d.flags.Changed("drawing"):
		return nil, usage(errors.New("--drawing is empty: give a file, or leave it out"))
	case d.options != graphfile.Options{}:
		return nil, usage(errors.New("--sheet and --encoding say how to read --drawing FILE: give a file, or leave them out"))
	default:
		return &graphfile.Drawing{}, nil
	}
	site, err := c.Site(ctx)
	if err != nil {
		return nil, err
	}
	return a.loadDrawing(d.path, site, d.options, strict)
}

// loadDrawing tells the user what it assumed, and which names fit no node. It does not let a strict check pass for want
// of a name that is misspelt.
func (a *app) loadDrawing(path string, site graphfile.Site, options graphfile.Options, strict bool) (*graphfile.Drawing, error) {
	drawing, err := graphfile.LoadDrawing(path, site, options)
	if err != nil {
		return nil, usage(err)
	}
	for _, note := range drawing.Notes {
		a.tell("Note: %s: %s", path, note)
	}
	if len(drawing.Strangers) > 0 {
		a.tell("Warning: in %s, %s. Such feeds cannot be tested: check their spelling.", path, wording.SomeOf(drawing.Strangers))
	}
	if strict && (len(drawing.Strangers) > 0 || drawing.Model != nil && len(drawing.Model.Ambiguous) > 0) {
		return nil, usage(fmt.Errorf("%s has feeds that cannot be checked: correct them, or leave out --strict", path))
	}
	return drawing, nil
}

func addDrawing(spec *pb.InfluenceSpec, drawing *graphfile.Drawing) {
	for _, feed := range drawing.Feeds {
		spec.Drawing = append(spec.Drawing, &pb.Feed{Actuator: feed.Actuator, Sensor: feed.Sensor})
	}
	if model := drawing.Model; model != nil {
		for _, link := range model.Links {
			spec.DrawnLinks = append(spec.DrawnLinks, &pb.DrawnLink{Actuators: link.Actuators, Sensors: link.Sensors, Beyond: link.Beyond})
		}
		spec.UnplacedActuators = model.Unplaced
	}
}

// withinModel makes a Brick export use the IRIs of a drawing that is a Brick model.
func withinModel(cmd *cobra.Command, write func(export.Document) string, model *graphfile.Model) func(export.Document) string {
	if model == nil || !exportsBrick(cmd) {
		return write
	}
	return func(d export.Document) string { return export.BrickWithin(model, d) }
}

func exportsBrick(cmd *cobra.Command) bool {
	return cmd.Flag("format").Value.String() == export.BrickFormat
}

// modelToJoin reads the model whose IRIs an export of the stored map or influences is to use. It is nil if none was asked for.
func (a *app) modelToJoin(ctx context.Context, c *client.Client, cmd *cobra.Command, path string) (*graphfile.Model, error) {
	if !cmd.Flags().Changed("drawing") {
		return nil, nil
	}
	if !exportsBrick(cmd) {
		return nil, usage(errors.New("--drawing gives its IRIs to --format brick: add that, or compare the drawing with `coordinator diff`"))
	}
	drawing, err := a.chosenDrawing(ctx, c, &drawingFile{path: path, flags: cmd.Flags()}, false)
	if err != nil {
		return nil, err
	}
	if drawing.Model == nil {
		return nil, usage(fmt.Errorf("%s is no Brick model, and so has no IRIs: give one in Turtle, or leave out --drawing", path))
	}
	return drawing.Model, nil
}
