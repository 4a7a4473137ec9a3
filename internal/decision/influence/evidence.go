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
	// Response is set for a proven pair, and may be for a likely one.
	Response *Response
}

// Likely reports whether the fitted model holds the influence more likely than not.
func (e *Evidence) Likely() bool { return e.Chance > likelyChance }

const likelyChance = 0.5

// Evidence is the test's own: it changes with each tick, and must not be written to.
func (t *Test) Evidence(actuator, sensor int) *Evidence {
	return &t.sensors[sensor].pairs[actuator].Evidence
}

// Span is the most ticks that a likely influence which is not proven yet takes to tell a sign.
func (t *Test) Span() (longest int) {
	for index := range t.sensors {
		s := &t.sensors[index]
		if s.model == nil {
			continue
		}
		for _, suspect := range s.model.suspects {
			if p := &s.pairs[suspect.actuator]; p.Likely() && !p.Proven {
				longest = max(longest, suspect.span)
			}
		}
	}
	return longest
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

// Disturbed is the furthest that the offsets have moved a reading, by the fitted responses of the proven influences.
func (t *Test) Disturbed(sensor int) (furthest float64) {
	m := t.sensors[sensor].model
	if m == nil {
		return 0
	}
	for tick := range t.ticks {
		moved := 0.0
		for _, suspect := range m.suspects {
			if t.sensors[sensor].pairs[suspect.actuator].Proven {
				moved += suspect.response.moved(t.actuators[suspect.actuator].rows, tick)
			}
		}
		furthest = max(furthest, math.Abs(moved))
	}
	return furthest
}
