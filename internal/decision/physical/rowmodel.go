package physical

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

// link is one way in which a source acts on a row's node.
type link struct {
	source int
	shape
}

func (l link) isNear(other link) bool {
	return other.source == l.source && max(other.lag-l.lag, l.lag-other.lag) < apartLags
}

// rowModel is a sparse account of one node's steps.
type rowModel struct {
	// summed is set if its parents act through running sums. formedAt is the length of the record when that was chosen.
	summed   bool
	formedAt int
	links    []link
	// relayed lists the sources whose proxies are in the row, and extras the terms of its own that it has taken.
	relayed  []int
	extras   []termKey
	whitener timeseries.Whitener
	// shapedAt is the length of the record when the links' shapes were last searched.
	shapedAt int

	// The rest is from the latest fit.
	coefficients map[termKey]float64
	freeMotion
	noise float64
	rowOutcome
}

// fit solves the row twice: first for the errors from which its whitening filter is made.
func (m *rowModel) fit(p *rowProblem) *rowFit {
	var f *rowFit
	for turn := range 2 {
		if turn > 0 {
			m.whitener = timeseries.NewWhitener(f.misses(), p.whitenerOrder())
		}
		p.release(0)
		if f = m.solve(p); f == nil {
			return nil
		}
		m.coefficients = map[termKey]float64{}
		for at, t := range f.terms {
			m.coefficients[t.key] = f.solved.Coefficients[at]
		}
		m.decay = f.decayBy(func(k termKey) bool { return k.isQuick() || k.kind == ownState || k.kind == storage })
		m.stiffness, m.noise = p.guessed().stiffness+m.coefficients[termKey{kind: stiffness, shape: runningSum}], f.sigma
	}
	f.measureNoise()
	m.noise = f.noise
	return f
}

func (m *rowModel) linksFrom(source int) (count int) {
	for _, l := range m.links {
		if l.source == source {
			count++
		}
	}
	return count
}

// prune takes out what the new traces do not allow, and gives each linked source its proxies.
func (m *rowModel) prune(p *rowProblem) {
	m.links = slices.DeleteFunc(m.links, func(l link) bool { return !p.traces[l.source].excited })
	m.relayed = slices.DeleteFunc(m.relayed, func(source int) bool { return !p.traces[source].excited || !p.isRelayed(source, p.node) })
	for _, l := range m.links {
		m.addProxies(p, l.source)
	}
}

func (m *rowModel) addProxies(p *rowProblem, source int) bool {
	lacks := p.isRelayed(source, p.node) && !slices.Contains(m.relayed, source)
	if lacks {
		m.relayed = append(m.relayed, source)
	}
	return lacks
}

// formPole is the pole of a plain link in the row's form.
func (m *rowModel) formPole() float64 {
	if m.summed {
		return sumPole
	}
	return 0
}

// whitenerOrder is long for a node that is not excited, as the error of its guessed decay leaves its level in its steps.
// To undo a slow sensor also colours the errors deeply, though only a long record gains by it.
func (p *rowProblem) whitenerOrder() int {
	const shortest, longRecord, slowSensor = 160, 500, 0.55
	if ticks := len(p.own.step); !p.own.excited && ticks >= shortest || p.own.response.SensorPole > slowSensor && ticks >= longRecord {
		return timeseries.LongWhitenerOrder
	}
	return timeseries.WhitenerOrder
}
