// Package topology keeps the map of which node drives which, with its history.
package topology

import (
	"context"

	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/coordinator/revised"
	"github.com/ripplemap/ripplemap/internal/store"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const edgePrefix, changePrefix = "map/edge/", "map/change/"

var schema = revised.Schema[edges.Pair, *pb.Edge, *pb.Change]{
	Key:     edges.PairOf,
	Compare: func(a, b *pb.Edge) int { return edges.PairOf(a).Compare(edges.PairOf(b)) },
	NewChange: func(s revised.Stamp, edge, previous *pb.Edge) *pb.Change {
		return &pb.Change{Revision: s.Revision, Kind: s.Kind, Time: s.Time, Experiment: s.Experiment, Edge: edge, Previous: previous}
	},
	Rows: func(change *pb.Change) (edge, previous *pb.Edge) { return change.GetEdge(), change.GetPrevious() },
	// A name has no control characters, so a line feed can part two.
	Record: func(edge *pb.Edge) (string, proto.Message) {
		return edgePrefix + edge.GetFrom() + "\n" + edge.GetTo(), edge
	},
	ChangePrefix: changePrefix,
}

// Map is the table of edges, sorted by from and then to.
type Map struct {
	*revised.Table[edges.Pair, *pb.Edge, *pb.Change]
	// displaced has the edges that another experiment's have replaced, in case those are withdrawn. Only an edit touches it.
	displaced map[edges.Pair]*pb.Edge
}

type draft = revised.Draft[edges.Pair, *pb.Edge, *pb.Change]

// Open loads the map from a store. It keeps the given number of changes, which must be at least 1.
func Open(ctx context.Context, s store.Store, retention int) (*Map, error) {
	mapped, err := store.Messages[pb.Edge](ctx, s, edgePrefix)
	if err != nil {
		return nil, err
	}
	edges.FillUnits(mapped...)
	changes, err := store.Messages[pb.Change](ctx, s, changePrefix)
	if err != nil {
		return nil, err
	}
	for _, change := range changes {
		edges.FillUnits(change.GetEdge(), change.GetPrevious())
	}
	table, err := revised.Open(ctx, s, schema, retention, mapped, changes)
	return &Map{table, map[edges.Pair]*pb.Edge{}}, err
}

// Apply makes one revision for each edge that an update adds, renews, withdraws or removes, and stores them with any further operations.
func (m *Map) Apply(ctx context.Context, update edges.Update, also ...store.Op) error {
	return m.Edit(ctx, update.Experiment, update.Time, func(d *draft) {
		for _, pair := range update.Withdrawn {
			m.withdraw(d, pair, update.Experiment)
		}
		for _, edge := range update.Present {
			if old := d.Get(edges.PairOf(edge)); old != nil && old.GetEvidence().GetExperiment() != update.Experiment {
				m.displaced[edges.PairOf(edge)] = old
			}
			d.Put(edge)
		}
		for _, absence := range update.Absent {
			pair := edges.Pair{From: absence.From, To: absence.To}
			if edge := d.Get(pair); edge != nil && absence.Refutes(edge) {
				d.Remove(pair)
				d.Latest().MaxLag = int32(absence.MaxLag)
				delete(m.displaced, pair)
			}
		}
	}, also...)
}

// withdraw leaves alone an edge that another experiment has renewed since.
func (m *Map) withdraw(d *draft, pair edges.Pair, experiment string) {
	if edge := d.Get(pair); edge == nil || edge.GetEvidence().GetExperiment() != experiment {
		return
	}
	if old := m.displaced[pair]; old != nil {
		d.Put(old)
	} else {
		d.Remove(pair)
	}
	d.Latest().Withdrawn = true
	delete(m.displaced, pair)
}

// Changes lists part of the history.
func (m *Map) Changes(request *pb.ListChangesRequest) *pb.ListChangesResponse {
	node := request.GetNode()
	list := m.List(request, func(edge *pb.Edge) bool { return node == "" || node == edge.GetFrom() || node == edge.GetTo() })
	return &pb.ListChangesResponse{Changes: list.Changes, Revision: list.Revision, OldestRevision: list.Oldest, More: list.More}
}

// Watch sends the map and then its changes, until the context ends or send fails.
func (m *Map) Watch(ctx context.Context, request *pb.WatchTopologyRequest, send func(*pb.WatchTopologyResponse) error) error {
	return m.Table.Watch(ctx, request.FromRevision, request.GetMapId(), revised.Subscriber[*pb.Edge, *pb.Change]{
		Snapshot: func(chunk []*pb.Edge, revision int64, first bool) error {
			return send(&pb.WatchTopologyResponse{Event: &pb.WatchTopologyResponse_Snapshot{Snapshot: &pb.Snapshot{Revision: revision, Edges: chunk, ResetMap: first}}})
		},
		Sync: func(sync *pb.Sync) error {
			return send(&pb.WatchTopologyResponse{Event: &pb.WatchTopologyResponse_Sync{Sync: sync}})
		},
		Change: func(change *pb.Change) error {
			return send(&pb.WatchTopologyResponse{Event: &pb.WatchTopologyResponse_Change{Change: change}})
		},
	})
}

// Get gives a page of the map. It fails only for a moment that is not retained.
func (m *Map) Get(request *pb.GetTopologyRequest) (*pb.GetTopologyResponse, error) {
	page, err := m.Page(request, request.GetAt() == nil)
	return &pb.GetTopologyResponse{MapId: m.ID(), Revision: page.Revision, Edges: page.Rows, More: page.More}, err
}
