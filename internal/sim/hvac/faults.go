package hvac

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ripplemap/ripplemap/internal/probe/commission"
)

// Fault is a mistake that can be planted. Those of actuators go to the rooms if there are any.
type Fault = commission.Kind

// The faults, each named as its finding is.
const (
	// Swapped crosses two actuators, and Miswired passes three round in a ring.
	Swapped  = commission.Swapped
	Miswired = commission.Miswired
	Reversed = commission.Reversed
	Dead     = commission.Dead
	// Stuck freezes a reading. The thermostat there has its own thermometer, and goes on working.
	Stuck = commission.Stuck
	// Misdrawn gives a zone or a rack the wrong source in the drawing.
	Misdrawn = commission.Misdrawn
)

// actuatorsTaken is how many actuators each fault needs.
var actuatorsTaken = map[Fault]int{Swapped: 2, Miswired: 3, Reversed: 1, Dead: 1, Stuck: 0, Misdrawn: 0}

// faultyActuators is the number of actuators that may have faults. They are the first nodes.
func (s Setup) faultyActuators() int {
	for _, count := range []int{s.Rooms, s.Handlers} {
		if count > 0 {
			return count
		}
	}
	return s.Units
}

func (s Setup) validateFaults() error {
	actuators, sensors := s.faultyActuators(), s.Zones+s.Racks
	for _, fault := range s.Faults {
		taken, known := actuatorsTaken[fault]
		switch {
		case !known:
			return fmt.Errorf("--faults has %q: give swapped, miswired, reversed, dead, stuck or misdrawn", fault)
		case s.Null:
			return errors.New("no actuator of a --null plant is connected, so it can have no --faults: give one of the two")
		case taken > 1 && s.Rooms+s.Handlers == 0:
			return fmt.Errorf("cooling units have no sensors of their own, so they cannot be %s: give --plant rooms or building", fault)
		case fault == Misdrawn && s.Handlers < 2:
			return errors.New("only a zone can be misdrawn: give --plant building, with at least two air handlers")
		case fault == Misdrawn || fault == Stuck && s.Zones+s.Racks > 0:
			sensors--
		default:
			actuators -= max(1, taken)
		}
	}
	if actuators < 0 || sensors < 0 {
		return errors.New("the plant has too few nodes for one fault on each: give fewer --faults or a larger plant")
	}
	return nil
}

// plantFaults draws the plant as it was meant to be, and then spoils it.
func (p *Plant) plantFaults() {
	actuators, sensors := p.rng.Perm(p.setup.faultyActuators()), []int{}
	for _, node := range p.rng.Perm(len(p.Nodes)) {
		if p.wiring[node].drives == none {
			sensors = append(sensors, node)
		}
	}
	take := func(nodes *[]int, count int) (taken []int) {
		taken, *nodes = (*nodes)[:count:count], (*nodes)[count:]
		return taken
	}
	meant, misdrawn := slices.Clone(p.wiring), map[int]int{}
	for _, fault := range p.setup.Faults {
		nodes := take(&actuators, actuatorsTaken[fault])
		switch fault {
		case Swapped, Miswired:
			for at, node := range nodes {
				next := nodes[(at+1)%len(nodes)]
				p.wiring[node].drives = meant[next].drives
				if fault == Miswired || at == 0 {
					p.planted = append(p.planted, Planted{fault, []int{node, next}})
				}
			}
			continue
		case Reversed:
			p.wiring[nodes[0]].sign = -1
		case Dead:
			p.wiring[nodes[0]].drives = none
		case Stuck:
			if len(sensors) > 0 {
				nodes = take(&sensors, 1)
			} else {
				nodes = take(&actuators, 1)
			}
			p.wiring[nodes[0]].stuck = true
		case Misdrawn:
			zone, handlers := take(&sensors, 1)[0], p.setup.Handlers
			misdrawn[zone] = p.setup.Rooms + (meant[zone].source-p.setup.Rooms+1+p.rng.IntN(handlers-1))%handlers
			continue
		}
		p.planted = append(p.planted, Planted{fault, nodes})
	}
	for node := range p.wiring {
		if p.setup.Null && p.wiring[node].drives != none {
			p.wiring[node].drives = none
			p.planted = append(p.planted, Planted{Dead, []int{node}})
		}
	}
	p.draw(meant, misdrawn)
}

// draw lists the feeds of the zones as they were meant, but for those misdrawn. Crossed handlers also make it wrong.
func (p *Plant) draw(meant []wiring, misdrawn map[int]int) {
	for zone := range p.setup.Zones {
		sensor := p.setup.Rooms + p.setup.Handlers + zone
		// A room or a handler has the same index as its outlet.
		drawn, wrong := misdrawn[sensor]
		if !wrong {
			drawn = meant[sensor].source
		}
		p.Drawing = append(p.Drawing, commission.Feed{Actuator: p.Nodes[drawn].Name, Sensor: p.Nodes[sensor].Name})
		if server, served := p.server(sensor); served && server != drawn {
			p.planted = append(p.planted, Planted{Misdrawn, []int{sensor, drawn, server}})
		}
	}
}

// server is the node whose actuator is connected to the outlet that is built to serve a sensor.
func (p *Plant) server(sensor int) (actuator int, served bool) {
	w := p.wiring[sensor]
	if w.source == none || w.stuck {
		return none, false
	}
	actuator = slices.IndexFunc(p.wiring, func(other wiring) bool { return other.drives == w.source })
	return actuator, actuator != none
}
