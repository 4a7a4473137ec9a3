package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/process/settings"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	"github.com/ripplemap/ripplemap/internal/ui/export"
	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func topologyAt(ctx context.Context, c *client.Client, moment string) (*pb.GetTopologyResponse, error) {
	return atMoment(ctx, moment, func(ctx context.Context, request *pb.GetTopologyRequest) (*pb.GetTopologyResponse, error) {
		return c.GetTopology(ctx, request)
	})
}

// atMoment gets the map or the influence table as it was at a moment that the user has typed.
func atMoment[R any](ctx context.Context, moment string, get func(context.Context, *pb.GetTopologyRequest) (*R, error)) (*R, error) {
	request, err := client.ParseMoment(moment, time.Now())
	if err != nil {
		return nil, usage(err)
	}
	response, err := get(ctx, request)
	if status.Code(err) == codes.OutOfRange {
		return nil, usage(errors.New(status.Convert(err).Message()))
	}
	return response, err
}

func (a *app) topologyCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "topology", Short: "Print the map, or the influence table"}
	influences := influencesFlag(cmd, "print what influence tests have proven and found, instead of the map")
	at := cmd.Flags().String("at", "now", "a revision, a time or an age such as 2h")
	format := a.formatFlag(cmd)
	drawing := cmd.Flags().String("drawing", "", "with --format brick, use the IRIs of the Brick model in this `file`, so that the two can be merged")
	settings.CommandLineOnly(cmd.Flags(), "drawing") // A site's settings may have it for influence.
	return a.remote(cmd, func(ctx context.Context, c *client.Client, _ []string) error {
		write, err := format()
		if err != nil {
			return err
		}
		model, err := a.modelToJoin(ctx, c, cmd, *drawing)
		if err != nil {
			return err
		}
		write = withinModel(cmd, write, model)
		if *influences {
			return a.printInfluenceTable(ctx, c, *at, write)
		}
		response, err := topologyAt(ctx, c, *at)
		if err != nil {
			return err
		}
		if len(response.GetEdges()) == 0 && !a.json {
			a.pointToInfluences(ctx, c)
		}
		if write == nil {
			return a.print(render.Topology(response, time.Now()), render.Fields(response))
		}
		nodes, err := c.NodeNames(ctx)
		if err != nil {
			return err
		}
		return a.print(write(export.NewMap(response.GetEdges(), nodes...)), nil)
	})
}

func (a *app) watchCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "watch", Short: "Print the map, and then each change as it happens"}
	request, influences := &pb.WatchTopologyRequest{}, influencesFlag(cmd, "watch the influence table, which has its own revisions, instead of the map")
	from := cmd.Flags().Int64("from", 0, "resume after this `revision` instead of starting with a snapshot")
	cmd.Flags().StringVar(&request.MapId, "map-id", "", "the map_id that came with that revision")
	return a.remote(cmd, func(ctx context.Context, c *client.Client, _ []string) error {
		if cmd.Flags().Changed("from") {
			request.FromRevision = from
		}
		if *influences {
			return a.watchInfluences(ctx, c, request)
		}
		return c.Watch(ctx, request,
			func(event *pb.WatchTopologyResponse) error {
				return a.print(render.Event(event), render.EventFields(event))
			}, a.tellOfLoss)
	})
}

func (a *app) tellOfLoss(err error) {
	a.tell("Lost the coordinator (%s). Reconnecting.", status.Convert(err).Message())
}

func (a *app) historyCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "history", Short: "List the map's changes"}
	request, influences := &pb.ListChangesRequest{}, influencesFlag(cmd, "list the changes of the influence table instead")
	cmd.Flags().StringVar(&request.Node, "node", "", "only changes that concern the node of this `name`")
	cmd.Flags().Int64Var(&request.AfterRevision, "after", 0, "only changes after this `revision`")
	positiveVar(cmd, &request.UntilRevision, "until", 0, "only changes up to this revision")
	positiveVar(cmd, &request.Limit, "limit", 100, "only the latest so many, up to 10000")
	return a.remote(cmd, func(ctx context.Context, c *client.Client, _ []string) error {
		if *influences {
			return a.printInfluenceHistory(ctx, c, request)
		}
		list, err := c.ListChanges(ctx, request)
		if err != nil {
			return err
		}
		return a.print(render.History(list), render.Fields(list))
	})
}

