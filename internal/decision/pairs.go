package decision

import (
	"cmp"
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
	// Lag is how many ticks late the link begins to act. At 0 it shows in the very next reading.
	Lag int
	// Summed is set if the weight is that of the running sum of the source's readings, as between machines whose
	// frequency is read and whose angles pull on each other.
	Summed bool
	// Evidence is the statistic against "no edge", and Threshold what it had to reach.
	// They are in nats from a sequential test, and in standard errors from a fit of a log.
	Evidence, Threshold float64
	Samples             int
	Curve               Curve
}

// The bounds on the search for late links, in ticks.
const (
	DefaultMaxLag = 12
	HighestMaxLag = 120
)

// lateShare of the error is kept for what joins later. It is small so as to cost the first cohort little: 0.05 nats.
const lateShare = 0.05

// CohortShare is the part of the error that goes to the pairs that join together, counted from 0. The parts add up to 1.
func CohortShare(cohort int) float64 {
	if cohort == 0 {
		return 1 - lateShare
	}
	return lateShare / float64(cohort*(cohort+1))
}
