package betting

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
)

// term is a node's excited state as it was lag ticks before the one from which a row is forecast.
type term struct{ from, lag int }

type weighted struct {
	term
	weight float64
}

// terms yields a fit's parents, prompt and late.
func (r *rowFit) terms(yield func(weighted) bool) {
	for at, parent := range r.parents {
		if !yield(weighted{term{from: parent}, r.weights[at]}) {
			return
		}
	}
	slices.Values(r.late)(yield)
}

// weightOf is 0 for a term that is not in the fit.
func (r *rowFit) weightOf(t term) float64 {
	if t.lag == 0 {
		return r.weight(t.from)
	}
	for _, parent := range r.late {
		if parent.term == t {
			return parent.weight
		}
	}
	return 0
}

// leads are the terms that a row's audits must allow for. Its forecast has no late parents but these.
type leads struct {
	// edges are on the map. suspects have answered the offsets in an audit, and found are the picks of its search.
	edges, suspects, found []term
}

func (l *leads) appendLate(terms []term) []term {
	for _, t := range slices.Concat(l.edges, l.suspects, l.found) {
		if t.lag > 0 {
			terms = including(terms, t)
		}
	}
	return terms
}

func including(terms []term, t term) []term {
	if slices.Contains(terms, t) {
		return terms
	}
	return append(terms, t)
}

// termsOf lists a row's parents and leads.
func (f *forecaster) termsOf(node int) (terms []term) {
	for parent := range f.rows[node].terms {
		terms = append(terms, parent.term)
	}
	for _, t := range slices.Concat(f.leads[node].edges, f.leads[node].suspects) {
		terms = including(terms, t)
	}
	return terms
}

// addEdge puts an edge among its row's leads.
func (f *forecaster) addEdge(to int, t term) {
	f.leads = buffer.Extended(f.leads, to+1)
	f.leads[to].edges = including(f.leads[to].edges, t)
}

// dropSource takes a node out of a row's leads.
func (f *forecaster) dropSource(pair decision.Pair) {
	leads := &f.leads[pair.To]
	for _, terms := range [...]*[]term{&leads.edges, &leads.suspects, &leads.found} {
		*terms = slices.DeleteFunc(*terms, func(t term) bool { return t.from == pair.From })
	}
}

// offsetBefore is the random offset that the latest readings answer through a term.
func (f *forecaster) offsetBefore(t term) float64 {
	if at := f.length - 2 - t.lag; at >= 0 {
		return f.nodes[t.from].random[at]
	}
	return 0
}

// excitedAt takes a node to have been at rest before its first tick.
func (s *series) excitedAt(t int) float64 {
	if t < 0 {
		return s.level[0]
	}
	return s.excited[t]
}

// lateShare is what its late parents add to a node's level at t+1.
func (f *forecaster) lateShare(node, t int) (share float64) {
	for _, late := range f.rows[node].late {
		share += late.weight * f.nodes[late.from].excitedAt(t-late.lag)
	}
	return share
}

// fittable is a node's samples, less those whose late leads have left the window.
func (f *forecaster) fittable(node int) []int {
	if f.first() == 0 {
		return f.samples(node)
	}
	return withPast(f.samples(node), f.leads[node].appendLate(nil))
}

// withPast drops the samples that are too early for some of the terms.
func withPast(samples []int, terms []term) []int {
	for _, t := range terms {
		first, _ := slices.BinarySearch(samples, t.lag)
		samples = samples[first:]
	}
	return samples
}
