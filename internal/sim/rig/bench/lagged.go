package bench

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
)

// Lagged is the paper's plant with late links: x_i(t+1) gets w·(x_j + u_j)(t − lag).
type Lagged struct {
	*plant.Network
	// SensorNoise has each node's standard deviation.
	SensorNoise []float64

	missing float64
	rng     *rand.Rand
	// shocks has no weights and perfect sensors, so that it reads as the process noise alone.
	shocks *plant.Linear
	state  []float64
	// past has the excited states, latest last.
	past [][]float64
}

// WithLags is New with a lag for each link, drawn evenly from 0 to the latest.
func WithLags(run int, setup plant.Setup, limit float64, latest int) (Bench, *Lagged) {
	rng := seeded(run)
	network := setup.Network(rng)
	for _, links := range network.Parents {
		for at := range links {
			links[at].Lag = rng.IntN(latest + 1)
		}
	}
	nodes := len(network.Names)
	unlinked := &plant.Network{Names: network.Names, Parents: make([][]plant.Link, nodes), Self: make([]float64, nodes)}
	p := &Lagged{
		Network: network, SensorNoise: slices.Repeat([]float64{setup.Noise.Sensor}, nodes), missing: setup.Noise.Missing, rng: rng,
		shocks: plant.NewLinear(unlinked, plant.Noise{Kind: setup.Noise.Kind, Process: setup.Noise.Process}, 0, rng), state: make([]float64, nodes),
	}
	for range plant.WarmUp {
		p.Step(make([]float64, nodes))
	}
	return Bench{rig.New(p, limit, rng), &plant.Linear{Network: network}, rng}, p
}

// SetLink is SetWeight with a lag.
func (p *Lagged) SetLink(from, to int, weight float64, lag int) {
	p.SetWeight(from, to, weight)
	if weight != 0 {
		p.Parents[to][len(p.Parents[to])-1].Lag = lag
	}
}

// HasInputs implements plant.Plant.
func (p *Lagged) HasInputs() bool { return false }

// Read implements plant.Plant.
func (p *Lagged) Read() []float64 {
	readings := slices.Clone(p.state)
	for node, noise := range p.SensorNoise {
		readings[node] += noise * p.rng.NormFloat64()
		if p.rng.Float64() < p.missing {
			readings[node] = math.NaN()
		}
	}
	return readings
}

// Step implements plant.Plant.
func (p *Lagged) Step(offsets []float64) {
	floats.Add(p.state, offsets)
	p.past = append(p.past[max(0, len(p.past)-decision.HighestMaxLag):], p.state)
	p.shocks.Step(nil)
	next := p.shocks.Read()
	for node, links := range p.Parents {
		next[node] += p.Self[node] * p.state[node]
		for _, link := range links {
			next[node] += link.Weight * p.past[max(0, len(p.past)-1-link.Lag)][link.From]
		}
	}
	p.state = next
}
