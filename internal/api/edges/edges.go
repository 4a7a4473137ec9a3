// Package edges reasons about the protocol's edges and influences by name: pairs, updates of the map, and differences.
package edges

import (
	"cmp"
	"math"
	"slices"
	"time"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Pair names an edge.
type Pair struct {
	From string `json:"from"`
	To   string `json:"to"`
}

// PairOf is an edge's name.
func PairOf(edge *pb.Edge) Pair { return Pair{edge.GetFrom(), edge.GetTo()} }

// Compare orders pairs by from and then to.
func (p Pair) Compare(other Pair) int {
	return cmp.Or(cmp.Compare(p.From, other.From), cmp.Compare(p.To, other.To))
}

// Sort orders edges by from and then to.
func Sort(edges []*pb.Edge) {
	slices.SortFunc(edges, func(a, b *pb.Edge) int { return PairOf(a).Compare(PairOf(b)) })
}

// ByForgetting stands for the experiment in the changes that forgetting a node makes.
const ByForgetting = "forget"

// Update is what an experiment has found.
type Update struct {
	Experiment string
	Time       time.Time
	Present    []*pb.Edge
	Absent     []Absence
	// Withdrawn has the edges of the experiment's earlier updates that it takes back. They go first.
	Withdrawn []Pair
}

// Withdraw takes back an edge, also if this update has just found it.
func (u *Update) Withdraw(pair Pair) {
	u.Present = slices.DeleteFunc(u.Present, func(edge *pb.Edge) bool { return PairOf(edge) == pair })
	u.Withdrawn = append(u.Withdrawn, pair)
}

// Absence says that a pair has no edge as strong as MinWeight with a lag of up to MaxLag.
type Absence struct {
	From, To  string
	MinWeight float64
	MaxLag    int
}

// Refutes reports whether an edge that was found earlier is gone. A test says nothing against a later link than
// it looked for, nor against a weak one that a finer test found.
func (a Absence) Refutes(edge *pb.Edge) bool {
	return int(edge.GetLag()) <= a.MaxLag && math.Abs(edge.GetWeight()) >= a.MinWeight/2
}
