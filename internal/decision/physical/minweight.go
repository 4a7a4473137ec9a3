package physical

import (
	"cmp"
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// How a min weight is chosen when none is given. The shares were tuned on simulated plants.
const (
	// pullShare of a typical node's pull toward its surroundings is the usual one: a room shares its pull among a few
	// walls and the outside.
	pullShare = 0.17
	// A link under the usual min weight over faintDivisor is more likely an error of the model, however sure it is.
	faintDivisor = 6
	// Where the usual one would take over affordableTicks, it rises toward weakestShare of the weakest link.
	affordableTicks, weakestShare = 600, 0.5
	// settlingScore is about how many standard errors min weight must be for the last pair to be decided.
	settlingScore = 7.5
)

// usualMinWeight is NaN until a response is proven.
func (p *plantModel) usualMinWeight() float64 {
	var pulls []float64
	for _, row := range p.fittedRows {
		if row.pull > 0 {
			pulls = append(pulls, row.pull*row.unit)
		}
	}
	if len(pulls) == 0 {
		return pullShare * (1 - p.typicalPole())
	}
	return pullShare * decision.MedianInPlace(pulls)
}

// weightScales gives about the least weight that matters, and that of a usual link.
func (p *plantModel) weightScales(minWeight float64) (least, usual float64) {
	least = p.usualMinWeight()
	if math.IsNaN(least) {
		least = pullShare * (1 - unknownPole)
	}
	least = cmp.Or(minWeight, least)
	var weights []float64
	for _, row := range p.fittedRows {
		for _, parent := range row.parents {
			weights = append(weights, math.Abs(parent.Weight))
		}
	}
	if len(weights) == 0 {
		return least, 2 * least
	}
	return least, max(2*least, decision.MedianInPlace(weights))
}

func (m *rowModel) worstStdErr() (most float64) {
	for _, seen := range m.seen {
		if !math.IsInf(seen[prompt].StdErr, 0) {
			most = max(most, seen[prompt].StdErr)
		}
	}
	return most
}

// worstStdErr is about the largest standard error of a weight. It passes over one row, whose sensor may be hopeless.
func (p *plantModel) worstStdErr() float64 {
	var worst, next float64
	for _, row := range p.fittedRows {
		most := row.worstStdErr() * row.unit
		worst, next = max(worst, most), max(next, min(worst, most))
	}
	return cmp.Or(next, worst)
}

// defaultMinWeight is never above the weakest link that has been seen, which is infinite if there is none.
func (p *plantModel) defaultMinWeight(weakest float64) float64 {
	usual := p.usualMinWeight()
	if math.IsInf(weakest, 1) {
		return usual
	}
	affordable := settlingScore * p.worstStdErr() * math.Sqrt(float64(min(p.asOf, window))/affordableTicks)
	return min(weakest, max(usual, min(weakestShare*weakest, affordable)))
}

// faint is the size under which a link is no edge.
func (r *ResponseTest) faint() float64 {
	if r.settings.MinWeight > 0 {
		return r.settings.MinWeight / 2
	}
	return r.usualMinWeight() / faintDivisor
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
