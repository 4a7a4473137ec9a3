package physical

import "math"

// The allowances for the model never being quite the plant, all tuned on simulated plants.
const (
	// "No edge" and "min weight" are each given modelSlack of min weight.
	modelSlack = 0.1
	// A path over two links that the model has may still pass for an edge of leakShare of its weight.
	// A late link may be lateLeakShare of it.
	leakShare, lateLeakShare = 0.3, 0.7
	// A node whose readings are stale stands for itself badly: a path through it leaks staleLeak times the share that are.
	staleLeak = 1.5
	// A node with inertia may swing resonanceGain times as far as it would follow a steady source.
	resonanceGain = 1.7
	// A link that the model lacks may be as strong as its estimate and doubtScore standard errors.
	doubtScore = 1.5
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
	return min(1, m.reach(source)/max(m.pull, m.pullOn(shape{pole: m.formPole()})))
}

// leak is the weight at which a parent could show in a row without an edge, through other nodes. It is a part of each
// path that the model has, or the whole of the strongest that it may lack.
func (p *plantModel) leak(from parent, to int) (modelled, lacking float64) {
	row, resonance, share := &p.nodes[to].row, 1.0, leakShare
	if p.resonates() {
		resonance = resonanceGain
	}
	// What a row gets wrong of a path comes late, or with the other sign.
	if from.late() || from.Weight*row.parents[0].Weight < 0 {
		share = lateLeakShare
	}
	usual := max(p.linkScale/row.unit, math.Abs(row.parents[0].Weight)/2)
	modelled = leakShare / 2 * math.Abs(from.proxied)
	for through := range p.traces {
		between := &p.nodes[through].row
		next, linked := row.parentOf(through)
		first, driven := between.parentOf(from.source)
		gain := resonance * between.gainOf(from.source)
		switch {
		case through == from.source || through == to || !p.traces[through].heard:
		case !p.traces[through].excited:
			if p.resonates() && (between.reach(from.source) > usual/2 || from.lag > 2*promptLags) {
				// How it rings is only a guess.
				gain = max(gain, 1)
			}
			if p.couldRelay(through, from.link) {
				lacking = max(lacking, usual*gain)
			}
		case !linked:
			lacking = max(lacking, row.reach(through)*gain)
		case driven && between.fitted:
			// A slope carries the pushes that its node takes, whether or not they last.
			modelled += max(share, staleLeak*p.traces[through].repeats)*next.size*gain + math.Abs(next.passing.Weight)*first.size
		default:
			modelled += leakShare * share * next.size * gain
		}
	}
	return modelled, lacking
}
