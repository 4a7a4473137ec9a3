package betting

import (
	"math/bits"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/holm"
)

// lateChecks is what a row has yet to learn about late links.
//
// The book has the verdicts of the bets, so that their thresholds owe nothing to audits. The methods here show a pair
// that it has as absent to be open until an audit has cleared it.
type lateChecks struct {
	// unchecked holds the sources that are not cleared, present or withheld. It is nil when there are none.
	unchecked holm.NodeSet
	// awaiting counts those that the bets have finished with.
	awaiting int
	// doubtedSince is the length of the record when one of those became doubtful, or 0.
	doubtedSince int
	auditSchedule
}

// awaits reports whether only an audit keeps a pair open.
func (s *Survey) awaits(from, to int) bool {
	return s.rows[to].unchecked.Has(from) && !s.OpenSources(to).Has(from)
}

// check takes some sources off a row's list.
func (s *Survey) check(to int, sources holm.NodeSet) {
	row := &s.rows[to]
	row.unchecked.RemoveAll(sources)
	row.countAwaiting(s.OpenSources(to))
	if row.unchecked.Size() == 0 {
		row.lateChecks = lateChecks{}
	}
	s.anyUnchecked = nil
}

func (s *Survey) checkOne(pair decision.Pair) {
	var source holm.NodeSet
	source.Add(pair.From)
	s.check(pair.To, source)
}

// countAwaiting counts the unchecked sources that are not open.
func (c *lateChecks) countAwaiting(open holm.NodeSet) {
	c.awaiting = 0
	for at, word := range c.unchecked {
		c.awaiting += bits.OnesCount64(word &^ open[at])
	}
}

// Counts gives the number of pairs, and how many of them are present and absent.
func (s *Survey) Counts() (pairs, present, absent int) {
	pairs, present, absent = s.Book.Counts()
	for to := range s.rows {
		absent -= s.rows[to].awaiting
	}
	return pairs, present, absent
}

// Decided reports whether a pair is in the survey and has its verdict.
func (s *Survey) Decided(pair decision.Pair) bool {
	return s.Book.Decided(pair) && !s.rows[pair.To].unchecked.Has(pair.From)
}

// Open yields the undecided pairs.
func (s *Survey) Open(yield func(decision.Pair) bool) {
	for to := range s.rows {
		open := slices.Clone(s.OpenSources(to))
		open.AddAll(s.rows[to].unchecked)
		for from := range open.All {
			if !yield(decision.Pair{From: from, To: to}) {
				return
			}
		}
	}
}

// OpenFrom reports whether a source has undecided pairs.
func (s *Survey) OpenFrom(source int) bool {
	if s.Book.OpenFrom(source) {
		return true
	}
	if s.anyUnchecked == nil {
		s.anyUnchecked = holm.NodeSet{}
		for to := range s.rows {
			s.anyUnchecked.AddAll(s.rows[to].unchecked)
		}
	}
	return s.anyUnchecked.Has(source)
}

// AnyOpen reports whether a pair of one of the given sources and one of the given targets is undecided.
func (s *Survey) AnyOpen(isSource, isTarget func(node int) bool) bool {
	if s.Book.AnyOpen(isSource, isTarget) {
		return true
	}
	for to := range s.rows {
		if s.rows[to].awaiting == 0 || !isTarget(to) {
			continue
		}
		for from := range s.rows[to].unchecked.All {
			if isSource(from) {
				return true
			}
		}
	}
	return false
}
