package commission

import (
	"math"
	"slices"
)

const (
	// Where nothing has responded, nothing tells the plant's speed, and no actuator is called dead before blindTicks.
	blindTicks = 96
	// Nor is any before youngTicks, as the effects that it is compared with are too rough.
	youngTicks = 40
	// An actuator is not called dead while some response to it is as likely as suspicious. It is cleared at nearlySure.
	suspicious, nearlySure = 0.8, 0.99
	// staleness is by how much a min effect may have fallen since a pair was weighed against it.
	staleness = 1.2
)

// dead finds an actuator that is shown to move nothing. It stays dead until the evidence turns.
func (q *inquiry) dead(actuator int) *Finding {
	a := &q.actuatorStates[actuator]
	if a.proven > 0 || a.dead != nil && q.stirs(actuator, nearlySure) {
		a.dead = nil
		return nil
	}
	lag := q.stillWithin(actuator)
	if lag == 0 {
		return a.dead
	}
	if a.dead == nil && (q.aliveOdds(actuator) > q.spec.Error || q.stirs(actuator, suspicious) || q.mayServeTheBlind(actuator)) {
		return nil
	}
	a.dead = &Finding{Kind: Dead, Nodes: []int{q.actuators[actuator]}, Horizon: lag}
	if own := q.ownSensor(actuator); own != nobody {
		a.dead.Bound = finite(q.boundWithin(lag, actuator, own))
	}
	return a.dead
}

// deadEffect is the min effect, but no less than a typical sensor's, or than that of the actuator's own sensor in the same
// unit. A weak influence on a sensor is no measure of what this actuator would do there if it worked.
func (q *inquiry) deadEffect(actuator, sensor int) float64 {
	effect := max(q.sensorStates[sensor].minEffect, q.sensorStates[sensor].usual)
	if own := q.ownSensor(actuator); own != nobody && q.sameUnit(own, sensor) && q.nodes[q.sensors[own]].ReadingUnit != "" {
		return max(effect, q.sensorStates[own].usual)
	}
	return effect
}

// boundWithin is bound for the horizon, or for the quick lag.
func (q *inquiry) boundWithin(lag, actuator, sensor int) float64 {
	e := q.effect(actuator, sensor)
	switch {
	case lag == q.lags.Horizon:
		return q.bound(actuator, sensor)
	case e.Lags.Quick < lag:
		return math.Inf(1)
	}
	return e.Still + q.unseen(actuator, sensor)
}

// stillWithin gives the longest lag within which an actuator is shown to move no sensor by the min effect, or 0.
func (q *inquiry) stillWithin(actuator int) int {
	if q.ticks < youngTicks || q.onset == 0 && q.ticks < blindTicks || q.onset > 0 && q.lags.Quick < q.wantedLags().Quick {
		return 0
	}
	for _, lag := range []int{q.lags.Horizon, q.lags.Quick} {
		seen, still := false, true
		for sensor := 0; sensor < len(q.sensors) && still; sensor++ {
			if !q.blind(sensor) {
				seen, still = true, q.boundWithin(lag, actuator, sensor) <= q.deadEffect(actuator, sensor)
			}
		}
		if seen && still {
			return lag
		}
	}
	return 0
}

// aliveOdds is the likelihood ratio of "it moves some sensor as the site's other actuators do, by the min effect or more"
// against "it moves none". Its own sensor counts as much as all others.
func (q *inquiry) aliveOdds(actuator int) float64 {
	sum, total := 0.0, 0.0
	for sensor := range q.sensors {
		if q.blind(sensor) {
			continue
		}
		e, weight := q.effect(actuator, sensor), 1.0
		if e.AliveAt == 0 || e.AliveAt > staleness*q.deadEffect(actuator, sensor) {
			return math.Inf(1)
		}
		if sensor == q.ownSensor(actuator) {
			weight = float64(len(q.sensors))
		}
		sum, total = sum+weight*e.Alive, total+weight
	}
	return sum / total
}

// stirs reports whether the model gives some response to an actuator this chance, however late or small.
func (q *inquiry) stirs(actuator int, chance float64) bool {
	for sensor := range q.sensors {
		if q.test.Evidence(actuator, sensor).Chance > chance {
			return true
		}
	}
	return false
}

// mayServeTheBlind reports whether an actuator's work could be hidden by a sensor that shows nothing.
func (q *inquiry) mayServeTheBlind(actuator int) bool {
	if own := q.ownSensor(actuator); own != nobody {
		return q.blind(own)
	}
	if node := q.nodes[q.actuators[actuator]]; node.Sensor {
		return true // Its own sensor is not in the test.
	}
	anyBlind, anyUnserved := false, false
	for sensor, s := range q.sensorStates {
		switch drawn := slices.Contains(q.drawn[sensor], actuator); {
		case !q.blind(sensor) && drawn:
			return false
		case q.blind(sensor):
			anyBlind = true
		case s.server == nobody:
			anyUnserved = true
		}
	}
	return anyBlind && !anyUnserved
}
