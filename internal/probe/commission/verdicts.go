package commission

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision/influence"
)

const (
	// A sensor needs fewestReadings to count as read, and an actuator as many offsets to count as tested.
	fewestReadings = 8
	// A sensor is stuck after stuckReadings equal ones if most others have changed livelyChanges times, or else after frozenReadings.
	stuckReadings, livelyChanges, frozenReadings = 36, 15, 900
	// A sensor that changes on less than restless of its readings can hide a response of up to a step.
	restless = 0.35
)

func (q *inquiry) effect(actuator, sensor int) *influence.Effect {
	return &q.test.Evidence(actuator, sensor).Effect
}

// early is a pair's effect within the horizon.
func (q *inquiry) early(actuator, sensor int) influence.Extent {
	return q.effect(actuator, sensor).Early
}

// gain is the size of a likely pair's effect, or 0.
func (q *inquiry) gain(actuator, sensor int) float64 {
	r := q.test.Evidence(actuator, sensor).Response
	if r == nil {
		return 0
	}
	return math.Abs(r.Gain.Value) * q.actuatorStates[actuator].amplitude()
}

func size(e influence.Extent) float64 { return math.Abs(e.Peak) }

// exceeds reports whether one effect is surely larger than a multiple of another.
func exceeds(larger influence.Extent, times float64, smaller influence.Extent) bool {
	return margin(larger, times, smaller) > 1
}

// margin is by how much one effect exceeds a multiple of another, as a share of what would make that sure.
func margin(larger influence.Extent, times float64, smaller influence.Extent) float64 {
	if larger.Least == 0 || smaller.Most == 0 {
		return 0
	}
	doubt := math.Hypot(size(larger)-math.Abs(larger.Least), times*(smaller.Most-size(smaller)))
	return (size(larger) - times*size(smaller)) / doubt
}

// blind reports whether a sensor has shown too little to say what does not move it.
func (q *inquiry) blind(sensor int) bool {
	s := q.sensorStates[sensor]
	return s.readings < fewestReadings || s.changes == 0 || q.test.Signal(sensor).Noise == 0
}

// stuck needs the other sensors to be lively, since at a short tick every coarse sensor stands still for long.
func (q *inquiry) stuck(sensor int) bool {
	s := q.sensorStates[sensor]
	return s.changes == 0 && (q.lively && s.readings >= stuckReadings || s.readings >= frozenReadings)
}

func (q *inquiry) findLively() {
	moving, lively := 0, 0
	for _, s := range q.sensorStates {
		if s.changes > 0 {
			moving++
		}
		if s.changes >= livelyChanges {
			lively++
		}
	}
	q.lively = 2*lively > moving
}

// bound is the most that an actuator can be moving a sensor within the horizon, or infinite if that is not known.
func (q *inquiry) bound(actuator, sensor int) float64 {
	e := q.effect(actuator, sensor)
	if e.Lags.Horizon < q.lags.Horizon {
		return math.Inf(1)
	}
	return e.Early.Most + q.unseen(actuator, sensor)
}

// unseen is how large a response could be without showing in a pair's fit.
func (q *inquiry) unseen(actuator, sensor int) float64 {
	if q.blind(sensor) || q.actuatorStates[actuator].moved < fewestReadings {
		return math.Inf(1)
	}
	signal := q.test.Signal(sensor)
	return signal.Step * max(0, 1-signal.Moving/restless)
}

func (q *inquiry) absent(actuator, sensor int) bool {
	e, least := q.test.Evidence(actuator, sensor), q.sensorStates[sensor].minEffect
	// A response that seems to come after the horizon is not ruled out.
	late := e.Likely() && q.gain(actuator, sensor) > least
	return !e.Proven && !late && q.bound(actuator, sensor) <= least
}
