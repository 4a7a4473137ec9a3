package mixed

import (
	"math"
	"math/rand/v2"

	"github.com/ripplemap/ripplemap/internal/sim/plant"
)

// restingLevel is what every sensor shows of a state at rest.
const restingLevel = 20

// element is the part of a sensor that takes time to reach what it measures.
type element struct {
	// lag is its time constant, or 0.
	lag, level float64
}

func (e *element) follow(value, dt float64) { e.level += (value - e.level) * -math.Expm1(-dt/e.lag) }

type sensor struct {
	element
	// shows is its state, or plant.None.
	shows int
	// resolution is the step of its readings, and deadBand the least change that it reports. Either may be 0.
	noise, resolution, deadBand float64
	// It is polled once in pollTicks, if that is not 0, on the ticks that its phase gives.
	pollTicks, pollPhase int

	reported float64
}

func (s *sensor) read(tick int, rng *rand.Rand) float64 {
	if s.shows == plant.None {
		return math.NaN()
	}
	reading := restingLevel + s.level + s.noise*rng.NormFloat64()
	if s.resolution > 0 {
		reading = math.Round(reading/s.resolution) * s.resolution
	}
	polled := s.pollTicks == 0 || (tick+s.pollPhase)%s.pollTicks == 0
	if polled && math.Abs(reading-s.reported) >= s.deadBand {
		s.reported = reading
	}
	return s.reported
}

type actuator struct {
	// drives is the state to whose rate of change it adds, delay substeps late, or plant.None.
	drives, delay int
	gain          float64
	// It saturates at lowest and highest, whatever its node declares.
	lowest, highest float64

	command float64
	past    history
}

// thermostat holds a state at rest, with its own thermometer and its own heating.
type thermostat struct {
	plant.Thermostat
	thermometer element
	control     plant.Control
}

func (t *thermostat) heat(temperature, dt float64) float64 {
	t.thermometer.follow(temperature, dt)
	return t.Step(&t.control, -t.thermometer.level, dt)
}
