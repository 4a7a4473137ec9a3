package mixed

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/sim/plant"
)

// lightest bounds what furniture and ducts add to a fast room, which would else settle in a fraction of a tick.
const lightest = 4

// layOutRooms has the figures of plant.Floor, each multiplied by its room's lightness: the inverse of its heat capacity.
func (p *Plant) layOutRooms() {
	count := len(p.Nodes)
	walls := p.neighbours(count)
	conductances, outside, losses := make([]float64, len(walls)), make([]float64, count), make([]float64, count)
	for room := range count {
		outside[room] = p.between(0.01, 0.04)
		losses[room] = outside[room]
	}
	for at, wall := range walls {
		conductances[at] = p.between(0.03, 0.06)
		losses[wall[0]] += conductances[at]
		losses[wall[1]] += conductances[at]
	}
	lightness := p.lightness(losses)
	for room, light := range lightness {
		s := &p.states[room]
		s.own, s.jitter, s.occupants = -outside[room]*light, usualJitter*math.Sqrt(light), p.between(0, 0.008)*light
		if p.Has(Weather) {
			s.exposure, p.dailySwing = -s.own, 5
		}
		p.actuate(room, plant.FloorLimit, p.between(0.1, 0.3)*light, 0)
	}
	p.addWalls(walls, conductances, lightness)
	p.addDucts(lightness)
	for _, room := range p.affected(HiddenMass, often) {
		furniture := p.addHidden()
		p.pull(furniture, room, p.between(0.03, 0.1)*min(lightness[room], lightest), 0)
		p.pull(room, furniture, 1/p.between(10, 60), 0)
	}
	p.addThermostats(outside, lightness)
}

// lightness gives mixed speeds one room that settles in about a tick, one that takes 25 to 40, and the others between.
func (p *Plant) lightness(losses []float64) []float64 {
	lightness := make([]float64, len(losses))
	for rank, room := range p.rng.Perm(len(losses)) {
		switch {
		case !p.Has(MixedSpeeds):
			lightness[room] = p.between(0.8, 1.25)
		case rank == 0:
			lightness[room] = 1 / (losses[room] * p.between(1, 2))
		case rank == 1:
			lightness[room] = 1 / (losses[room] * p.between(25, 40))
		default:
			lightness[room] = 1 / (losses[room] * math.Exp(p.between(math.Log(2), math.Log(25))))
		}
	}
	return lightness
}

func (p *Plant) addWalls(walls [][2]int, conductances, lightness []float64) {
	stores := make([]bool, len(walls))
	if p.mayHave(StoringWalls, often) {
		for _, at := range p.some(len(walls)) {
			stores[at] = true
		}
	}
	for at, wall := range walls {
		a, b, conductance := wall[0], wall[1], conductances[at]
		if !stores[at] {
			p.link(a, b, conductance*lightness[b], 0)
			p.link(b, a, conductance*lightness[a], 0)
			continue
		}
		// The core settles halfway between its rooms, and each half of the wall conducts twice as well as the whole.
		core, timeConstant := p.addHidden(), p.between(2, 12)
		for side, room := range wall {
			p.pull(room, core, 1/(2*timeConstant), 0)
			p.pull(core, room, 2*conductance*lightness[room], 0)
			p.record(room, plant.Link{From: wall[1-side], Weight: conductance * lightness[room], Gradual: true})
		}
	}
}

// addDucts joins rooms that share no wall. A negative duct stands for a unit that cools one room when another is warm.
func (p *Plant) addDucts(lightness []float64) {
	if !p.mayHave(Ducts, 2*sometimes) {
		return
	}
	count, sign := len(p.Nodes), 1.0
	if p.mayHave(NegativeDuct, often) {
		sign = -1
	}
	for left := 1 + p.rng.IntN(count/3+1); left > 0; {
		from, to := p.rng.IntN(count), p.rng.IntN(count)
		if from != to && p.truth.Weight(from, to) == 0 {
			p.link(from, to, sign*p.between(0.04, 0.1)*min(lightness[to], lightest), p.between(2, 12))
			left, sign = left-1, 1
		}
	}
}

func (p *Plant) addThermostats(outside, lightness []float64) {
	for _, kind := range []Trait{PI, OnOff} {
		for _, room := range p.affected(kind, sometimes) {
			t := &thermostat{Thermostat: plant.NewThermostat(outside[room], kind == OnOff, p.rng), thermometer: element{lag: p.between(0.5, 2)}}
			t.Gain, t.Capacity = t.Gain*lightness[room], t.Capacity*lightness[room]
			if p.Has(Saturation) {
				t.Capacity *= p.between(0.3, 0.6)
			}
			p.states[room].thermostat = t
		}
	}
}
