package betting

import (
	"math"
	"slices"
)

const (
	// responseDepth is how many hops back a node's response to the offsets is simulated.
	responseDepth = 3
	// A row has found its parents once min weight is knownReach standard errors.
	knownReach = 5
	// A direct link keeps keptShare of its weight when the paths beside it are allowed for.
	keptShare = 2.0 / 3
	// A path of under one part in hidingShare of min weight cannot hide a link.
	hidingShare = 4
)

// crossExamine reports whether a late term that shows is a direct link at that very lag, or is slight once every path
// that is as quick has been allowed for. It may be neither.
func (a audit) crossExamine(m *model, t term) (direct, relayed bool) {
	// Fitting again uses the room of the model's samples.
	m.samples = slices.Clone(m.samples)
	keeps := func(other *model) bool { return other.measure(t).Weight/m.measure(t).Weight >= keptShare }
	earlier := term{t.from, t.lag - 1}
	withEarlier, ok := a.fitModel(including(slices.Clone(m.terms), earlier), nil, false)
	direct = ok && keeps(&withEarlier) && withEarlier.most(earlier) < a.minWeight

	isUnsure := func(other term) bool { return other.from != t.from && a.isUnvouched(other) }
	if vouched := slices.DeleteFunc(slices.Clone(m.terms), func(other term) bool { return isUnsure(other) && other.from != a.to }); len(vouched) < len(m.terms) {
		// A term that only cancels part of another is no link.
		bare, ok := a.fitModel(vouched, nil, false)
		direct = direct && ok && keeps(&bare)
	}

	relays, known := a.relays(m, t)
	if len(relays) == 0 && !slices.ContainsFunc(m.terms, isUnsure) {
		return direct && known, false
	}
	// With the source's other lags, a model could mimic any relay.
	others := slices.DeleteFunc(slices.Clone(m.terms), func(other term) bool {
		return slices.Contains(relays, other) || other.from == t.from && other.lag > t.lag
	})
	wary, ok := a.fitModel(others, relays, true)
	if !ok {
		return false, false
	}
	return direct && known && a.shows(&wary, t) && keeps(&wary), wary.most(t) < a.minWeight && !a.shows(&wary, t)
}

// isUnvouched reports whether a term's readings have no offsets to serve as their instrument. A source that is only
// known by a late link has had no chance to earn trust.
func (a *auditor) isUnvouched(t term) bool {
	return !a.trusts(t.from) && (t.lag == 0 || a.energies[t.from] == 0)
}

// relays lists the last legs of the paths that would take as long as a term. It reports false if there may be more.
func (a audit) relays(m *model, t term) (relays []term, known bool) {
	known = true
	for node := range a.rows {
		switch {
		case node == t.from || node == a.to:
		case 2*len(a.nodes[node].gaps) > a.length:
			// Nobody can tell what drives a parent that is not read.
			known = known && !slices.ContainsFunc(m.terms, func(parent term) bool { return parent.from == node && parent.lag < t.lag })
		case !a.trusts(node):
			known = known && a.reach(node, a.energies[t.from]) >= knownReach
		}
	}
	// A path goes on only through nodes that are not trusted, as the links of the others show by themselves.
	reached := map[int]bool{t.from: true, a.to: true}
	arrivals := map[int]int{t.from: 0}
	for ticks := 1; ticks <= t.lag; ticks++ {
		for node := range a.rows {
			if !reached[node] && a.isReached(node, arrivals, ticks) {
				reached[node], relays = true, append(relays, term{node, t.lag - ticks})
				if !a.trusts(node) {
					arrivals[node] = ticks
				}
			}
		}
	}
	return relays, known
}

// isReached reports whether a node's reading moves within some ticks of an offset, given when that reaches other nodes.
func (a *auditor) isReached(node int, arrivals map[int]int, ticks int) bool {
	inTime := func(t term) bool {
		arrival, ok := arrivals[t.from]
		return ok && arrival+t.lag+1 <= ticks
	}
	for parent := range a.rows[node].terms {
		if inTime(parent.term) {
			return true
		}
	}
	return slices.ContainsFunc(a.leads[node].edges, inTime) || slices.ContainsFunc(a.leads[node].suspects, inTime)
}

// hiddenByRelays lists the late links that a parent which is not trusted could be standing in for.
func (a audit) hiddenByRelays() (terms []term) {
	for parent := range a.rows[a.to].terms {
		if parent.from == a.to || !a.isUnvouched(parent.term) {
			continue
		}
		for earlier := range a.rows[parent.from].terms {
			t := term{earlier.from, parent.lag + 1 + earlier.lag}
			strong := hidingShare*math.Abs(parent.weight*earlier.weight) >= a.minWeight
			if strong && t.from != parent.from && t.lag <= a.maxLag && a.wanted(t.from) {
				terms = append(terms, t)
			}
		}
	}
	return terms
}

// response runs the fitted plant around a node on the random offsets alone, and gives the node's levels.
func (a audit) response(node, depth int) []float64 {
	levels, own := a.room.take(a.span()), 0.0
	for parent := range a.rows[node].terms {
		offsets := a.series(parent.from, &a.room).random
		var upstream []float64
		if parent.term == (term{from: node}) {
			own = max(-1, min(1, parent.weight))
		} else if depth > 1 {
			upstream = a.response(parent.from, depth-1)
		}
		for t := range len(levels) - 1 - parent.lag {
			excited := offsets[t]
			if upstream != nil {
				excited += upstream[t]
			}
			levels[t+1+parent.lag] += parent.weight * excited
		}
	}
	for t := 1; t < len(levels); t++ {
		levels[t] += own * levels[t-1]
	}
	return levels
}
