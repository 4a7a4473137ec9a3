// Package topology keeps the map of which node drives which, with its revisions.
package topology

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// DefaultRetention is how many changes a subscriber may fall behind before it is sent a new snapshot.
const DefaultRetention = 100_000

// Map is safe for concurrent use. The edges and changes that go in or come out must not be modified.
type Map struct {
	retention int

	mu       sync.Mutex
	edges    map[pair]*pb.Edge
	revision int64
	changes  []*pb.Change
	// changed is closed, and replaced, at each update.
	changed chan struct{}
}

type pair struct{ from, to string }

// New returns an empty map at revision 0.
func New(retention int) *Map {
	return &Map{retention: retention, edges: map[pair]*pb.Edge{}, changed: make(chan struct{})}
}

// Update is what an experiment has found.
type Update struct {
	Experiment string
	Time       time.Time
	Present    []*pb.Edge
	Absent     []Absence
}

// Absence says that a pair has no edge as strong as MinWeight.
type Absence struct {
	From, To  string
	MinWeight float64
}

// Apply makes one revision for each edge that an update adds, renews or removes.
func (m *Map) Apply(update Update) {
	m.mu.Lock()
	defer m.mu.Unlock()
	before, at := m.revision, timestamppb.New(update.Time)
	record := func(kind pb.ChangeKind, edge *pb.Edge) {
		m.revision++
		m.changes = append(m.changes, &pb.Change{Revision: m.revision, Kind: kind, Edge: edge, Time: at, Experiment: update.Experiment})
	}
	for _, edge := range update.Present {
		key, kind := pair{edge.GetFrom(), edge.GetTo()}, pb.ChangeKind_CHANGE_KIND_ADDED
		if m.edges[key] != nil {
			kind = pb.ChangeKind_CHANGE_KIND_UPDATED
		}
		m.edges[key] = edge
		record(kind, edge)
	}
	for _, absence := range update.Absent {
		// A coarse test says nothing against a weak edge that a finer one found.
		key := pair{absence.From, absence.To}
		if edge := m.edges[key]; edge != nil && math.Abs(edge.GetWeight()) >= absence.MinWeight/2 {
			delete(m.edges, key)
			record(pb.ChangeKind_CHANGE_KIND_REMOVED, edge)
		}
	}
	if m.revision != before {
		m.changes = m.changes[max(0, len(m.changes)-m.retention):]
		close(m.changed)
		m.changed = make(chan struct{})
	}
}

// Snapshot returns the edges, sorted by from and then to, and their revision.
func (m *Map) Snapshot() ([]*pb.Edge, int64) {
	m.mu.Lock()
	edges, revision := slices.Collect(maps.Values(m.edges)), m.revision
	m.mu.Unlock()
	Sort(edges)
	return edges, revision
}

// Sort orders edges by from and then to.
func Sort(edges []*pb.Edge) {
	slices.SortFunc(edges, func(a, b *pb.Edge) int {
		return cmp.Or(cmp.Compare(a.GetFrom(), b.GetFrom()), cmp.Compare(a.GetTo(), b.GetTo()))
	})
}
