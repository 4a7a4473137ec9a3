package ripplemap_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/ripplemap/ripplemap"
)

// In a chain each node keeps half of its value, and takes 0.4 of the one before it.
type chain struct {
	x     []float64
	noise *rand.Rand
}

func newChain(nodes int) *chain {
	return &chain{x: make([]float64, nodes), noise: rand.New(rand.NewPCG(1, 2))}
}

func (c *chain) Read() ([]float64, error) { return c.x, nil }

func (c *chain) Apply(offsets []float64) error {
	for i, offset := range offsets {
		c.x[i] += offset
	}
	return nil
}

func (c *chain) Step() error {
	before := 0.0
	for i, x := range c.x {
		c.x[i], before = 0.5*x+0.4*before+0.1*c.noise.NormFloat64(), x
	}
	return nil
}

func ExampleSurvey() {
	nodes := []ripplemap.Node{{Name: "a", MaxAmplitude: 5}, {Name: "b", MaxAmplitude: 5}, {Name: "c", MaxAmplitude: 5}}
	m, err := ripplemap.Survey(context.Background(), newChain(3), nodes, ripplemap.Options{Error: 0.001})
	if err != nil {
		log.Fatal(err)
	}
	for _, edge := range m.Edges {
		fmt.Printf("%s -> %s: %.1f\n", edge.From, edge.To, edge.Weight)
	}
	fmt.Println(m.Absent, "absent,", m.Unknown, "unknown")
	// Output:
	// a -> b: 0.4
	// b -> c: 0.4
	// 4 absent, 0 unknown
}

// Only the source needs an actuator.
func ExampleProbe() {
	nodes := []ripplemap.Node{{Name: "a"}, {Name: "b", MaxAmplitude: 50}, {Name: "c"}, {Name: "d"}}
	reach, err := ripplemap.Probe(context.Background(), newChain(4), nodes, "b", ripplemap.Options{Hops: 2, MinWeight: 0.4, Error: 0.001})
	if err != nil {
		log.Fatal(err)
	}
	for _, node := range reach.Nodes {
		fmt.Println(node.Node, node.Verdict, node.Hop)
	}
	// Output:
	// a absent 0
	// c present 1
	// d present 2
}

// In a house each room is warmed by one heater, by 1 degree for each kW in the end.
type house struct {
	heaterOf              []int
	temperatures, heaters []float64
	noise                 *rand.Rand
}

func newHouse(heaterOf ...int) *house {
	rooms := len(heaterOf)
	return &house{heaterOf: heaterOf, temperatures: make([]float64, rooms), heaters: make([]float64, rooms), noise: rand.New(rand.NewPCG(1, 2))}
}

func (h *house) Read() ([]float64, error) { return h.temperatures, nil }

func (h *house) Apply(offsets []float64) error {
	copy(h.heaters, offsets)
	return nil
}

func (h *house) Step() error {
	for room, heater := range h.heaterOf {
		h.temperatures[room] += 0.25*(h.heaters[heater]-h.temperatures[room]) + 0.03*h.noise.NormFloat64()
	}
	return nil
}

// The heaters of the hall and the lounge are crossed. All three rest at off.
func ExampleInfluence() {
	var nodes []ripplemap.Node
	for _, name := range []string{"hall", "lounge", "office"} {
		nodes = append(nodes, ripplemap.Node{Name: name, Unit: "°C", Actuator: ripplemap.Input, Travel: ripplemap.Up, MaxAmplitude: 2, ActuatorUnit: "kW"})
	}
	result, err := ripplemap.Influence(context.Background(), newHouse(1, 0, 2), nodes, ripplemap.Options{Error: 0.001})
	if err != nil {
		log.Fatal(err)
	}
	for _, response := range result.Influences {
		fmt.Printf("%s -> %s: %.0f °C per kW\n", response.Actuator, response.Sensor, response.Gain)
	}
	for _, finding := range result.Findings {
		fmt.Println(finding.Kind, finding.Nodes) // finding.Summary says it in a sentence
	}
	// Output:
	// hall -> lounge: 1 °C per kW
	// lounge -> hall: 1 °C per kW
	// office -> office: 1 °C per kW
	// swapped [hall lounge]
}

func ExampleInfer() {
	plant, recorded := newChain(3), ripplemap.Log{Names: []string{"a", "b", "c"}}
	for range 2000 {
		recorded.Rows = append(recorded.Rows, append([]float64(nil), plant.x...))
		_ = plant.Step()
	}
	m, err := ripplemap.Infer(context.Background(), recorded, ripplemap.Options{Error: 0.001})
	if err != nil {
		log.Fatal(err)
	}
	for _, edge := range m.Edges {
		fmt.Println(edge.From, "->", edge.To)
	}
	fmt.Println("only association:", m.Grade == ripplemap.Association)
	// Output:
	// a -> b
	// b -> c
	// only association: true
}

func ExampleCriticalExcitation() {
	sigma := ripplemap.DeviationNoise(1, 1, 1)
	pulse := ripplemap.CriticalExcitation(sigma, 0.4, 0.05)
	fmt.Printf("pulse %.2f, error %.3f\n", pulse, ripplemap.Misjudgement(sigma, 0.4, pulse, 1))
	fmt.Printf("four pulses of half the size: %.3f\n", ripplemap.Misjudgement(sigma, 0.4, pulse/2, 4))
	// Output:
	// pulse 16.97, error 0.050
	// four pulses of half the size: 0.050
}
