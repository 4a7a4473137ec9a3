package physical

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

// These were tuned on simulated plants.
const (
	// A pair is not absent either while some shape of it shows in the errors at suspectScore.
	suspectScore = 4
	// On a plant that stores heat, a link through such a store is ruled out by storedScore standard errors.
	storedScore = 2
	// A pair without an edge is expected within nearShare of min weight.
	nearShare = 0.25
	// A sensor that repeats over staleShare of its readings is too late to time a link by.
	staleShare = 0.65
)

// provenShare of min weight is what an absent pair is shown to be under. A min weight that the test chose is in the
// model's own measure, and needs half the slack.
func (r *ResponseTest) provenShare() float64 {
	if r.settings.MinWeight > 0 {
		return 1 - modelSlack
	}
	return 1 - modelSlack/2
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
	if now.verdict = decision.Unknown; now.bound() <= r.minWeight && !r.mayBeHidden(pair) && r.longestLag() >= r.maxLag {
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

// mayBeHidden reports whether a link could be there although the row shows none.
func (r *ResponseTest) mayBeHidden(pair decision.Pair) bool {
	target, own, row := &r.traces[pair.To], r.nodes[pair.To].response, &r.nodes[pair.To].row
	link, linked := row.parentOf(pair.From)
	switch {
	case r.explainsNothing:
		// The weights are in the measure of a form that has explained nothing yet.
		return true
	case target.excited || target.direct:
		return false
	case own.Score >= hintScore && !own.Proven(), target.cycles && !r.resonates():
		// A controller that all but hides a node's own offsets, or that switches on and off, hides its links too.
		return true
	case !linked && !slices.Contains(row.relayed, pair.From):
		return false
	}
	// The source moves the node, and only the timing says that it does so by a path. That needs a typical node.
	cancelled := link.passing.Weight != 0 && link.passing.Score() > suspectScore && math.Abs(link.passing.Weight) > r.minWeight
	return r.resonates() || target.repeats > staleShare || cancelled
}
