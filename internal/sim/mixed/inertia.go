package mixed

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/sim/plant"
)

// agility is the inverse of each node's inertia. Springs that pull both ways alike then store energy, and damping
// can only take it away.
func (p *Plant) agility() []float64 {
	spread := 1.25
	if p.Has(MixedSpeeds) {
		spread = 3
	}
	agility := make([]float64, len(p.Nodes))
	for node := range agility {
		agility[node] = math.Pow(spread, p.between(-1, 1))
	}
	return agility
}

// layOutGrid follows the swing equation. Its weather is a load that all machines share.
func (p *Plant) layOutGrid() {
	angles, agility := p.addAngles(), p.agility()
	for machine, agile := range agility {
		s := &p.states[machine]
		s.own, s.occupants = -p.between(0.15, 0.35)*agile, p.between(0, 0.008)*agile
		if p.Has(Weather) {
			s.exposure = p.between(0.01, 0.03) * agile
		}
		p.actuate(machine, 0.5, p.between(0.6, 1.2)*agile, 0)
	}
	for _, ends := range p.neighbours(len(p.Nodes)) {
		stiffness := p.between(0.04, 0.1)
		p.line(angles, ends[0], ends[1], stiffness*agility[ends[1]])
		p.line(angles, ends[1], ends[0], stiffness*agility[ends[0]])
	}
}

// layOutSwarm has bodies that steer toward their neighbours, and weakly toward their stations. Its weather is wind.
// The last body follows another that takes no notice of it. A link's weight is an acceleration, per tick squared.
func (p *Plant) layOutSwarm() {
	count, agility := len(p.Nodes), p.agility()
	velocities := make([]int, count)
	for body, agile := range agility {
		velocity := p.addHidden()
		velocities[body], p.states[body].jitter = velocity, 0
		p.states[velocity] = state{own: -p.between(0.2, 0.5) * agile, jitter: usualJitter * math.Sqrt(agile)}
		if p.Has(Weather) {
			p.states[velocity].exposure = p.between(0.005, 0.015) * agile
		}
		p.push(velocity, body, 1, 0)
		p.push(body, velocity, -p.between(0.01, 0.03)*agile, 0)
		p.actuate(body, 1, p.between(0.1, 0.3)*agile, 0)
		p.actuators[body].drives = velocity
	}
	steer := func(from, to int, stiffness float64) {
		p.push(from, velocities[to], stiffness*agility[to], 0)
		p.push(to, velocities[to], -stiffness*agility[to], 0)
		p.record(to, plant.Link{From: from, Weight: stiffness * agility[to]})
	}
	for _, pair := range p.neighbours(count - 1) {
		stiffness := p.between(0.03, 0.08)
		steer(pair[0], pair[1], stiffness)
		steer(pair[1], pair[0], stiffness)
	}
	steer(p.rng.IntN(count-1), count-1, p.between(0.03, 0.08))
}
