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
	// A pair takes about presentScore standard errors to be proven, and absentScore to be ruled out.
	presentScore, absentScore = 4.8, 3.5
	// The lags of a pair are like independentLags separate chances of a large estimate.
	independentLags = 1.5
	// At youngTicks, the variances of the weights are about twice what a long record would make one expect.
	youngTicks = 160
	// Few surveys end before shortestSurvey ticks.
	shortestSurvey = 125
	// forecastPairs is how many of the open pairs stand for all.
	forecastPairs = 2000
)

// outlook is what a test expects of the pairs without a verdict.
type outlook struct {
	// end is the tick that the last verdict will rest on, or 0, and delay how much later it will come.
	end      float64
	delay    int
	withheld []decision.Withheld
	// needed is the most ticks that a pair which is out of reach would take.
	needed float64
}

// prospect is an open pair: how far its weight is from the nearest verdict, and its standard error.
type prospect struct {
	source         int
	margin, stdErr float64
	// score is how many standard errors that verdict takes. drift is how far the estimate of a pair with no link lies from 0.
	score, drift float64
}

// growth is by what factor the record must grow for the verdict, with some bad luck.
func (p prospect) growth() float64 {
	if p.margin <= 0 {
		return math.Inf(1)
	}
	return math.Pow((p.score+1)*p.stdErr/p.margin, 2)
}

// chanceOpen is the chance that the pair is still open when the record has grown by a factor.
func (p prospect) chanceOpen(growth float64) float64 {
	spread := p.stdErr * math.Sqrt(growth-1) / growth
	room := p.margin - p.score*p.stdErr/math.Sqrt(growth)
	if p.score == presentScore {
		return decision.Tail(room / spread)
	}
	return min(1, decision.Tail((room-p.drift/growth)/spread)+2*independentLags*decision.Tail(max(0, room)/spread))
}

func (r *ResponseTest) prospectOf(pair decision.Pair, c claim) prospect {
	row, limit := &r.nodes[pair.To].row, r.provenShare()*r.minWeight
	unit, seen := row.unit, row.seen[pair.From]
	if s := seen[stored]; r.stores && s.exists() && !c.stands() {
		return prospect{margin: r.minWeight, stdErr: unit * s.StdErr, score: storedScore, drift: unit * math.Abs(s.Weight)}
	}
	if c.stdErr == 0 {
		drift := max(math.Abs(seen[prompt].Weight), math.Abs(seen[late].Weight))
		return prospect{margin: limit, stdErr: unit * max(seen[prompt].StdErr, seen[late].StdErr), score: absentScore, drift: unit * drift}
	}
	if c.lingers(r.faintLink) || c.size-c.slack > limit-c.size {
		return prospect{margin: c.size - c.slack + c.stdErr, stdErr: c.stdErr, score: presentScore}
	}
	// An estimate that was picked for its size will shrink.
	return prospect{margin: limit - max(0, c.size-keepScore*c.stdErr), stdErr: c.stdErr, score: absentScore}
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

// isHeldBack reports whether a node shows only a hint of its own offsets. A controller that all but hides them would
// hide its links too.
func (r *ResponseTest) isHeldBack(node int) bool {
	own := r.nodes[node].response
	return !own.Proven() && own.Score >= hintScore && !r.traces[node].direct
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
	case r.isHeldBack(pair.To) && r.nodes[pair.To].fittedOn >= deadAfter && r.pairs[pair.To][pair.From].verdict == decision.Unknown:
		return decision.Misfit
	case !row.fitted && r.asOf >= deadAfter+r.recalled && r.traces[pair.From].excited && r.pairs[pair.To][pair.From].verdict == decision.Unknown && r.Hears(pair.To):
		return decision.Misfit
	}
	return ""
}

// lookAhead withholds the pairs that will get no verdict, and foretells when the others will have theirs.
func (r *ResponseTest) lookAhead(claims map[decision.Pair]claim) {
	earlier := r.outlook.end
	r.outlook = outlook{delay: r.ticks - r.asOf}
	allowed, length := float64(min(window, r.recalled+cmp.Or(r.settings.MaxTicks, window))), float64(min(r.asOf, window))
	open, withheld := make([]bool, len(r.pairs)), make([]bool, len(r.pairs))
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
			switch {
			case c.stands() && c.Score() > settlingScore && r.objection(c, pair.To) != "":
				now.reason = r.objection(c, pair.To)
			case r.asOf < foresightTicks || needed < min(window, foresightMargin*allowed) && r.asOf < window+r.recalled:
				prospects = append(prospects, p)
			case c.stdErr > 0 && c.Score() > settlingScore:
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
	r.gaveUp = withheld
	for source := range withheld {
		r.gaveUp[source] = withheld[source] && !open[source]
	}
	if slices.Contains(open, true) {
		r.foretell(earlier, prospects, length)
	}
}

// foretell sets the tick of the last verdict. That waits for the unluckiest pair, so the forecast is drawn toward the
// ticks so far, and toward the one before it.
func (r *ResponseTest) foretell(earlier float64, prospects []prospect, length float64) {
	const leastShare, usualShare, trust, memory = 0.15, 0.6, 0.7, 0.3
	now, left := float64(r.asOf), 0.0
	if len(prospects) > 0 {
		left = length * math.Pow(max(leastShare, lastGrowth(prospects, length)-1), trust) * math.Pow(usualShare, 1-trust)
	}
	for source := range r.pairs {
		if !r.traces[source].excited && r.OpenFrom(source) {
			left = max(left, float64(r.patience(source)-r.nodes[source].fittedOn))
		}
	}
	left = max(left, leastShare*length, shortestSurvey-now)
	if earlier > now && r.asOf > shortestSurvey {
		left = math.Pow(left, 1-memory) * math.Pow(max(earlier-now, leastShare*length), memory)
	}
	r.outlook.end = now + left
}

// lastGrowth is by what factor the record must grow until, as likely as not, no pair is open.
// In a young record, some rows still take their parents for noise.
func lastGrowth(prospects []prospect, length float64) float64 {
	const step, most = 1.05, 1000
	youth := math.Pow(youngTicks/length, 2)
	bySource := map[int][]float64{}
	for _, p := range prospects {
		bySource[p.source] = append(bySource[p.source], p.stdErr)
	}
	usual := map[int]float64{}
	for source, stdErrs := range bySource {
		usual[source] = decision.MedianInPlace(stdErrs)
	}
	for at := range prospects {
		p := &prospects[at]
		p.stdErr = min(p.stdErr, usual[p.source]*(1+1/youth)) / math.Sqrt(1+youth)
		// A margin that is lost in the noise will not stay so.
		p.margin = max(p.margin, 2*p.stdErr)
	}
	stride := 1 + len(prospects)/forecastPairs
	for growth := step; growth < most; growth *= step {
		expected := 0.0
		for at := 0; at < len(prospects) && expected < 1; at += stride {
			expected += float64(stride) * prospects[at].chanceOpen(growth)
		}
		if expected < 1 {
			return growth
		}
	}
	return most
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
			a.Ticks, a.MinWeight = r.outlook.needed, r.minWeight*math.Sqrt(foresightMargin*max(1, r.outlook.needed/allowed))
		default:
		}
		advice = append(advice, a)
	}
	return advice
}