var errDiffers = exitError{exitUndecided, errors.New("they differ")}

func (a *app) diffCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "diff (DRAWING | FROM [TO])", Short: "Compare the map with your drawing, or with an earlier map", Args: cobra.RangeArgs(1, 2),
		Long:    "Compare the map with your drawing, or with an earlier map.\nA drawing is a list of pairs as CSV or xlsx, GML, GraphML, or a Brick model in Turtle.",
		Example: "  coordinator diff drawing.csv\n  coordinator diff 120 180\n  coordinator diff 24h\n  coordinator diff --influences feeds.csv\n  coordinator diff --influences building.ttl",
	}
	var options graphfile.Options
	cmd.Flags().BoolVar(&options.Undirected, "undirected", false, "take each link of the drawing both ways")
	tableFlags(cmd, &options)
	influences := influencesFlag(cmd, "compare the influence table instead of the map; a drawing then leads from actuator to sensor")
	strict := cmd.Flags().Bool("strict", false, "exit with 5 if there is any difference")
	cmd.MarkFlagsMutuallyExclusive("influences", "undirected")
	return a.remote(cmd, func(ctx context.Context, c *client.Client, args []string) (err error) {
		revisions, drawing := a.diffRevisions, a.diffDrawing
		if *influences {
			revisions, drawing = a.diffInfluences, a.diffFeeds
		}
		var differences int
		if _, notMoment := client.ParseMoment(args[0], time.Now()); notMoment == nil || len(args) == 2 {
			differences, err = revisions(ctx, c, args[0], append(args, "now")[1])
		} else if _, notFile := os.Stat(args[0]); notFile != nil {
			err = usage(fmt.Errorf("%w, and there is no such file", notMoment))
		} else {
			differences, err = drawing(ctx, c, args[0], options)
		}
		if *strict && differences > 0 {
			return cmp.Or(err, error(errDiffers))
		}
		return err
	})
}

func (a *app) diffRevisions(ctx context.Context, c *client.Client, from, to string) (int, error) {
	earlier, err := topologyAt(ctx, c, from)
	if err != nil {
		return 0, err
	}
	later, err := topologyAt(ctx, c, to)
	if err != nil {
		return 0, err
	}
	d := edges.Compare(earlier.GetEdges(), later.GetEdges())
	return len(d.Added) + len(d.Removed) + len(d.Changed), a.print(render.Diff(d, earlier.GetRevision(), later.GetRevision()))
}

func (a *app) diffDrawing(ctx context.Context, c *client.Client, path string, options graphfile.Options) (int, error) {
	site, err := c.Site(ctx)
	if err != nil {
		return 0, err
	}
	options.Site = &site
	drawing, err := a.loadGraph(path, options)
	if err != nil {
		return 0, err
	}
	mapped, err := topologyAt(ctx, c, "now")
	if err != nil {
		return 0, err
	}
	drawn := edges.DrawnPairs(drawing, mapped.GetEdges())
	d, err := edges.CompareDrawing(drawn, mapped.GetEdges(), func(pairs []edges.Pair) (edges.MaxLags, error) { return c.Absences(ctx, pairs) })
	if err != nil {
		return 0, err
	}
	strangers := site.Strangers(drawing.Nodes)
	return len(d.Undrawn) + len(d.Reversed) + len(d.Missing) + len(d.Untested), a.print(render.DrawingDiff(d, mapped.GetRevision(), strangers))
}

func (a *app) loadGraph(path string, options graphfile.Options) (*graphfile.Graph, error) {
	graph, err := graphfile.LoadWith(path, options)
	if err != nil {
		return nil, usage(err)
	}
	for _, note := range graph.Notes {
		a.tell("Note: %s", note)
	}
	return graph, nil
}
