package plant

import (
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// substeps is how finely a floor is integrated within its natural tick, which stands for five minutes.
	substeps    = 10
	ticksPerDay = 288
	// resolution is the step of a room's thermometer, in degrees.
	resolution = 0.1
	// FloorLimit is the largest offset of a room's heater, in kilowatts.
	FloorLimit = 2
)

// Floor is a grid of heated rooms in continuous time. Heat passes through walls and to the weather.
// Each heater has its own gain and dead time, and each thermometer its own lag, noise and steps.
// Its Network holds A·Δt, so that Self is each room's decay and is negative.
type Floor struct {
	*Network
	// Rooms may be changed before the first step.
	Rooms []Room

	noise   Noise
	rng     *rand.Rand
	steps   int
	natural float64
	time    float64
	weather float64
	// pending holds the heaters' offsets on the latest substeps, newest last.
	pending [][]float64
}

// Room is one node of a floor. Its rates are per tick and its times in ticks.
type Room struct {
	Gain, DeadTime, Lag float64

	outside, sun              float64
	temperature, sensed, load float64
}

// NewFloor lays out rooms in a grid, and lets them settle. A tick is the given number of natural ones.
// The noise's levels multiply the floor's own: 0.03° for a sensor, and people and doors for the process.
func NewFloor(rooms int, tick float64, noise Noise, rng *rand.Rand) *Floor {
	between := func(low, high float64) float64 { return Between(rng, low, high) }
	f := &Floor{
		Network: &Network{Parents: make([][]Link, rooms), Self: make([]float64, rooms)},
		noise:   noise, rng: rng, natural: tick, steps: max(1, int(math.Round(substeps*tick))), time: ticksPerDay * rng.Float64(),
	}
	f.pending = [][]float64{make([]float64, rooms)}
	width, lightness := int(math.Ceil(math.Sqrt(float64(rooms)))), make([]float64, rooms)
	for room := range rooms {
		lightness[room] = between(0.8, 1.25)
		f.Names = append(f.Names, Numbered("room", room, rooms))
		r := Room{
			Gain: between(0.1, 0.3) * tick, DeadTime: between(0, 2) / tick, Lag: between(0.5, 2) / tick,
			outside: between(0.005, 0.015) * tick, temperature: 21, sensed: 21,
		}
		if room < width || room%width == 0 || room%width == width-1 || room+width >= rooms {
			r.outside, r.sun = r.outside+between(0.01, 0.03)*tick, between(0, 0.05)*tick
		}
		f.Rooms, f.Self[room] = append(f.Rooms, r), -r.outside
	}
	for room := range rooms {
		for _, next := range []int{room + 1, room + width} {
			if next < rooms && (next != room+1 || next%width != 0) {
				wall := between(0.03, 0.06) * tick
				f.SetWeight(room, next, wall*lightness[next])
				f.SetWeight(next, room, wall*lightness[room])
			}
		}
	}
	for range int(WarmUp / tick) {
		f.Step(make([]float64, rooms))
	}
	return f
}

// HasInputs implements Plant.
func (f *Floor) HasInputs() bool { return true }

// Read implements Plant.
func (f *Floor) Read() []float64 {
	readings := make([]float64, len(f.Rooms))
	for room, r := range f.Rooms {
		readings[room] = math.Round((r.sensed+0.03*f.noise.Sensor*f.rng.NormFloat64())/resolution) / (1 / resolution)
		if f.rng.Float64() < f.noise.Missing {
			readings[room] = math.NaN()
		}
	}
	return readings
}

// Step implements Plant. The offsets hold for the whole tick.
func (f *Floor) Step(offsets []float64) {
	const longestDeadTime = 40
	held, dt := slices.Clone(offsets), 1/float64(f.steps)
	natural, changes := dt*f.natural, make([]float64, len(f.Rooms))
	for range f.steps {
		f.pending = append(f.pending[max(0, len(f.pending)-longestDeadTime*f.steps):], held)
		f.time += natural
		f.weather += -f.weather*natural/100 + 0.2*math.Sqrt(natural)*f.rng.NormFloat64()
		day := math.Sin(2 * math.Pi * f.time / ticksPerDay)
		for room := range f.Rooms {
			r := &f.Rooms[room]
			r.load += -r.load*natural/12 + 0.008*f.noise.Process*math.Sqrt(natural)*f.rng.NormFloat64()
			heater := f.pending[max(0, len(f.pending)-1-int(math.Round(r.DeadTime*float64(f.steps))))][room]
			// The heating at rest holds a room at 21° in the mean weather.
			flow := f.Self[room]*r.temperature + r.outside*(21+5*day+f.weather) + r.sun*max(0, day) + r.Gain*heater + r.load*f.natural
			for _, link := range f.Parents[room] {
				flow += link.Weight * f.Rooms[link.From].temperature
			}
			changes[room] = flow * dt
		}
		for room, change := range changes {
			r := &f.Rooms[room]
			r.temperature += change
			r.sensed += (r.temperature - r.sensed) * -math.Expm1(-dt/r.Lag)
		}
	}
}
