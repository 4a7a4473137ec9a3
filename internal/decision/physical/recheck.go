package physical

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
)

const (
	// shortestTest is the fewest ticks that a test is given.
	shortestTest = 80
	// mostError caps one test's error, for a monitor that may raise false changes more often than a test can end.
	mostError = 0.5
	// A weight has changed if it moved by changeWidths times the two 95% intervals' combined width. That is at least 4.7
	// standard errors of the difference, as every edge is compared again in every test.
	changeWidths = 1.2
	// An edge can vanish only from vanishingShare of min weight. One near a half could fall on either side, and would come and go.
	vanishingShare = 0.75
)

// Recheck notices changes in a physical plant by running one ResponseTest after another, and
// comparing their verdicts with the map. Each gets the share of the false-change rate that its least length earns.
type Recheck struct {
	settings  Settings
	actuation func(node int) Actuation

	sources, targets []int
	mapped           map[decision.Pair]decision.Estimate
	lags             map[decision.Pair]int
	test             *ResponseTest
	// differingSince has the tick of this test from which an edge has been unlike the map's.
	differingSince map[decision.Pair]int
	// learnt carries each node's response from one test to the next.
	learnt map[int]Response
}

// NewRecheck allows one false change in the given number of ticks. A min weight of 0 is chosen by the first test.
func NewRecheck(s Settings, falseEvery float64, actuation func(node int) Actuation) *Recheck {
	s.Error = min(mostError, shortestTest/falseEvery)
	r := &Recheck{settings: s, actuation: actuation, mapped: map[decision.Pair]decision.Estimate{}, lags: map[decision.Pair]int{}, learnt: map[int]Response{}}
	r.restart()
	return r
}

func (r *Recheck) restart() {
	r.differingSince = map[decision.Pair]int{}
	r.test = NewResponseTest(r.settings, func(node int) Actuation {
		actuation := r.actuation(node)
		actuation.Known = cmp.Or(r.learnt[node], actuation.Known)
		return actuation
	})
	if len(r.sources)+len(r.targets) > 0 {
		r.test.Admit(r.sources, r.targets)
	}
}

// Admit adds nodes to excite and nodes to listen to.
func (r *Recheck) Admit(sources, targets []int) {
	r.sources, r.targets = append(r.sources, sources...), append(r.targets, targets...)
	r.test.Admit(sources, targets)
}

// Adopt takes the map's edges as the state from which changes count.
func (r *Recheck) Adopt(weights map[decision.Pair]decision.Estimate) { r.mapped = weights }

// AdoptLags says which edges of the next Adopt are late.
func (r *Recheck) AdoptLags(lags map[decision.Pair]int) {
	clear(r.lags)
	maps.Copy(r.lags, lags)
}

// Hold is for how many ticks a sign should be held.
func (r *Recheck) Hold() int { return r.test.Hold() }

// Observe takes the next tick, and returns the changes that it has shown.
func (r *Recheck) Observe(tick decision.Tick) (changes []decision.Change) {
	for _, edge := range r.test.Observe(tick) {
		if _, known := r.mapped[edge.Pair]; !known {
			changes = append(changes, r.adopt(edge))
		}
	}
	if !r.test.round.done() {
		return changes
	}
	for _, pair := range slices.SortedFunc(maps.Keys(r.mapped), decision.ComparePairs) {
		switch {
		case r.vanished(pair):
			delete(r.mapped, pair)
			changes = append(changes, decision.Change{Edge: decision.Edge{Pair: pair}, Vanished: true})
		case r.altered(pair):
			changes = append(changes, r.adopt(r.test.edges[pair]))
		}
	}
	if r.testIsOver() {
		if r.test.minWeight > 0 {
			r.settings.MinWeight, r.settings.Dynamics = r.test.minWeight, new(r.test.dynamics)
		}
		for actuator := range r.test.nodes {
			r.learnt[actuator] = r.test.bestResponse(r.test.Serves(actuator))
		}
		r.restart()
	}
	return changes
}

func (r *Recheck) adopt(edge decision.Edge) decision.Change {
	r.mapped[edge.Pair], r.lags[edge.Pair] = edge.Weight, edge.Lag
	return decision.Change{Edge: edge}
}

// altered reports whether a mapped edge has another weight or lag. An edge is proven before its row has settled on its
// terms, so that must last while the record grows, or until the test is over.
func (r *Recheck) altered(pair decision.Pair) bool {
	edge, present := r.test.edges[pair]
	shift := max(edge.Lag-r.lags[pair], r.lags[pair]-edge.Lag)
	if !present || !r.differ(r.mapped[pair], edge.Weight) && shift <= 2*r.test.lagTolerance() {
		delete(r.differingSince, pair)
		return false
	}
	r.differingSince[pair] = cmp.Or(r.differingSince[pair], r.test.asOf)
	return r.testIsOver() || float64(r.test.asOf) >= lastingGrowth*float64(r.differingSince[pair])
}

// differ reports whether two weights are apart by enough to matter, and by more than their errors.
func (r *Recheck) differ(old, now decision.Estimate) bool {
	width := math.Hypot(old.High-old.Low, now.High-now.Low)
	return math.Abs(now.Value-old.Value) > max(r.test.minWeight/2, changeWidths*width)
}

// vanished reports whether the test has found a mapped edge absent.
func (r *Recheck) vanished(pair decision.Pair) bool {
	_, present := r.test.edges[pair]
	return !present && r.lags[pair] <= r.settings.MaxLag && math.Abs(r.mapped[pair].Value) >= vanishingShare*r.test.minWeight && r.test.Decided(pair)
}

// testIsOver reports whether the test has closed every pair, or has filled its window.
func (r *Recheck) testIsOver() bool {
	pairs, present, absent := r.test.Counts()
	open := pairs - present - absent - len(r.test.Withheld())
	return open == 0 && r.test.ticks >= shortestTest || r.test.ticks >= window
}
