package mixed

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
)

// The noise of a node, unless its plant says otherwise.
const usualJitter, usualNoise = 0.02, 0.03

// newPlant has a state for each name, with the node's index, and a sensor on it. Hidden states come after those.
func newPlant(names []string, rng *rand.Rand) *Plant {
	p := &Plant{steps: substeps, rng: rng, truth: plant.Network{Names: names, Parents: make([][]plant.Link, len(names))}}
	for node, name := range names {
		p.Nodes = append(p.Nodes, probe.Node{Name: name, Online: true, Sensor: true})
		p.states = append(p.states, state{jitter: usualJitter})
		p.sensors = append(p.sensors, sensor{shows: node, noise: usualNoise, reported: restingLevel})
		p.actuators = append(p.actuators, actuator{drives: plant.None})
		p.truth.Wiring = append(p.truth.Wiring, plant.Wiring{Sensor: true, Serves: plant.None})
	}
	return p
}

func numbered(kind string, count int) []string {
	names := make([]string, count)
	for at := range names {
		names[at] = plant.Numbered(kind, at, count)
	}
	return names
}

func (p *Plant) addHidden() int {
	p.states = append(p.states, state{})
	return len(p.states) - 1
}

func (p *Plant) inSubsteps(ticks float64) int { return int(math.Round(ticks * float64(p.steps))) }

// push adds a flow between two states.
func (p *Plant) push(from, to int, rate, delay float64) {
	p.states[to].flows = append(p.states[to].flows, flow{from, rate, p.inSubsteps(delay)})
}

// pull makes a state follow another or, at a negative rate, its opposite. What it gains it also loses, so a
// plant of pulls is stable whatever their delays.
func (p *Plant) pull(from, to int, rate, delay float64) {
	p.push(from, to, rate, delay)
	p.states[to].own -= math.Abs(rate)
}

func (p *Plant) record(to int, link plant.Link) {
	p.truth.Parents[to] = append(p.truth.Parents[to], link)
}

// link is a pull between two nodes, and goes into the truth.
func (p *Plant) link(from, to int, rate, delay float64) {
	p.pull(from, to, rate, delay)
	p.record(to, plant.Link{From: from, Weight: rate, Lag: p.inSubsteps(delay) / p.steps})
}

// actuate gives a node an actuator that serves its own sensor.
func (p *Plant) actuate(node int, limit, gain, deadTime float64) {
	p.Nodes[node].Actuator, p.Nodes[node].Limit = probe.State, limit
	if p.HasInputs() {
		p.Nodes[node].Actuator = probe.Input
	}
	p.actuators[node] = actuator{drives: node, delay: p.inSubsteps(deadTime), gain: gain, lowest: math.Inf(-1), highest: math.Inf(1)}
	p.truth.Wiring[node].Serves = node
}

// disconnect leaves an actuator declared, and dead.
func (p *Plant) disconnect(node int) {
	p.actuators[node].drives, p.truth.Wiring[node].Serves = plant.None, plant.None
}

// cross swaps the wires of two actuators.
func (p *Plant) cross(a, b int) {
	p.actuators[a], p.actuators[b] = p.actuators[b], p.actuators[a]
	wiring := p.truth.Wiring
	wiring[a].Serves, wiring[b].Serves = wiring[b].Serves, wiring[a].Serves
}

// addAngles makes each node a machine that shows its frequency, and returns the hidden states of their angles.
func (p *Plant) addAngles() (angles []int) {
	for node := range p.Nodes {
		angles = append(angles, p.addHidden())
		p.push(node, angles[node], 1, 0)
	}
	return angles
}

// line speeds a machine up by how far another's angle is ahead of its own.
func (p *Plant) line(angles []int, from, to int, stiffness float64) {
	p.push(angles[from], to, stiffness, 0)
	p.push(angles[to], to, -stiffness, 0)
	p.record(to, plant.Link{From: from, Weight: stiffness, Summed: true})
}

// start completes the truth, and runs the plant undisturbed for a while.
func (p *Plant) start() *Plant {
	for node := range p.Nodes {
		own := p.states[node].own
		if !p.HasInputs() {
			own++
		}
		p.truth.Self = append(p.truth.Self, own)
	}
	slices.Sort(p.Traits)
	for range plant.WarmUp {
		p.Read()
		p.Step(nil)
	}
	return p
}
