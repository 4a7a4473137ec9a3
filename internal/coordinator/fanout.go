package coordinator

import (
	"sync/atomic"

	"google.golang.org/grpc"

	"github.com/ripplemap/ripplemap/internal/coordinator/revised"
)

// encodedChanges lets subscribers share the encoding of a change. It is safe for concurrent use.
type encodedChanges []atomic.Pointer[encodedChange]

// newEncodedChanges holds no more changes than a table retains. Subscribers take turns by the thousand,
// so a few thousand slots serve all that keep up.
func newEncodedChanges(retained int) encodedChanges { return make(encodedChanges, min(retained, 4096)) }

type encodedChange struct {
	change  revised.Change
	message grpc.PreparedMsg
}

// sharedSender stands in for the Send of a stream of events E.
func sharedSender[E any, C revised.Change](slots encodedChanges, stream grpc.ServerStreamingServer[E], changeOf func(*E) C) func(*E) error {
	// The web page's streams are not gRPC's, and encode in their own way.
	if grpc.ServerTransportStreamFromContext(stream.Context()) == nil {
		return stream.Send
	}
	return func(event *E) error {
		var change revised.Change = changeOf(event)
		if change.GetRevision() == 0 {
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
