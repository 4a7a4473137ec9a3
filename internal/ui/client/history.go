package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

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

// LatestSurvey returns the newest survey that has a result, or nil.
func (c *Client) LatestSurvey(ctx context.Context) (*pb.Experiment, error) {
	return c.latestResult(ctx, isSurvey)
}

// SurveyToReport is the latest survey, unless that was cut short and an earlier one decided more pairs.
// It looks back as far as one that was not cut short. Both results are nil if there is no survey.
func (c *Client) SurveyToReport(ctx context.Context) (chosen, latest *pb.Experiment, err error) {
	decided := func(e *pb.Experiment) int64 { return int64(len(e.GetSurvey().GetEdges())) + e.GetSurvey().GetAbsent() }
	err = c.eachResult(ctx, isSurvey, func(e *pb.Experiment) bool {
		if latest = cmp.Or(latest, e); chosen == nil || decided(e) > decided(chosen) {
			chosen = e
		}
		return cutShort(e)
	})
	return chosen, latest, err
}

func isSurvey(request *pb.StartExperimentRequest) bool { return request.GetSurvey() != nil }

// cutShort also knows the results that were stored before they said so.
func cutShort(e *pb.Experiment) bool {
	r, maxTicks := e.GetSurvey(), e.GetRequest().GetSurvey().GetMaxTicks()
	return r.GetCutShort() || e.GetState() != pb.ExperimentState_EXPERIMENT_STATE_DONE || r.GetUnknown() > 0 && r.GetTicks() == maxTicks
}

func (c *Client) latestResult(ctx context.Context, wanted func(*pb.StartExperimentRequest) bool) (latest *pb.Experiment, err error) {
	err = c.eachResult(ctx, wanted, func(e *pb.Experiment) bool {
		latest = e
		return false
	})
	return latest, err
}

// eachResult passes on the wanted experiments that have a result, newest first, for as long as goOn says.
func (c *Client) eachResult(ctx context.Context, wanted func(*pb.StartExperimentRequest) bool, goOn func(*pb.Experiment) bool) error {
	list, err := c.ListExperiments(ctx, &pb.ListExperimentsRequest{})
	if err != nil {
		return err
	}
	for _, summary := range slices.Backward(list.GetExperiments()) {
		if !wanted(summary.GetRequest()) || summary.GetEndedAt() == nil {
			continue
		}
		if e, err := c.Follow(ctx, summary.GetId(), func(*pb.Experiment) {}); err != nil || e.GetResult() != nil && !goOn(e) {
			return err
		}
	}
	return nil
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
