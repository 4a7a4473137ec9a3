package main

import (
	"context"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/process/settings"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	"github.com/ripplemap/ripplemap/internal/ui/export"
	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// influencesFlag turns a command from the map to the influence table. A command named "influences" would be
// one slip of the finger away from the one that moves the plant.
func influencesFlag(cmd *cobra.Command, help string) *bool {
	influences := cmd.Flags().Bool("influences", false, help)
	settings.CommandLineOnly(cmd.Flags(), "influences")
	return influences
}

func (a *app) printInfluenceTable(ctx context.Context, c *client.Client, moment string, write func(export.Document) string) error {
	table, err := atMoment(ctx, moment, c.Influences)
	if err != nil {
		return err
	}
	if write == nil {
		return a.print(render.InfluenceTable(table, time.Now()), render.Fields(table))
	}
	a.tellAll(render.Summaries(table.GetFindings()))
	return a.print(write(export.InfluencesOfTable(table.GetInfluences())), nil)
}

// pointToInfluences helps someone who has run an influence test and finds the map empty.
func (a *app) pointToInfluences(ctx context.Context, c *client.Client) {
	// It is only a hint, and an older coordinator has no such table.
	if page, _ := c.GetInfluences(ctx, &pb.GetInfluencesRequest{Limit: 1}); len(page.GetInfluences())+len(page.GetFindings()) > 0 {
		a.tell("Influences are kept apart from the map: give --influences to see them.")
	}
}

func (a *app) watchInfluences(ctx context.Context, c *client.Client, from *pb.WatchTopologyRequest) error {
	return c.WatchInfluenceTable(ctx, &pb.WatchInfluencesRequest{FromRevision: from.FromRevision, MapId: from.GetMapId()},
		func(event *pb.WatchInfluencesResponse) error {
			return a.print(render.InfluenceEvent(event), render.EventFields(event))
		}, a.tellOfLoss)
}

func (a *app) printInfluenceHistory(ctx context.Context, c *client.Client, part *pb.ListChangesRequest) error {
	list, err := c.InfluenceChanges(ctx, &pb.ListInfluenceChangesRequest{
		Node: part.GetNode(), AfterRevision: part.GetAfterRevision(), UntilRevision: part.GetUntilRevision(), Limit: part.GetLimit(),
	})
	if err != nil {
		return err
	}
	return a.print(render.InfluenceHistory(list), render.Fields(list))
}

func (a *app) diffInfluences(ctx context.Context, c *client.Client, from, to string) (int, error) {
	earlier, err := atMoment(ctx, from, c.Influences)
	if err != nil {
		return 0, err
	}
	later, err := atMoment(ctx, to, c.Influences)
	if err != nil {
		return 0, err
	}
	d := edges.CompareInfluences(earlier, later)
	return d.Count(), a.print(render.InfluenceDiff(d, earlier.GetRevision(), later.GetRevision()))
}

func (a *app) diffFeeds(ctx context.Context, c *client.Client, path string, options graphfile.Options) (int, error) {
	site, err := c.Site(ctx)
	if err != nil {
		return 0, err
	}
	drawn, err := a.loadDrawing(path, site, options, false)
	if err != nil {
		return 0, err
	}
	table, err := c.Influences(ctx, nil)
	if err != nil {
		return 0, err
	}
	d, err := edges.CompareFeeds(drawn, table.GetInfluences(), func(pairs []edges.Pair) (map[edges.Pair]bool, error) { return absentFeeds(ctx, c, pairs) })
	if err != nil {
		return 0, err
	}
	return d.Count(), a.print(render.FeedDiff(d, table.GetRevision()))
}

// absentFeeds gives each pair the verdict of the newest retained test that decided it.
func absentFeeds(ctx context.Context, c *client.Client, pairs []edges.Pair) (map[edges.Pair]bool, error) {
	list, err := c.ListExperiments(ctx, &pb.ListExperimentsRequest{})
	if err != nil {
		return nil, err
	}
	absent, open := map[edges.Pair]bool{}, slices.Clone(pairs)
	for _, summary := range slices.Backward(list.GetExperiments()) {
		if len(open) == 0 || summary.GetEndedAt() == nil || summary.GetRequest().GetInfluence() == nil {
			continue
		}
		e, err := c.Follow(ctx, summary.GetId(), func(*pb.Experiment) {})
		if err != nil {
			return nil, err
		}
		coverage := edges.InfluenceCoverage(e.GetInfluence())
		open = slices.DeleteFunc(open, func(pair edges.Pair) bool {
			absent[pair] = coverage.RulesOut(pair)
			return absent[pair] || coverage.Verdict(pair) == pb.Verdict_VERDICT_PRESENT
		})
	}
	return absent, nil
}
