package physical

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

const (
	// A row's other form is tried again once the record has grown by reformGrowth.
	reformGrowth = 1.3
	// A running sum can pass for a level that is up to quarterSwing ticks late.
	quarterSwing = 6
	// A term must explain termPenalty nats, and a row changes its form for formPenalty more.
	termPenalty, formPenalty = 3, 3
	// Among rows with running sums, another gets them unless that costs it conformity nats.
	conformity = 15
	// A stiffness of hardStiffness is more than a thermostat's integrator has.
	hardStiffness = -0.035
)

// fitBestForm fits a row. Its parents act either through their levels, or through the running sums of those against its
// own. No small step leads from the one form to the other, so a row that is not plainly of the first is fitted in both.
func (m *rowModel) fitBestForm(p *rowProblem) *rowFit {
	if !p.own.excited || p.coasting {
		// Without offsets of its own, a node's decay and a sum could stand in for each other.
		if m.summed != p.swinging {
			*m = rowModel{summed: p.swinging}
		}
		return m.improve(p)
	}
	f := m.improve(p)
	unsound := f != nil && m.summed && !m.swings(f)
	if !unsound && (f == nil || m.isPlain() && !p.swinging || m.summed == p.swinging && float64(p.asOf) < reformGrowth*float64(m.formedAt)) {
		return f
	}
	m.formedAt = p.asOf
	loss, other := m.loss(f), rowModel{summed: !m.summed, formedAt: p.asOf, noise: m.noise, freeMotion: m.freeMotion}
	for _, l := range m.links {
		if other.linksFrom(l.source) == 0 && l.lag <= quarterSwing {
			other.links = append(other.links, link{l.source, shape{pole: other.formPole()}})
		}
	}
	penalty := float64(formPenalty)
	if p.swinging && other.summed {
		penalty = -conformity
	}
	if f = other.improve(p); unsound || f != nil && (m.summed || other.swings(f)) && other.loss(f)+penalty < loss {
		*m = other
		return f
	}
	return m.improve(p)
}

// swings reports whether a fit with running sums needs them. Their slopes are levels, so that form can mimic the other.
func (m *rowModel) swings(f *rowFit) bool {
	var lasting, passing float64
	for _, l := range m.links {
		lasting += f.measure(termKey{level, l.source, l.shape}).Weight
		passing += math.Abs(f.measure(termKey{slope, l.source, l.shape}).Weight)
	}
	return lasting > passing/mostLead && -m.stiffness > lasting/2 && (f.swinging || m.stiffness < hardStiffness/2)
}

// isPlain reports whether a row has links, and nothing that running sums might explain better.
func (m *rowModel) isPlain() bool {
	slow := func(k termKey) bool { return k.pole > 0 }
	return !m.summed && len(m.links) > 0 && !slices.ContainsFunc(m.extras, slow) && !slices.ContainsFunc(m.links, link.late)
}

// loss is how badly a row fits, in nats, with a penalty for its terms. It uses least squares, whose errors are steadier.
func (m *rowModel) loss(f *rowFit) float64 {
	var columns [][]float64
	for _, t := range f.model.Terms {
		columns = append(columns, t.Regressor)
	}
	fit := regress.NewRegression(columns, f.model.Target)
	for column := range columns {
		fit.Add(column)
	}
	loss := float64(f.samples)/2*math.Log(fit.Squares()/float64(f.samples)) + termPenalty*float64(len(columns))
	for _, l := range m.links {
		if l.late() {
			loss += shapePenalty
		}
	}
	return loss
}
