package physical

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// These were tuned on simulated plants.
const (
	// A pair takes about presentScore standard errors to be proven, and absentScore to be ruled out.
	presentScore, absentScore = 4.8, 3.5
	// The lags of a pair are like independentLags separate chances of a large estimate.
	independentLags = 1.5
	// At youngTicks, the variances of the weights are about twice what a long record would make one expect.
	youngTicks = 160
	// Few surveys end before shortestSurvey ticks.
	shortestSurvey = 100
	// forecastPairs is how many of the open pairs stand for all.
	forecastPairs = 2000
)

// prospect is an open pair: how far its weight is from the nearest verdict, and its standard error.
type prospect struct {
	source         int
	margin, stdErr float64
	// score is how many standard errors that verdict takes. drift is how far the estimate of a pair with no link lies from 0.
	score, drift float64
}

// growth is by what factor the record must grow for the verdict.
func (p prospect) growth() float64 {
	if p.margin <= 0 {
		return math.Inf(1)
	}
	return square(p.score * p.stdErr / p.margin)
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
		// The doubt about the links that the model lacks shrinks as a standard error does. A link that is plain
		// already is not waited for on that account.
		if c.Score() > settlingScore {
			return prospect{margin: c.size - c.slack + c.stdErr, stdErr: c.stdErr, score: presentScore}
		}
		return prospect{margin: c.size - c.explained + c.stdErr, stdErr: c.stdErr + (c.slack-c.explained)/presentScore, score: presentScore}
	}
	// An estimate that was picked for its size will shrink.
	return prospect{margin: limit - max(0, c.size-keepScore*c.stdErr), stdErr: c.stdErr, score: absentScore}
}

// foretell sets the tick of the last verdict. While many pairs are open, their standard errors tell when that will be.
// The last few are those whose rows must first settle on their terms, which takes a share of the ticks so far.
func (r *ResponseTest) foretell(prospects []prospect, length float64) {
	const (
		leastShare, usualShare, trust = 0.15, 0.28, 0.7
		settlingShare, settlingPower  = 1.45, 0.28
		// Most actuators that are silent at first do answer before they would be given up on.
		waitedShare = 0.6
	)
	pairs, present, absent := r.Counts()
	pairs -= len(r.outlook.withheld)
	open, measured := float64(max(1, pairs-present-absent))/float64(max(1, pairs)), leastShare
	if len(prospects) > 0 {
		measured = max(leastShare, lastGrowth(prospects, length)-1)
	}
	measured = math.Pow(measured, trust) * math.Pow(usualShare, 1-trust)
	settling, weight := settlingShare*math.Pow(open, settlingPower), math.Sqrt(open)
	left := length * math.Pow(measured, weight) * math.Pow(settling, 1-weight) * r.controllersToCome(length)
	for source := range r.pairs {
		if !r.traces[source].excited && r.OpenFrom(source) {
			left = max(left, waitedShare*float64(r.patience(source)-r.nodes[source].fittedOn))
		}
	}
	r.outlook.end = max(float64(r.asOf)+left, float64(lagShare*r.maxLag), shortestSurvey)
}

// controllersToCome lengthens a forecast where controllers make the nodes look quick and their sensors slow. A min
// weight that the test chose then falls by about a third, as the rows take the controllers in.
func (r *ResponseTest) controllersToCome(length float64) float64 {
	const most, halfKnownTicks = 2.5, 230
	if r.settings.MinWeight > 0 || r.resonates() || !(r.commonSensorPole > controlledLikeness*r.commonPole) {
		return 1
	}
	age := length / halfKnownTicks
	return 1 + most/(1+age*age*age)
}

// lastGrowth is by what factor the record must grow until, as likely as not, no pair is open.
// In a young record some rows still take their parents for noise, so each is taken to be like the source's others.
func lastGrowth(prospects []prospect, length float64) float64 {
	const step, most = 1.05, 1000
	youth := square(youngTicks / length)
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
