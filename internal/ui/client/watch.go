package client

import (
	"context"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const retryDelay = time.Second

// Watch passes on the map's events until the context ends. Once it has reached the coordinator it
// reconnects by itself, resumes where it left off, and tells lost about each break.
func (c *Client) Watch(ctx context.Context, from *pb.WatchTopologyRequest, event func(*pb.WatchTopologyResponse) error, lost func(error)) error {
	place := proto.CloneOf(from)
	return keepWatching(ctx, lost, func(wait grpc.CallOption) (pb.ControlService_WatchTopologyClient, error) {
		return c.WatchTopology(ctx, proto.CloneOf(place), wait)
	}, func(next *pb.WatchTopologyResponse) error {
		place.FromRevision, place.MapId = advance(place.GetMapId(), next.GetSync(), next.GetChange().GetRevision())
		return event(next)
	})
}

// WatchInfluenceTable is Watch for the influence table.
func (c *Client) WatchInfluenceTable(ctx context.Context, from *pb.WatchInfluencesRequest, event func(*pb.WatchInfluencesResponse) error, lost func(error)) error {
	place := proto.CloneOf(from)
	return keepWatching(ctx, lost, func(wait grpc.CallOption) (pb.ControlService_WatchInfluencesClient, error) {
		return c.WatchInfluences(ctx, proto.CloneOf(place), wait)
	}, func(next *pb.WatchInfluencesResponse) error {
		place.FromRevision, place.MapId = advance(place.GetMapId(), next.GetSync(), next.GetChange().GetRevision())
		return event(next)
	})
}

func keepWatching[E any](ctx context.Context, lost func(error), open func(grpc.CallOption) (grpc.ServerStreamingClient[E], error), event func(*E) error) error {
	for reached, told := false, false; ; {
		stream, err := open(grpc.WaitForReady(reached))
		for err == nil {
			var next *E
			if next, err = stream.Recv(); err == nil {
				reached, told, err = true, false, event(next)
			}
		}
		if ctx.Err() != nil {
			return nil
		}
		if !reached || status.Code(err) != codes.Unavailable {
			return err
		}
		if !told {
			told = true
			lost(err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(retryDelay):
		}
	}
}

// advance gives the revision and the map's id to resume from after an event: a sync, a change with its revision, or else a snapshot.
func advance(mapID string, sync *pb.Sync, changed int64) (*int64, string) {
	switch {
	case sync != nil:
		return new(sync.GetRevision()), sync.GetMapId()
	case changed > 0:
		return &changed, mapID
	}
	return nil, mapID // Half a snapshot is no place to resume from.
}
