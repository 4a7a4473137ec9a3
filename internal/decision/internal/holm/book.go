package holm

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
)

// Book knows which pairs of a survey are still open, and shares the error among them.
type Book struct {
	error float64
	// open holds each target's undecided sources, and openCount counts them.
	open      []NodeSet
	openCount []int
	// anyOpen holds the sources of the open pairs, as they were when anyOpenAsOf pairs had been opened, closed and reopened.
	anyOpen     NodeSet
	anyOpenAsOf [3]int
	reopened    int
	joined      []joining
	sources     NodeSet
	cohorts     []cohort
	closed      Tally
	// withheld holds the pairs that were closed without a verdict.
	withheld map[decision.Pair]bool
}

// joining is the cohort in which a node became a source and a target, or -1.
type joining struct{ source, target int }

// cohort is the pairs that entered a survey together.
type cohort struct {
	error float64
	pairs int
}

// Tally counts verdicts by cohort. Workers that close pairs at the same time each have their own, with an entry for every cohort.
type Tally []struct{ present, absent int }

// NewBook starts with no pairs. The error is the chance allowed that any verdict is wrong.
func NewBook(err float64) Book { return Book{error: err} }

// Nodes is one more than the highest node that was admitted.
func (b *Book) Nodes() int { return len(b.joined) }

// SourceCount is the number of nodes that were admitted as sources.
func (b *Book) SourceCount() int { return b.sources.Size() }

// Cohorts is the number of admissions so far.
func (b *Book) Cohorts() int { return len(b.cohorts) }

// CohortOf is the admission that completed a pair.
func (b *Book) CohortOf(from, to int) int { return max(b.joined[from].source, b.joined[to].target) }

// OpenSources is the undecided sources of a target. Only the book may change the set.
func (b *Book) OpenSources(to int) NodeSet { return b.open[to] }

// OpenCount is the size of OpenSources, without the counting.
func (b *Book) OpenCount(to int) int { return b.openCount[to] }

// Thresholds are the values that an e-process must reach for each verdict.
type Thresholds struct{ Present, Absent float64 }

// Thresholds gives a cohort's step-down thresholds, which fall as its pairs are decided. The package's comment derives them.
func (b *Book) Thresholds(cohort int) Thresholds {
	// The error is halved between false and missed edges, and an edge may be of either sign.
	const kindsOfError, signs = 2, 2
	c, closed := b.cohorts[cohort], b.closed[cohort]
	return Thresholds{
		Present: kindsOfError * signs * float64(c.pairs-closed.present) / c.error,
		Absent:  kindsOfError * float64(c.pairs-closed.absent) / c.error,
	}
}

// Admit adds nodes to excite and nodes to listen to, and with them every pair that they complete.
func (b *Book) Admit(sources, targets []int) { b.AdmitEach(sources, targets, func(int, NodeSet) {}) }

// AdmitEach is Admit, and tells of each target's new sources, in a set that it uses again.
func (b *Book) AdmitEach(sources, targets []int, opened func(to int, sources NodeSet)) {
	next := len(b.cohorts)
	for _, node := range slices.Concat(sources, targets) {
		for len(b.joined) <= node {
			b.joined = append(b.joined, joining{-1, -1})
		}
	}
	b.open = buffer.Extended(b.open, len(b.joined))
	b.openCount = buffer.Extended(b.openCount, len(b.joined))
	var newSources, added NodeSet
	for _, node := range sources {
		b.joined[node].source = next
		newSources.Add(node)
	}
	b.sources.AddAll(newSources)
	for _, node := range targets {
		b.joined[node].target = next
	}
	c := cohort{error: b.error * decision.CohortShare(next)}
	for to, node := range b.joined {
		if node.target < 0 {
			continue
		}
		added = append(added[:0], newSources...)
		if node.target == next {
			added.AddAll(b.sources)
		}
		added.Remove(to)
		b.open[to].AddAll(added)
		b.openCount[to] += added.Size()
		c.pairs += added.Size()
		opened(to, added)
	}
	b.cohorts = append(b.cohorts, c)
	b.closed = buffer.Extended(b.closed, len(b.cohorts))
}

// Decide closes a pair with its verdict.
func (b *Book) Decide(pair decision.Pair, verdict decision.Verdict) {
	b.Close(b.closed, pair.From, pair.To, verdict)
}

