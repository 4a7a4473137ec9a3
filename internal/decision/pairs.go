package decision

import (
	"cmp"
	"math"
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

// pairBook lists the pairs of a survey that are still open, and shares the error among them.
type pairBook struct {
	error float64
	// open lists each target's undecided sources.
	open [][]openPair
	// openFrom counts each source's undecided pairs.
	openFrom []int
	// joined is the cohort in which each node became a source and a target, or -1.
	joined  []struct{ source, target int }
	cohorts []cohort
	// givenUp holds the pairs that were closed without a verdict.
	givenUp map[Pair]bool
}

type openPair struct {
	from     int32
	evidence [tests]float32
}

// cohort is the pairs that entered a survey together.
type cohort struct {
	error                  float64
	pairs, present, absent int
}

// lateShare of the error is kept for nodes that join later. It costs the others 0.05 nats.
const lateShare = 0.05

// bars are Holm's step-down levels. Half of the error goes to false edges, and only a pair that is
// not yet present can become one. The other half goes to missed edges, and until the first is missed
// every true edge is among the pairs that are not yet absent. So that bar falls as a sparse map fills in.
func (c cohort) bars() (present, absent float32) {
	return float32(math.Log(4 * float64(c.pairs-c.present) / c.error)), float32(math.Log(2 * float64(c.pairs-c.absent) / c.error))
}

// Admit adds nodes to excite and nodes to listen to, and with them every pair that they complete.
func (b *pairBook) Admit(sources, targets []int) {
	next := len(b.cohorts)
	for _, node := range slices.Concat(sources, targets) {
		for len(b.joined) <= node {
			b.joined = append(b.joined, struct{ source, target int }{-1, -1})
			b.open, b.openFrom = append(b.open, nil), append(b.openFrom, 0)
		}
	}
	for _, node := range sources {
		b.joined[node].source = next
	}
	for _, node := range targets {
		b.joined[node].target = next
	}
	c := cohort{error: b.error * (1 - lateShare)}
	if next > 0 {
		c.error = b.error * lateShare / float64(next*(next+1))
	}
	for to, target := range b.joined {
		for from, source := range b.joined {
			if from != to && min(source.source, target.target) >= 0 && max(source.source, target.target) == next {
				b.open[to] = append(b.open[to], openPair{from: int32(from)})
				b.openFrom[from]++
				c.pairs++
			}
		}
	}
	b.cohorts = append(b.cohorts, c)
}

func (b *pairBook) cohortOf(from, to int) int { return max(b.joined[from].source, b.joined[to].target) }

// close counts a verdict. The caller takes the pair out of open.
func (b *pairBook) close(from, to int, verdict Verdict) {
	b.openFrom[from]--
	if c := &b.cohorts[b.cohortOf(from, to)]; verdict == Present {
		c.present++
	} else {
		c.absent++
	}
}

// withhold closes a pair without a verdict. The caller takes it out of open.
func (b *pairBook) withhold(pair Pair) {
	if b.givenUp == nil {
		b.givenUp = map[Pair]bool{}
	}
	b.givenUp[pair] = true
	b.openFrom[pair.From]--
}

// Counts gives the number of pairs, and how many of them are present and absent.
func (b *pairBook) Counts() (pairs, present, absent int) {
	for _, c := range b.cohorts {
		pairs, present, absent = pairs+c.pairs, present+c.present, absent+c.absent
	}
	return pairs, present, absent
}

// OpenFrom counts a source's undecided pairs.
func (b *pairBook) OpenFrom(source int) int { return b.openFrom[source] }

// Open yields the undecided pairs.
func (b *pairBook) Open(yield func(Pair) bool) {
	for to, sources := range b.open {
		for _, pair := range sources {
			if !yield(Pair{int(pair.from), to}) {
				return
			}
		}
	}
}

// Decided reports whether a pair is in the survey and has its verdict.
func (b *pairBook) Decided(pair Pair) bool {
	if pair.From == pair.To || b.givenUp[pair] || max(pair.From, pair.To) >= len(b.joined) || min(b.joined[pair.From].source, b.joined[pair.To].target) < 0 {
		return false
	}
	return !slices.ContainsFunc(b.open[pair.To], func(open openPair) bool { return int(open.from) == pair.From })
}
