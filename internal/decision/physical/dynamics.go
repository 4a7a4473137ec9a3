package physical

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

const (
	// A link of a discrete plant acts on one tick. In continuous time at least a quarter of it lies on the ticks beside
	// that, whatever its delay. discreteSpread is halfway.
	discreteSpread = 0.125
	// clearScore marks a link as clear enough to tell of the plant.
	clearScore = 5
)

// spreadOf measures the share of a link's weight that lies on the two ticks beside its main one.
func (f *rowFit) spreadOf(p parent) regress.Measure {
	source := &f.traces[p.source]
	if !source.hasSlope() || !source.response.Crisp() || p.pole > 0 || p.Score() < clearScore {
		return regress.Measure{}
	}
	defer f.release(f.lent)
	model, main := f.model, p.delay()
	if f.midway() {
		main -= 0.5
	}
	for at, t := range slices.Backward(f.terms) {
		if (t.key.kind == level || t.key.kind == slope) && t.key.source == p.source {
			model = model.Without(at)
		}
	}
	first, early := len(model.Terms), regress.Term{Regressor: ahead(source.state.Regressor), Instrument: ahead(source.state.Instrument)}
	for tick := range 3 {
		model = model.With(f.whiten(f.through(termKey{shape: shape{lag: max(0, int(math.Round(main))) + tick}}, early)))
	}
	solved, ok := model.Solve()
	if !ok {
		return regress.Measure{}
	}
	beside, _ := model.Sum(solved, []int{first, first + 2}, f.noise)
	return regress.Measure{Weight: beside.Weight / p.Weight, StdErr: beside.StdErr / math.Abs(p.Weight)}
}

// chooseDynamics takes a plant for continuous unless most inputs show whole on one tick, and the links do too.
func (p *plantModel) chooseDynamics() {
	inputs, crisp := 0, 0
	for _, source := range p.sources {
		if t := &p.traces[source]; !t.direct {
			if inputs++; t.response.Crisp() {
				crisp++
			}
		}
	}
	if !p.findDynamics || inputs == 0 {
		return
	}
	var sum, total float64
	for _, row := range p.fittedRows {
		if row.spread.StdErr > 0 {
			// No one link counts as exact, so that a few odd ones cannot decide.
			weight := 1 / (row.spread.StdErr*row.spread.StdErr + discreteSpread*discreteSpread/4)
			sum, total = sum+weight*row.spread.Weight, total+weight
		}
	}
	p.dynamics = decision.Continuous
	if 2*crisp > inputs && math.Abs(sum) < discreteSpread*total {
		p.dynamics = decision.Discrete
	}
}
