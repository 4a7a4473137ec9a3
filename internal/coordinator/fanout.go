package coordinator

import (
	"sync/atomic"

	"google.golang.org/grpc"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// encodedChanges lets subscribers share the encoding of a change. It is safe for concurrent use.
type encodedChanges []atomic.Pointer[encodedChange]

// newEncodedChanges holds no more changes than the map retains. Subscribers take turns by the thousand,
// so a few thousand slots serve all that keep up.
func newEncodedChanges(retained int) encodedChanges { return make(encodedChanges, min(retained, 4096)) }

type encodedChange struct {
	change  *pb.Change
	message grpc.PreparedMsg
}

// sender stands in for a stream's Send.
func (slots encodedChanges) sender(stream pb.ControlService_WatchTopologyServer) func(*pb.WatchTopologyResponse) error {
	// The web page's streams are not gRPC's, and encode in their own way.
	if grpc.ServerTransportStreamFromContext(stream.Context()) == nil {
		return stream.Send
	}
	return func(event *pb.WatchTopologyResponse) error {
		change := event.GetChange()
		if change == nil {
			return stream.Send(event)
		}
		slot := &slots[change.GetRevision()%int64(len(slots))]
		encoded := slot.Load()
		if encoded == nil || encoded.change != change {
			encoded = &encodedChange{change: change}
			if err := encoded.message.Encode(stream, event); err != nil {
				return err
			}
			slot.Store(encoded)
		}
		return stream.SendMsg(&encoded.message)
	}
}
