package commission

import (
	"cmp"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/influence"
)

const (
	// minEffectShare of the strongest effect on a sensor is its default min effect.
	minEffectShare = 0.1
	// A sensor that is more than otherUnits times quieter than is typical is taken to be in other units.
	otherUnits = 3
	// An actuator comes to serve a sensor when it is surely clearLead times as strong as any other that seems to move it.
	// It goes on serving while it seems lastingLead times the next.
	lastingLead, clearLead, wideLead = 1.1, 1.25, 1.5
	// An effect that is under leakShare of the same actuator's on another room has come through a wall.
	leakShare = 0.5
	// A sensor needs fewestReadings to count as read, and an actuator as many offsets to count as tested.
	fewestReadings = 8
	// stuckReadings equal readings in a row, with the plant being moved, make a sensor stuck.
	stuckReadings = 36
	// A sensor that changes on less than restless of its readings can hide a response of up to a step.
	restless = 0.2
	// slowerShare of the sensors' strongest responses have begun by the onset.
	slowerShare = 0.9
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
	doubt := math.Hypot(size(larger)-math.Abs(larger.Least), times*(smaller.Most-size(smaller)))
	return larger.Least != 0 && smaller.Most > 0 && size(larger)-times*size(smaller) > doubt
}

// blind reports whether a sensor has shown too little to say what does not move it.
func (q *inquiry) blind(sensor int) bool {
	s := q.sensorStates[sensor]
	return s.readings < fewestReadings || s.lowest == s.highest || q.test.Signal(sensor).Noise == 0
}

func (q *inquiry) stuck(sensor int) bool {
	s := q.sensorStates[sensor]
	return s.readings >= stuckReadings && s.lowest == s.highest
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

// typical is the median strongest effect, and noise, of some sensors that are reached.
type typical struct{ effects, noises []float64 }

func (t *typical) add(effect, noise float64) {
	t.effects, t.noises = append(t.effects, effect), append(t.noises, noise)
}

func (t *typical) medians() (effect, noise float64) {
	return decision.MedianInPlace(t.effects), decision.MedianInPlace(t.noises)
}

// chooseMinEffects finds each sensor's strongest influence, and from those the min effects and the onset.
func (q *inquiry) chooseMinEffects() {
	all, byUnit, onsets := &typical{}, map[string]*typical{}, []int{}
	for sensor := range q.sensorStates {
		s := &q.sensorStates[sensor]
		s.minEffect, s.usual = q.spec.MinEffect, q.spec.MinEffect
		if len(s.proven) == 0 {
			continue
		}
		s.strongest = slices.MaxFunc(s.proven, func(a, b int) int { return cmp.Compare(size(q.early(a, sensor)), size(q.early(b, sensor))) })
		e, unit := q.test.Evidence(s.strongest, sensor), q.nodes[q.sensors[sensor]].ReadingUnit
		if byUnit[unit] == nil {
			byUnit[unit] = &typical{}
		}
		all.add(q.gain(s.strongest, sensor), q.test.Signal(sensor).Noise)
		byUnit[unit].add(q.gain(s.strongest, sensor), q.test.Signal(sensor).Noise)
		onsets = append(onsets, e.Response.Onset)
	}
	if len(onsets) == 0 {
		return
	}
	slices.Sort(onsets)
	q.onset = onsets[int(slowerShare*float64(len(onsets)))]
	if q.spec.MinEffect > 0 {
		return
	}
	medians := map[string][2]float64{}
	for unit, t := range byUnit {
		effect, noise := t.medians()
		medians[unit] = [2]float64{effect, noise}
	}
	anyEffect, anyNoise := all.medians()
	for sensor := range q.sensorStates {
		s, noise := &q.sensorStates[sensor], q.test.Signal(sensor).Noise
		if m, ok := medians[q.nodes[q.sensors[sensor]].ReadingUnit]; ok {
			s.usual = minEffectShare * m[0] * min(1, otherUnits*noise/m[1])
		} else {
			// No sensor in its units has responded, so it is taken to be as sensitive for its noise as the others.
			s.usual = minEffectShare * anyEffect * noise / anyNoise
		}
		s.minEffect = s.usual
		if len(s.proven) > 0 {
			s.minEffect = minEffectShare * q.gain(s.strongest, sensor)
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
	return exceeds(own.Early, 1, e.Early) || exceeds(own.Quick, 1, e.Quick) && size(own.Early) > wideLead*size(e.Early)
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
