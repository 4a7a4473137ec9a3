package coordinator

import (
	"bytes"
	"context"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/access/caller"
	"github.com/ripplemap/ripplemap/internal/coordinator/state"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// control implements pb.ControlServiceServer.
type control struct {
	pb.UnimplementedControlServiceServer
	engine                          *engine
	subscribers, followers, backups seats
	encodedEdges, encodedInfluences encodedChanges
}

func newControl(e *engine) *control {
	retained := e.topology.Retention()
	return &control{
		engine: e, encodedEdges: newEncodedChanges(retained), encodedInfluences: newEncodedChanges(retained),
		subscribers: newSeats(MaxSubscribers, "subscribers"), followers: newSeats(maxFollowers, "followers of experiments"), backups: newSeats(1, "backup at a time"),
	}
}

func (c *control) ListNodes(context.Context, *pb.ListNodesRequest) (*pb.ListNodesResponse, error) {
	return c.engine.hub.List(), nil
}

func (c *control) ForgetNode(ctx context.Context, request *pb.ForgetNodeRequest) (*pb.ForgetNodeResponse, error) {
	return &pb.ForgetNodeResponse{}, c.engine.forget(ctx, request.GetNode())
}

func (c *control) admit(request *pb.StartExperimentRequest) error {
	switch {
	case proto.Size(request) > maxRequest:
		return status.Errorf(codes.InvalidArgument, "the request is over %d bytes: choose nodes by label instead of by name, or leave out a large drawing and compare it with the result afterwards", maxRequest)
	case !c.engine.requests.Allow():
		return status.Errorf(codes.ResourceExhausted, "more than %d experiments a second were asked for: slow down", requestsPerSecond)
	}
	return nil
}

func (c *control) StartExperiment(ctx context.Context, request *pb.StartExperimentRequest) (*pb.StartExperimentResponse, error) {
	if err := c.admit(request); err != nil {
		return nil, err
	}
	experiment, err := c.engine.start(request, caller.From(ctx).Name)
	return &pb.StartExperimentResponse{Experiment: experiment}, err
}

func (c *control) PreviewExperiment(_ context.Context, request *pb.PreviewExperimentRequest) (*pb.PreviewExperimentResponse, error) {
	if err := c.admit(request.GetExperiment()); err != nil {
		return nil, err
	}
	return c.engine.preview(request.GetExperiment())
}

func (c *control) FollowExperiment(request *pb.FollowExperimentRequest, stream pb.ControlService_FollowExperimentServer) error {
	return c.followers.with(func() error {
		return c.engine.follow(stream.Context(), request.GetId(), func(latest *pb.Experiment) error {
			if request.GetOmitEdges() {
				omitEdges(latest)
			}
			return stream.Send(&pb.FollowExperimentResponse{Experiment: latest})
		})
	})
}

// omitEdges leaves out of a result what can be read from a table. A result is its follower's own copy.
func omitEdges(e *pb.Experiment) {
	if survey := e.GetSurvey(); survey != nil {
		survey.Edges = nil
	}
	if test := e.GetInfluence(); test != nil {
		test.Influences = nil
		// With long names, the undecided pairs alone can fill a message. They are still counted.
		const envelope = 16
		for proto.Size(e) > maxMessage-envelope && len(test.GetUndecidedPairs()) > 0 {
			test.UndecidedPairs = test.UndecidedPairs[:len(test.UndecidedPairs)/2]
		}
	}
}

func (c *control) GetRecording(ctx context.Context, request *pb.GetRecordingRequest) (*pb.GetRecordingResponse, error) {
	if _, _, err := c.engine.observe(request.GetId()); err != nil {
		return nil, err
	}
	file, err := state.Recording(ctx, c.engine.store, request.GetId())
	if err == nil && file == nil {
		err = status.Errorf(codes.NotFound, "%s has no recording: only the latest %d surveys that have ended keep one, of up to %d readings", request.GetId(), keptRecordings, sweep.MaxRecorded)
	}
	return &pb.GetRecordingResponse{CsvGzip: file}, err
}

func (c *control) ListExperiments(context.Context, *pb.ListExperimentsRequest) (*pb.ListExperimentsResponse, error) {
	return &pb.ListExperimentsResponse{Experiments: c.engine.states()}, nil
}

func (c *control) CancelExperiment(_ context.Context, request *pb.CancelExperimentRequest) (*pb.CancelExperimentResponse, error) {
	return &pb.CancelExperimentResponse{}, c.engine.cancel(request.GetId(), !request.GetImmediately())
}

func (c *control) Stop(ctx context.Context, request *pb.StopRequest) (*pb.StopResponse, error) {
	stopped, err := c.engine.stop("it was stopped by "+caller.From(ctx).Name, request.GetPayBack())
	if err != nil {
		return nil, err
	}
	return &pb.StopResponse{Stopped: stopped}, nil
}

func (c *control) Backup(_ *pb.BackupRequest, stream pb.ControlService_BackupServer) error {
	return c.backups.with(func() error {
		// A slow reader must not hold the store open, as that can block writes.
		var whole bytes.Buffer
		if err := state.Backup(stream.Context(), c.engine.store, &whole); err != nil {
			return err
		}
		const chunkSize = 1 << 20
		for chunk := range slices.Chunk(whole.Bytes(), chunkSize) {
			if err := stream.Send(&pb.BackupResponse{Chunk: chunk}); err != nil {
				return err
			}
		}
		return nil
	})
}