// Withhold closes a pair without a verdict. It lowers no threshold.
func (b *Book) Withhold(pair decision.Pair) {
	if b.withheld == nil {
		b.withheld = map[decision.Pair]bool{}
	}
	b.withheld[pair] = true
	b.Decide(pair, decision.Unknown)
}

// Reopen takes back the verdict that a pair was closed with. To do so can add no wrong verdict.
func (b *Book) Reopen(pair decision.Pair, was decision.Verdict) {
	b.open[pair.To].Add(pair.From)
	b.openCount[pair.To]++
	b.reopened++
	switch closed := &b.closed[b.CohortOf(pair.From, pair.To)]; was {
	case decision.Present:
		closed.present--
	case decision.Absent:
		closed.absent--
	case decision.Unknown:
		delete(b.withheld, pair)
	}
}

// Close is Decide for workers. Pairs of different targets may be closed at once, each into its worker's tally.
// The thresholds and the counts stay as they are until Merge.
func (b *Book) Close(t Tally, from, to int, verdict decision.Verdict) {
	b.open[to].Remove(from)
	b.openCount[to]--
	switch verdict {
	case decision.Present:
		t[b.CohortOf(from, to)].present++
	case decision.Absent:
		t[b.CohortOf(from, to)].absent++
	case decision.Unknown:
	}
}

// CloseAbsent is Close for many sources of a target.
func (b *Book) CloseAbsent(t Tally, sources NodeSet, to int) {
	if b.joined[to].target < len(b.cohorts)-1 {
		for from := range sources.All {
			b.Close(t, from, to, decision.Absent)
		}
		return
	}
	// No source joined after this target, so all of its pairs are of its cohort.
	b.open[to].RemoveAll(sources)
	b.openCount[to] -= sources.Size()
	t[b.joined[to].target].absent += sources.Size()
}

// Merge moves a worker's counts into the book, and leaves its tally at 0.
func (b *Book) Merge(t Tally) {
	for at, counts := range t {
		b.closed[at].present += counts.present
		b.closed[at].absent += counts.absent
	}
	clear(t)
}

// Counts gives the number of pairs, and how many of them are present and absent.
func (b *Book) Counts() (pairs, present, absent int) {
	for at, c := range b.cohorts {
		pairs += c.pairs
		present += b.closed[at].present
		absent += b.closed[at].absent
	}
	return pairs, present, absent
}

// OpenFrom reports whether a source has undecided pairs.
func (b *Book) OpenFrom(source int) bool {
	pairs, present, absent := b.Counts()
	now := [3]int{pairs, present + absent + len(b.withheld), b.reopened}
	if now != b.anyOpenAsOf {
		b.anyOpenAsOf = now
		clear(b.anyOpen)
		for to, open := range b.open {
			if b.openCount[to] > 0 {
				b.anyOpen.AddAll(open)
			}
		}
	}
	return b.anyOpen.Has(source)
}

// Open yields the undecided pairs.
func (b *Book) Open(yield func(decision.Pair) bool) {
	for to, sources := range b.open {
		for from := range sources.All {
			if !yield(decision.Pair{From: from, To: to}) {
				return
			}
		}
	}
}

// AnyOpen reports whether a pair of one of the given sources and one of the given targets is undecided.
func (b *Book) AnyOpen(isSource, isTarget func(node int) bool) bool {
	sources := make(NodeSet, len(b.sources))
	for from := range b.sources.All {
		if isSource(from) {
			sources.Add(from)
		}
	}
	for to, open := range b.open {
		if b.openCount[to] > 0 && isTarget(to) && open.meets(sources) {
			return true
		}
	}
	return false
}

// Decided reports whether a pair is in the survey and has its verdict.
func (b *Book) Decided(pair decision.Pair) bool {
	return b.Admitted(pair) && !b.withheld[pair] && !b.open[pair.To].Has(pair.From)
}

// Admitted reports whether a pair is in the survey.
func (b *Book) Admitted(pair decision.Pair) bool {
	if pair.From == pair.To || max(pair.From, pair.To) >= len(b.joined) {
		return false
	}
	return b.joined[pair.From].source >= 0 && b.joined[pair.To].target >= 0
}
