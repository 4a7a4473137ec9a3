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
	d.flags.StringVar(&d.path, "drawing", "", "check this `file` of which actuator feeds which sensor: a list of pairs as CSV or xlsx, GML or GraphML")
	tableFlags(cmd, &d.options)
	return d
}

func tableFlags(cmd *cobra.Command, options *graphfile.Options) {
	cmd.Flags().StringVar(&options.Sheet, "sheet", "", "the `sheet` of an xlsx drawing (default: the first)")
	cmd.Flags().StringVar(&options.Encoding, "encoding", "", "the drawing's `encoding`, such as windows-1252 (default: detected)")
	settings.CommandLineOnly(cmd.Flags(), "sheet", "encoding") // A site's settings may have them for infer.
}

// chosenDrawing is nil if none was asked for.
func (a *app) chosenDrawing(ctx context.Context, c *client.Client, d *drawingFile, strict bool) ([]*pb.Feed, error) {
	switch {
	case d.path != "":
	case d.flags.Changed("drawing"):
		return nil, usage(errors.New("--drawing is empty: give a file, or leave it out"))
	case d.options != graphfile.Options{}:
		return nil, usage(errors.New("--sheet and --encoding say how to read --drawing FILE: give a file, or leave them out"))
	default:
		return nil, nil
	}
	site, err := siteOf(ctx, c)
	if err != nil {
		return nil, err
	}
	return a.loadDrawing(d.path, site, d.options, strict)
}

// loadDrawing does not let a strict check pass for want of a name that is misspelt.
func (a *app) loadDrawing(path string, site graphfile.Site, options graphfile.Options, strict bool) ([]*pb.Feed, error) {
	feeds, strangers, err := a.readDrawing(path, site, options)
	if err == nil && strict && len(strangers) > 0 {
		err = usage(fmt.Errorf("%s has feeds that cannot be checked: correct them, or leave out --strict", path))
	}
	return feeds, err
}

func siteOf(ctx context.Context, c *client.Client) (site graphfile.Site, err error) {
	list, err := c.ListNodes(ctx, &pb.ListNodesRequest{})
	for _, node := range list.GetNodes() {
		if node.GetActuator() != nil {
			site.Actuators = append(site.Actuators, node.GetName())
		}
		if node.GetHasSensor() {
			site.Sensors = append(site.Sensors, node.GetName())
		}
	}
	return site, err
}

// readDrawing tells the user what it assumed, and which names fit no node.
func (a *app) readDrawing(path string, site graphfile.Site, options graphfile.Options) (feeds []*pb.Feed, strangers []string, err error) {
	drawing, err := graphfile.LoadDrawing(path, site, options)
	if err != nil {
		return nil, nil, usage(err)
	}
	for _, note := range drawing.Notes {
		a.tell("Note: %s: %s", path, note)
	}
	if len(drawing.Strangers) > 0 {
		a.tell("Warning: in %s, %s. Such feeds cannot be tested: check their spelling.", path, wording.SomeOf(drawing.Strangers))
	}
	for _, feed := range drawing.Feeds {
		feeds = append(feeds, &pb.Feed{Actuator: feed.Actuator, Sensor: feed.Sensor})
	}
	return feeds, drawing.Strangers, nil
}
