package physical

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
)

// freshTicks must follow those that were recalled before any verdict, so that a change since could show.
const freshTicks = 60

// judge gives every pair the verdict that the latest round supports.
func (r *ResponseTest) judge() { r.judgeAll(true) }

// review is judge at the end: it opens no pair again, unless its verdict is now contradicted.
func (r *ResponseTest) review() { r.judgeAll(false) }

func (r *ResponseTest) judgeAll(goesOn bool) {
	for _, row := range r.fittedRows {
		if row.changed {
			r.startAnew()
			return
		}
	}
	r.pairs = buffer.Extended(r.pairs, len(r.traces))
	for to := range r.pairs {
		r.pairs[to] = buffer.Extended(r.pairs[to], len(r.traces))
	}
	r.noteAnswers()
	r.explainsNothing = r.coasting && !r.mostHaveParents()
	claims := map[decision.Pair]claim{}
	for to, row := range r.fittedRows {
		for _, p := range row.parents {
			if pair := (decision.Pair{From: p.source, To: to}); r.Admitted(pair) {
				claims[pair] = r.claimOf(pair)
			}
		}
	}
	if ripe := r.recalled == 0 || r.asOf >= r.recalled+freshTicks; ripe && len(r.sources) > 0 {
		r.judgeEdges(claims)
		r.chooseMinWeight(claims, goesOn)
		r.judgeAbsences(claims)
	} else if r.settings.MinWeight == 0 && len(r.sources) > 0 {
		r.chooseMinWeight(claims, goesOn)
	}
	r.lookAhead(claims)
}

// startAnew takes back all that rests on the recalled ticks.
func (r *ResponseTest) startAnew() {
	for pair := range r.admitted {
		r.set(pair, standing{})
	}
	r.forgetRecalled()
	r.outlook, r.gaveUp, r.answeredAt = outlook{}, nil, 0
}

// admitted yields the pairs that the latest round knows of.
func (r *ResponseTest) admitted(yield func(decision.Pair) bool) {
	for to := range r.pairs {
		for from := range r.pairs[to] {
			if pair := (decision.Pair{From: from, To: to}); r.Admitted(pair) && !yield(pair) {
				return
			}
		}
	}
}

// set keeps the book in step with a pair's standing.
func (r *ResponseTest) set(pair decision.Pair, now standing) {
	was := r.pairs[pair.To][pair.From]
	r.pairs[pair.To][pair.From] = now
	if was.verdict == now.verdict && (was.reason == "") == (now.reason == "") {
		return
	}
	if was.verdict != decision.Unknown || was.reason != "" {
		r.Reopen(pair, was.verdict)
	}
	if was.verdict == decision.Present {
		delete(r.edges, pair)
		r.withdrawn = append(r.withdrawn, pair)
	}
	if now.reason != "" {
		r.Withhold(pair)
	} else if now.verdict != decision.Unknown {
		r.Decide(pair, now.verdict)
	}
}

// testable reports whether the latest round has measured a pair.
func (r *ResponseTest) testable(pair decision.Pair) bool {
	return r.nodes[pair.To].row.fitted && r.traces[pair.From].excited && r.obstacle(pair) == ""
}

func (r *ResponseTest) judgeEdges(claims map[decision.Pair]claim) {
	faint := r.faintLink
	for pair := range r.admitted {
		was, row := r.pairs[pair.To][pair.From], &r.nodes[pair.To].row
		if !r.testable(pair) {
			continue
		}
		c, linked := claims[pair]
		if was.verdict == decision.Present {
			const leeway = 0.8
			if !linked || !c.stands() || c.size < leeway*faint || c.Weight*r.edges[pair].Weight.Value < 0 || r.objection(c, pair.To) != "" {
				r.set(pair, standing{})
			} else {
				r.edges[pair] = r.describe(r.edges[pair], c.parent)
			}
			continue
		}
		if !linked {
			continue
		}
		// The row must have had the proxies of all the relays that are known now.
		ready := row.settled && r.isRelayed(pair.From, pair.To) == slices.Contains(row.relayed, pair.From)
		threshold := math.Log(r.Thresholds(r.CohortOf(pair.From, pair.To)).Present)
		if ready && c.evidence >= threshold && c.size >= faint && r.objection(c, pair.To) == "" {
			r.set(pair, standing{verdict: decision.Present})
			r.edges[pair] = r.describe(decision.Edge{Pair: pair, Evidence: c.evidence, Threshold: threshold, Curve: r.curve(c.parent, pair.To)}, c.parent)
			r.found = append(r.found, r.edges[pair])
		}
	}
}
