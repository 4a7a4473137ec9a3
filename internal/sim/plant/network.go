// Package plant simulates networked plants. It holds the truth, so inference never imports it.
package plant

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/ripplemap/ripplemap/internal/files/graphfile"
)

// Network is a sparse W: row i lists the nodes that drive node i.
type Network struct {
	Names   []string
	Parents [][]Link
	Self    []float64
	// Wiring is nil if every node has a sensor, and an actuator that serves it.
	Wiring []Wiring
}

// None stands for a node that does not exist.
const None = -1

// Wiring is what a node's devices really do.
type Wiring struct {
	Sensor bool
	// Serves is the node whose sensor its actuator moves first, or None if the actuator is dead or absent or has no such sensor.
	Serves int
}

// Link is one entry of a row of W.
type Link struct {
	From int
	// Weight is the lasting one, per tick.
	Weight float64
	// Lag is the whole ticks by which the link is late. At 0 it shows in the very next reading.
	Lag int
	// Gradual marks a link through an unmeasured mass, which has no sharp lag.
	Gradual bool
	// Summed marks a link that acts through the running sum of its source's readings.
	Summed bool
}

// Weighting turns a graph into a stable W.
type Weighting struct {
	// Rule is "laplacian" (gamma over the largest in-degree) or "metropolis" (one over the larger in-degree of the pair).
	Rule  string
	Gamma float64
	// Damping multiplies all of W. Below 1 it makes the plant asymptotically stable.
	Damping float64
}

// StandardWeighting gives each edge 0.8 over the largest in-degree.
var StandardWeighting = Weighting{Rule: "laplacian", Gamma: 0.8, Damping: 1}

// The largest in-degrees of the two reference plants, whose edges then weigh 0.2 and 0.4.
const (
	StandardInDegree = 4
	PaperInDegree    = 2
)

// Validate names the setting that is wrong.
func (w Weighting) Validate() error {
	switch {
	case w.Rule != "laplacian" && w.Rule != "metropolis":
		return fmt.Errorf("--weights is %q: give laplacian or metropolis", w.Rule)
	case !(w.Gamma > 0 && w.Gamma <= 1):
		return fmt.Errorf("--gamma is %v: give a number above 0 and at most 1", w.Gamma)
	case !(w.Damping > 0 && w.Damping <= 1):
		return fmt.Errorf("--damping is %v: give a number above 0 and at most 1, where 1 is no damping", w.Damping)
	}
	return nil
}

// RandomGraph is a directed ring plus random edges. The first node has the largest in-degree, and the
// others' are uniform from 1 to that. It needs at least two nodes.
func RandomGraph(nodes, maxInDegree int, rng *rand.Rand) *graphfile.Graph {
	maxInDegree = min(maxInDegree, nodes-1)
	graph := &graphfile.Graph{}
	for to := range nodes {
		graph.Nodes = append(graph.Nodes, fmt.Sprintf("n%0*d", len(strconv.Itoa(nodes)), to+1))
		degree := maxInDegree
		if to > 0 {
			degree = 1 + rng.IntN(maxInDegree)
		}
		parents := []int{(to + nodes - 1) % nodes}
		for len(parents) < degree {
			if from := rng.IntN(nodes); from != to && !slices.Contains(parents, from) {
				parents = append(parents, from)
			}
		}
		for _, from := range parents {
			graph.Edges = append(graph.Edges, graphfile.Edge{From: from, To: to})
		}
	}
	return graph
}

// Weigh builds W for a graph.
func Weigh(graph *graphfile.Graph, weighting Weighting) *Network {
	nodes := len(graph.Nodes)
	degrees := make([]int, nodes)
	for _, edge := range graph.Edges {
		degrees[edge.To]++
	}
	largest := slices.Max(degrees)
	n := &Network{Names: graph.Nodes, Parents: make([][]Link, nodes), Self: slices.Repeat([]float64{weighting.Damping}, nodes)}
	for _, edge := range graph.Edges {
		weight := weighting.Gamma / float64(largest)
		if weighting.Rule == "metropolis" {
			weight = 1 / float64(max(degrees[edge.To], degrees[edge.From]))
		}
		n.SetWeight(edge.From, edge.To, weight*weighting.Damping)
	}
	return n
}

// Truth is the network itself, for the plants that embed it.
func (n *Network) Truth() *Network { return n }

// Weight is W[to][from].
func (n *Network) Weight(from, to int) float64 {
	if from == to {
		return n.Self[to]
	}
	return n.Link(from, to).Weight
}

