package betting

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

// A response of hiddenScore standard errors is worth weighing against the parents that may be hiding it.
// It was tuned on simulated plants.
const hiddenScore = 2.3

// isUnvouched reports whether a term's readings have no offsets to serve as their instrument. A source that is only
// known by a late link has had no chance to earn trust.
func (a *auditor) isUnvouched(t term) bool {
	return !a.trusts(t.from) && (t.lag == 0 || a.energies[t.from] == 0)
}

// vouched leaves out the other nodes' terms that are not.
func (a audit) vouched(terms []term) []term {
	return slices.DeleteFunc(slices.Clone(terms), func(t term) bool { return t.from != a.to && a.isUnvouched(t) })
}

// withHidden adds the late terms that unvouched parents may be standing in for: those that show without them, and
// those that reach them.
func (a audit) withHidden(terms []term) []term {
	vouched := a.vouched(terms)
	if len(vouched) == len(terms) {
		return terms
	}
	for _, t := range a.hiddenByRelays(a.minWeight / 2) {
		terms = including(terms, t)
	}
	bare, ok := a.fitModel(vouched, nil, false)
	if !ok {
		return terms
	}
	glimpses := a.screen(&bare)
	for _, from := range regress.Largest(len(glimpses), newSuspects, func(from int) float64 {
		if g := glimpses[from]; a.wanted(from) && g.lag > 0 && float64(g.weight) >= a.minWeight/2 {
			return float64(g.score) - hiddenScore
		}
		return 0
	}) {
		terms = including(terms, term{from, int(glimpses[from].lag)})
	}
	return terms
}

func (a *auditor) hasUnvouchedParent(to int) bool {
	for parent := range a.rows[to].terms {
		if parent.from != to && a.isUnvouched(parent.term) {
			return true
		}
	}
	return false
}

// hiddenByRelays lists the late links, of at least some weight, that an unvouched parent could be standing in for.
func (a audit) hiddenByRelays(least float64) (terms []term) {
	for parent := range a.rows[a.to].terms {
		if parent.from == a.to || !a.isUnvouched(parent.term) {
			continue
		}
		for earlier := range a.rows[parent.from].terms {
			t := term{earlier.from, parent.lag + 1 + earlier.lag}
			strong := math.Abs(parent.weight*earlier.weight) >= least
			if strong && t.from != parent.from && t.lag <= a.maxLag && a.wanted(t.from) {
				terms = append(terms, t)
			}
		}
	}
	return terms
}
