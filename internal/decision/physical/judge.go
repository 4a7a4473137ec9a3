package physical

import (
	"cmp"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

// The settings of the verdicts, all tuned on simulated plants.
const (
	// An edge stays while its weight is keepScore standard errors beyond its slack. A pair that is as far is not absent.
	keepScore = 2.5
	// A pair is not absent either while some shape of it shows in the errors at suspectScore.
	suspectScore = 4
	// On a plant that stores heat, a link through such a store is ruled out by storedScore standard errors.
	storedScore = 2
	// A pair without an edge is expected within nearShare of min weight.
	nearShare = 0.25
	// freshTicks must follow those that were recalled before any verdict, so that a change since could show.
	freshTicks = 60
	// A link whose slope is over mostLead ticks of its level is the source's actuator at work, and not its level.
	mostLead = 4
)

// claim is what a row's fit says for an edge.
type claim struct {
	parent
	// size and stdErr are in the map's units. slack is the size that the pair could show without an edge.
	size, stdErr, slack float64
	// evidence is in nats.
	evidence float64
}

func (c claim) stands() bool { return c.size-c.slack > keepScore*c.stdErr }

// claimOf is the zero claim for a source that is no parent.
func (r *ResponseTest) claimOf(pair decision.Pair) claim {
	row := &r.nodes[pair.To].row
	p, has := row.parentOf(pair.From)
	if !has {
		return claim{}
	}
	unit := row.unit(r.dynamics)
	c := claim{parent: p, size: unit * math.Abs(p.Weight), stdErr: unit * p.StdErr}
	c.slack = modelSlack*r.scale + unit*r.leak(p, pair.To)
	beyond := c.stdErr * asNormal((c.size-c.slack)/c.stdErr, row.freedom)
	// The mixture is over both signs, and the threshold counts both again.
	c.evidence = logMixture(beyond, c.stdErr, r.linkScale) + math.Ln2
	if p.late() {
		c.evidence -= math.Log(float64(2 * r.longestLag()))
	}
	return c
}

// faint is the size under which a link is no edge.
func (r *ResponseTest) faint() float64 {
	if r.settings.MinWeight > 0 {
		return r.settings.MinWeight / 2
	}
	return r.usualMinWeight() / faintDivisor
}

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

// objection is why a link that has passed its test is still no edge.
func (r *ResponseTest) objection(c claim, to int) decision.Reason {
	row := &r.nodes[to].row
	leads := c.passing.Weight/c.Weight-keepScore*c.passing.StdErr/math.Abs(c.Weight) > mostLead+float64(c.lag)-1/math.Log(c.pole)
	switch {
	case r.lagOf(c.parent, to) > r.maxLag+r.lagTolerance():
		return decision.LaterLink
	case c.parent.size > 2*math.Abs(c.Weight), leads && !slices.Contains(row.extras, termKey{kind: momentum}):
		return decision.Misfit
	}
	return ""
}

func (r *ResponseTest) judgeEdges(claims map[decision.Pair]claim) {
	faint := r.faint()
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
			r.edges[pair] = r.describe(decision.Edge{Pair: pair, Evidence: c.evidence, Threshold: threshold}, c.parent)
			r.found = append(r.found, r.edges[pair])
		}
	}
}

// describe gives an edge the figures of the latest fit.
func (r *ResponseTest) describe(edge decision.Edge, p parent) decision.Edge {
	row := &r.nodes[edge.To].row
	edge.Weight, edge.Samples = p.Estimate().Scaled(row.unit(r.dynamics)), row.samples
	edge.Lag, edge.Summed, edge.Curve = min(r.lagOf(p, edge.To), r.maxLag), p.summed(), r.curve(p, edge.To)
	return edge
}

// lagTolerance is by how many ticks a measured lag may be off.
func (p *plantModel) lagTolerance() int {
	if p.dynamics == decision.Continuous {
		return promptLags
	}
	return 0
}

// lagOf is a link's delay in whole ticks. One that the errors in its sensors' lags could account for is 0.
func (p *plantModel) lagOf(link parent, to int) int {
	lag := max(0, int(math.Round(link.delay())))
	if lag <= promptLags && max(p.traces[link.source].response.SensorPole, p.traces[to].response.SensorPole) > 0 {
		return 0
	}
	return lag
}

