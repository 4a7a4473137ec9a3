package hvac

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
)

const (
	// none is the index of a node, a space or an outlet that does not exist.
	none    = -1
	degrees = "°C"
	// supplyLimit and unitLimit are the largest offsets of a set point, in degrees.
	supplyLimit, unitLimit = 2, 1.5
	// leastShare is the least that a cooling unit gives of a rack's air, if it gives any.
	leastShare = 0.2
)

// wiring joins a node to the network. Faults are planted here.
type wiring struct {
	// shows is the space of its sensor, and drives the outlet of its actuator, with the given sign.
	shows, drives int
	sign          float64
	// source is the outlet that is built to serve its sensor, if one is.
	source int
	stuck  bool
}

func (p *Plant) between(low, high float64) float64 { return plant.Between(p.rng, low, high) }

func (p *Plant) delay(low, high float64) int { return int(math.Round(p.between(low, high) * substeps)) }

// thermometer draws a sensor's lag.
func (p *Plant) thermometer() float64 { return -math.Expm1(-dt / p.between(0.5, 2)) }

// addNode declares a node, which has an actuator if it has a limit or a reach.
func (p *Plant) addNode(node probe.Node, w wiring) {
	node.Online, node.Sensor, w.sign = true, w.shows != none, 1
	if node.Sensor {
		node.ReadingUnit = degrees
	}
	if w.drives != none {
		node.Actuator, node.Acts = probe.Input, 1
	}
	p.Nodes, p.wiring = append(p.Nodes, node), append(p.wiring, w)
}

func (p *Plant) addSpace(s space) int {
	p.spaces = append(p.spaces, s)
	return len(p.spaces) - 1
}

// addFloor lays out spaces in a grid, with the envelope and the occupants of plant.Floor. Walls pass heat at a
// rate from thinnest to twice that, between neighbours of the same group. It returns the first space.
func (p *Plant) addFloor(count int, thinnest float64, group func(int) int) int {
	first, width, lightness := len(p.spaces), int(math.Ceil(math.Sqrt(float64(count)))), make([]float64, count)
	for at := range count {
		s := space{nominal: p.between(20, 23), outside: p.between(0.005, 0.015), occupants: 0.008, turbulence: 0.02, follow: p.thermometer()}
		if at < width || at%width == 0 || at%width == width-1 || at+width >= count {
			s.outside, s.sun = s.outside+p.between(0.01, 0.03), p.between(0, 0.05)
		}
		s.loss, lightness[at] = s.outside, p.between(0.8, 1.25)
		s.thermostat = p.newThermostat(s.outside)
		p.addSpace(s)
	}
	for at := range count {
		for _, next := range []int{at + 1, at + width} {
			if next >= count || next == at+1 && next%width == 0 || group(at) != group(next) {
				continue
			}
			wall := p.between(thinnest, 2*thinnest)
			for _, side := range [][2]int{{at, next}, {next, at}} {
				s, rate := &p.spaces[first+side[0]], wall*lightness[side[0]]
				s.walls, s.loss = append(s.walls, coupling{from: first + side[1], rate: rate}), s.loss+rate
			}
		}
	}
	return first
}

// newThermostat draws one even for a plant without any, so that the plant is otherwise the same.
func (p *Plant) newThermostat(outside float64) *thermostat {
	t := &thermostat{Thermostat: plant.NewThermostat(outside, p.setup.Thermostats == OnOff, p.rng)}
	if !p.setup.controlled() {
		return nil
	}
	return t
}

func (p *Plant) addRooms() {
	count := p.setup.Rooms
	first := p.addFloor(count, 0.03, func(room int) int { return room * p.setup.Groups / count })
	for room := range count {
		// An element or a set point follows its command within a substep. The dead time is in the feed.
		p.spaces[room].loss = substeps
		s, heater := &p.spaces[first+room], coupling{from: room, rate: p.between(0.1, 0.3), delay: p.delay(0, 2)}
		node := probe.Node{Name: plant.Numbered("room", room, count), Limit: plant.FloorLimit, ActuatorUnit: "kW"}
		switch p.setup.Drive {
		case SetPoint:
			heater.rate, node.Limit, node.ActuatorUnit = 1, supplyLimit, degrees
			s.thermostat.setPoint = &heater
		case OneSided, Relay:
			node.Limit, node.Reach, node.OnOff = 0, plant.FloorLimit, p.setup.Drive == Relay
			fallthrough
		default:
			s.feeds = []coupling{heater}
		}
		p.addNode(node, wiring{shows: first + room, drives: room, source: room})
	}
}

