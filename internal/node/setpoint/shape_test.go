package setpoint_test

import "math/rand/v2"

// A shape is a kind of actuator, in raw numbers.
type shape struct {
	rest, lowest, highest int
	amplitudes            []int
	// isFloat is whether the point holds a float32, so that the agent knows of no step.
	isFloat bool
	// reach gives the offset of a one-sided actuator. It is nil for one that goes both ways.
	reach func(rest, amplitude int) int
	// choices are what people set it to.
	choices func(r *rand.Rand, amplitude int) []int
}

var thermostat = shape{
	rest: 210, lowest: 160, highest: 260, amplitudes: []int{20, 20, 7, 13},
	choices: func(r *rand.Rand, amplitude int) []int {
		return []int{250, 170, 70, 210, 210 + amplitude, 210 - amplitude, 180 + 5*r.IntN(13)}
	},
}

// inFloats is the actuator behind OPC UA, or behind BACnet with no priority array.
func (s shape) inFloats() shape {
	s.isFloat = true
	return s
}

// A heater rests at the raw zero that many devices give while they start.
var heater = shape{
	rest: 0, highest: 100, amplitudes: []int{20, 100, 7, 13},
	reach:   func(rest, amplitude int) int { return max(0, min(amplitude, 100-rest)) },
	choices: func(r *rand.Rand, amplitude int) []int { return []int{0, amplitude, 50, 100, 5 * r.IntN(21)} },
}

// A damper's offset may be that zero.
var damper = shape{
	rest: 100, highest: 100, amplitudes: []int{20, 100, 7, 13},
	reach:   func(rest, amplitude int) int { return -max(0, min(amplitude, rest)) },
	choices: func(r *rand.Rand, amplitude int) []int { return []int{100, 100 - amplitude, 50, 0, 5 * r.IntN(21)} },
}

func relay(rest int) shape {
	return shape{
		rest: rest, highest: 1, amplitudes: []int{1},
		reach:   func(rest, _ int) int { return 1 - 2*rest },
		choices: func(*rand.Rand, int) []int { return []int{0, 1} },
	}
}

func (s shape) isSwitch() bool { return s.highest-s.lowest == 1 }

// garbled is a reading that has nothing to do with the device's value. A switch's is always plausible, or no reading.
func (s shape) garbled(r *rand.Rand) int {
	if s.isSwitch() {
		return []int{0, 1, errorMark}[r.IntN(3)]
	}
	return []int{0, errorMark, 850, s.rest - 110 + r.IntN(200)}[r.IntN(4)]
}