// Link is the direct link between two nodes. Its weight is 0 if there is none.
func (n *Network) Link(from, to int) Link {
	for _, link := range n.Parents[to] {
		if link.From == from {
			return link
		}
	}
	return Link{From: from}
}

// Testable reports whether a survey can decide a pair: both nodes have sensors, and some actuator serves the source's.
func (n *Network) Testable(from, to int) bool {
	if n.Wiring == nil {
		return from != to
	}
	return from != to && n.Wiring[to].Sensor && slices.ContainsFunc(n.Wiring, func(w Wiring) bool { return w.Serves == from })
}

// SetWeight adds, changes or, with 0, cuts an edge. The driven node's own weight takes up the
// difference in size, which keeps the plant stable.
func (n *Network) SetWeight(from, to int, weight float64) {
	n.Self[to] += math.Abs(n.Weight(from, to)) - math.Abs(weight)
	n.Parents[to] = slices.DeleteFunc(n.Parents[to], func(link Link) bool { return link.From == from })
	if weight != 0 {
		n.Parents[to] = append(n.Parents[to], Link{From: from, Weight: weight})
	}
}

// Edges lists the true edges.
func (n *Network) Edges() []graphfile.Edge {
	var edges []graphfile.Edge
	for to, parents := range n.Parents {
		for _, link := range parents {
			edges = append(edges, graphfile.Edge{From: link.From, To: to})
		}
	}
	return edges
}

// MinWeight is the size of the weakest edge, or 0 if there is none.
func (n *Network) MinWeight() float64 {
	least := 0.0
	for _, edge := range n.Edges() {
		if weight := math.Abs(n.Weight(edge.From, edge.To)); least == 0 || weight < least {
			least = weight
		}
	}
	return least
}

// Hops gives the length of the shortest path from a node to each other node, or 0 where there is none.
func (n *Network) Hops(source int) []int {
	hops := make([]int, len(n.Names))
	for hop, grew := 1, true; grew; hop++ {
		grew = false
		for to, parents := range n.Parents {
			reached := slices.ContainsFunc(parents, func(link Link) bool {
				return hop == 1 && link.From == source || hop > 1 && hops[link.From] == hop-1
			})
			if reached && to != source && hops[to] == 0 {
				hops[to], grew = hop, true
			}
		}
	}
	return hops
}

// Score compares a map with the truth.
type Score struct {
	Found  int `json:"found"`
	False  int `json:"false"`
	Missed int `json:"missed"`
}

// Exact reports whether the map is the truth.
func (s Score) Exact() bool { return s.False == 0 && s.Missed == 0 }

// Score counts the true, false and missing edges of a map that lists each edge once.
func (n *Network) Score(edges []graphfile.Edge) Score {
	var score Score
	for _, edge := range edges {
		if edge.From >= 0 && edge.To >= 0 && n.Weight(edge.From, edge.To) != 0 {
			score.Found++
		} else {
			score.False++
		}
	}
	score.Missed = len(n.Edges()) - score.Found
	return score
}

// NamedEdge is an edge of a published map.
type NamedEdge interface {
	GetFrom() string
	GetTo() string
}

// ScoreNamed is Score for a published map. An edge of a node that is not in the plant is false.
func ScoreNamed[E NamedEdge](n *Network, edges []E) Score {
	number := make(map[string]int, len(n.Names)) // from 1, so that a stranger's index is -1
	for node, name := range n.Names {
		number[name] = node + 1
	}
	indexed := make([]graphfile.Edge, len(edges))
	for at, edge := range edges {
		indexed[at] = graphfile.Edge{From: number[edge.GetFrom()] - 1, To: number[edge.GetTo()] - 1}
	}
	return n.Score(indexed)
}

// Rewire cuts a random edge, or adds one of the given weight, and returns it. It adds only where the
// driven node can spare that much of its own weight or is in continuous time, and reports false if it finds no such place.
func (n *Network) Rewire(cut bool, weight float64, rng *rand.Rand) (graphfile.Edge, bool) {
	if edges := n.Edges(); cut && len(edges) > 0 {
		edge := edges[rng.IntN(len(edges))]
		n.SetWeight(edge.From, edge.To, 0)
		return edge, true
	}
	for try := 0; !cut && try < 1000; try++ {
		from, to := rng.IntN(len(n.Names)), rng.IntN(len(n.Names))
		if from != to && n.Weight(from, to) == 0 && (n.Self[to] < -1e-9 || n.Self[to] >= weight-1e-9) {
			n.SetWeight(from, to, weight)
			return graphfile.Edge{From: from, To: to}, true
		}
	}
	return graphfile.Edge{}, false
}
