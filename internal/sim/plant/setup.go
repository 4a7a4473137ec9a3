package plant

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/ripplemap/ripplemap/internal/files/graphfile"
)

// MaxNodes is the largest plant that is simulated.
const MaxNodes = 20_000

const maxRooms = 2000

// Setup describes a simulated plant.
type Setup struct {
	// Floor chooses heated rooms in place of the paper's model. Only Nodes, Noise and FloorTick then apply.
	Floor bool
	// FloorTick is the length of a tick, as a multiple of the one that suits the floor. 0 is 1.
	FloorTick float64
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
	case s.Floor && (s.Graph != nil || s.Nodes > maxRooms || s.Noise.Kind != "gauss"):
		return fmt.Errorf("a floor has its own walls and weather: give it at most %d --nodes, and no --graph or --noise", maxRooms)
	case s.FloorTick != 0 && (!s.Floor || s.FloorTick < 0.05 || s.FloorTick > 20):
		return fmt.Errorf("--floor-tick is %v: give --plant floor, and a number from 0.05 to 20", s.FloorTick)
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

// Amplitude is the usual one for the plant.
func (s Setup) Amplitude() float64 {
	if s.Floor {
		return FloorLimit
	}
	return 10
}

// Network draws or weighs the graph.
func (s Setup) Network(rng *rand.Rand) *Network {
	graph := s.Graph
	if graph == nil {
		graph = RandomGraph(s.Nodes, s.InDegree, rng)
	}
	return Weigh(graph, s.Weighting)
}

// Build makes the plant and warms it up.
func (s Setup) Build(rng *rand.Rand) Plant {
	if s.Floor {
		return NewFloor(s.Nodes, cmp.Or(s.FloorTick, 1), s.Noise, rng)
	}
	return s.New(rng)
}

// New is Build for the paper's model.
func (s Setup) New(rng *rand.Rand) *Linear { return NewLinear(s.Network(rng), s.Noise, WarmUp, rng) }

// Between draws a parameter uniformly.
func Between(rng *rand.Rand, low, high float64) float64 { return low + (high-low)*rng.Float64() }

// Numbered names one of so many nodes of a kind, so that the names sort in order.
func Numbered(kind string, index, count int) string {
	return fmt.Sprintf("%s-%0*d", kind, len(strconv.Itoa(count)), index+1)
}
