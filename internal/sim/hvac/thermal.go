package hvac

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/sim/plant"
)

const (
	substeps = 10
	dt       = 1.0 / substeps
	// delaySlots is the substeps for which an outlet's past is kept: more than the longest duct takes.
	delaySlots  = 64
	ticksPerDay = 288
)

// space is one thermal mass. Its temperature is counted from its nominal one, which it has in the mean weather.
type space struct {
	nominal float64
	// loss is the sum of the rates at which it follows its surroundings.
	loss  float64
	walls []coupling
	feeds []coupling
	// outside is its rate to the weather, sun its gain at noon, and shared its share of the load that all racks have.
	outside, sun, shared float64
	// occupants and turbulence are the standard deviations of a tick's news in its slow load, and of its fast one.
	occupants, turbulence float64
	// follow is the share of its error that its thermometer makes up in a substep.
	follow     float64
	thermostat *thermostat
}

// coupling carries heat from another space. That of a feed comes from an outlet, some substeps late.
type coupling struct {
	from  int
	rate  float64
	delay int
}

type thermostat struct {
	plant.Thermostat
	// setPoint, if there is one, is the outlet that moves it.
	setPoint *coupling
}

// network is the spaces of a plant. The first are the outlets: the heating element or the supply air of each actuator.
type network struct {
	spaces  []space
	outlets int
}

// state is all that a network remembers.
type state struct {
	substep              int
	temperature, sensed  []float64
	controls             []plant.Control
	outletsPast, changes []float64
}

func (n *network) atRest() *state {
	count := len(n.spaces)
	return &state{
		temperature: make([]float64, count), sensed: make([]float64, count), controls: make([]plant.Control, count),
		outletsPast: make([]float64, delaySlots*n.outlets), changes: make([]float64, count),
	}
}

func (s *state) clone() *state {
	return &state{
		s.substep, slices.Clone(s.temperature), slices.Clone(s.sensed), slices.Clone(s.controls),
		slices.Clone(s.outletsPast), slices.Clone(s.changes),
	}
}

// advance integrates one tick by Euler's method. Each outlet follows its command, and each space takes its load.
func (n *network) advance(s *state, commands, loads []float64) {
	late := func(c *coupling) float64 {
		return c.rate * s.outletsPast[(s.substep-c.delay)&(delaySlots-1)*n.outlets+c.from]
	}
	for range substeps {
		s.substep++
		copy(s.outletsPast[s.substep&(delaySlots-1)*n.outlets:], s.temperature[:n.outlets])
		for at := range n.spaces {
			space := &n.spaces[at]
			flow := loads[at] - space.loss*s.temperature[at]
			if at < n.outlets {
				flow += space.loss * commands[at]
			}
			for _, wall := range space.walls {
				flow += wall.rate * s.temperature[wall.from]
			}
			for feed := range space.feeds {
				flow += late(&space.feeds[feed])
			}
			if t := space.thermostat; t != nil {
				tooCold := -s.sensed[at]
				if t.setPoint != nil {
					tooCold += late(t.setPoint)
				}
				flow += t.Step(&s.controls[at], tooCold, dt)
			}
			s.changes[at] = flow * dt
		}
		for at, change := range s.changes {
			s.temperature[at] += change
			s.sensed[at] += (s.temperature[at] - s.sensed[at]) * n.spaces[at].follow
		}
	}
}

// dailyLoads sets each space's load to what the time of day alone gives it.
func (n *network) dailyLoads(tick float64, loads []float64) {
	const outdoorSwing, computingSwing = 5, 0.7
	day := math.Sin(2 * math.Pi * tick / ticksPerDay)
	for at := range n.spaces {
		space := &n.spaces[at]
		loads[at] = (space.outside*outdoorSwing+space.shared*computingSwing)*day + space.sun*max(0, day)
	}
}

// reached marks the spaces to which any path leads from an outlet.
func (n *network) reached(outlet int) []bool {
	reached := make([]bool, len(n.spaces))
	reached[outlet] = true
	carries := func(c coupling) bool { return reached[c.from] }
	for grew := true; grew; {
		grew = false
		for at, space := range n.spaces {
			set := space.thermostat != nil && space.thermostat.setPoint != nil && carries(*space.thermostat.setPoint)
			if !reached[at] && (set || slices.ContainsFunc(space.walls, carries) || slices.ContainsFunc(space.feeds, carries)) {
				reached[at], grew = true, true
			}
		}
	}
	return reached
}
