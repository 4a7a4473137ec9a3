package physical

import "math"

// The allowances for the model never being quite the plant, all tuned on simulated plants.
const (
	// "No edge" and "min weight" are each given modelSlack of min weight.
	modelSlack = 0.1
	// A path over two links that the model has may still pass for an edge of leakShare of its weight.
	leakShare = 0.3
	// A link that the model lacks may be as strong as its estimate and doubtScore standard errors.
	doubtScore = 1.5
	// A link could be a path through a relay if it is later than the relay's by relayDelayShare of the relay's own delay.
	relayDelayShare = 0.75
)

// reach is the most that a source's weight in a row is likely to be.
func (m *rowModel) reach(source int) float64 {
	if p, has := m.parentOf(source); has {
		return p.size
	}
	most := 0.0
	if source >= len(m.seen) {
		return most
	}
	for _, s := range m.seen[source][:tooLate] {
		most = max(most, math.Abs(s.Weight)+doubtScore*s.StdErr)
	}
	return most
}

// gainOf is how far a row's node can follow a source.
func (m *rowModel) gainOf(source int) float64 {
	if !m.fitted {
		return 1
	}
	return min(1, m.reach(source)/max(m.pull, m.pullOn(shape{pole: m.strongestPole()})))
}

func (m *rowModel) strongestPole() float64 {
	if m.summed {
		return sumPole
	}
	return 0
}

// leak is the weight at which a parent could show in a row without an edge, through other nodes: a part of each path
// that the model has, and the whole of the strongest that it may lack.
func (p *plantModel) leak(from parent, to int) float64 {
	row := &p.nodes[to].row
	modelled, lacking := leakShare/2*math.Abs(from.proxied), 0.0
	for _, r := range p.relaysTo(from.source, to) {
		if float64(from.lag-r.link.lag) >= max(promptLags+1, phaseDelay(1-r.pullOn(shape{}), p.pace())*relayDelayShare) {
			lacking = max(lacking, r.gain*max(p.linkScale, math.Abs(row.parents[0].Weight)/2))
		}
	}
	for _, through := range p.sources {
		if through == from.source || through == to {
			continue
		}
		between := &p.nodes[through].row
		next, linked := row.parentOf(through)
		if !linked {
			lacking = max(lacking, row.reach(through)*between.gainOf(from.source))
		} else if first, has := between.parentOf(from.source); has && between.fitted {
			// A slope carries the pushes that its node takes, whether or not they last.
			modelled += leakShare*next.size*between.gainOf(from.source) + math.Abs(next.passing.Weight)*first.size
		}
	}
	return max(modelled, lacking)
}
