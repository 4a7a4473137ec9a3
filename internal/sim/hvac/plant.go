package hvac

import (
	"math"
	"math/rand/v2"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
)

const (
	sensorNoise    = 0.03
	stepsPerDegree = 10
	// settlingTicks pass before the day from which the guard bands are taken.
	settlingTicks = 100
)

// Band is the range of readings that a guard allows.
type Band struct{ Min, Max float64 }

// Plant is a running plant. Its noise does not depend on its offsets, so two from one seed differ only by what those did.
type Plant struct {
	// Nodes, Drawing and Guards are what its owner would declare, and tell nothing of its faults.
	Nodes   []probe.Node
	Drawing []commission.Feed
	Guards  map[int]Band

	network
	setup   Setup
	rng     *rand.Rand
	wiring  []wiring
	planted []Planted

	now *state
	// clock is the time of day, in ticks.
	clock           float64
	surroundings    surroundings
	commands, loads []float64
	answers         *Answers
}

// Build draws a plant from a valid setup, and runs it undisturbed for more than a day.
func (s Setup) Build(rng *rand.Rand) *Plant {
	p := &Plant{setup: s, rng: rng, clock: ticksPerDay * rng.Float64()}
	p.outlets = s.Actuators()
	p.spaces = make([]space, p.outlets)
	p.addRooms()
	p.addAirHandlers()
	p.addHall()
	p.plantFaults()
	p.now, p.surroundings = p.atRest(), newSurroundings(len(p.spaces), len(p.Nodes))
	p.commands, p.loads = make([]float64, p.outlets), make([]float64, len(p.spaces))
	p.warmUp()
	p.answers = newAnswers(p)
	return p
}

func (p *Plant) warmUp() {
	for range settlingTicks {
		p.Step(nil)
	}
	if p.setup.Guard > 0 {
		p.Guards = map[int]Band{}
	}
	for range ticksPerDay {
		p.Step(nil)
		for node, w := range p.wiring {
			if w.shows == none || p.Guards == nil {
				continue
			}
			band, seen := p.Guards[node]
			if !seen {
				band = Band{math.Inf(1), math.Inf(-1)}
			}
			level := p.level(node)
			p.Guards[node] = Band{min(band.Min, level-p.setup.Guard), max(band.Max, level+p.setup.Guard)}
		}
	}
}

// HasInputs implements plant.Plant.
func (p *Plant) HasInputs() bool { return true }

// Answers is for scoring alone.
func (p *Plant) Answers() *Answers { return p.answers }

// level is what a node's thermometer would show without noise or steps.
func (p *Plant) level(node int) float64 {
	w := p.wiring[node]
	if w.stuck {
		return p.spaces[w.shows].nominal
	}
	return p.spaces[w.shows].nominal + p.now.sensed[w.shows] + p.surroundings.sensors[node].bias
}

// Read implements plant.Plant.
func (p *Plant) Read() []float64 {
	const missingShare = 0.05
	readings := make([]float64, len(p.Nodes))
	for node, w := range p.wiring {
		lost := p.setup.has(Missing) && p.rng.Float64() < missingShare
		if w.shows == none || lost || p.surroundings.silences(node) {
			readings[node] = math.NaN()
			continue
		}
		level := p.level(node)
		if !w.stuck {
			level += sensorNoise * p.noise()
		}
		readings[node] = math.Round(level*stepsPerDegree) / stepsPerDegree
	}
	return readings
}

// Step implements plant.Plant. The offsets hold for the whole tick.
func (p *Plant) Step(offsets []float64) {
	clear(p.commands)
	for node, offset := range offsets {
		if w := p.wiring[node]; w.drives != none {
			p.commands[w.drives] = w.sign * offset
		}
	}
	p.clock++
	p.dailyLoads(p.clock, p.loads)
	p.addRandomLoads()
	p.ageSensors()
	p.advance(p.now, p.commands, p.loads)
}
