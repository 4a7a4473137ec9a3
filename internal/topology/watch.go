package topology

import (
	"context"
	"slices"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// chunkSize keeps a message under 1 MiB even with the longest names.
const chunkSize = 1000

// Watch sends a snapshot, a sync marker and then every change in order, until the context ends or
// send fails. A subscriber holds only its place in the map's changes, so a slow one costs nothing.
func (m *Map) Watch(ctx context.Context, send func(*pb.WatchTopologyResponse) error) error {
	revision, err := m.sendSnapshot(send)
	for err == nil {
		changes, retained, changed := m.changesAfter(revision)
		if !retained {
			revision, err = m.sendSnapshot(send)
			continue
		}
		for _, change := range changes {
			if err := send(&pb.WatchTopologyResponse{Event: &pb.WatchTopologyResponse_Change{Change: change}}); err != nil {
				return err
			}
			revision = change.GetRevision()
		}
		if len(changes) == 0 {
			select {
			case <-ctx.Done():
				return ctx.Err()
			case <-changed:
			}
		}
	}
	return err
}

func (m *Map) sendSnapshot(send func(*pb.WatchTopologyResponse) error) (int64, error) {
	edges, revision := m.Snapshot()
	for start := 0; start == 0 || start < len(edges); start += chunkSize {
		chunk := &pb.Snapshot{Revision: revision, Edges: edges[start:min(start+chunkSize, len(edges))], ResetMap: start == 0}
		if err := send(&pb.WatchTopologyResponse{Event: &pb.WatchTopologyResponse_Snapshot{Snapshot: chunk}}); err != nil {
			return 0, err
		}
	}
	return revision, send(&pb.WatchTopologyResponse{Event: &pb.WatchTopologyResponse_Sync{Sync: &pb.Sync{Revision: revision}}})
}

func (m *Map) changesAfter(revision int64) (changes []*pb.Change, retained bool, changed <-chan struct{}) {
	m.mu.Lock()
	defer m.mu.Unlock()
	start := len(m.changes) - int(m.revision-revision)
	if start < 0 {
		return nil, false, nil
	}
	return slices.Clone(m.changes[start:min(start+chunkSize, len(m.changes))]), true, m.changed
}
