package plant

import "math/rand/v2"

// Thermostat is a PI controller or, if it has a Band, an on/off one. It asks for heat within ±Capacity of the mean load.
type Thermostat struct {
	Gain, IntegralTime, Band, Capacity float64
	// Valve is the rate at which the heat follows what is asked.
	Valve float64
}

// Control is a thermostat's state.
type Control struct {
	integral, heat float64
	on             bool
}

// NewThermostat sizes the heating of a room that follows the weather at the given rate: for weather 8° to 12° from
// the mean, with a margin for sun and occupants.
func NewThermostat(outside float64, onOff bool, rng *rand.Rand) Thermostat {
	t := Thermostat{
		Gain: Between(rng, 0.08, 0.16), IntegralTime: Between(rng, 12, 24), Valve: 1 / Between(rng, 0.5, 1.5),
		Capacity: outside*Between(rng, 8, 12) + Between(rng, 0.05, 0.1),
	}
	if band := Between(rng, 0.25, 0.5); onOff {
		t.Band = band
	}
	return t
}

// Step moves the controller on by dt ticks, and returns its heat in degrees a tick.
func (t *Thermostat) Step(c *Control, tooCold, dt float64) float64 {
	asked := t.Capacity
	if t.Band > 0 {
		c.on = tooCold > t.Band || c.on && tooCold > -t.Band
		if !c.on {
			asked = -t.Capacity
		}
	} else {
		wanted := t.Gain*tooCold + c.integral
		asked = max(-t.Capacity, min(t.Capacity, wanted))
		// The integral stands still while the valve is at an end, so that it does not wind up.
		if asked == wanted {
			c.integral += t.Gain * tooCold * dt / t.IntegralTime
		}
	}
	c.heat += (asked - c.heat) * t.Valve * dt
	return c.heat
}
