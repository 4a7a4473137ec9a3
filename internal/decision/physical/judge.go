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
	// These are in the map's units. slack is the size that the pair could show without an edge, and explained the part
	// of that which the model's own paths account for.
	size, stdErr, slack, explained float64
	// evidence is in nats.
	evidence float64
}

func (c claim) stands() bool { return c.size-c.slack > keepScore*c.stdErr }

// lingers reports whether there is more to a link than the model explains, so that its pair cannot be absent.
func (c claim) lingers(faint float64) bool {
	return c.size >= faint && c.size-c.explained > keepScore*c.stdErr
}

// claimOf is the zero claim for a source that is no parent.
func (r *ResponseTest) claimOf(pair decision.Pair) claim {
	row := &r.nodes[pair.To].row
	p, has := row.parentOf(pair.From)
	if !has {
		return claim{}
	}
	unit := row.unit
	c := claim{parent: p, size: unit * math.Abs(p.Weight), stdErr: unit * p.StdErr}
	modelled, lacking := r.leak(p, pair.To)
	c.explained = modelSlack*r.scale + unit*modelled
	c.slack = max(c.explained, modelSlack*r.scale+unit*lacking)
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

// provenShare of min weight is what an absent pair is shown to be under. A min weight that the test chose is in the
// model's own measure, and needs half the slack.
func (r *ResponseTest) provenShare() float64 {
	if r.settings.MinWeight > 0 {
		return 1 - modelSlack
	}
	return 1 - modelSlack/2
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
	leads := c.passing.Weight/c.Weight-keepScore*c.passing.StdErr/math.Abs(c.Weight) > mostLead+float64(c.lag)-1/math.Log(c.pole)
	switch {
	case r.lagOf(c.parent, to) > r.maxLag+r.lagTolerance():
		return decision.LaterLink
	case c.parent.size > 2*math.Abs(c.Weight), leads && !r.coasting:
		return decision.Misfit
	}
	return ""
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

// describe gives an edge the figures of the latest fit.
func (r *ResponseTest) describe(edge decision.Edge, p parent) decision.Edge {
	row := &r.nodes[edge.To].row
	edge.Weight, edge.Samples = p.Estimate().Scaled(row.unit), row.samples
	// The interval reaches over all that a controller may or may not have done to the row's scale.
	low, high := edge.Weight.Scaled(1/row.inflated), edge.Weight.Scaled(row.inflated)
	edge.Weight.Low, edge.Weight.High = min(low.Low, high.Low), max(low.High, high.High)
	if !r.traces[edge.To].excited || r.resonates() {
		// The lag of the node's sensor is a guess, or cannot be told from its ringing.
		const doubt = 0.08
		edge.Weight.Low, edge.Weight.High = edge.Weight.Low-doubt*math.Abs(edge.Weight.Value), edge.Weight.High+doubt*math.Abs(edge.Weight.Value)
	}
	edge.Lag, edge.Summed = min(r.lagOf(p, edge.To), r.maxLag), p.summed()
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
	// A sensor's lag is known to within one part in lagDivisor.
	const lagDivisor = 3
	source, target := p.traces[link.source].response.SensorPole, p.traces[to].response.SensorPole
	if p.coasting {
		source = 0
	}
	if max(source, target) > 0 && math.Round(link.delay()-TimeConstant(source)/lagDivisor) <= promptLags {
		return 0
	}
	return max(0, int(math.Round(link.delay())))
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
	if chosen := r.defaultMinWeight(weakest); chosen > 0 && (goesOn || r.minWeight == 0) {
		r.minWeight = chosen
	}
	r.minWeight = min(r.minWeight, weakest)
}

// judgeAbsences goes on while verdicts lower the thresholds.
func (r *ResponseTest) judgeAbsences(claims map[decision.Pair]claim) {
	// Only a link can be missed, and one that is far above min weight hardly can. So the error is shared among the open
	// pairs and the weak edges. At the late lags it is shared among the late edges, and one more.
	const spare, strong = 2, 1.5
	strongLinks, lateLinks := 0, 1
	for pair, edge := range r.edges {
		if edge.Lag > promptLags {
			lateLinks++
		}
		if claims[pair].size > strong*r.minWeight {
			strongLinks++
		}
	}
	for before := -1; ; {
		pairs, _, absent := r.Counts()
		if absent <= before {
			return
		}
		before = absent
		left := float64(pairs - absent)
		shares := [2]float64{min(1, (left-float64(strongLinks-spare))/left), min(1, float64(lateLinks)/left)}
		for pair := range r.admitted {
			if was := r.pairs[pair.To][pair.From]; was.verdict != decision.Present && r.testable(pair) {
				r.judgeAbsence(pair, was, claims[pair], shares)
			}
		}
	}
}

func (r *ResponseTest) judgeAbsence(pair decision.Pair, now standing, c claim, shares [2]float64) {
	if row := &r.nodes[pair.To].row; row.exact[pair.From] {
		odds := r.Thresholds(r.CohortOf(pair.From, pair.To)).Absent
		now.bounds = r.tighten(now.bounds, row, pair.From, c, [2]float64{math.Log(odds * shares[prompt]), math.Log(odds * shares[late])})
	}
	if now.verdict = decision.Unknown; now.bound() <= r.minWeight && !r.isHeldBack(pair.To) {
		now.verdict, now.reason = decision.Absent, ""
	}
	r.set(pair, now)
}

// tighten gives a pair's bounds after a fit. An earlier one stands, since it held whenever it was looked at, unless
// the fit contradicts it. A pair that shows signs of a link has none.
func (r *ResponseTest) tighten(earlier bounds, row *rowModel, source int, c claim, logOdds [2]float64) (now bounds) {
	unit, seen := row.unit, row.seen[source]
	suspect := func(s sighting) bool {
		return s.exists() && s.Score() > suspectScore && unit*math.Abs(s.Weight) >= r.faintLink && (c.stdErr == 0 || s.StdErr < 2*c.StdErr)
	}
	if c.lingers(r.faintLink) || slices.ContainsFunc(seen[:], suspect) {
		return bounds{}
	}
	for family, odds := range logOdds {
		// A shape that is much like the source's link in the row has been measured by that.
		measures := []regress.Measure{seen[family].Measure}
		if c.stdErr > 0 && !(seen[family].StdErr < 2*c.StdErr) {
			measures = nil
		}
		if c.stdErr > 0 {
			// What passes at the offsets' pace may be a lasting link that the row has got wrong.
			measures = append(measures, regress.Measure{Weight: max(c.parent.size, math.Abs(c.passing.Weight)*r.pace()), StdErr: c.StdErr})
		}
		now[family] = math.SmallestNonzeroFloat32
		stands := earlier[family] > 0
		for _, m := range measures {
			if m = (regress.Measure{Weight: unit * m.Weight, StdErr: unit * m.StdErr}); m.StdErr > 0 {
				now[family] = max(now[family], float32(upperBound(m, nearShare*r.minWeight, odds, row.freedom)/r.provenShare()))
				stands = stands && math.Abs(m.Weight)-m.StdErr < float64(earlier[family])
			}
		}
		if stands {
			now[family] = min(now[family], earlier[family])
		}
	}
	if s := seen[stored]; r.stores && s.exists() {
		// A link in the row has taken part of what this shape would explain.
		now[len(now)-1] = float32(unit * (math.Abs(s.Weight) + storedScore*s.StdErr + math.Abs(c.Weight)))
	}
	return now
}
