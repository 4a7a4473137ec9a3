package plant

import (
	"fmt"
	"math/rand/v2"

	"github.com/ripplemap/ripplemap/internal/graphfile"
)

// MaxNodes is the largest plant that is simulated.
const MaxNodes = 20_000

// Setup describes a simulated plant.
type Setup struct {
	// Graph is the user's. Without one, a random graph of Nodes and InDegree is drawn.
	Graph           *graphfile.Graph
	Nodes, InDegree int
	Weighting       Weighting
	Noise           Noise
}

// Standard is the plant behind every figure: each edge weighs 0.2.
func Standard(nodes int) Setup {
	return Setup{Nodes: nodes, InDegree: StandardInDegree, Weighting: StandardWeighting, Noise: StandardNoise}
}

// Paper is the paper's plant: 20 nodes, and each edge weighs 0.4.
func Paper() Setup {
	setup := Standard(20)
	setup.InDegree = PaperInDegree
	return setup
}

// Validate names the setting that is wrong.
func (s Setup) Validate() error {
	switch {
	case s.Graph != nil && len(s.Graph.Nodes) > MaxNodes:
		return fmt.Errorf("the graph has %d nodes: at most %d can be simulated", len(s.Graph.Nodes), MaxNodes)
	case s.Graph == nil && (s.Nodes < 2 || s.Nodes > MaxNodes):
		return fmt.Errorf("--nodes is %d: give a number from 2 to %d", s.Nodes, MaxNodes)
	case s.Graph == nil && s.InDegree < 1:
		return fmt.Errorf("--in-degree is %d: give 1 or more", s.InDegree)
	}
	if err := s.Weighting.Validate(); err != nil {
		return err
	}
	return s.Noise.Validate()
}

// Network draws or weighs the graph.
func (s Setup) Network(rng *rand.Rand) *Network {
	graph := s.Graph
	if graph == nil {
		graph = RandomGraph(s.Nodes, s.InDegree, rng)
	}
	return Weigh(graph, s.Weighting)
}

// New builds the plant and warms it up.
func (s Setup) New(rng *rand.Rand) *Linear { return NewLinear(s.Network(rng), s.Noise, WarmUp, rng) }
