package betting

import (
	"math"
	"slices"
)

// makeAudits makes as many as a tick has time for, or all, and returns those.
func (s *Survey) makeAudits(due []*inquiry, all bool) (made []*inquiry) {
	a, budget := s.auditor, float64(productsPerTick)
	affords := func(cost float64) bool {
		budget -= cost
		return all || budget+cost > 0
	}
	a.begin()
	var glances, screens []*inquiry
	glancing := s.isGlancing()
	needsGlance := func(q *inquiry) bool { return glancing && !s.rows[q.to].loud && !q.searches }
	for _, q := range due {
		if needsGlance(q) && affords(a.glanceCost()) {
			glances = append(glances, q)
		}
	}
	s.glance(glances, all || s.betsAreOver())
	for _, q := range due {
		if !q.done && !needsGlance(q) && affords(a.cost(q)) {
			screens = append(screens, q)
		}
	}
	a.answer(screens)
	if budget > 0 {
		s.nextRound = a.span() + 1 + a.span()/roundShare
	}
	return slices.DeleteFunc(due, func(q *inquiry) bool { return !q.done })
}

// glance clears the rows whose errors leave no room for a link, at a cost that does not grow with the plant.
// The others get a second chance, unless this is the last.
func (s *Survey) glance(inquiries []*inquiry, last bool) {
	energy := math.Inf(1)
	for from := range s.sources.All {
		energy = min(energy, s.auditor.energies[from])
	}
	s.auditor.each(inquiries, func(a audit) {
		m, ok := a.fitModel(a.terms(), nil, false)
		hasDoubt := slices.ContainsFunc(m.terms, func(t term) bool { return t.lag > 0 && a.wanted(t.from) || a.isUnvouched(t) })
		a.done = ok && !hasDoubt && a.isTooQuiet(&m, energy)
		switch row := &s.rows[a.to]; {
		case a.done:
			a.cleared = slices.Clone(row.unchecked)
		case last || hasDoubt || row.nextGlance > 0:
			row.loud = true
		default:
			row.nextGlance = a.span() + a.span()/latestShare
		}
	})
}
