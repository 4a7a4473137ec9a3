package mixed

import (
	"math/rand/v2"
	"slices"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
)

// Trait is something that a plant of the family may have.
type Trait string

// Every plant is of one of these kinds.
const (
	Rooms Trait = "rooms"
	// Grid is machines whose frequency is read, and Swarm bodies that take accelerations and report positions.
	Grid  Trait = "grid"
	Swarm Trait = "swarm"
)

// The traits of rooms alone.
const (
	HiddenMass   Trait = "hidden-mass"
	StoringWalls Trait = "storing-walls"
	PI           Trait = "pi"
	OnOff        Trait = "on-off"
	Ducts        Trait = "ducts"
	NegativeDuct Trait = "negative-duct"
)

// The traits of any kind of plant.
const (
	MixedSpeeds  Trait = "mixed-speeds"
	Weather      Trait = "weather"
	SensorLag    Trait = "sensor-lag"
	NoisySensors Trait = "noisy-sensors"
	Quantised    Trait = "quantised"
	SlowPolling  Trait = "slow-polling"
	OnChange     Trait = "on-change"
	DeadTime     Trait = "dead-time"
	Saturation   Trait = "saturation"
	NoActuator   Trait = "no-actuator"
	DeadActuator Trait = "dead-actuator"
	Crossed      Trait = "crossed"
)

// The chances that a plant has a trait.
const usually, often, sometimes, rarely = 0.6, 0.3, 0.2, 0.1

// draw lays out a plant of the family. One in ten has 13 to 20 nodes, and the others 5 to 12.
func draw(rng *rand.Rand) *Plant {
	const inertiaShare = 0.15
	count := 5 + rng.IntN(8)
	if rng.Float64() < rarely {
		count += 8
	}
	kind, name, layOut := Rooms, "room", (*Plant).layOutRooms
	switch chance := rng.Float64(); {
	case chance < inertiaShare:
		kind, name, layOut = Grid, "machine", (*Plant).layOutGrid
	case chance < 2*inertiaShare:
		kind, name, layOut = Swarm, "body", (*Plant).layOutSwarm
	}
	p := newPlant(numbered(name, count), rng)
	p.Traits, p.clock = []Trait{kind}, p.between(0, ticksPerDay)
	p.mayHave(MixedSpeeds, often)
	p.mayHave(Weather, usually)
	p.mayHave(Saturation, sometimes)
	layOut(p)
	p.drawSensors()
	p.drawActuators()
	return p
}

// Has reports whether the plant has a trait. It is for scoring alone.
func (p *Plant) Has(trait Trait) bool { return slices.Contains(p.Traits, trait) }

func (p *Plant) mayHave(trait Trait, chance float64) bool {
	if p.rng.Float64() < chance {
		p.Traits = append(p.Traits, trait)
	}
	return p.Has(trait)
}

func (p *Plant) between(low, high float64) float64 { return plant.Between(p.rng, low, high) }

// some picks from a third to all of so many things.
func (p *Plant) some(count int) []int {
	least := (count + 2) / 3
	return p.rng.Perm(count)[:least+p.rng.IntN(count-least+1)]
}

// affected picks the nodes that have a trait, which are none unless the plant turns out to have it.
func (p *Plant) affected(trait Trait, chance float64) []int {
	if !p.mayHave(trait, chance) {
		return nil
	}
	return p.some(len(p.Nodes))
}

// neighbours joins the first so many nodes by a random tree and a few loops. None gets more than four neighbours.
func (p *Plant) neighbours(count int) (pairs [][2]int) {
	const most = 4
	degrees := make([]int, count)
	join := func(a, b int) bool {
		pair := [2]int{min(a, b), max(a, b)}
		if a == b || max(degrees[a], degrees[b]) == most || slices.Contains(pairs, pair) {
			return false
		}
		pairs = append(pairs, pair)
		degrees[a]++
		degrees[b]++
		return true
	}
	for node := 1; node < count; {
		if join(node, p.rng.IntN(node)) {
			node++
		}
	}
	for range count / 2 {
		join(p.rng.IntN(count), p.rng.IntN(count))
	}
	return pairs
}

func (p *Plant) drawSensors() {
	noise, resolution := p.between(0.01, 0.04), 0.0
	if p.mayHave(NoisySensors, rarely) {
		noise = p.between(0.05, 0.1)
	}
	if p.mayHave(Quantised, usually) {
		resolution = 0.1
	}
	for node := range p.sensors {
		p.sensors[node].noise, p.sensors[node].resolution = noise*p.between(0.8, 1.25), resolution
	}
	for _, node := range p.affected(SensorLag, usually) {
		p.sensors[node].lag = p.between(0.5, 2)
	}
	for _, node := range p.affected(SlowPolling, sometimes) {
		s := &p.sensors[node]
		s.pollTicks = 2 + p.rng.IntN(4)
		s.pollPhase = p.rng.IntN(s.pollTicks)
	}
	for _, node := range p.affected(OnChange, sometimes) {
		p.sensors[node].deadBand = p.between(0.1, 0.3)
	}
}

func (p *Plant) drawActuators() {
	for _, node := range p.affected(DeadTime, usually) {
		p.actuators[node].delay = p.inSubsteps(p.between(0.3, 2.5))
	}
	if p.Has(Saturation) {
		for _, node := range p.some(len(p.Nodes)) {
			a, limit := &p.actuators[node], p.Nodes[node].Limit
			a.lowest, a.highest = -limit*p.between(0.3, 1), limit*p.between(0.3, 1)
		}
	}
	faulty := p.rng.Perm(len(p.Nodes))
	if p.mayHave(NoActuator, rarely) {
		p.disconnect(faulty[0])
		p.Nodes[faulty[0]].Actuator, p.Nodes[faulty[0]].Limit = probe.NoActuator, 0
	}
	if p.mayHave(DeadActuator, rarely) {
		p.disconnect(faulty[1])
	}
	if p.mayHave(Crossed, rarely) {
		p.cross(faulty[2], faulty[3])
	}
}
