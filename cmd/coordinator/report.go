package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/client"
	"github.com/ripplemap/ripplemap/internal/export"
	"github.com/ripplemap/ripplemap/internal/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func (a *app) reportCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "report [ID]", Short: "Write a survey, by default the latest, as a self-contained HTML page", Args: cobra.MaximumNArgs(1)}
	path := cmd.Flags().String("out", "", "the `file` to write (default: the survey's id plus .html)")
	title := cmd.Flags().String("title", "Network survey", "the page's heading")
	return a.remote(cmd, func(ctx context.Context, c *client.Client, args []string) (err error) {
		var e *pb.Experiment
		if len(args) == 1 {
			e, err = c.Follow(ctx, args[0], a.meter.Show)
		} else {
			e, err = c.LatestSurvey(ctx)
		}
		switch {
		case err != nil:
			return err
		case e == nil:
			return errors.New("no survey has a result yet: run `coordinator survey`")
		case e.GetSurvey() == nil:
			return usage(fmt.Errorf("%s has no survey's result: `coordinator experiments` lists the surveys", e.GetId()))
		case *path == "":
			*path = e.GetId() + ".html"
		}
		var page bytes.Buffer
		if err := export.Report(&page, *title, e); err != nil {
			return err
		}
		if err := os.WriteFile(*path, page.Bytes(), 0o644); err != nil {
			return err
		}
		return a.print("Wrote "+*path+".\n", render.Object{"file": *path, "id": e.GetId()})
	})
}
