package betting

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
)

const (
	// responseDepth is how many hops back a node's response to the offsets is simulated.
	responseDepth = 3
	// A row has found its parents once min weight is knownReach standard errors.
	knownReach = 5
	// A direct link keeps keptShare of its weight when the paths beside it are allowed for.
	keptShare = 2.0 / 3
)

// crossExamine reports whether a late term that shows is a direct link at that very lag, or is slight once every path
// that is as quick has been allowed for. It may be neither.
func (a audit) crossExamine(m *model, t term) (direct, relayed bool) {
	defer a.room.keep(a.room.taken)
	// Fitting again uses the room of the model's samples.
	m.samples = slices.Clone(m.samples)
	keeps := func(other *model) bool { return other.measure(t).Weight/m.measure(t).Weight >= keptShare }
	earlier := term{t.from, t.lag - 1}
	withEarlier, ok := a.fitModel(including(slices.Clone(m.terms), earlier), nil, false)
	direct = ok && keeps(&withEarlier) && withEarlier.most(earlier) < a.minWeight

	if vouched := a.vouched(m.terms); len(vouched) < len(m.terms) {
		// A term that only cancels part of another is no link.
		bare, ok := a.fitModel(vouched, nil, false)
		direct = direct && ok && keeps(&bare)
	}

	direct = direct && a.knowsPaths(m, t)
	relays := a.relays(t)
	if len(relays) == 0 && !slices.ContainsFunc(m.terms, a.isUnvouched) {
		return direct, false
	}
	// With the source's other lags, a model could mimic any relay.
	others := slices.DeleteFunc(slices.Clone(m.terms), func(other term) bool {
		return slices.Contains(relays, other) || other.from == t.from && other.lag > t.lag
	})
	wary, ok := a.fitModel(others, relays, true)
	if !ok {
		return false, false
	}
	return direct && a.shows(&wary, t) && keeps(&wary), a.isSlight(&wary, t)
}

// knowsPaths reports whether every path that could pass for a term has had its chance to show.
func (a audit) knowsPaths(m *model, t term) bool {
	// Nobody can tell what drives a parent that is not read.
	isBlind := func(parent term) bool {
		return parent.from != t.from && parent.lag < t.lag && (a.isUnread(parent.from) || a.isGarbled(parent))
	}
	isUnmapped := func(node int) bool {
		// A wild node may never be mapped, so it holds up only the rows that it seems to drive.
		isWild := a.isLoud(node) || len(a.tempers[node].jumps) > 0
		if isWild && !slices.ContainsFunc(m.terms, func(parent term) bool { return parent.from == node }) {
			return false
		}
		return node != t.from && node != a.to && a.reach(node, a.energies[t.from]) < knownReach
	}
	return !slices.ContainsFunc(m.terms, isBlind) && !slices.ContainsFunc(a.untrusted, isUnmapped)
}

func (a *auditor) isUnread(node int) bool { return 2*len(a.nodes[node].gaps) > a.length }

// loadPaths prepares a round for cross-examinations.
func (a *auditor) loadPaths() {
	a.children, a.untrusted = buffer.Extended(a.children, len(a.nodes)), a.untrusted[:0]
	for from := range a.children {
		a.children[from] = a.children[from][:0]
	}
	for node := range a.nodes {
		for _, t := range a.termsOf(node) {
			a.children[t.from] = append(a.children[t.from], term{node, t.lag})
		}
		if !a.trusts(node) && !a.isUnread(node) {
			a.untrusted = append(a.untrusted, node)
		}
	}
}

// relays lists the last legs of the paths that would take as long as a term. A path goes on only through nodes that are
// not trusted, as the links of the others show by themselves.
func (a audit) relays(t term) (relays []term) {
	// arrivals has the nodes that an offset reaches after each number of ticks.
	arrivals, reached := make([][]int, t.lag+1), map[int]bool{a.to: true}
	arrivals[0] = []int{t.from}
	for ticks := range arrivals {
		for _, node := range arrivals[ticks] {
			if reached[node] {
				continue
			}
			reached[node] = true
			if ticks > 0 {
				relays = append(relays, term{node, t.lag - ticks})
			}
			for _, child := range a.children[node] {
				if arrival := ticks + 1 + child.lag; arrival <= t.lag && (ticks == 0 || !a.trusts(node)) {
					arrivals[arrival] = append(arrivals[arrival], child.from)
				}
			}
		}
	}
	return relays
}

// response runs the fitted plant around a node on the random offsets alone, and gives the node's levels.
func (a audit) response(node, depth int) []float64 {
	levels, own := a.room.take(a.span()), 0.0
	for parent := range a.rows[node].terms {
		taken := a.room.taken
		var upstream []float64
		if parent.term == (term{from: node}) {
			own = max(-1, min(1, parent.weight))
		} else if depth > 1 {
			upstream = a.response(parent.from, depth-1)
		}
		offsets := a.series(parent.from, &a.recalled).random
		for t := range len(levels) - 1 - parent.lag {
			excited := offsets[t]
			if upstream != nil {
				excited += upstream[t]
			}
			levels[t+1+parent.lag] += parent.weight * excited
		}
		a.room.keep(taken)
	}
	for t := 1; t < len(levels); t++ {
		levels[t] += own * levels[t-1]
	}
	return levels
}
