package hvac

import (
	"math"
	"slices"
)

// Planted is a finding that a test should make. Its nodes are in the finding's order, which for a swap is either.
type Planted struct {
	Kind  Fault
	Nodes []int
}

// Is reports whether a finding names this fault.
func (p Planted) Is(kind Fault, nodes []int) bool {
	return p.Kind == kind && (slices.Equal(p.Nodes, nodes) || kind == Swapped && slices.Equal([]int{p.Nodes[1], p.Nodes[0]}, nodes))
}

// Answers is the truth about a plant, by the indices of its nodes. It is not safe for concurrent use.
type Answers struct {
	Findings []Planted
	// Servers gives the actuator that is built to serve a sensor: a room's heater, a zone's handler, or the unit
	// that gives a rack twice the air of any other. It follows the wiring, and leaves out what is dead or stuck.
	Servers map[int]int

	plant *Plant
	start *state
	clock float64
	// paths has the spaces that each actuator reaches, and steps its step responses by tick and node, once asked for.
	paths map[int][]bool
	steps map[int][][]float64
}

func newAnswers(p *Plant) *Answers {
	a := &Answers{
		Findings: p.planted, Servers: map[int]int{},
		plant: p, start: p.now.clone(), clock: p.clock, paths: map[int][]bool{}, steps: map[int][][]float64{},
	}
	for sensor := range p.Nodes {
		if actuator, served := p.server(sensor); served {
			a.Servers[sensor] = actuator
		}
	}
	return a
}

// IsPlanted reports whether a finding is true.
func (a *Answers) IsPlanted(kind Fault, nodes []int) bool {
	return slices.ContainsFunc(a.Findings, func(p Planted) bool { return p.Is(kind, nodes) })
}

// HasPath reports whether an actuator moves a reading at all, however little or late.
func (a *Answers) HasPath(actuator, sensor int) bool {
	outlet, to := a.plant.wiring[actuator].drives, a.plant.wiring[sensor]
	if outlet == none || to.shows == none || to.stuck {
		return false
	}
	if a.paths[actuator] == nil {
		a.paths[actuator] = a.plant.reached(outlet)
	}
	return a.paths[actuator][to.shows]
}

// Feeds reports whether an actuator moves a reading through a heater, a duct or a share of the air, and no wall.
func (a *Answers) Feeds(actuator, sensor int) bool {
	from, to := a.plant.wiring[actuator], a.plant.wiring[sensor]
	return a.HasPath(actuator, sensor) &&
		(to.source == from.drives || slices.ContainsFunc(a.plant.spaces[to.shows].feeds, func(c coupling) bool { return c.from == from.drives }))
}

// CountFeeds counts the pairs of which Feeds holds.
func (a *Answers) CountFeeds() (feeds int) {
	for actuator, from := range a.plant.wiring {
		for sensor := 0; from.drives != none && sensor < len(a.plant.wiring); sensor++ {
			if a.Feeds(actuator, sensor) {
				feeds++
			}
		}
	}
	return feeds
}

// Step is a pair's step response for each unit of the actuator, from one tick after the step up to the horizon.
func (a *Answers) Step(actuator, sensor, horizon int) []float64 {
	step := make([]float64, horizon)
	if !a.HasPath(actuator, sensor) {
		return step
	}
	if len(a.steps[actuator]) < horizon {
		a.steps[actuator] = a.twinRuns(actuator, horizon)
	}
	for tick := range step {
		step[tick] = a.steps[actuator][tick][sensor]
	}
	return step
}

// Gain is the peak of the step response within the horizon, with its sign.
func (a *Answers) Gain(actuator, sensor, horizon int) (peak float64) {
	for _, value := range a.Step(actuator, sensor, horizon) {
		if math.Abs(value) > math.Abs(peak) {
			peak = value
		}
	}
	return peak
}

// twinRuns holds an actuator at each end of its range in two copies of the plant without noise, and takes their
// difference. A thermostat saturates or switches, so under one it is the mean over starts spread through a day.
func (a *Answers) twinRuns(actuator, horizon int) [][]float64 {
	p, starts := a.plant, 1
	switch a.plant.setup.Thermostats {
	case PI:
		starts = 4
	case OnOff:
		starts = 32
	default:
	}
	w, node := p.wiring[actuator], p.Nodes[actuator]
	low, high := -node.Limit, node.Limit+node.Reach
	commands, loads := make([]float64, p.outlets), make([]float64, len(p.spaces))
	advance := func(s *state, offset float64) {
		commands[w.drives] = w.sign * offset
		p.dailyLoads(a.clock+float64(s.substep-a.start.substep)/substeps, loads)
		p.advance(s, commands, loads)
	}
	steps, resting := make([][]float64, horizon), a.start.clone()
	for tick := range steps {
		steps[tick] = make([]float64, len(p.Nodes))
	}
	for start := range starts {
		for tick := 0; start > 0 && tick < ticksPerDay/starts; tick++ {
			advance(resting, 0)
		}
		lower, upper := resting.clone(), resting.clone()
		for _, step := range steps {
			advance(lower, low)
			advance(upper, high)
			for sensor, to := range p.wiring {
				if to.shows != none {
					step[sensor] += (upper.sensed[to.shows] - lower.sensed[to.shows]) / (high - low) / float64(starts)
				}
			}
		}
	}
	return steps
}
