package influence

import "math"

// Evidence is what is known of a pair.
type Evidence struct {
	Proven bool
	// LogOdds is the best that the bets have reached. Threshold is what they had to, once the pair is proven.
	LogOdds, Threshold float64
	// Chance is the fitted model's belief in an influence. It guides the test, and proves nothing.
	Chance float64
	Effect Effect
	// Response is set for a proven pair, and may be for a likely one. It must not be changed.
	Response *Response
}

// Evidence is cheap enough to ask of every pair now and then.
func (t *Test) Evidence(actuator, sensor int) Evidence {
	s := &t.sensors[sensor]
	p := &s.pairs[actuator]
	e := Evidence{Proven: p.provenAt > 0, LogOdds: p.purse.best, Threshold: p.threshold, Effect: p.effect, Response: p.response}
	if p.response != nil {
		if suspect := s.model.find(actuator); suspect != nil {
			e.Chance = suspect.included
		}
	}
	return e
}

// Likely appends the actuators that the fitted model holds for a sensor, or that are proven to move it.
func (t *Test) Likely(actuators []int, sensor int) []int {
	if m := t.sensors[sensor].model; m != nil {
		for _, suspect := range m.suspects {
			if suspect.included > responseChance {
				actuators = append(actuators, suspect.actuator)
			}
		}
	}
	return actuators
}

// Signal describes a sensor's readings.
type Signal struct {
	// Noise is the error of a forecast one tick ahead, or 0 if there is no model yet.
	Noise float64
	// Step is the smallest change that it has shown, and Moving the share of its readings that were changes.
	Step, Moving float64
}

// Signal describes a sensor's readings.
func (t *Test) Signal(sensor int) Signal {
	s := &t.sensors[sensor]
	return Signal{Noise: s.noise.sigma, Step: s.step, Moving: quotient(float64(s.moves), float64(s.count))}
}

// Disturbed is the furthest that the offsets have moved a reading, by the fitted responses.
func (t *Test) Disturbed(sensor int) (furthest float64) {
	m := t.sensors[sensor].model
	if m == nil {
		return 0
	}
	for tick := range t.ticks {
		moved := 0.0
		for _, suspect := range m.suspects {
			if suspect.included > responseChance {
				moved += t.actuators[suspect.actuator].rows[tick].dot(&suspect.response)
			}
		}
		furthest = max(furthest, math.Abs(moved))
	}
	return furthest
}
