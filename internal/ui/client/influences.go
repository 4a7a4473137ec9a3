package client

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Influences reads every page of the influence table, at a moment as ParseMoment gives it. Nil is now.
func (c *Client) Influences(ctx context.Context, moment *pb.GetTopologyRequest) (*pb.GetInfluencesResponse, error) {
	request := &pb.GetInfluencesRequest{}
	switch at := moment.GetAt().(type) {
	case *pb.GetTopologyRequest_Revision:
		request.At = &pb.GetInfluencesRequest_Revision{Revision: at.Revision}
	case *pb.GetTopologyRequest_Time:
		request.At = &pb.GetInfluencesRequest_Time{Time: at.Time}
	}
	table, err := c.GetInfluences(ctx, request)
	if err != nil {
		return nil, err
	}
	for table.GetMore() {
		page, err := c.GetInfluences(ctx, &pb.GetInfluencesRequest{
			At:     &pb.GetInfluencesRequest_Revision{Revision: table.GetRevision()},
			Offset: int32(len(table.GetFindings()) + len(table.GetInfluences())),
		})
		if err != nil {
			return nil, err
		}
		if page.GetMapId() != table.GetMapId() {
			return nil, fmt.Errorf("the coordinator's store was replaced while revision %d of its influences was being read: try again", table.GetRevision())
		}
		proto.Merge(table, page)
		table.More = page.GetMore()
	}
	slices.SortFunc(table.ServedBy, func(a, b *pb.Feed) int { return cmp.Compare(a.GetSensor(), b.GetSensor()) })
	return table, nil
}

// InfluenceChanges lists as many changes as the request's limit, however many calls that takes. Without a limit it makes one.
func (c *Client) InfluenceChanges(ctx context.Context, request *pb.ListInfluenceChangesRequest) (*pb.ListInfluenceChangesResponse, error) {
	list, err := c.ListInfluenceChanges(ctx, request)
	if err != nil {
		return nil, err
	}
	for list.GetMore() && len(list.GetChanges()) < int(request.GetLimit()) {
		earlier := proto.CloneOf(request)
		earlier.Limit, earlier.UntilRevision = request.GetLimit()-int32(len(list.GetChanges())), list.GetChanges()[0].GetRevision()-1
		page, err := c.ListInfluenceChanges(ctx, earlier)
		if err != nil {
			return nil, err
		}
		list.Changes, list.More = append(page.GetChanges(), list.GetChanges()...), page.GetMore()
	}
	return list, nil
}

// LatestInfluenceTest returns the newest influence test that has a result, or nil.
func (c *Client) LatestInfluenceTest(ctx context.Context) (*pb.Experiment, error) {
	return c.latestResult(ctx, func(request *pb.StartExperimentRequest) bool { return request.GetInfluence() != nil })
}
