package coordinator

import (
	"context"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ripplemap/ripplemap/internal/coordinator/revised"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// This file has the calls that read the map and the influence table.

func getPage[Q revised.Query, P any](request Q, get func(Q) (*P, error)) (*P, error) {
	if request.GetOffset() < 0 || request.GetLimit() < 0 {
		return nil, status.Error(codes.InvalidArgument, "the offset or the limit is negative")
	}
	page, err := get(request)
	if err != nil {
		return nil, status.Error(codes.OutOfRange, err.Error())
	}
	return page, nil
}

func listChanges[S revised.Span, L any](request S, list func(S) *L) (*L, error) {
	if request.GetLimit() < 0 {
		return nil, status.Error(codes.InvalidArgument, "the limit is negative")
	}
	return list(request), nil
}

func (c *control) GetTopology(_ context.Context, request *pb.GetTopologyRequest) (*pb.GetTopologyResponse, error) {
	return getPage(request, c.engine.topology.Get)
}

func (c *control) GetInfluences(_ context.Context, request *pb.GetInfluencesRequest) (*pb.GetInfluencesResponse, error) {
	return getPage(request, c.engine.influences.Get)
}

func (c *control) ListChanges(_ context.Context, request *pb.ListChangesRequest) (*pb.ListChangesResponse, error) {
	return listChanges(request, c.engine.topology.Changes)
}

func (c *control) ListInfluenceChanges(_ context.Context, request *pb.ListInfluenceChangesRequest) (*pb.ListInfluenceChangesResponse, error) {
	return listChanges(request, c.engine.influences.Changes)
}

func (c *control) WatchTopology(request *pb.WatchTopologyRequest, stream pb.ControlService_WatchTopologyServer) error {
	send := sharedSender(c.encodedEdges, stream, (*pb.WatchTopologyResponse).GetChange)
	return c.subscribers.with(func() error { return c.engine.topology.Watch(stream.Context(), request, send) })
}

func (c *control) WatchInfluences(request *pb.WatchInfluencesRequest, stream pb.ControlService_WatchInfluencesServer) error {
	send := sharedSender(c.encodedInfluences, stream, (*pb.WatchInfluencesResponse).GetChange)
	return c.subscribers.with(func() error { return c.engine.influences.Watch(stream.Context(), request, send) })
}
