package physical

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

const (
	// roughScore is about how many standard errors a bound on a weight lies beyond its estimate.
	roughScore = 4
	// A node that keeps under leastKept of its value in a tick has no rate that could be measured.
	leastKept = 0.1
	// A slope moves a link's delay by at most mostShift ticks. More than that is no matter of timing.
	mostShift = 2
	// The ticks since a recalled experiment contradict it if a term shows in their errors at changeScore.
	changeScore = 5
)

// rowOutcome is what a row's latest fit has to say of its pairs. Its weights are per step of the node's state.
type rowOutcome struct {
	// fitted is set if the rest is of the latest round, and settled if the search for terms came to an end.
	fitted, settled bool
	samples         int
	freedom         float64
	// pull is the share of its distance from its surroundings that the node makes up in a tick, or 0 if that is not known.
	pull float64
	// unit turns the row's weights into those of the map. It allows for a controller having made them inflated times too large.
	unit, inflated float64
	parents        []parent
	// seen has what the errors still show of each source. It is rough unless exact is set.
	seen  []sightings
	exact []bool
	// spread is the share of a link's weight that lies off its main tick, if that was measured.
	spread regress.Measure
	// controlled is set if the row has a controller's term.
	controlled bool
	// changed is set if the plant seems to have changed since the recalled ticks.
	changed bool
	// residuals are the steps less the fit, with 0 where there is none.
	residuals []float32
}

// parent is a source with links in a row: the strongest of them, and the lasting weight of all.
type parent struct {
	link
	regress.Measure
	// size is the sum of the links' sizes, which is more than the weight if they work against each other.
	size float64
	// passing is the coefficient of the strongest link's slope, and proxied the weight of the source's proxies.
	passing regress.Measure
	proxied float64
}

// delay is the lag of a parent's link to a fraction of a tick.
func (p parent) delay() float64 {
	delay := float64(p.lag) - max(-mostShift, min(p.passing.Weight/p.Weight, mostShift))
	switch {
	case p.summed():
		// A sum up to a tick is half a tick ahead of the middle of the step.
		return delay - 0.5
	case p.pole >= storingPole || p.smooth() && p.lag <= promptLags:
		// The lag of a store of heat is where it begins.
		return float64(p.lag)
	}
	// A light filter behind a delay fits about as well as a longer delay, and must give the same lag.
	return delay + p.pole/(1-p.pole)
}

func (o *rowOutcome) parentOf(source int) (parent, bool) {
	at := slices.IndexFunc(o.parents, func(p parent) bool { return p.source == source })
	if at < 0 {
		return parent{}, false
	}
	return o.parents[at], true
}

// kept is the share of its value that the node would keep in a tick, if its parents stood still.
func (m *rowModel) kept() float64 { return max(leastKept, min(1+m.decay, slowestPole)) }

// pushShare is how much of a steady push is left at the end of a tick, in a node that keeps the given share of its value.
func pushShare(kept float64) float64 { return TimeConstant(kept) * (1 - kept) }

// findUnit works out the factor from the row's weights to those of the map.
func (m *rowModel) findUnit(f *rowFit) {
	sensorPole := f.own.response.SensorPole
	m.unit, m.inflated = f.shrunk(), 1
	switch {
	case f.coasting:
		// The map's weight is an acceleration.
		const leastSpeedKept = 0.3
		m.pull = max(-m.coefficients[termKey{kind: ownState}]-m.coefficients[termKey{kind: feedback, shape: shape{1, feedbackPole}}], 0)
		speedKept := sensorPole + (1-sensorPole)*m.coefficients[termKey{kind: momentum}]
		m.unit *= (1 - sensorPole) / pushShare(max(leastSpeedKept, min(speedKept, slowestPole)))
		return
	case !m.summed && (m.controlled || f.regulated && f.own.excited && sensorPole > controlledLikeness*f.own.response.Pole):
		// A controller makes a node's sensor look slower than it is. How much cannot be told, so half is put down to it.
		m.inflated = math.Sqrt(1 + m.pull*TimeConstant(sensorPole))
	}
	if m.unit /= m.inflated; f.midway() {
		m.unit /= pushShare(m.kept())
	}
}