// chooseMinWeight keeps a min weight that was not given at or below every edge. At the end it only falls.
func (r *ResponseTest) chooseMinWeight(claims map[decision.Pair]claim, goesOn bool) {
	if r.settings.MinWeight > 0 {
		return
	}
	weakest := math.Inf(1)
	for pair, edge := range r.edges {
		weakest = min(weakest, cmp.Or(claims[pair].size, math.Abs(edge.Weight.Value)))
	}
	// The weights will move a little before the end.
	const margin = 0.96
	if chosen := r.defaultMinWeight(margin * weakest); chosen > 0 && (goesOn || r.minWeight == 0) {
		r.minWeight = chosen
	}
	r.minWeight = min(r.minWeight, weakest)
}

// judgeAbsences goes on while verdicts lower the thresholds.
func (r *ResponseTest) judgeAbsences(claims map[decision.Pair]claim) {
	faint, promptEdges := r.faint(), 0
	for _, edge := range r.edges {
		if edge.Lag <= promptLags {
			promptEdges++
		}
	}
	for before := -1; ; {
		pairs, _, absent := r.Counts()
		if absent <= before {
			return
		}
		before = absent
		// Only a late link can be missed at a late lag, and the prompt edges are none.
		const spare = 3
		lateShare := min(1, float64(pairs-absent-promptEdges+spare)/float64(pairs-absent))
		for pair := range r.admitted {
			if was := r.pairs[pair.To][pair.From]; was.verdict != decision.Present && r.testable(pair) {
				r.judgeAbsence(pair, was, claims[pair], faint, lateShare)
			}
		}
	}
}

func (r *ResponseTest) judgeAbsence(pair decision.Pair, now standing, c claim, faint, lateShare float64) {
	row := &r.nodes[pair.To].row
	if row.exact[pair.From] {
		odds := r.Thresholds(r.CohortOf(pair.From, pair.To)).Absent
		bound, contradicted := r.boundOn(pair, c, math.Log(odds), math.Log(odds*lateShare), faint, now.bound)
		if contradicted || now.bound == 0 || bound < now.bound {
			now.bound = bound
		}
	}
	if now.bound > 0 && now.bound <= r.minWeight {
		now.verdict, now.reason = decision.Absent, ""
	} else {
		now.verdict = decision.Unknown
	}
	r.set(pair, now)
}

// boundOn is the least min weight at which a pair is absent at every lag, or 0 if it shows signs of a link. It also
// reports whether the fit contradicts an earlier bound.
func (r *ResponseTest) boundOn(pair decision.Pair, c claim, promptOdds, lateOdds, faint, earlier float64) (bound float64, contradicted bool) {
	row := &r.nodes[pair.To].row
	unit := row.unit(r.dynamics)
	if c.stands() && c.size >= faint {
		return 0, true
	}
	limit := func(m regress.Measure, odds float64) {
		m = regress.Measure{Weight: unit * m.Weight, StdErr: unit * m.StdErr}
		bound = max(bound, upperBound(m, nearShare*r.minWeight, odds, row.freedom)/(1-modelSlack))
		contradicted = contradicted || math.Abs(m.Weight)-m.StdErr > earlier
	}
	if c.stdErr > 0 {
		limit(regress.Measure{Weight: c.parent.size, StdErr: c.StdErr}, promptOdds)
		// What passes at the offsets' pace may be a lasting link that the row has got wrong.
		limit(regress.Measure{Weight: c.passing.Weight * r.pace(), StdErr: c.StdErr}, 0)
	}
	for family, s := range row.seen[pair.From] {
		switch {
		case family == stored && s.exists() && r.stores:
			if s.Score() > suspectScore && unit*math.Abs(s.Weight) >= faint && c.stdErr == 0 {
				return 0, true
			}
			// A link in the row has taken part of what this shape would explain.
			most := unit * (math.Abs(s.Weight) + storedScore*s.StdErr + math.Abs(c.Weight))
			bound, contradicted = max(bound, most), true
		case !s.exists() || c.stdErr > 0 && s.StdErr > 2*c.StdErr:
			// The source's link in the row is much like this shape, and has measured it.
		case s.Score() > suspectScore && unit*math.Abs(s.Weight) >= faint:
			return 0, true
		case family == prompt:
			limit(s.Measure, promptOdds)
		case family == late:
			limit(s.Measure, lateOdds)
		}
	}
	if !(bound < math.Inf(1)) {
		return 0, contradicted
	}
	return bound, contradicted
}
