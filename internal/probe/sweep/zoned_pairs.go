package sweep

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// zonedPairs is the pairTests of a survey with zones.
type zonedPairs struct{ *zoned[pairTests] }

// Admit shares the error among new zones by their pairs.
func (z zonedPairs) Admit(sources, targets []int) {
	from, to := z.split(sources), z.split(targets)
	z.start(func(zone int) int { return len(from[zone])*len(to[zone]) + min(1, len(from[zone])+len(to[zone])) })
	z.admit(from, to)
}

func (z zonedPairs) Observe(tick decision.Tick) []decision.Edge {
	return gather(z.zoned, func(zone *Zone, tests pairTests) []decision.Edge {
		return zone.globalEdges(tests.Observe(zone.part(tick)))
	})
}

func (z zonedPairs) Recall(ticks []decision.Tick) {
	for zone, tests := range z.all() {
		parts := make([]decision.Tick, len(ticks))
		for at, tick := range ticks {
			parts[at] = zone.part(tick)
		}
		tests.Recall(parts)
	}
}

func (z zonedPairs) Withdrawn() (all []decision.Pair) {
	for zone, tests := range z.all() {
		for _, pair := range tests.Withdrawn() {
			all = append(all, zone.global(pair))
		}
	}
	return all
}

func (z zonedPairs) Record(tick decision.Tick) {
	for zone, tests := range z.all() {
		tests.Record(zone.part(tick))
	}
}

func (z zonedPairs) CatchUp() []decision.Edge {
	return gather(z.zoned, func(zone *Zone, tests pairTests) []decision.Edge { return zone.globalEdges(tests.CatchUp()) })
}

func (z zonedPairs) most(figure func(pairTests) float64) (most float64) {
	for _, tests := range z.all() {
		most = max(most, figure(tests))
	}
	return most
}

// MinWeight is the largest that any zone has chosen, so that no absence claims too much.
func (z zonedPairs) MinWeight() float64 { return z.most(pairTests.MinWeight) }

func (z zonedPairs) PulsesLeft() float64 { return z.most(pairTests.PulsesLeft) }

func (z zonedPairs) Recalled() int {
	return int(z.most(func(tests pairTests) float64 { return float64(tests.Recalled()) }))
}

// Dynamics are continuous if any zone's are, since that form has room for a discrete plant too.
func (z zonedPairs) Dynamics() decision.Dynamics {
	for _, tests := range z.all() {
		if tests.Dynamics() == decision.Continuous {
			return decision.Continuous
		}
	}
	return decision.Discrete
}

func (z zonedPairs) Counts() (pairs, present, absent int) {
	for _, tests := range z.all() {
		p, found, ruledOut := tests.Counts()
		pairs, present, absent = pairs+p, present+found, absent+ruledOut
	}
	return pairs, present, absent
}

func (z zonedPairs) Open(yield func(decision.Pair) bool) {
	for zone, tests := range z.all() {
		for pair := range tests.Open {
			if !yield(zone.global(pair)) {
				return
			}
		}
	}
}

func (z zonedPairs) AnyOpen(isSource, isTarget func(node int) bool) bool {
	for zone, tests := range z.all() {
		if tests.AnyOpen(func(node int) bool { return isSource(zone.Nodes[node]) }, func(node int) bool { return isTarget(zone.Nodes[node]) }) {
			return true
		}
	}
	return false
}

func (z zonedPairs) ask(node int, question func(pairTests, int) bool) bool {
	tests, ok := z.tests[z.places[node].zone]
	return ok && question(tests, z.places[node].index)
}

func (z zonedPairs) OpenFrom(source int) bool { return z.ask(source, pairTests.OpenFrom) }

func (z zonedPairs) Hears(node int) bool { return z.ask(node, pairTests.Hears) }

func (z zonedPairs) Responds(source int) bool { return z.ask(source, pairTests.Responds) }

func (z zonedPairs) GaveUp(source int) bool { return z.ask(source, pairTests.GaveUp) }

func (z zonedPairs) Serves(actuator int) int {
	at := z.places[actuator]
	if tests, ok := z.tests[at.zone]; ok {
		return z.zones[at.zone].Nodes[tests.Serves(at.index)]
	}
	return actuator
}

func (z zonedPairs) Decided(pair decision.Pair) bool {
	tests, local, ok := z.local(pair)
	return ok && tests.Decided(local)
}

func (z zonedPairs) Weights() (edges []decision.Edge, own []float64) {
	own = slices.Repeat([]float64{math.NaN()}, len(z.places))
	return gather(z.zoned, func(zone *Zone, tests pairTests) []decision.Edge {
		edges, weights := tests.Weights()
		for at, weight := range weights {
			own[zone.Nodes[at]] = weight
		}
		return zone.globalEdges(edges)
	}), own
}

func (z zonedPairs) Withheld() (all []decision.Withheld) {
	for zone, tests := range z.all() {
		for _, w := range tests.Withheld() {
			all = append(all, decision.Withheld{Pair: zone.global(w.Pair), Reason: w.Reason})
		}
	}
	return all
}

func (z zonedPairs) Advice() (all []decision.Advice) {
	for zone, tests := range z.all() {
		for _, advice := range tests.Advice() {
			advice.Pair = zone.global(advice.Pair)
			all = append(all, advice)
		}
	}
	return all
}
