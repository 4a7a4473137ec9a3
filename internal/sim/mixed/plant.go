// Package mixed simulates small plants with the dynamics that real ones have, to try surveys on: a few named ones, and
// a family that is drawn at random.
//
// A plant is a set of states joined by linear flows, which may be late. Around that are the parts that are not linear:
// thermostats, actuators that saturate, and sensors that round, are polled slowly or report only changes. Rates are per
// tick and times in ticks. The package holds the truth, so inference never imports it.
package mixed

import (
	"math"
	"math/rand/v2"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
)

const (
	// substeps is how finely a tick of continuous time is integrated.
	substeps = 10
	// slots is the substeps for which the past is kept: more than the longest duct takes.
	slots       = 128
	ticksPerDay = 288
	// The weather wanders with a standard deviation of 1.4°, and a room's own load lasts about an hour.
	weatherTicks, weatherNews = 100, 0.2
	loadTicks                 = 12
)

// Plant is a running plant. Its noise does not depend on its offsets, so two from one seed differ only by what those did.
type Plant struct {
	// Nodes are what its owner would declare, and tell nothing of its faults.
	Nodes []probe.Node
	// Traits, like the truth, are for scoring alone.
	Traits []Trait

	truth     plant.Network
	states    []state
	sensors   []sensor
	actuators []actuator
	// steps is the substeps of a tick. It is 1 in a discrete plant, whose actuators add to its states.
	steps int
	// dailySwing is how far the weather follows the day.
	dailySwing float64

	rng            *rand.Rand
	substep        int
	clock, weather float64
}

// state is one quantity that the plant remembers, counted from its resting value.
type state struct {
	// own is the rate at which it acts on itself, and is negative if it decays.
	own   float64
	flows []flow
	// exposure is its rate to the weather. jitter and occupants are the standard deviations of a tick's news in
	// its value and in its slow load.
	exposure, jitter, occupants float64
	thermostat                  *thermostat

	value, load float64
	past        history
}

// flow adds another state, as it was some substeps ago, to a state's rate of change.
type flow struct {
	from  int
	rate  float64
	delay int
}

// history is a ring of the latest substeps.
type history [slots]float64

func (h *history) at(substep int) *float64 { return &h[substep&(slots-1)] }

// HasInputs implements plant.Plant.
func (p *Plant) HasInputs() bool { return p.steps > 1 }

// Truth implements plant.Plant. In continuous time its weights are rates of change, so that a node's own is negative.
func (p *Plant) Truth() *plant.Network { return &p.truth }

// Read implements plant.Plant.
func (p *Plant) Read() []float64 {
	readings := make([]float64, len(p.Nodes))
	for node := range readings {
		readings[node] = p.sensors[node].read(p.substep/p.steps, p.rng)
	}
	return readings
}

// Step implements plant.Plant. An input's offset holds for the whole tick.
func (p *Plant) Step(offsets []float64) {
	for node, offset := range offsets {
		a := &p.actuators[node]
		if p.HasInputs() {
			a.command = max(a.lowest, min(a.highest, offset))
		} else if a.drives != plant.None {
			p.states[a.drives].value += offset
		}
	}
	p.clock++
	p.weather += -p.weather/weatherTicks + weatherNews*p.rng.NormFloat64()
	for at := range p.states {
		s := &p.states[at]
		s.load += -s.load/loadTicks + s.occupants*p.rng.NormFloat64()
	}
	for range p.steps {
		p.advance()
	}
}

// advance integrates one substep by Euler's method.
func (p *Plant) advance() {
	dt := 1 / float64(p.steps)
	outdoors := p.weather + p.dailySwing*math.Sin(2*math.Pi*p.clock/ticksPerDay)
	p.substep++
	for at := range p.states {
		*p.states[at].past.at(p.substep) = p.states[at].value
	}
	for at := range p.states {
		s := &p.states[at]
		rate := s.own*s.value + s.exposure*outdoors + s.load
		for _, f := range s.flows {
			rate += f.rate * *p.states[f.from].past.at(p.substep - f.delay)
		}
		if s.thermostat != nil {
			rate += s.thermostat.heat(s.value, dt)
		}
		s.value += rate*dt + s.jitter*math.Sqrt(dt)*p.rng.NormFloat64()
	}
	for node := range p.actuators {
		if a := &p.actuators[node]; a.drives != plant.None {
			*a.past.at(p.substep) = a.command
			p.states[a.drives].value += a.gain * *a.past.at(p.substep - a.delay) * dt
		}
	}
	for node := range p.sensors {
		if s := &p.sensors[node]; s.shows != plant.None {
			s.follow(p.states[s.shows].value, dt)
		}
	}
}
