package export

import (
	"fmt"
	"slices"
	"strings"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Map is the direct edges between nodes.
type Map struct {
	// Nodes is sorted, and has both ends of every edge.
	Nodes []string
	Edges []*pb.Edge
}

// NewMap takes the edges, and any further nodes to show even if they have none.
func NewMap(edges []*pb.Edge, nodes ...string) Map {
	nodes = slices.Clone(nodes)
	for _, edge := range edges {
		nodes = append(nodes, edge.GetFrom(), edge.GetTo())
	}
	slices.Sort(nodes)
	return Map{slices.Compact(nodes), edges}
}

func (m Map) index(name string) int { return indexOf(m.Nodes, name) }

// remark is empty for a plain edge that acts at once.
func remark(edge *pb.Edge) string {
	var words []string
	if edge.GetSummed() {
		words = append(words, "summed")
	}
	if edge.GetLag() > 0 {
		words = append(words, fmt.Sprint("at lag ", edge.GetLag()))
	}
	return strings.Join(words, " ")
}

func (m Map) graph() graph {
	g := graph{
		nodes: m.Nodes, ends: [2]string{"from", "to"},
		class: "Edge", feedsMeans: "moving the subject was proven to move the object directly, through no other node",
		columns: []column{
			{"weight", numberKind}, {"weight_low", numberKind}, {"weight_high", numberKind}, {"observed_at", textKind}, {"lag", wholeKind}, {"summed", truthKind},
		},
	}
	for _, edge := range m.Edges {
		lag, summed := fmt.Sprint(edge.GetLag()), fmt.Sprint(edge.GetSummed())
		g.arrows = append(g.arrows, arrow{
			from: edge.GetFrom(), to: edge.GetTo(), weight: edge.GetWeight(), remark: remark(edge), attributes: ", lag=" + lag + ", summed=" + summed, isFeed: true,
			values: []string{exact(edge.GetWeight()), exact(edge.GetWeightLow()), exact(edge.GetWeightHigh()), observed(edge.GetObservedAt()), lag, summed},
		})
	}
	return g
}
