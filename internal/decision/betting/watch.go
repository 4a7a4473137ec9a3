package betting

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// toleratedErrors is how many standard errors a mapped weight may be from the true one before that counts as a change.
// A normal estimate is further out 7 times in a million.
const toleratedErrors = 4.5

// watchedEdge is an edge of the map, with its tests for a weight that has risen, fallen or gone.
type watchedEdge struct {
	// mapped is the weight that the map has. known starts as that, and is sharpened once a window has passed.
	mapped, known  decision.Estimate
	lag            int
	watchedSince   int32
	sharpened      bool
	up, down, gone cusum
}

func (m *Monitor) watch(pair decision.Pair, weight decision.Estimate, lag int) {
	if m.edges[pair.To] == nil {
		m.edges[pair.To] = map[int]*watchedEdge{}
	}
	fresh := cusum{since: m.now()}
	m.edges[pair.To][pair.From] = &watchedEdge{mapped: weight, known: weight, lag: lag, watchedSince: m.now(), up: fresh, down: fresh, gone: fresh}
	m.forecaster.addEdge(pair.To, term{pair.From, lag})
	if m.auditor != nil {
		m.auditor.works.Add(pair.From)
	}
}

// forget also clears what the pair's tests for a new edge gathered while it was one. It has been gone since the given tick.
func (m *Monitor) forget(pair decision.Pair, since int32) {
	delete(m.edges[pair.To], pair.From)
	m.forecaster.dropSource(pair)
	if pair.To < len(m.watches) {
		m.watches[pair.To].changedAt, m.watches[pair.To].unsettled = max(m.watches[pair.To].changedAt, int(since)), true
	}
	if at, isSource := m.positions[pair.From]; isSource && pair.To < len(m.appear) && m.isTarget[pair.To] {
		fresh := cusum{since: m.now()}
		m.appear[pair.To][at] = [2]cusum{fresh, fresh}
	}
}

// tolerance is how far a weight may be from the known one without having changed. It is at least half of min weight.
func (m *Monitor) tolerance(known decision.Estimate) float64 {
	return max(m.minWeight/2, toleratedErrors*stdErr(known))
}

// testEdge makes a tick's bets on a mapped edge, and returns its change if one has shown.
func (m *Monitor) testEdge(pair decision.Pair, o outcome, threshold float32) []decision.Change {
	w := m.edges[pair.To][pair.From]
	offset := m.forecaster.offsetBefore(term{pair.From, w.lag})
	if offset == 0 {
		return nil
	}
	size := math.Abs(offset)
	response := o.residual*offset/size + m.forecaster.rows[pair.To].weightOf(term{pair.From, w.lag})*size
	away := response - w.known.Value*size
	slack := m.tolerance(w.known) * size
	full := m.minWeight * size
	w.up.add(nats(bet(away-slack, lambda(slack, o.precision))), m.now())
	w.down.add(nats(bet(-away-slack, lambda(slack, o.precision))), m.now())
	w.gone.add(nats(bet(full-math.Copysign(1, w.known.Value)*response, lambda(full, o.precision))), m.now())

	if w.gone.score >= threshold {
		// An edge somewhat under min weight also fails this test, and must not come and go.
		left := m.weighSince(pair, w.lag, w.gone, threshold).Weight.Value
		if math.Abs(left) < min(m.minWeight, math.Abs(w.known.Value))/2 {
			m.forget(pair, w.gone.since)
			return []decision.Change{{Edge: decision.Edge{Pair: pair}, Vanished: true}}
		}
		w.gone = cusum{since: m.now()}
	}
	for _, test := range []cusum{w.up, w.down} {
		if test.score < threshold {
			continue
		}
		edge := m.weighSince(pair, w.lag, test, threshold)
		if worthMapping(edge.Weight, m.minWeight) {
			m.watch(pair, edge.Weight, w.lag)
			return []decision.Change{{Edge: edge}}
		}
	}
	if !w.sharpened && m.now()-w.watchedSince >= monitorWindow && max(w.up.score, w.down.score, w.gone.score) == 0 {
		w.sharpened = true
		sharper := m.weighSince(pair, w.lag, cusum{since: w.watchedSince}, threshold).Weight
		if sharper.High-sharper.Low < w.known.High-w.known.Low {
			w.known = sharper
		}
	}
	return nil
}
