package betting

import (
	"cmp"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

// These were tuned on simulated plants.
const (
	// Chance is reckoned for at least usualSources, or a plant with few would have false suspects all the time.
	usualSources = 16
	// A response of under one part in trifleShare of min weight is never suspect, however plain.
	trifleShare = 8
	// A suspect stays one while its weight is keepScore standard errors from 0.
	keepScore = 3
	// A term is on its way to showing once it is risingMargin standard errors beyond chance.
	risingMargin = 0.7
	// An audit adds at most newSuspects, and none once a model has a term for every samplesPerTerm samples.
	newSuspects, samplesPerTerm = 4, 4
	// A source that needs over farGrowth times the record is left out of the estimate of when to look again.
	farGrowth = 4
)

// audit is one worker's look at one row.
type audit struct {
	*auditor
	*auditWorkspace
	*inquiry
}

func (a audit) terms() []term { return a.termsOf(a.to) }

// run fits the row's model, screens its errors for further terms, and judges the wanted sources.
func (a audit) run() {
	a.report = report{done: true, suspects: a.leads[a.to].suspects, growth: farGrowth}
	m, ok := a.fitModel(a.withHidden(a.terms()), nil, false)
	if !ok {
		a.suspects = nil
		return
	}
	glimpses := a.screen(&m)
	complete := a.nameSuspects(&m, glimpses)
	late := slices.DeleteFunc(slices.Clone(m.terms), func(t term) bool { return t.lag == 0 })
	slices.SortFunc(late, func(a, b term) int { return cmp.Or(a.from-b.from, a.lag-b.lag) })
	growth, chance := 0.0, a.chanceScore()
	for from, g := range glimpses {
		count := 0
		for count < len(late) && late[count].from == from {
			count++
		}
		own := late[:count]
		late = late[count:]
		if !a.wanted(from) {
			continue
		}
		need := float64(g.bound*g.bound) / (a.minWeight * a.minWeight)
		if need < 1 && a.judge(&m, own, complete) && (a.suspicion(g, chance) <= 0 || g.lag == 0) {
			a.cleared.Add(from)
		} else if need < farGrowth {
			growth = max(growth, need, 1)
		}
	}
	a.growth = cmp.Or(growth, farGrowth)
}

// suspicion is how far a source's response is beyond chance, if it is large enough to matter.
func (a audit) suspicion(g glimpse, chance float64) float64 {
	if float64(g.weight) < a.minWeight/trifleShare {
		return 0
	}
	return float64(g.score) - chance
}

// chanceScore is about the largest of a row's scores if no source drives it.
func (a audit) chanceScore() float64 {
	return math.Sqrt(2 * math.Log(float64(2*max(a.excitedNodes, usualSources)*(a.horizon+1))))
}

// nameSuspects keeps the suspects that matter, and adds the strongest responses. It reports whether there were none.
func (a audit) nameSuspects(m *model, glimpses []glimpse) (complete bool) {
	a.suspects = slices.DeleteFunc(slices.Clone(a.suspects), func(t term) bool { return !(m.measure(t).Score() >= keepScore) })
	room, complete := len(m.samples)/samplesPerTerm-len(m.terms), true
	chance := a.chanceScore()
	for at, from := range regress.Largest(len(glimpses), newSuspects, func(from int) float64 { return a.suspicion(glimpses[from], chance) }) {
		t := term{from, int(glimpses[from].lag)}
		if slices.Contains(m.terms, t) {
			continue
		}
		complete = false
		if at < room {
			a.suspects, a.fresh = append(a.suspects, t), true
		}
	}
	return complete
}

// judge reports whether a source's late terms are all under min weight. If not, it notes the first as a link or a doubt.
// A model that is not complete may lack what a term acts through.
func (a audit) judge(m *model, terms []term, complete bool) (clears bool) {
	for _, t := range terms {
		if a.isSlight(m, t) {
			continue
		}
		if complete && a.shows(m, t) {
			direct, relayed := a.crossExamine(m, t)
			if relayed {
				continue
			}
			if direct {
				a.links = append(a.links, a.edge(m, t))
				return false
			}
		}
		a.doubtful = append(a.doubtful, t.from)
		return false
	}
	return true
}

// isSlight reports whether a term is under min weight, and not on its way to showing.
func (a audit) isSlight(m *model, t term) bool {
	measure, most := m.measure(t), m.most(t)
	// Least squares is a second opinion. And a noisy sensor of the row's own lets a sibling stand in for part of a link.
	if math.Abs(a.rows[a.to].weightOf(t)) >= a.minWeight/2 || a.hasUnvouchedParent(a.to) {
		most += math.Abs(measure.Weight)
	}
	return most < a.minWeight && (measure.Score() < a.chanceScore()+risingMargin || math.Abs(measure.Weight) < a.minWeight/2)
}

// shows reports whether a term has the evidence and the weight of an edge.
func (a audit) shows(m *model, t term) bool {
	measure := m.measure(t)
	return m.evidence(measure.Score()) >= a.present && math.Abs(measure.Weight) >= a.minWeight/2
}

// adoptSuspects lets the row's forecast use what its audit has found.
func (a audit) adoptSuspects() {
	leads := &a.leads[a.to]
	before := leads.appendLate(nil)
	leads.suspects = a.suspects
	if !slices.Equal(before, leads.appendLate(nil)) {
		fitter{a.forecaster, &a.fitWorkspace}.update(a.to, false)
	}
}
