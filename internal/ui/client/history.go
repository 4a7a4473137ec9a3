package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// ParseMoment reads a revision, a time (local unless it has a zone), a duration before now, or "now".
func ParseMoment(text string, now time.Time) (*pb.GetTopologyRequest, error) {
	at := func(moment time.Time) (*pb.GetTopologyRequest, error) {
		return &pb.GetTopologyRequest{At: &pb.GetTopologyRequest_Time{Time: timestamppb.New(moment)}}, nil
	}
	if text == "now" {
		return &pb.GetTopologyRequest{}, nil
	}
	if revision, err := strconv.ParseInt(text, 10, 64); err == nil {
		return &pb.GetTopologyRequest{At: &pb.GetTopologyRequest_Revision{Revision: revision}}, nil
	}
	if ago, err := time.ParseDuration(text); err == nil {
		return at(now.Add(-ago.Abs()))
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", time.DateTime, "2006-01-02 15:04", "2006-01-02T15:04", time.DateOnly} {
		if moment, err := time.ParseInLocation(layout, text, now.Location()); err == nil {
			return at(moment)
		}
	}
	return nil, fmt.Errorf("%q is not a revision such as 42, a time such as \"2026-03-01 14:00\", or an age such as 2h", text)
}

// Absences finds which of some pairs that are off the map were tested and found absent, as far as the
// retained experiments and changes tell.
func (c *Client) Absences(ctx context.Context, pairs []edges.Pair) (map[edges.Pair]bool, error) {
	absent := map[edges.Pair]bool{}
	changes, err := c.ListChanges(ctx, &pb.ListChangesRequest{})
	if err != nil {
		return nil, err
	}
	for _, change := range changes.GetChanges() {
		// Forgetting a node removes its edges without testing them.
		absent[edges.PairOf(change.GetEdge())] = change.GetKind() == pb.ChangeKind_CHANGE_KIND_REMOVED && change.GetExperiment() != edges.ByForgetting
	}
	list, err := c.ListExperiments(ctx, &pb.ListExperimentsRequest{})
	if err != nil {
		return nil, err
	}
	open := slices.DeleteFunc(slices.Clone(pairs), func(pair edges.Pair) bool { return absent[pair] })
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
			absent[pair] = coverage.RulesOut(pair)
		}
		// Once a pair has been found present, what was found before says nothing.
		open = slices.DeleteFunc(open, func(pair edges.Pair) bool {
			return absent[pair] || coverage.Verdict(pair) == pb.Verdict_VERDICT_PRESENT
		})
	}
	return absent, nil
}

// LatestSurvey returns the newest survey that has a result, or nil.
func (c *Client) LatestSurvey(ctx context.Context) (*pb.Experiment, error) {
	return c.latestResult(ctx, func(request *pb.StartExperimentRequest) bool { return request.GetSurvey() != nil })
}

func (c *Client) latestResult(ctx context.Context, wanted func(*pb.StartExperimentRequest) bool) (*pb.Experiment, error) {
	list, err := c.ListExperiments(ctx, &pb.ListExperimentsRequest{})
	if err != nil {
		return nil, err
	}
	for _, summary := range slices.Backward(list.GetExperiments()) {
		if !wanted(summary.GetRequest()) || summary.GetEndedAt() == nil {
			continue
		}
		if e, err := c.Follow(ctx, summary.GetId(), func(*pb.Experiment) {}); err != nil || e.GetResult() != nil {
			return e, err
		}
	}
	return nil, nil
}

// Download writes a backup of the coordinator's store.
func (c *Client) Download(ctx context.Context, w io.Writer) error {
	stream, err := c.Backup(ctx, &pb.BackupRequest{})
	for err == nil {
		var part *pb.BackupResponse
		if part, err = stream.Recv(); err == nil {
			_, err = w.Write(part.GetChunk())
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
