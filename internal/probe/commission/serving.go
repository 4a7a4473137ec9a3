package commission

import "github.com/ripplemap/ripplemap/internal/decision/influence"

const (
	// An actuator comes to serve a sensor when it is surely clearLead times as strong as any other that seems to move it.
	// It goes on serving while it seems lastingLead times the next.
	lastingLead, clearLead, wideLead = 1.1, 1.25, 1.5
	// Against a rival that may have no influence at all, doubleLead needs only fairMargin: 1.6 standard errors in place of 2.3.
	doubleLead, fairMargin = 2, 0.7
	// An effect that is under leakShare of the same actuator's on another room has come through a wall.
	leakShare = 0.5
)

func (q *inquiry) chooseStrongest() {
	for sensor := range q.sensorStates {
		s := &q.sensorStates[sensor]
		s.strongest = nobody
		for _, actuator := range s.proven {
			if s.strongest == nobody || size(q.early(actuator, sensor)) > size(q.early(s.strongest, sensor)) {
				s.strongest = actuator
			}
		}
	}
}

func (q *inquiry) chooseServers() {
	for actuator := range q.actuatorStates {
		q.actuatorStates[actuator].served = q.actuatorStates[actuator].served[:0]
	}
	for sensor := range q.sensorStates {
		s, server := &q.sensorStates[sensor], nobody
		if s.strongest != nobody && !q.leaks(s.strongest, sensor) && q.leads(s.strongest, sensor) {
			server = s.strongest
			q.actuatorStates[server].served = append(q.actuatorStates[server].served, sensor)
		}
		if server != s.server {
			s.server = server
			q.revision++
		}
	}
}

// leads reports whether an actuator is clearly stronger on a sensor than every other, proven or not.
// One that serves it already only has to seem the stronger.
func (q *inquiry) leads(actuator, sensor int) bool {
	own, serving := q.effect(actuator, sensor), q.sensorStates[sensor].server == actuator
	for rival := range q.actuators {
		e := q.test.Evidence(rival, sensor)
		// A large site measures a pair late only if nothing points to it.
		overlooked := 2*e.Effect.Age < own.Age
		switch {
		case rival == actuator || overlooked || q.actuatorStates[rival].moved < fewestReadings:
		case exceeds(e.Effect.Whole, 1, own.Whole):
			return false
		case serving && e.Likely() && size(own.Early) < lastingLead*size(e.Effect.Early):
			return false
		case !serving && !outdoes(own, e):
			return false
		}
	}
	return serving || own.Early.Least != 0
}

// outdoes compares two actuators on a sensor. The bounds are tightest at the quick lag, but a rival may only be
// slower, so the lead must be wider there. So it must if the rival surely has some influence.
func outdoes(own *influence.Effect, rival *influence.Evidence) bool {
	e := &rival.Effect
	if rival.Chance > nearlySure {
		return exceeds(own.Early, clearLead, e.Early) || exceeds(own.Quick, wideLead, e.Quick) && size(own.Early) > wideLead*size(e.Early)
	}
	best := max(margin(own.Early, 1, e.Early), margin(own.Quick, 1, e.Quick))
	return best > 1 && size(own.Early) > wideLead*size(e.Early) || best > fairMargin && size(own.Early) > doubleLead*size(e.Early)
}

// leaks reports whether a sensor, which has an actuator of its own, only gets what spills over from a room like it.
func (q *inquiry) leaks(actuator, sensor int) bool {
	if own := q.ownActuator(sensor); own == nobody || own == actuator {
		return false
	}
	here := size(q.early(actuator, sensor))
	for other := range q.sensors {
		e := q.test.Evidence(actuator, other)
		if e.Likely() && q.ownActuator(other) != nobody && q.sameUnit(sensor, other) && here < leakShare*size(e.Effect.Early) {
			return true
		}
	}
	return false
}
