package mixed

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/sim/plant"
)

// Family is the name under which Named draws a plant at random.
const Family = "mixed"

// usualExposure lets the weather move a room by 0.004° of news a tick.
const usualExposure = 0.02

var layouts = map[string]func(*rand.Rand) *Plant{
	Family:            draw,
	"air-handlers":    func(rng *rand.Rand) *Plant { return airHandlers(2, 4, rng) },
	"air-handlers-18": func(rng *rand.Rand) *Plant { return airHandlers(3, 18, rng) },
	"cooling-units":   coolingUnits,
	"fast-and-slow":   fastAndSlow,
	"late-links":      lateLinks,
	"long-duct":       longDuct,
	"swapped":         swapped,
	"swarm":           swarm,
	"swing":           swing,
}

// Names lists the plants that Named builds. In all but Family and the swarm, only the noise depends on the seed.
func Names() []string { return slices.Sorted(maps.Keys(layouts)) }

// Named builds and warms up the plant of one of Names.
func Named(name string, rng *rand.Rand) *Plant { return layouts[name](rng).start() }

func lettered(letters string, rng *rand.Rand) *Plant {
	return newPlant(strings.Split(letters, ""), rng)
}

// swarm is six bodies with sound sensors and actuators.
func swarm(rng *rand.Rand) *Plant {
	p := newPlant(numbered("body", 6), rng)
	p.Traits = []Trait{Swarm}
	p.layOutSwarm()
	return p
}

// corridor is five heated rooms in a row.
func corridor(rng *rand.Rand) *Plant {
	p := lettered("abcde", rng)
	for room := range p.Nodes {
		p.states[room].own, p.states[room].exposure = -0.04, usualExposure
		p.actuate(room, 2, 0.2, 0.5)
		if room > 0 {
			p.link(room-1, room, 0.06, 0)
			p.link(room, room-1, 0.06, 0)
		}
	}
	return p
}

// swapped has the heaters of a and d crossed, and c's dead.
func swapped(rng *rand.Rand) *Plant {
	p := corridor(rng)
	p.cross(0, 3)
	p.disconnect(2)
	return p
}

// longDuct carries air from the first room to the last in nine ticks.
func longDuct(rng *rand.Rand) *Plant {
	p := corridor(rng)
	p.link(0, 4, 0.07, 9)
	return p
}

// airHandlers are fast sources with a delay: they take turns to feed zones, which have no actuators.
func airHandlers(handlers, zones int, rng *rand.Rand) *Plant {
	p := newPlant(slices.Concat(numbered("ahu", handlers), numbered("zone", zones)), rng)
	for handler := range handlers {
		p.states[handler].own = -0.7
		p.actuate(handler, 2, 0.7, 0)
	}
	flows := []float64{0.05, 0.1, 0.1, 0.05}
	for zone := range zones {
		node := handlers + zone
		p.states[node].own, p.states[node].exposure = -0.12, usualExposure
		p.link(zone%handlers, node, flows[zone%len(flows)], 1.5)
	}
	return p
}

// coolingUnits have no sensors, so they are for an influence test. Nothing cools the last rack.
func coolingUnits(rng *rand.Rand) *Plant {
	const rackTicks = 3.0
	shares := [][]float64{{0.8, 0.5, 0, 0}, {0, 0.3, 0.7, 0}}
	units, racks := len(shares), len(shares[0])
	p := newPlant(slices.Concat(numbered("unit", units), numbered("rack", racks)), rng)
	for unit := range units {
		// Its supply air follows the offset within a substep, which is part of the 2.5 ticks to a rack.
		p.states[unit] = state{own: -substeps}
		p.actuate(unit, 1.5, substeps, 0)
		p.Nodes[unit].Sensor, p.sensors[unit].shows, p.truth.Wiring[unit] = false, plant.None, plant.Wiring{Serves: plant.None}
		for rack, share := range shares[unit] {
			if share > 0 {
				p.link(unit, units+rack, share/rackTicks, 2.4)
			}
		}
	}
	for rack := range racks {
		s := &p.states[units+rack]
		s.own, s.exposure, s.jitter = -1/rackTicks, usualExposure, 0.1
	}
	return p
}

// lateLinks is a discrete ring with state actuators.
func lateLinks(rng *rand.Rand) *Plant {
	p := lettered("abcd", rng)
	p.steps = 1
	for node, lag := range []float64{0, 1, 2, 0} {
		p.states[node].jitter, p.sensors[node].noise = 1, 1
		p.actuate(node, 10, 0, 0)
		p.link(node, (node+1)%len(p.Nodes), 0.3, lag)
	}
	return p
}

// swing is four machines in a row, whose frequencies are read.
func swing(rng *rand.Rand) *Plant {
	p := lettered("abcd", rng)
	angles := p.addAngles()
	for machine := range p.Nodes {
		p.states[machine].own = -0.2
		p.actuate(machine, 0.5, 1, 0)
		if machine > 0 {
			p.line(angles, machine-1, machine, 0.08)
			p.line(angles, machine, machine-1, 0.08)
		}
	}
	return p
}

// fastAndSlow is a chain whose head settles within a tick.
func fastAndSlow(rng *rand.Rand) *Plant {
	p := lettered("abcde", rng)
	for node, timeConstant := range []float64{0.9, 20, 18, 25, 22} {
		if node > 0 {
			p.link(node-1, node, 0.04, 0)
		}
		p.states[node].own, p.sensors[node].noise = -1/timeConstant, 0.01
		p.actuate(node, 2, 0.2, 0)
	}
	return p
}
