package decision

import (
	"cmp"
	"slices"
)

// Pair is an ordered pair of nodes: does From drive To?
type Pair struct{ From, To int }

// ComparePairs orders pairs by source and then target.
func ComparePairs(a, b Pair) int { return cmp.Or(a.From-b.From, a.To-b.To) }

// Estimate is a value with its 95% confidence interval.
type Estimate struct{ Value, Low, High float64 }

// Scaled is the estimate in other units.
func (e Estimate) Scaled(factor float64) Estimate {
	return Estimate{e.Value * factor, e.Low * factor, e.High * factor}
}

// Edge is a pair that was found present.
type Edge struct {
	Pair
	Weight Estimate
	// Evidence is the log of the odds gathered against "no edge", and Bar what it had to reach.
	Evidence, Bar float64
	Samples       int
	Curve         Curve
}

// pairBook knows which pairs of a survey are still open, and shares the error among them.
type pairBook struct {
	error float64
	// open holds each target's undecided sources, and openTo counts them.
	open   []nodeSet
	openTo []int
	// openSources holds the sources of the open pairs, as they were when that many had been opened and closed.
	openSources nodeSet
	openAsOf    [2]int
	// joined is the cohort in which each node became a source and a target, or -1.
	joined  []struct{ source, target int }
	sources nodeSet
	cohorts []cohort
	closed  tally
	// givenUp holds the pairs that were closed without a verdict.
	givenUp map[Pair]bool
}

// cohort is the pairs that entered a survey together.
type cohort struct {
	error float64
	pairs int
}

// tally counts each cohort's verdicts. Each worker keeps its own for a tick.
type tally []struct{ present, absent int }

// take moves another tally's counts into this one.
func (t tally) take(other tally) {
	for at, counts := range other {
		t[at].present, t[at].absent = t[at].present+counts.present, t[at].absent+counts.absent
	}
	clear(other)
}

// lateShare of the error is kept for what joins later. It costs the others 0.05 nats.
const lateShare = 0.05

// CohortShare is the part of the error that goes to the pairs that join together, counted from 0. The parts add up to 1.
func CohortShare(cohort int) float64 {
	if cohort == 0 {
		return 1 - lateShare
	}
	return lateShare / float64(cohort*(cohort+1))
}

// bar is the wealth that a test must reach.
type bar struct{ present, absent float64 }

// bar gives Holm's step-down levels. Half of the error goes to false edges, and only a pair that is
// not yet present can become one. The other half goes to missed edges, and until the first is missed
// every true edge is among the pairs that are not yet absent. So that bar falls as a sparse map fills in.
func (b *pairBook) bar(cohort int) bar {
	c, closed := b.cohorts[cohort], b.closed[cohort]
	return bar{4 * float64(c.pairs-closed.present) / c.error, 2 * float64(c.pairs-closed.absent) / c.error}
}

// Admit adds nodes to excite and nodes to listen to, and with them every pair that they complete.
func (b *pairBook) Admit(sources, targets []int) { b.admit(sources, targets, func(int, nodeSet) {}) }

// admit tells of each target's new sources, in a set that it uses again.
func (b *pairBook) admit(sources, targets []int, opened func(to int, sources nodeSet)) {
	next := len(b.cohorts)
	for _, node := range slices.Concat(sources, targets) {
		for len(b.joined) <= node {
			b.joined = append(b.joined, struct{ source, target int }{-1, -1})
			b.open, b.openTo = append(b.open, nil), append(b.openTo, 0)
		}
	}
	var newSources, added nodeSet
	for _, node := range sources {
		b.joined[node].source = next
		newSources.add(node)
	}
	b.sources.addAll(newSources)
	for _, node := range targets {
		b.joined[node].target = next
	}
	c := cohort{error: b.error * CohortShare(next)}
	for to, node := range b.joined {
		if node.target < 0 {
			continue
		}
		if added = append(added[:0], newSources...); node.target == next {
			added.addAll(b.sources)
		}
		added.remove(to)
		b.open[to].addAll(added)
		b.openTo[to], c.pairs = b.openTo[to]+added.size(), c.pairs+added.size()
		opened(to, added)
	}
	b.cohorts, b.closed = append(b.cohorts, c), extended(b.closed, next+1)
}

func (b *pairBook) cohortOf(from, to int) int { return max(b.joined[from].source, b.joined[to].target) }

// close takes a pair out of the open ones. Pairs of different targets may be closed at once, each into its worker's tally.
func (b *pairBook) close(t tally, from, to int, verdict Verdict) {
	b.open[to].remove(from)
	b.openTo[to]--
	switch verdict {
	case Present:
		t[b.cohortOf(from, to)].present++
	case Absent:
		t[b.cohortOf(from, to)].absent++
	case Unknown:
	}
}

// closeAbsent is close for many sources of a target.
func (b *pairBook) closeAbsent(t tally, sources nodeSet, to int) {
	if b.joined[to].target < len(b.cohorts)-1 {
		for from := range sources.all {
			b.close(t, from, to, Absent)
		}
		return
	}
	// No source joined after this target, so all of its pairs are of its cohort.
	b.open[to].removeAll(sources)
	b.openTo[to] -= sources.size()
	t[b.joined[to].target].absent += sources.size()
}

// withhold closes a pair without a verdict.
func (b *pairBook) withhold(pair Pair) {
	if b.givenUp == nil {
		b.givenUp = map[Pair]bool{}
	}
	b.givenUp[pair] = true
	b.close(b.closed, pair.From, pair.To, Unknown)
}

// Counts gives the number of pairs, and how many of them are present and absent.
func (b *pairBook) Counts() (pairs, present, absent int) {
	for at, c := range b.cohorts {
		pairs, present, absent = pairs+c.pairs, present+b.closed[at].present, absent+b.closed[at].absent
	}
	return pairs, present, absent
}

// OpenFrom reports whether a source has undecided pairs.
func (b *pairBook) OpenFrom(source int) bool {
	pairs, present, absent := b.Counts()
	if now := [2]int{pairs, present + absent + len(b.givenUp)}; now != b.openAsOf {
		b.openAsOf = now
		clear(b.openSources)
		for to, open := range b.open {
			if b.openTo[to] > 0 {
				b.openSources.addAll(open)
			}
		}
	}
	return b.openSources.has(source)
}

// Open yields the undecided pairs.
func (b *pairBook) Open(yield func(Pair) bool) {
	for to, sources := range b.open {
		for from := range sources.all {
			if !yield(Pair{from, to}) {
				return
			}
		}
	}
}

// AnyOpen reports whether a pair of one of the given sources and one of the given targets is undecided.
func (b *pairBook) AnyOpen(isSource, isTarget func(node int) bool) bool {
	sources := make(nodeSet, len(b.sources))
	for from := range b.sources.all {
		if isSource(from) {
			sources.add(from)
		}
	}
	for to, open := range b.open {
		if b.openTo[to] > 0 && isTarget(to) && open.meets(sources) {
			return true
		}
	}
	return false
}

// Decided reports whether a pair is in the survey and has its verdict.
func (b *pairBook) Decided(pair Pair) bool {
	if pair.From == pair.To || b.givenUp[pair] || max(pair.From, pair.To) >= len(b.joined) || min(b.joined[pair.From].source, b.joined[pair.To].target) < 0 {
		return false
	}
	return !b.open[pair.To].has(pair.From)
}
