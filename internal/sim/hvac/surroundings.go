package hvac

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// surroundings is all that happens to a plant by chance.
type surroundings struct {
	// weather and computing are shared: degrees outdoors, and degrees at a typical rack.
	weather, computing float64
	occupants          []float64
	jumps              []jump
	everywhere         jump
	sensors            []sensor
	// silentFor counts the ticks that are left of an outage of all sensors.
	silentFor int
}

// jump is a load that is switched on for some ticks, as by an open door or a machine.
type jump struct {
	load      float64
	ticksLeft int
}

// sensor is what has gone wrong with a thermometer.
type sensor struct {
	bias, creep float64
	silentFor   int
}

func newSurroundings(spaces, nodes int) surroundings {
	return surroundings{occupants: make([]float64, spaces), jumps: make([]jump, spaces), sensors: make([]sensor, nodes)}
}

func (s *surroundings) silences(node int) bool { return s.silentFor+s.sensors[node].silentFor > 0 }

func (p *Plant) noise() float64 {
	if p.setup.has(HeavyTails) {
		return distuv.StudentsT{Sigma: 1, Nu: 2.5, Src: p.rng}.Rand()
	}
	return p.rng.NormFloat64()
}

// wander moves an Ornstein-Uhlenbeck process on by a tick.
func (p *Plant) wander(value *float64, timeConstant, news float64) {
	*value += -*value/timeConstant + news*p.rng.NormFloat64()
}

func (p *Plant) oncePer(ticks float64) bool { return p.rng.Float64()*ticks < 1 }

func (p *Plant) eitherWay(low, high float64) float64 {
	return math.Copysign(p.between(low, high), p.rng.Float64()-0.5)
}

// addRandomLoads has standard deviations of 1.4° for the weather, and 0.5° for the load that the racks share.
func (p *Plant) addRandomLoads() {
	s, jumps := &p.surroundings, p.setup.has(Jumps)
	p.wander(&s.weather, 100, 0.2)
	p.wander(&s.computing, 24, 0.15)
	if jumps {
		p.switchLoad(&s.everywhere)
	}
	for at := range p.spaces {
		space := &p.spaces[at]
		if space.turbulence == 0 {
			continue
		}
		p.wander(&s.occupants[at], 12, space.occupants)
		p.loads[at] += space.outside*s.weather + space.shared*s.computing + s.occupants[at] + space.turbulence*p.noise()
		if jumps {
			p.switchLoad(&s.jumps[at])
			p.loads[at] += s.jumps[at].load + s.everywhere.load
		}
	}
}

// switchLoad starts about two jumps a day, each of up to a heater's size.
func (p *Plant) switchLoad(j *jump) {
	switch {
	case j.ticksLeft > 1:
		j.ticksLeft--
	case p.oncePer(ticksPerDay / 2):
		*j = jump{p.eitherWay(0.1, 0.4), 3 + p.rng.IntN(22)}
	default:
		*j = jump{}
	}
}

func (p *Plant) ageSensors() {
	s := &p.surroundings
	drift, jumps, outages := p.setup.has(Drift), p.setup.has(Jumps), p.setup.has(Outages)
	if outages {
		p.interrupt(&s.silentFor, ticksPerDay)
	}
	for node := range s.sensors {
		sensor := &s.sensors[node]
		if drift {
			p.wander(&sensor.creep, ticksPerDay, 0.0001)
			sensor.bias += sensor.creep + 0.01*p.rng.NormFloat64()
		}
		if jumps && p.oncePer(4*ticksPerDay) {
			sensor.bias += p.eitherWay(0.3, 1)
		}
		if outages {
			p.interrupt(&sensor.silentFor, 4*ticksPerDay)
		}
	}
}

func (p *Plant) interrupt(silentFor *int, every float64) {
	*silentFor = max(0, *silentFor-1)
	if p.oncePer(every) {
		*silentFor = 5 + p.rng.IntN(26)
	}
}
