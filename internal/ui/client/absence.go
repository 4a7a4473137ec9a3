package client

import (
	"context"
	"slices"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Absences finds which of some pairs that are off the map were tested and found absent, as far as the
// retained experiments and changes tell.
func (c *Client) Absences(ctx context.Context, pairs []edges.Pair) (edges.MaxLags, error) {
	changes, err := c.ListChanges(ctx, &pb.ListChangesRequest{})
	if err != nil {
		return nil, err
	}
	latest := map[edges.Pair]*pb.Change{}
	for _, change := range changes.GetChanges() {
		latest[edges.PairOf(change.GetEdge())] = change
	}
	// A forgotten edge may still be there, and a test that stops short of its lag says nothing against it.
	absent, forgottenLags := edges.MaxLags{}, map[edges.Pair]int{}
	for _, pair := range pairs {
		switch change := latest[pair]; {
		case change.GetExperiment() == edges.ByForgetting:
			forgottenLags[pair] = int(change.GetEdge().GetLag())
		case change.GetKind() == pb.ChangeKind_CHANGE_KIND_REMOVED && !change.GetWithdrawn():
			absent[pair] = int(change.GetMaxLag())
		}
	}
	list, err := c.ListExperiments(ctx, &pb.ListExperimentsRequest{})
	if err != nil {
		return nil, err
	}
	open := slices.DeleteFunc(slices.Clone(pairs), absent.Has)
	for _, summary := range slices.Backward(list.GetExperiments()) {
		probed := slices.ContainsFunc(open, func(pair edges.Pair) bool { return pair.From == summary.GetRequest().GetProbe().GetNode() })
		if summary.GetEndedAt() == nil || !probed && (len(open) == 0 || summary.GetRequest().GetSurvey() == nil) {
			continue
		}
		e, err := c.Follow(ctx, summary.GetId(), func(*pb.Experiment) {})
		if err != nil {
			return nil, err
		}
		coverage := edges.CoverageOf(e)
		for _, pair := range open {
			if coverage.RulesOut(pair) && coverage.MaxLag >= forgottenLags[pair] {
				absent[pair] = coverage.MaxLag
			}
		}
		// Once a pair has been found present, what was found before says nothing.
		open = slices.DeleteFunc(open, func(pair edges.Pair) bool {
			return absent.Has(pair) || coverage.Verdict(pair) == pb.Verdict_VERDICT_PRESENT
		})
	}
	return absent, nil
}
