package commission

const (
	// While nothing is likely, the hold grows by a tick in every ticksPerHold, and beyond the longest in every ticksPerLongHold.
	ticksPerHold, ticksPerLongHold = 12, 20
	// The longest hold is one part in holdsPerReach of the reach, or leastLongestHold. A longer one would disturb more.
	holdsPerReach, leastLongestHold = 6, 4
	// searchingHold is the shortest while some sensor is unexplained.
	searchingHold = 3
)

// hold chooses how long an actuator's next signs last: what proves its suspected influences soonest or, without
// any, a longer time, which shows slow responses and narrows the intervals.
func (q *inquiry) hold(actuator int) int {
	longest := max(leastLongestHold, q.lags.Reach/holdsPerReach)
	suspected, shortest := q.suspected(actuator), 1
	if q.unexplained {
		shortest = searchingHold
	}
	if len(suspected) == 0 {
		if q.actuatorStates[actuator].proven > 0 {
			return longest
		}
		// One that has shown nothing while others have may be much slower than they are.
		longest = max(longest, min(q.lags.Reach/2, q.ticks/ticksPerLongHold))
		return min(longest, max(shortest, 1+q.ticks/ticksPerHold))
	}
	return q.test.BestHold(actuator, suspected, shortest, longest)
}

// suspected lists the sensors that an actuator may yet be proven to move. Those that nothing is proven to move come first.
func (q *inquiry) suspected(actuator int) []int {
	var first, rest []int
	for sensor := range q.sensorStates {
		e := q.test.Evidence(actuator, sensor)
		switch {
		case e.Proven || !e.Likely() || q.absent(actuator, sensor):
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

// findUnexplained looks at the sensors that are only watched. They are further from their actuators than those
// that have their own, and too short a hold would never get through to them.
func (q *inquiry) findUnexplained() {
	q.unexplained = false
	for sensor := range q.sensors {
		explained := q.ownActuator(sensor) != nobody || q.ticks >= stuckReadings && q.blind(sensor)
		for actuator := 0; actuator < len(q.actuators) && !explained; actuator++ {
			explained = q.test.Evidence(actuator, sensor).Chance > nearlySure
		}
		q.unexplained = q.unexplained || !explained
	}
}
