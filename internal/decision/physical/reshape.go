package physical

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

// These were tuned on simulated plants.
const (
	// A link moves by a tick if that gains movePenalty nats.
	movePenalty = 0.7
	// The shapes are searched again once the record has grown by reshapeGrowth.
	reshapeGrowth = 1.25
)

// reshape moves each link to the neighbouring shape that fits best. Least squares serves for that: its bias can make a
// lag a little wrong, but the weights and their errors are still the instruments'.
func (m *rowModel) reshape(f *rowFit) (moved bool) {
	defer f.release(f.lent)
	var columns [][]float64
	target, columnsOf := f.take(len(f.errors)), map[link][]int{}
	copy(target, f.model.Target)
	for at, t := range f.terms {
		if t.key.kind == proxy {
			floats.AddScaled(target, -f.solved.Coefficients[at], f.model.Terms[at].Regressor)
			continue
		}
		if l := (link{t.key.source, t.key.shape}); t.key.kind == level || t.key.kind == slope {
			columnsOf[l] = append(columnsOf[l], len(columns))
		}
		columns = append(columns, f.model.Terms[at].Regressor)
	}
	fixed, near := len(columns), make([][]shape, len(m.links))
	for at, l := range m.links {
		near[at] = l.neighbours(f.pace(), f.longestLag(), f.maySmooth(l.source))
		for _, next := range near[at] {
			columns = append(columns, f.white(f.shaped(f.traces[l.source].level.Regressor, next)))
		}
	}
	fit := regress.NewRegression(columns, target)
	for column := range fixed {
		fit.Add(column)
	}
	first := fixed
	for at, l := range m.links {
		own := slices.DeleteFunc(columnsOf[l], func(column int) bool { return !fit.Has(column) })
		with := fit.Squares()
		for _, column := range own {
			fit.Toggle(column)
		}
		// A store of heat must do better than a delay does with its slope.
		both := (fit.Squares() - with) / (2 * f.noise * f.noise)
		merit := func(column int, s shape) float64 {
			nats := fit.Change(column) / (2 * f.noise * f.noise)
			if s.smooth() && !f.stores {
				nats -= shapePenalty
			}
			return nats
		}
		best, most := -1, math.Inf(1)
		if len(own) > 0 && (!l.smooth() || f.maySmooth(l.source)) {
			most = merit(own[0], l.shape) + movePenalty
		} else if len(own) > 0 {
			most = math.Inf(-1)
		}
		for index, next := range near[at] {
			if nats := merit(first+index, next); nats > most && (nats > both || l.smooth() || !next.smooth()) && !slices.Contains(m.links, link{l.source, next}) {
				best, most = index, nats
			}
		}
		if best >= 0 {
			m.links[at].shape, own, moved = near[at][best], []int{first + best}, true
		}
		for _, column := range own {
			fit.Add(column)
		}
		if best >= 0 && fit.Has(own[0]) {
			m.coefficients[termKey{level, l.source, m.links[at].shape}] = fit.Coefficient(own[0])
		}
		first += len(near[at])
	}
	return moved
}

// maySmooth reports whether a source's link may pass through a store of heat. That would be the same as a path through
// a relay, or as the decay of a node that is not excited.
func (p *rowProblem) maySmooth(source int) bool {
	return p.own.excited && !p.resonates() && !p.isRelayed(source, p.node)
}
