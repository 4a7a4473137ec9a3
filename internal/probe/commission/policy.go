package commission

import (
	"math"
	"slices"
)

var (
	// shortestTest gives the gains some precision, however soon the pairs are decided.
	shortestTest = 48
	// A test gives up on the pairs that show nothing once it is patience times as old as its latest proof, and at least
	// leastPatience ticks old: a day, at five minutes a tick.
	patience, leastPatience = 2.5, 288
	// The hold starts at firstHold, and grows by a tick for each ticksPerHold in which nothing is likely.
	firstHold, ticksPerHold = 1, 16
	// A longer hold is preferred while it keeps longerPace of the best pace, as it wears less and measures gains better.
	longerPace                        = 0.85
	holdsPerHorizon, leastLongestHold = 6, 4
)

// wanted reports whether anything is left to learn of an actuator.
func (q *inquiry) wanted(actuator int) bool {
	a := q.actuatorStates[actuator]
	switch {
	case q.ticks < shortestTest:
		return true
	case a.dead != nil:
		// A late response can still clear it.
		return q.horizon < q.wantedHorizon() && q.onset > 0 || a.dead.Horizon < q.horizon && !q.stale()
	case a.proven == 0 && q.onset == 0:
		return true
	}
	for sensor := range q.sensors {
		if q.open(actuator, sensor) {
			return true
		}
	}
	return false
}

// stale reports whether the proofs have dried up.
func (q *inquiry) stale() bool {
	return q.ticks >= max(leastPatience, int(patience*float64(q.lastProof)))
}

func (q *inquiry) open(actuator, sensor int) bool {
	e := q.test.Evidence(actuator, sensor)
	switch {
	case q.blind(sensor):
		// A coarse sensor may only be slow to show its first step.
		return q.ticks < blindTicks
	case e.Proven:
		return e.Response.StillRising && q.horizon < q.wantedHorizon()
	case q.absent(actuator, sensor):
		return e.Chance > 0 && len(q.sensorStates[sensor].proven) == 0
	}
	return !q.stale() || e.Chance > 0 || q.actuatorStates[actuator].proven == 0 && !q.mayServeTheBlind(actuator)
}

// hold chooses how long an actuator's next signs last: what proves its likely influences soonest or, without
// any, a longer time, which shows slow responses and narrows the intervals.
func (q *inquiry) hold(actuator int) int {
	longest := max(leastLongestHold, q.horizon/holdsPerHorizon)
	var holds []int
	for hold := 1; hold < longest; hold *= 2 {
		holds = append(holds, hold)
	}
	holds = append(holds, longest)
	// A sensor that nothing is proven to move comes first.
	var first, rest []int
	for sensor, s := range q.sensorStates {
		e := q.test.Evidence(actuator, sensor)
		switch {
		case e.Proven || e.Chance == 0 || q.absent(actuator, sensor):
		case len(s.proven) == 0:
			first = append(first, sensor)
		default:
			rest = append(rest, sensor)
		}
	}
	if len(first) == 0 {
		first = rest
	}
	if len(first) == 0 {
		if q.actuatorStates[actuator].proven > 0 {
			return longest
		}
		return min(longest, firstHold+q.ticks/ticksPerHold)
	}
	paces := make([]float64, len(holds))
	for index, hold := range holds {
		for _, sensor := range first {
			paces[index] += math.Log(q.test.Pace(actuator, sensor, hold)) / float64(len(first))
		}
	}
	best := slices.Max(paces)
	for index, pace := range slices.Backward(paces) {
		if pace >= best+math.Log(longerPace) {
			return holds[index]
		}
	}
	return longest
}
