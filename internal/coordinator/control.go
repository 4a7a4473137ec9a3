package coordinator

import (
	"context"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// control implements pb.ControlServiceServer.
type control struct {
	pb.UnimplementedControlServiceServer
	engine *engine
}

func (c *control) ListNodes(context.Context, *pb.ListNodesRequest) (*pb.ListNodesResponse, error) {
	return c.engine.hub.List(), nil
}

func (c *control) StartExperiment(_ context.Context, request *pb.StartExperimentRequest) (*pb.StartExperimentResponse, error) {
	experiment, err := c.engine.start(request)
	return &pb.StartExperimentResponse{Experiment: experiment}, err
}

func (c *control) PreviewExperiment(_ context.Context, request *pb.PreviewExperimentRequest) (*pb.PreviewExperimentResponse, error) {
	return c.engine.preview(request.GetExperiment())
}

func (c *control) FollowExperiment(request *pb.FollowExperimentRequest, stream pb.ControlService_FollowExperimentServer) error {
	return c.engine.follow(stream.Context(), request.GetId(), func(state *pb.Experiment) error {
		return stream.Send(&pb.FollowExperimentResponse{Experiment: state})
	})
}

func (c *control) ListExperiments(context.Context, *pb.ListExperimentsRequest) (*pb.ListExperimentsResponse, error) {
	list := &pb.ListExperimentsResponse{}
	for _, e := range c.engine.states() {
		list.Experiments = append(list.Experiments, &pb.Experiment{
			Id: e.GetId(), Kind: e.GetKind(), State: e.GetState(), Request: e.GetRequest(), Progress: e.GetProgress(),
			Reason: e.GetReason(), CreatedAt: e.GetCreatedAt(), EndedAt: e.GetEndedAt(),
		})
	}
	return list, nil
}

func (c *control) CancelExperiment(_ context.Context, request *pb.CancelExperimentRequest) (*pb.CancelExperimentResponse, error) {
	return &pb.CancelExperimentResponse{}, c.engine.cancel(request.GetId(), !request.GetImmediately())
}

func (c *control) Stop(_ context.Context, request *pb.StopRequest) (*pb.StopResponse, error) {
	return &pb.StopResponse{Stopped: c.engine.stop("it was stopped", request.GetPayBack())}, nil
}

func (c *control) GetTopology(context.Context, *pb.GetTopologyRequest) (*pb.GetTopologyResponse, error) {
	edges, revision := c.engine.topology.Snapshot()
	return &pb.GetTopologyResponse{Revision: revision, Edges: edges}, nil
}

func (c *control) WatchTopology(_ *pb.WatchTopologyRequest, stream pb.ControlService_WatchTopologyServer) error {
	return c.engine.topology.Watch(stream.Context(), stream.Send)
}
