package influence

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
)

// A bet waits until tellingShare of what the response can tell has come, and a tick more.
const tellingShare = 0.9

// span is the ticks after an offset in which its response tells its sign.
func (w *window) span(m *model, s *suspect, limit int) int {
	w.steady(m, limit, 1)
	pulse := w.pulse(0)
	held(pulse, &s.response, 0, 1)
	w.whiten(&m.noise, pulse, s.sigma)
	// Later ticks tell less, as the responses to later signs are in them too.
	total, later := 0.0, 0.0
	for at, value := range pulse {
		pulse[at] = value * value / (1 + later)
		total, later = total+pulse[at], later+value*value
	}
	sum := 0.0
	for at, value := range pulse {
		sum += value
		if sum >= tellingShare*total {
			return at + 2
		}
	}
	return limit
}

// steady prepares a window with no missing reading.
func (w *window) steady(m *model, ticks, tosses int) {
	w.residual = buffer.Resized(w.residual, ticks)
	clear(w.residual)
	w.tosses, w.pulses = tosses, buffer.Resized(w.pulses, tosses*ticks)
	w.filter(&m.noise, tracker{doubt: m.doubt}, 1, 1)
}

// Pace is by how much a pair's log odds should grow on a tick if each sign were held for so many. It is 0 for
// a pair that is not suspected.
func (t *Test) Pace(actuator, sensor, hold int) float64 {
	m := t.sensors[sensor].model
	s := m.find(actuator)
	if s == nil {
		return 0
	}
	w, ticks := &t.workers[0].window, hold+s.span-1
	w.steady(m, ticks, (ticks+hold-1)/hold)
	for index := range w.tosses {
		pulse := w.pulse(w.tosses - 1 - index)
		held(pulse, &s.response, index*hold, hold)
		w.whiten(&m.noise, pulse, s.sigma)
	}
	_, clarity := w.solve()
	// A close fit to the information that one of two levels carries in normal noise: clarity/2 at first, and ln 2 at most.
	return -math.Ln2 * math.Expm1(-clarity/2/math.Ln2*0.92) / float64(hold)
}

// slowestPace keeps a pair that cannot be proven anyway from choosing the hold. It is in nats a tick.
const slowestPace = 0.002

// BestHold is the hold within a range that should prove an actuator's influence on some sensors soonest.
func (t *Test) BestHold(actuator int, sensors []int, shortest, longest int) int {
	best, soonest := shortest, math.Inf(1)
	for hold := shortest; hold <= longest; hold += (hold + 2) / 3 {
		ticks := 0.0
		for _, sensor := range sensors {
			e := t.Evidence(actuator, sensor)
			ticks += e.Chance * (t.Threshold() - e.LogOdds) / max(slowestPace, t.Pace(actuator, sensor, hold))
		}
		if ticks <= soonest {
			best, soonest = hold, ticks
		}
	}
	return best
}
