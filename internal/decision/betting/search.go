package betting

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

// A search tries lateShortlist nodes besides the row's parents, each at its likeliest lag. A late parent must earn
// latePenalty nats more than the best that chance would offer. Both were tuned on simulated plants.
const lateShortlist, latePenalty = 6, 3

// loadStates prepares a round for searches.
func (a *auditor) loadStates() {
	a.states.Reset(len(a.nodes), a.length-2)
	a.workers.each(&a.pool, len(a.nodes), func(space *auditWorkspace, node int) {
		states := centred(space.prewhitened(a.nodes[node].excited[:a.length-1]))
		floats.Scale(1/floats.Norm(states, 2), states)
		a.states.Set(node, states)
	})
}

func centred(values []float64) []float64 {
	floats.AddConst(-floats.Sum(values)/float64(len(values)), values)
	return values
}

func (a *auditor) needsSearch(q *inquiry) bool {
	return q.searches || len(a.rows[q.to].late) > 0 || a.hasUnvouchedParent(q.to)
}

// search lets late parents into the row's forecast. Least squares finds them long before the offsets alone can, and
// also finds those that are not excited.
func (a audit) search() {
	if !a.needsSearch(a.inquiry) {
		return
	}
	f, row := fitter{a.forecaster, &a.fitWorkspace}, &a.rows[a.to]
	samples := f.sinceChange(a.to, a.samples(a.to))
	if a.first() > 0 {
		samples = withPast(samples, []term{{lag: a.horizon}})
	}
	if len(samples) < leastFreedom || row.variance == 0 {
		return
	}
	prompt, late := a.shortlist(samples)
	trial := rowFit{parents: slices.Clone(row.parents), late: slices.Clone(row.late)}
	penalty := math.Log(float64(max(len(a.nodes), usualSources)*a.horizon)) + latePenalty
	f.fitTerms(&trial, a.to, samples, choice{prompt: prompt, late: late, fixed: 1, penalty: penalty})
	var found []term
	for _, parent := range trial.late {
		found = append(found, parent.term)
	}
	if leads := &a.leads[a.to]; !slices.Equal(found, leads.found) {
		leads.found = found
		for _, parent := range trial.parents {
			if !slices.Contains(row.parents, parent) {
				row.parents, row.weights = append(row.parents, parent), append(row.weights, 0)
			}
		}
		f.update(a.to, false)
	}
}

// shortlist gives the row's parents and leads, and the terms that are most like its errors.
func (a audit) shortlist(samples []int) (prompt []int, late []term) {
	f, row := fitter{a.forecaster, &a.fitWorkspace}, &a.rows[a.to]
	a.states.Correlate(&a.products, centred(f.prewhitened(f.byTick(samples, centred(f.errors(a.to, samples)), 0))), a.horizon)
	a.glimpses = buffer.Resized(a.glimpses, len(a.nodes))
	clear(a.glimpses)
	for lag := 1; lag <= a.horizon; lag++ {
		for from, product := range a.products.At(lag) {
			if g := &a.glimpses[from]; magnitude(product) > g.score {
				g.score, g.lag = magnitude(product), int32(lag)
			}
		}
	}
	a.glimpses[a.to] = glimpse{}

	prompt, late = slices.Clone(row.parents), a.leads[a.to].appendLate(nil)
	for _, from := range regress.Largest(len(a.nodes), lateShortlist/2, func(from int) float64 { return float64(magnitude(a.products.At(0)[from])) }) {
		if !slices.Contains(prompt, from) {
			prompt = append(prompt, from)
		}
	}
	nodes := regress.Largest(len(a.nodes), lateShortlist, func(from int) float64 { return float64(a.glimpses[from].score) })
	tried := a.relayed
	for _, t := range tried {
		nodes = append(nodes, t.from)
	}
	for parent := range row.terms {
		// A parent may be standing in for itself at another lag.
		nodes = append(nodes, parent.from)
		tried = append(tried, term{parent.from, parent.lag - 1}, term{parent.from, parent.lag + 1})
	}
	for _, from := range nodes {
		tried = append(tried, term{from, int(a.glimpses[from].lag)})
	}
	for _, t := range tried {
		if t.from != a.to && t.lag > 0 && t.lag <= a.horizon {
			late = including(late, t)
		}
	}
	return prompt, late
}

func magnitude(x float32) float32 { return math.Float32frombits(math.Float32bits(x) & math.MaxInt32) }
