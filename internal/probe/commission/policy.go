package commission

import (
	"github.com/ripplemap/ripplemap/internal/decision/influence"
	"math"
)

var (
	// shortestTest gives the gains some precision, however soon the pairs are decided.
	shortestTest = 48
	// A test gives up on the pairs that show nothing once it is patience times as old as its latest proof, and at least
	// leastPatience ticks old: a day, at five minutes a tick.
	patience, leastPatience = 3, 288
	// The hold starts at firstHold, and grows by a tick for each ticksPerHold in which nothing is likely.
	firstHold, ticksPerHold = int(influence.Env("FH", 1)), int(influence.Env("TH", 12))
	// A longer hold is preferred while it keeps longerPace of the best pace, as it wears less and measures gains better.
	longerPace                        = influence.Env("LP", 0.92)
	holdsPerHorizon, leastLongestHold = 6, 4
)

// wanted reports whether anything is left to learn of an actuator.
func (q *inquiry) wanted(actuator int) bool {
	a := &q.actuatorStates[actuator]
	switch {
	case q.ticks < shortestTest:
		return true
	case a.dead != nil:
		// A late response can still clear it.
		return q.onset > 0 && q.lags.Reach < q.wantedLags().Reach || q.stirs(actuator, suspicious) && q.ticks < q.deadline()
	case a.proven == 0 && (q.onset == 0 || !q.mayServeTheBlind(actuator) || q.ticks < q.deadline()):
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
		unplaced := s.server == nobody && q.ticks < q.deadline() && !q.leaks(s.strongest, sensor)
		return unplaced || e.Response.StillRising && q.lags.Reach < q.wantedLags().Reach
	case e.Likely() && !reached && !q.leaks(actuator, sensor):
		return true
	case q.absent(actuator, sensor):
		return false
	case e.Likely() && q.gain(actuator, sensor) > s.minEffect:
		nearlyProven := 2*e.LogOdds > q.test.Threshold() && !q.leaks(actuator, sensor)
		return q.ticks < q.deadline() || nearlyProven && q.ticks < 2*q.deadline()
	case !reached && q.ownActuator(sensor) == nobody:
		return q.ticks < q.deadline() || q.onCourse(actuator, sensor, q.spec.MaxTicks)
	}
	return patience*q.ticks < 2*q.deadline() || s.server == nobody && q.ticks < q.deadline() || q.onCourse(actuator, sensor, q.deadline())
}

// onCourse reports whether a pair's bound, falling with the root of the ticks, is under the min effect by a later tick.
func (q *inquiry) onCourse(actuator, sensor, tick int) bool {
	return q.ticks < tick && q.bound(actuator, sensor)*math.Sqrt(float64(q.ticks)/float64(tick)) <= q.sensorStates[sensor].minEffect
}

// hold chooses how long an actuator's next signs last: what proves its suspected influences soonest or, without
// any, a longer time, which shows slow responses and narrows the intervals.
func (q *inquiry) hold(actuator int) int {
	longest := max(leastLongestHold, q.lags.Reach/holdsPerHorizon)
	suspected := q.suspected(actuator)
	if len(suspected) == 0 {
		if q.actuatorStates[actuator].proven > 0 {
			return longest
		}
		return min(longest, firstHold+q.ticks/ticksPerHold)
	}
	best, soonest := 1, math.Inf(1)
	for hold := 1; hold <= longest; hold += (hold + 2) / 3 {
		ticks := 0.0
		for _, sensor := range suspected {
			ticks += q.test.Evidence(actuator, sensor).Chance / max(slowestPace, q.test.Pace(actuator, sensor, hold))
		}
		soonest = min(soonest, ticks)
		if longerPace*ticks <= soonest {
			best = hold
		}
	}
	return best
}

// suspected lists the sensors that an actuator may yet be proven to move. Those that nothing is proven to move come first.
func (q *inquiry) suspected(actuator int) []int {
	var first, rest []int
	for sensor := range q.sensorStates {
		e := q.test.Evidence(actuator, sensor)
		switch {
		case e.Proven || e.Chance < suspectChance || q.absent(actuator, sensor):
		case len(q.sensorStates[sensor].proven) == 0:
			first = append(first, sensor)
		default:
			rest = append(rest, sensor)
		}
	}
	if len(first) > 0 {
		return first
	}
	return rest
}

// lead is how far ahead the schedule is fixed. It has room for the latest response that is likely, after a hold.
func (q *inquiry) lead() int {
	lead := max(shortestHorizon, 2*q.leastLag, q.test.Span()+leastLongestHold/2)
	if q.ticks >= blindTicks {
		lead = max(lead, q.lags.Horizon)
	}
	return min(lead, 2*q.lags.Reach)
}

var suspectChance, slowestPace = influence.Env("SC", 0.5), 0.002
