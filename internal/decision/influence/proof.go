package influence

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// Threshold is the log odds that prove a pair now. By Holm's rule, the error is shared among the pairs that are not proven yet.
func (t *Test) Threshold() float64 {
	return math.Log(float64(len(t.sensors)*len(t.actuators)-t.proven) / t.error)
}

// prove returns the pairs that it has proven or withdrawn.
func (t *Test) prove() (changed []decision.Pair) {
	threshold := t.Threshold()
	for index := range t.sensors {
		s := &t.sensors[index]
		for actuator := range s.pairs {
			p, change := &s.pairs[actuator], 1
			switch {
			case !p.Proven && p.LogOdds >= threshold:
				p.Proven, p.Threshold, p.provenAt = true, threshold, t.age()
				if !t.limited {
					s.nextFit = t.ticks + 1
				}
			case p.Proven && t.wasLuck(p):
				p.Proven, p.LogOdds, change = false, 0, -1
				p.purse.forfeit()
			default:
				continue
			}
			t.actuators[actuator].proven += change
			t.proven += change
			changed = append(changed, decision.Pair{From: actuator, To: index})
		}
	}
	t.silent = t.silent[:0]
	for index := range t.actuators {
		if t.actuators[index].proven == 0 {
			t.silent = append(t.silent, index)
		}
	}
	// A proven pair is shown with its step response.
	for _, p := range changed {
		if e := t.Evidence(p.From, p.To); e.Proven && e.Response == nil {
			t.workers[0].refit(&t.sensors[p.To], 0)
		}
	}
	return changed
}

// A proof can be withdrawn from secondThoughts ticks after it, unless its odds have gone on to grow by beyondLuck nats.
const secondThoughts, beyondLuck = 24, 4

// wasLuck reports whether all readings together now speak against a proven pair, and no lag of its response stands out.
// The error allows for such a proof, but need not be spent on it: to withdraw one cannot add a false claim.
func (t *Test) wasLuck(p *pair) bool {
	return p.Effect.Age >= p.provenAt+secondThoughts && p.LogOdds < p.Threshold+beyondLuck && p.fitOdds < 0 && p.Effect.Whole.Least == 0
}
