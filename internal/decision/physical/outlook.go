package physical

import (
	"cmp"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// When a test gives up, all tuned on simulated plants.
const (
	// An actuator is given up on after deadAfter offsets with no response. If most others have answered and it shows
	// under hintScore, it gets only deadFactor times as long as they took, and at least deadSoonest offsets.
	deadAfter, deadSoonest, deadFactor, hintScore = 600, 160, 3, 5
	// A continuous plant whose typical node keeps under fastestPole in a tick leaks two-hop paths as strongly as edges.
	fastestPole = 0.4
	// From foresightTicks on, a pair is given up on if it would need over foresightMargin times the ticks allowed.
	foresightTicks, foresightMargin = 300, 1.5
	// That must have been so while the record grew by lastingGrowth.
	lastingGrowth = 1.3
	// If one pair in slowDivisor is likely to take slowShare of the ticks allowed, the unluckiest of them cannot be done
	// in time. The test then goes on only until the record has grown by lastGrace.
	slowDivisor, slowShare, lastGrace = 10, 0.6, 2
)

// outlook is what a test expects of the pairs without a verdict.
type outlook struct {
	// end is the tick that the last verdict will rest on, or 0, and delay how much later it will come.
	end      float64
	delay    int
	withheld []decision.Withheld
	// needed is the most ticks that a pair which is out of reach would take.
	needed float64
	// bleakSince is the tick from which some pair has looked out of reach in every round, or 0.
	bleakSince int
	// deadline is the length of the record at which a test that cannot finish ends, or 0.
	deadline float64
}

// noteAnswers notes when half of the actuators have first shown a response.
func (r *ResponseTest) noteAnswers() {
	pulsed := 0
	for _, n := range r.nodes {
		pulsed += min(1, n.pulses)
	}
	if r.answeredAt == 0 && 2*len(r.sources) >= pulsed && len(r.sources) > 0 {
		r.answeredAt = r.asOf
	}
	r.faintLink, r.typicalKept = r.faint(), r.typicalPole()
}

// patience is for how many offsets a node's response is waited for.
func (r *ResponseTest) patience(node int) int {
	if r.answeredAt > 0 && r.nodes[node].response.Score < hintScore {
		return min(deadAfter, max(deadSoonest, deadFactor*r.answeredAt))
	}
	return deadAfter
}

// obstacle is what the nodes' own responses say against judging a pair at all.
func (r *ResponseTest) obstacle(pair decision.Pair) decision.Reason {
	source, row := r.nodes[pair.From], &r.nodes[pair.To].row
	patience := r.patience(pair.From)
	measured := row.fitted && !r.coasting && r.traces[pair.To].response.Score >= firmScore
	switch {
	case source.driver == nobody && (source.settled || source.pulses >= patience):
		return decision.Miswired
	case !r.traces[pair.From].excited && !source.response.Proven() && source.fittedOn >= patience:
		return decision.DeadActuator
	case r.dynamics == decision.Continuous && measured && (1+row.decay < leastKept || max(row.kept(), r.typicalKept) < fastestPole):
		return decision.SlowTick
	case r.mayBeHidden(pair) && source.fittedOn >= deadAfter && r.pairs[pair.To][pair.From].verdict == decision.Unknown:
		return decision.Misfit
	case !row.fitted && r.asOf >= deadAfter+r.recalled && r.traces[pair.From].excited && r.pairs[pair.To][pair.From].verdict == decision.Unknown && r.Hears(pair.To):
		return decision.Misfit
	}
	return ""
}

// despairs notes that a pair looks out of reach, and reports whether that has lasted. A row that has just changed its
// form or lost a link looks so for a round or two.
func (r *ResponseTest) despairs(bleakSince int) bool {
	r.outlook.bleakSince = cmp.Or(bleakSince, r.asOf)
	since := r.outlook.bleakSince
	if r.coasting {
		since = max(since, r.coastingAt)
	}
	return r.asOf >= foresightTicks && float64(r.asOf) >= lastingGrowth*float64(since)
}

// lookAhead withholds the pairs that will get no verdict, and foretells when the others will have theirs.
func (r *ResponseTest) lookAhead(claims map[decision.Pair]claim) {
	bleakSince, deadline, slow := r.outlook.bleakSince, r.outlook.deadline, 0
	r.outlook = outlook{delay: r.ticks - r.asOf}
	allowed, length := float64(min(window, r.recalled+cmp.Or(r.settings.MaxTicks, window))), float64(min(r.asOf, window))
	open, withheld := make([]bool, len(r.pairs)), make([]bool, len(r.pairs))
	if r.coasting && deadline > 0 {
		deadline = max(deadline, lastGrace*float64(r.coastingAt))
	}
	var prospects []prospect
	for pair := range r.admitted {
		now, c := r.pairs[pair.To][pair.From], claims[pair]
		if now.reason = r.obstacle(pair); now.reason != "" {
			now.verdict = decision.Unknown
		}
		if now.verdict == decision.Unknown && now.reason == "" && r.testable(pair) && r.minWeight > 0 {
			p := r.prospectOf(pair, c)
			p.source = pair.From
			needed := length * p.growth()
			beyond := r.asOf >= window+r.recalled || needed >= foresightMargin*allowed && r.despairs(bleakSince)
			if needed >= slowShare*allowed && r.asOf >= foresightTicks {
				slow++
			}
			switch {
			case c.stands() && c.Score() > settlingScore && r.objection(c, pair.To) != "":
				now.reason = r.objection(c, pair.To)
			case !beyond && (deadline == 0 || max(needed, length) < deadline):
				prospects = append(prospects, p)
			case beyond && c.stdErr > 0 && c.Score() > settlingScore:
				now.reason = decision.Misfit
			case TimeConstant(r.typicalKept) > 2*longestFine:
				now.reason = decision.FastTick
			default:
				now.reason, r.outlook.needed = decision.OutOfReach, max(r.outlook.needed, min(needed, math.MaxInt32))
			}
		}
		r.set(pair, now)
		if now.reason != "" {
			r.outlook.withheld, withheld[pair.From] = append(r.outlook.withheld, decision.Withheld{Pair: pair, Reason: now.reason}), true
		}
		open[pair.From] = open[pair.From] || now.verdict == decision.Unknown && now.reason == ""
	}
	// One row may be slow only until it has settled on its terms.
	if pairs, _, _ := r.Counts(); slow > max(2, len(r.sources)) && slowDivisor*slow >= pairs {
		r.outlook.deadline = cmp.Or(deadline, lastGrace*length)
	}
	r.gaveUp = withheld
	for source := range withheld {
		r.gaveUp[source] = withheld[source] && !open[source]
	}
	if slices.Contains(open, true) {
		r.foretell(prospects, length)
	}
}

// Advice has one entry for each reason that verdicts were withheld for.
func (r *ResponseTest) Advice() (advice []decision.Advice) {
	for _, w := range r.Withheld() {
		if slices.ContainsFunc(advice, func(a decision.Advice) bool { return a.Reason == w.Reason }) {
			continue
		}
		a, row := decision.Advice{Withheld: w, TimeConstant: TimeConstant(r.typicalKept), IdealTimeConstant: idealTimeConstant}, &r.nodes[w.To].row
		switch w.Reason {
		case decision.SlowTick:
			a.TimeConstant = TimeConstant(row.kept())
		case decision.LaterLink:
			link, _ := row.parentOf(w.From)
			a.Lag = r.lagOf(link, w.To)
		case decision.OutOfReach:
			allowed := float64(min(window, cmp.Or(r.settings.MaxTicks, window)))
			// The last of many pairs takes longer than any one of them is likely to.
			a.Ticks = max(r.outlook.needed, allowed) / slowShare
			a.MinWeight = r.minWeight * math.Sqrt(foresightMargin*a.Ticks/allowed)
		default:
		}
		advice = append(advice, a)
	}
	return advice
}
