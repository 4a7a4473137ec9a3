package commission

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
)

const (
	// minEffectShare of the strongest effect on a sensor is its default min effect.
	minEffectShare = 0.1
	// A sensor that is more than otherUnits times quieter than is typical is taken to be in other units.
	otherUnits = 3
	// slowerShare of the sensors' strongest responses have begun by the onset.
	slowerShare = 0.9
)

// typical is the median strongest effect, and noise, of some sensors that are reached.
type typical struct{ effect, noise float64 }

func (q *inquiry) typicalOf(sensors []int) typical {
	effects, noises := make([]float64, len(sensors)), make([]float64, len(sensors))
	for at, sensor := range sensors {
		effects[at], noises[at] = q.gain(q.sensorStates[sensor].strongest, sensor), q.test.Signal(sensor).Noise
	}
	return typical{decision.MedianInPlace(effects), decision.MedianInPlace(noises)}
}

// sensorKind groups the sensors of one unit: all of them, those that are only watched, or those with one kind of actuator.
type sensorKind struct {
	unit, actuatorUnit string
	watched, driven    bool
}

// kindsOf gives the sensors that are most like this one, and then those in its unit.
func (q *inquiry) kindsOf(sensor int) (near, far sensorKind) {
	node := q.nodes[q.sensors[sensor]]
	far = sensorKind{unit: node.ReadingUnit}
	if q.ownActuator(sensor) == nobody {
		return sensorKind{unit: far.unit, watched: true}, far
	}
	return sensorKind{unit: far.unit, actuatorUnit: node.ActuatorUnit, driven: true}, far
}

// learnWhatIsTypical takes the onset and the min effects from the sensors that get more than a leak.
func (q *inquiry) learnWhatIsTypical() {
	var reached, onsets []int
	byKind := map[sensorKind][]int{}
	for sensor, s := range q.sensorStates {
		if s.strongest != nobody && !q.leaks(s.strongest, sensor) {
			near, far := q.kindsOf(sensor)
			reached, byKind[near], byKind[far] = append(reached, sensor), append(byKind[near], sensor), append(byKind[far], sensor)
			onsets = append(onsets, q.test.Evidence(s.strongest, sensor).Response.Onset)
		}
	}
	q.onset = 0
	if len(onsets) > 0 {
		slices.Sort(onsets)
		q.onset = onsets[int(slowerShare*float64(len(onsets)))]
	}
	all, ofKind := q.typicalOf(reached), map[sensorKind]typical{}
	for k, sensors := range byKind {
		ofKind[k] = q.typicalOf(sensors)
	}
	for sensor := range q.sensorStates {
		s, noise := &q.sensorStates[sensor], q.test.Signal(sensor).Noise
		near, far := q.kindsOf(sensor)
		alike, known := ofKind[near]
		if !known {
			alike, known = ofKind[far]
		}
		switch {
		case q.spec.MinEffect > 0 || len(reached) == 0:
			s.usual = q.spec.MinEffect
		case known:
			s.usual = minEffectShare * alike.effect * min(1, otherUnits*noise/alike.noise)
		default:
			// No sensor in its units has responded, so it is taken to be as sensitive for its noise as the others.
			s.usual = minEffectShare * all.effect * noise / all.noise
		}
		s.minEffect = s.usual
		if s.strongest != nobody && q.spec.MinEffect == 0 {
			s.minEffect = minEffectShare * q.gain(s.strongest, sensor)
		}
	}
}
