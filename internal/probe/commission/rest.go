package commission

import "math"

const (
	// shortestTest gives the gains some precision, however soon the pairs are decided.
	shortestTest = 48
	// A gain is followed to the full reach unless its interval is narrower than settledGain of it.
	settledGain = 0.3
	// A dead actuator is moved for deadReaches times the reach.
	deadReaches = 8
	// The test waits for lesser influences until it is patience times as old as its latest news, and at least
	// leastPatience ticks old: a day, at five minutes a tick.
	patience, leastPatience = 3, 288
)

// wanted reports whether anything is left to learn of an actuator.
func (q *inquiry) wanted(actuator int) bool {
	a := &q.actuatorStates[actuator]
	switch {
	case q.ticks < shortestTest:
		return true
	case a.dead != nil:
		// A late response can still clear it.
		return q.onset > 0 && q.ticks < deadReaches*q.wantedLags().Reach || q.stirs(actuator, suspicious) && q.ticks < q.deadline()
	case a.proven == 0 && (q.onset == 0 || !q.mayServeTheBlind(actuator)):
		return true
	}
	for sensor := range q.sensors {
		if q.open(actuator, sensor) {
			return true
		}
	}
	return false
}

// deadline is the tick until which the test waits for a sensor's lesser influences.
func (q *inquiry) deadline() int { return max(leastPatience, patience*q.lastNews) }

// open reports whether a pair is worth more ticks.
func (q *inquiry) open(actuator, sensor int) bool {
	e, s := q.test.Evidence(actuator, sensor), &q.sensorStates[sensor]
	reached := len(s.proven) > 0
	switch {
	case q.blind(sensor):
		// A coarse sensor may only be slow to show its first step.
		return q.ticks < blindTicks
	case e.Proven:
		// Its sensor may still lack a server, or its response may not have been seen to the end.
		unplaced := s.server == nobody && q.ticks < q.deadline() && !q.leaks(s.strongest, sensor)
		gain := e.Response.Gain
		unsettled := e.Response.StillRising || gain.High-gain.Low > settledGain*math.Abs(gain.Value)
		return unplaced || unsettled && q.lags.Reach < q.wantedLags().Reach
	case e.Likely() && !reached && !q.leaks(actuator, sensor):
		// It would be the sensor's first influence.
		return true
	case q.absent(actuator, sensor):
		return false
	case e.Likely() && q.gain(actuator, sensor) > s.minEffect:
		// It would be a lesser one.
		nearlyProven := 2*e.LogOdds > q.test.Threshold() && !q.leaks(actuator, sensor)
		return q.ticks < q.deadline() || nearlyProven && q.ticks < 2*q.deadline()
	case !reached && q.ownActuator(sensor) == nobody:
		// The sensor may be one that nothing reaches.
		return q.ticks < q.deadline() || q.onCourse(actuator, sensor, q.spec.MaxTicks)
	}
	// Nothing points to it, so it gets two thirds of the time, unless it can settle something in the rest.
	return 3*q.ticks < 2*q.deadline() || s.server == nobody && q.ticks < q.deadline() || q.onCourse(actuator, sensor, q.deadline())
}

// onCourse reports whether a pair's bound, falling with the root of the ticks, is under the min effect by a later tick.
func (q *inquiry) onCourse(actuator, sensor, tick int) bool {
	return q.ticks < tick && q.bound(actuator, sensor)*math.Sqrt(float64(q.ticks)/float64(tick)) <= q.sensorStates[sensor].minEffect
}