// conclude keeps what the verdicts need of a fit.
func (m *rowModel) conclude(f *rowFit) {
	m.rowOutcome = rowOutcome{
		fitted: true, settled: m.settled, samples: f.samples, freedom: f.freedom, seen: m.seen, exact: make([]bool, len(m.seen)),
		residuals: timeseries.Float32s(f.residuals()), changed: f.contradictsRecalled(), controlled: f.isControlled(),
	}
	if f.own.excited {
		m.pull = max(-m.decay, 1-f.own.response.Pole)
	} else if len(m.links) > 0 {
		m.pull = -min(m.decay, slowestDecay)
	}
	m.findUnit(f)
	for _, l := range m.links {
		if _, has := m.parentOf(l.source); !has {
			m.parents = append(m.parents, f.parentBy(l))
		}
	}
	if f.findDynamics && len(m.parents) > 0 {
		m.spread = f.spreadOf(m.parents[0])
	}
	for _, source := range f.screened {
		bound := 0.0
		for _, s := range m.seen[source][:tooLate] {
			bound = max(bound, m.unit*(math.Abs(s.Weight)+roughScore*s.StdErr))
		}
		switch {
		case m.seen[source].score() > enterScore || slices.Contains(m.relayed, source) || m.linksFrom(source) > 0:
			m.seen[source], m.exact[source] = f.examine(m, source), true
		case f.wanted != nil && f.wanted(source, f.node, bound):
			m.seen[source], m.exact[source] = f.confirm(source, m.seen[source]), true
		}
	}
}

// isControlled reports whether a row has a term that pushes back on the node's past, which a hidden mass would not.
func (f *rowFit) isControlled() bool {
	return slices.ContainsFunc(f.terms, func(t term) bool {
		return (t.key.kind == feedback || t.key.kind == storage || t.key.kind == stiffness) && f.measure(t.key).Weight < 0
	})
}

// shrunk compares the row's gain with that of the node's response. A row's equation stays true if it is filtered as a
// whole, and a fit with many terms can drift that way.
func (f *rowFit) shrunk() float64 {
	tolerated, most := 1.15, 100.0
	if f.coasting {
		// A response cannot ring, so its gain is rougher.
		tolerated = 2
	}
	if !f.own.excited || f.own.direct {
		return 1
	}
	return max(1, 1/max(1/most, tolerated*f.ownGain().Weight/f.own.response.Gain))
}

// ownGain is the sum of the coefficients of the node's own offsets.
func (f *rowFit) ownGain() regress.Measure {
	var inputs []int
	for at, t := range f.terms {
		if t.key.kind == input {
			inputs = append(inputs, at)
		}
	}
	gain, _ := f.model.Sum(f.solved, inputs, f.noise)
	return gain
}

// parentBy adds to a source's strongest link its others of the same form.
func (f *rowFit) parentBy(strongest link) parent {
	p := parent{link: strongest, passing: f.measure(termKey{slope, strongest.source, strongest.shape}), proxied: f.proxied(strongest.source)}
	var levels []int
	for at, t := range f.terms {
		if t.key.kind == level && t.key.source == p.source && t.key.summed() == p.summed() {
			levels, p.size = append(levels, at), p.size+math.Abs(f.solved.Coefficients[at])
		}
	}
	p.Measure, _ = f.model.Sum(f.solved, levels, f.noise)
	return p
}

// contradictsRecalled reports whether the ticks since the recalled ones ask for other coefficients than those do.
func (f *rowFit) contradictsRecalled() bool {
	first := len(f.errors) - (f.asOf - f.recalled)
	if f.recalled == 0 || first <= 0 {
		return false
	}
	for at, t := range f.model.Terms {
		if kind := f.terms[at].key.kind; kind != input && kind != level {
			continue
		}
		earlier, fresh := floats.Dot(t.Instrument[:first], t.Instrument[:first]), floats.Dot(t.Instrument[first:], t.Instrument[first:])
		if math.Abs(floats.Dot(t.Instrument[first:], f.errors[first:])) > changeScore*f.noise*math.Sqrt(earlier*fresh/(earlier+fresh)) && min(earlier, fresh) > 0 {
			return true
		}
	}
	return false
}
