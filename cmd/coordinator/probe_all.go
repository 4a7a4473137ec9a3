package main

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// sharedMaxPulses keeps in reach at a shared error about what the default does at a single probe's.
const sharedMaxPulses = 5 * pulse.DefaultMaxPulses

// A probeSeries probes every node in turn. Its pairs share the error, or it would add false edges to a right map.
type probeSeries struct {
	asked                *pb.ProbeSpec
	limitsPulses, strict bool
	pairs                int
}

// shared is a node's probe at its share of the error.
func (s probeSeries) shared(node string) *pb.StartExperimentRequest {
	request := probeRequest(s.asked, node)
	spec := request.GetProbe()
	// Sharing must neither hide a bad value from the coordinator's check, nor take a good one under the least error.
	if share := spec.GetError() / float64(max(1, s.pairs)); spec.GetError() < 1 && (probe.Goal{Error: share}).Validate() == nil {
		spec.Error = share
	}
	if !s.limitsPulses {
		spec.MaxPulses = sharedMaxPulses
	}
	return request
}

// unpublished is the probe for a node that cannot reach its share.
func (s probeSeries) unpublished(node string) *pb.StartExperimentRequest {
	request := probeRequest(s.asked, node)
	request.GetProbe().NoPublish = true
	return request
}

func (a *app) tellOfShortfall(s probeSeries, node string) {
	a.tell("Warning: %s cannot reach its share of the error, %.2g a node, so it is probed at %g a node and the map is left as it is. "+
		"Allow more pulses or a larger amplitude, or run `coordinator survey`.", node, s.shared(node).GetProbe().GetError(), s.asked.GetError())
}

func isExcitable(n *pb.Node) bool {
	return n.GetActuator() != nil && n.GetOnline() && !n.GetDeviceDown()
}

func (a *app) probeAll(ctx context.Context, c *client.Client, s probeSeries, dryRun bool) error {
	list, err := c.ListNodes(ctx, &pb.ListNodesRequest{})
	if err != nil {
		return err
	}
	sources := slices.DeleteFunc(slices.Clone(list.GetNodes()), func(n *pb.Node) bool {
		oneSided := n.GetActuator().GetTravel() != pb.Travel_TRAVEL_UNSPECIFIED
		if oneSided {
			a.tell("Skipped %s, which goes only one way: `coordinator influence` can test it.", n.GetName())
		}
		return n.GetActuator() == nil || oneSided
	})
	if len(sources) == 0 {
		return errors.New("no node has an actuator that can be probed: `coordinator nodes` shows what the agents have declared")
	}
	for _, target := range list.GetNodes() {
		for _, source := range sources {
			if target.GetHasSensor() && target != source {
				s.pairs++
			}
		}
	}
	if dryRun {
		return a.previewSeries(ctx, c, s, sources)
	}
	return a.runSeries(ctx, c, s, sources)
}

func (a *app) previewSeries(ctx context.Context, c *client.Client, s probeSeries, sources []*pb.Node) error {
	total, anyExcitable := &pb.PreviewExperimentResponse{}, slices.ContainsFunc(sources, isExcitable)
	for _, source := range slices.DeleteFunc(sources, func(n *pb.Node) bool { return !n.GetOnline() }) {
		if source.GetDeviceDown() && anyExcitable {
			a.tell("Skipped %s, whose device is down: %s", source.GetName(), source.GetDeviceError())
			continue
		}
		part, err := c.PreviewExperiment(ctx, &pb.PreviewExperimentRequest{Experiment: s.shared(source.GetName())})
		if status.Code(err) == codes.OutOfRange {
			if part, err = c.PreviewExperiment(ctx, &pb.PreviewExperimentRequest{Experiment: s.unpublished(source.GetName())}); err == nil {
				a.tellOfShortfall(s, source.GetName())
			}
		}
		if err != nil {
			return err
		}
		render.AddPreview(total, part)
	}
	return a.printPreview(total)
}

// runSeries goes on past a node that cannot be probed, and exits as the first such node would have.
func (a *app) runSeries(ctx context.Context, c *client.Client, s probeSeries, sources []*pb.Node) error {
	probes, neighbors, unpublished := []any{}, []any{}, []string{}
	var failure error
	for _, source := range sources {
		e, err := a.experiment(ctx, c, s.shared(source.GetName()))
		if e.GetState() == pb.ExperimentState_EXPERIMENT_STATE_REFUSED {
			if e, err = a.experiment(ctx, c, s.unpublished(source.GetName())); e.GetProbe() != nil {
				a.tellOfShortfall(s, source.GetName())
				unpublished = append(unpublished, source.GetName())
			}
		}
		if err != nil {
			failure = cmp.Or(failure, err)
			if !client.IsUnfit(err) {
				break
			}
			a.tell("Skipped %s.", source.GetName())
			continue
		}
		probes = append(probes, render.ExperimentFields(e))
		for _, neighbor := range render.List(e.GetProbe().GetNeighbors()) {
			neighbor["from"] = source.GetName()
			neighbors = append(neighbors, neighbor)
		}
		if !a.json {
			failure = cmp.Or(failure, a.print(render.ProbeSummary(e), nil))
		}
		if failure = cmp.Or(failure, outcome(e), probeUndecided(e, s.strict)); e.GetState() == pb.ExperimentState_EXPERIMENT_STATE_CANCELLED {
			failure = outcome(e)
			break
		}
	}
	return cmp.Or(a.print("", render.Object{"probes": probes, "neighbors": neighbors, "unpublished": unpublished}), failure)
}