// supplyAir is an outlet whose own controller follows its set point in one or two ticks.
func (p *Plant) supplyAir(nominal float64) space {
	return space{nominal: nominal, loss: p.between(0.5, 0.9), outside: p.between(0.005, 0.015), turbulence: 0.02, follow: p.thermometer()}
}

// addAirHandlers deals the zones out at random, so that most have a neighbour on another handler.
// Six air changes an hour carry about five times the heat that one partition does.
func (p *Plant) addAirHandlers() {
	handlers, zones, firstOutlet := p.setup.Handlers, p.setup.Zones, p.setup.Rooms
	for handler := range handlers {
		outlet := firstOutlet + handler
		p.spaces[outlet] = p.supplyAir(p.between(13, 16))
		node := probe.Node{Name: plant.Numbered("ahu", handler, handlers), Limit: supplyLimit, ActuatorUnit: degrees}
		p.addNode(node, wiring{shows: outlet, drives: outlet, source: outlet})
	}
	dealt := p.rng.Perm(zones)
	first := p.addFloor(zones, 0.01, func(zone int) int { return dealt[zone] % handlers % max(1, p.setup.Groups) })
	for zone := range zones {
		s, duct := &p.spaces[first+zone], coupling{from: firstOutlet + dealt[zone]%handlers, rate: p.between(0.05, 0.1), delay: p.delay(0.5, 2.5)}
		s.feeds, s.loss = []coupling{duct}, s.loss+duct.rate
		p.addNode(probe.Node{Name: plant.Numbered("zone", zone, zones)}, wiring{shows: first + zone, drives: none, source: duct.from})
	}
}

// addHall puts the racks in a ring, each under its nearest unit and up to two beside that.
// One rack in fifteen has cooling of its own, and no unit reaches it.
func (p *Plant) addHall() {
	const ownCooling = 15
	units, racks, firstOutlet := p.setup.Units, p.setup.Racks, p.setup.Rooms+p.setup.Handlers
	for unit := range units {
		p.spaces[firstOutlet+unit] = p.supplyAir(p.between(16, 19))
		node := probe.Node{Name: plant.Numbered("unit", unit, units), Limit: unitLimit, ActuatorUnit: degrees}
		p.addNode(node, wiring{shows: none, drives: firstOutlet + unit, source: none})
	}
	for rack := range racks {
		s := space{nominal: p.between(21, 26), loss: 1 / p.between(2, 4), occupants: 0.008, turbulence: 0.1, follow: p.thermometer()}
		s.shared = s.loss * p.between(0.5, 1.5)
		nearest, side, source := rack*units/racks, 1-2*p.rng.IntN(2), none
		if rack%ownCooling != ownCooling-1 || racks < 2*units {
			shares := p.shares(min(units, 1+p.rng.IntN(3)))
			for at, share := range shares {
				unit := (nearest + []int{0, side, -side}[at] + units) % units
				s.feeds = append(s.feeds, coupling{from: firstOutlet + unit, rate: share * s.loss, delay: p.delay(1, 3)})
			}
			if len(shares) == 1 || shares[0] >= 2*max(shares[1], shares[len(shares)-1]) {
				source = firstOutlet + nearest
			}
		}
		p.addNode(probe.Node{Name: plant.Numbered("rack", rack, racks)}, wiring{shows: p.addSpace(s), drives: none, source: source})
	}
}

// shares splits a rack's air among its units, the nearest first. What is left of it comes from the room.
func (p *Plant) shares(units int) []float64 {
	shares, left := make([]float64, units), 1.0
	for at := range shares {
		least, most := leastShare, left-leastShare*float64(units-1-at)
		if at == 0 {
			least = 2 * leastShare
		}
		shares[at] = p.between(least, min(most, 0.8))
		left -= shares[at]
	}
	return shares
}
