package topology

import (
	"context"
	"slices"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// chunkSize keeps a message under 1 MiB even with the longest names.
const chunkSize = 1000

// Watch sends a snapshot, a sync marker and then every change in order, until the context ends or
// send fails. One that can resume skips the snapshot. A subscriber holds only its place in the map's
// changes, so a slow one costs nothing.
func (m *Map) Watch(ctx context.Context, request *pb.WatchTopologyRequest, send func(*pb.WatchTopologyResponse) error) (err error) {
	revision, sameMap := request.GetFromRevision(), request.GetMapId() == "" || request.GetMapId() == m.id
	if _, retained, _ := m.changesAfter(revision); request.FromRevision != nil && sameMap && retained {
		err = m.sendSync(revision, send)
	} else {
		revision, err = m.sendSnapshot(send)
	}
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
	return revision, m.sendSync(revision, send)
}

func (m *Map) sendSync(revision int64, send func(*pb.WatchTopologyResponse) error) error {
	return send(&pb.WatchTopologyResponse{Event: &pb.WatchTopologyResponse_Sync{Sync: &pb.Sync{Revision: revision, MapId: m.id}}})
}

func (m *Map) changesAfter(revision int64) (changes []*pb.Change, retained bool, changed <-chan struct{}) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if revision < m.oldest() || revision > m.revision {
		return nil, false, nil
	}
	start := int(revision - m.oldest())
	return slices.Clone(m.changes[start:min(start+chunkSize, len(m.changes))]), true, m.changed
}
