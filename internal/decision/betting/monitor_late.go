package betting

import (
	"cmp"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// These were tuned on simulated plants.
const (
	// A round of audits comes every roundTicks. It takes a row that is changing, and any other after calmTicks.
	roundTicks, calmTicks = 10, 150
	// A row is changing for changingTicks after its forecast stopped working.
	changingTicks = 2 * youngTicks
	// A link's other lags must be monitorMargin standard errors under min weight, for its own to be sure.
	monitorMargin = 3
	// A monitor's record is long enough for min weight to be monitorReach standard errors, but has at most monitorLeaves.
	monitorReach, monitorLeaves = 12, 48
)

// rowWatch is when a monitor looks for a row's late links.
type rowWatch struct {
	// changedAt is the tick of the latest edge to leave the map. Earlier ticks would bring it back.
	changedAt int
	auditedAt int
	// unsettled is set if that audit left a suspect or a doubt.
	unsettled bool
}

// findLate audits the rows that are due, and maps and announces their late links.
func (m *Monitor) findLate(threshold float32) (changes []decision.Change) {
	a := m.auditor
	if a == nil || a.ticks%roundTicks != 0 || a.ticks < firstAudit {
		return nil
	}
	a.keepLeaves(m.neededLeaves())
	due := m.dueAudits(threshold)
	if len(due) == 0 {
		return nil
	}
	a.begin()
	a.answer(due)
	for _, q := range due {
		m.watches[q.to].auditedAt, m.watches[q.to].unsettled = a.ticks, q.fresh || len(q.doubtful) > 0
		for _, edge := range q.links {
			if edge.Lag <= a.maxLag {
				m.watch(edge.Pair, edge.Weight, edge.Lag)
				changes = append(changes, decision.Change{Edge: edge})
			}
		}
	}
	return changes
}

// neededLeaves is how much of the past a typical row needs besides the window.
func (m *Monitor) neededLeaves() int {
	ticks := monitorReach * monitorReach * m.forecaster.typicalVariance() / (m.minWeight * m.minWeight * m.power)
	if !(ticks < monitorLeaves*leafTicks) {
		return monitorLeaves
	}
	return max(0, int(ticks)-monitorWindow+2*leafTicks) / leafTicks
}

// dueAudits lists as many as a tick has time for: the changing rows, and then those that have waited longest.
func (m *Monitor) dueAudits(threshold float32) (due []*inquiry) {
	a := m.auditor
	if a.quietFor > a.maxLag {
		return nil
	}
	for to, isTarget := range m.isTarget {
		w, start := m.watches[to], a.regimes[to].start
		changing := w.unsettled || start > 0 && a.ticks-start < changingTicks
		start = max(start, w.changedAt)
		if !isTarget || !a.hears(to) || a.ticks-start < firstAudit || !changing && a.ticks-w.auditedAt < calmTicks {
			continue
		}
		edges := m.edges[to]
		due = append(due, &inquiry{
			to: to, since: a.placeOf(start), horizon: a.maxLag, searches: changing || len(a.nodes) <= thoroughNodes,
			// A pair without an edge has one test to spare. Its lags and signs share that, and look only once a round.
			present: float64(threshold) + math.Log(2*float64(a.maxLag)/roundTicks), margin: monitorMargin,
			wanted: func(from int) bool {
				return a.nodes[from].peak > 0 && from != to && edges[from] == nil
			},
		})
	}
	waitingSince := func(q *inquiry) int {
		if q.searches {
			return m.watches[q.to].auditedAt - calmTicks
		}
		return m.watches[q.to].auditedAt
	}
	slices.SortStableFunc(due, func(a, b *inquiry) int { return cmp.Compare(waitingSince(a), waitingSince(b)) })
	spent := 0.0
	for at, q := range due {
		if spent > productsPerTick {
			return due[:at]
		}
		spent += a.cost(q)
	}
	return due
}
