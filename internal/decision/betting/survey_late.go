package betting

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
)

const (
	// auditShare of the error is allowed for false late links, and as much for missed ones. The bets have the rest.
	auditShare = 0.1
	// patience is how many times as long a survey goes on after a link became doubtful, before it withholds the pair.
	patience = 4
)

// audit looks for late links in the rows that are due, or in all that await it, and returns the edges among them.
func (s *Survey) audit(all bool) []decision.Edge {
	if s.auditor == nil || !s.forecaster.hasFits() || s.auditor.span() < firstAudit || !all && !s.isRoundDue() {
		return nil
	}
	due, known := s.dueAudits(all), len(s.edges)
	if len(due) == 0 {
		return nil
	}
	for _, q := range s.makeAudits(due, all) {
		s.scheduleAudit(q)
		s.closeLinks(q)
		s.uncleared -= q.cleared.Size()
		s.check(q.to, q.cleared)
	}
	return s.edges[known:]
}

// auditError is the chance allowed of a false late link, and again of a missed one.
func (s *Survey) auditError() float64 {
	return auditShare * s.err * decision.CohortShare(s.Cohorts()-1)
}

// evidence is what a link needs. It may be of any pair, at any lag, and of either sign.
func (s *Survey) evidence() float64 {
	pairs, _, _ := s.Book.Counts()
	return math.Log(2 * float64(pairs) * float64(s.auditor.maxLag) / s.auditError())
}

// margin is Holm's, for the pairs that may still have a late link. A link has but one lag and one sign at which to be missed.
func (s *Survey) margin() float64 {
	return decision.Quantile(s.auditError()/float64(max(1, s.uncleared)), 0)
}

// inquire starts an inquiry, for any row.
func (s *Survey) inquire() inquiry {
	return inquiry{horizon: s.auditor.maxLag, present: s.evidence(), margin: s.margin()}
}

// closeLinks closes the pairs with a late link and no prompt one.
func (s *Survey) closeLinks(q *inquiry) {
	row := &s.rows[q.to]
	for _, edge := range q.links {
		s.sawLate = true
		switch {
		case !s.awaits(edge.From, edge.To):
		case edge.Lag > s.auditor.maxLag:
			s.withhold(edge.Pair, decision.LaterLink, edge.Lag)
		default:
			s.Reopen(edge.Pair, decision.Absent)
			s.Decide(edge.Pair, decision.Present)
			s.edges = append(s.edges, edge)
			s.noteEdge(edge)
		}
	}
	doubtful := slices.DeleteFunc(q.doubtful, func(from int) bool { return !s.awaits(from, q.to) })
	switch span := s.auditor.span(); {
	case len(doubtful) == 0:
		if !q.fresh {
			row.doubtedSince = 0
		}
	case row.doubtedSince == 0:
		row.doubtedSince = span
	case span >= patience*row.doubtedSince:
		for _, from := range doubtful {
			s.withhold(decision.Pair{From: from, To: q.to}, decision.Misfit, 0)
		}
	}
}

// noteEdge takes an edge into account from now on.
func (s *Survey) noteEdge(edge decision.Edge) {
	s.drives.Add(edge.From)
	if s.auditor == nil {
		return
	}
	s.auditor.works.Add(edge.From)
	s.forecaster.addEdge(edge.To, term{edge.From, edge.Lag})
	if edge.Lag == 0 && s.rows[edge.To].unchecked.Has(edge.From) {
		s.uncleared--
	}
	s.checkOne(edge.Pair)
}

func (s *Survey) withhold(pair decision.Pair, reason decision.Reason, lag int) {
	s.Reopen(pair, decision.Absent)
	s.Withhold(pair)
	s.checkOne(pair)
	s.drives.Add(pair.From)
	withheld := decision.Withheld{Pair: pair, Reason: reason}
	s.withheld = append(s.withheld, withheld)
	at := slices.IndexFunc(s.advice, func(a decision.Advice) bool { return a.Reason == reason })
	if at < 0 {
		s.advice = append(s.advice, decision.Advice{Withheld: withheld, Lag: lag})
	}
}

// Withheld lists the pairs whose target answers later than the max lag, or late and perhaps through another node.
func (s *Survey) Withheld() []decision.Withheld { return s.withheld }

// Advice has the first pair that was withheld for each reason.
func (s *Survey) Advice() []decision.Advice { return s.advice }

// weighLate estimates the late edges' weights afresh.
func (s *Survey) weighLate(edges []decision.Edge) {
	var inquiries []*inquiry
	into := map[int][]*decision.Edge{}
	for at, edge := range edges {
		if edge.Lag == 0 {
			continue
		}
		if into[edge.To] == nil {
			inquiries = append(inquiries, &inquiry{to: edge.To})
		}
		into[edge.To] = append(into[edge.To], &edges[at])
	}
	if len(inquiries) == 0 {
		return
	}
	s.auditor.begin()
	s.auditor.each(inquiries, func(a audit) {
		m, ok := a.fitModel(a.terms(), nil, false)
		for _, edge := range into[a.to] {
			if t := (term{edge.From, edge.Lag}); ok && m.measure(t).Score() > 0 {
				again := a.edge(&m, t)
				edge.Weight, edge.Samples, edge.Curve = again.Weight, again.Samples, again.Curve
			}
		}
	})
}
