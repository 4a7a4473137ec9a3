package betting

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
	"github.com/ripplemap/ripplemap/internal/decision/internal/vector"
)

const (
	// At least shortlist nodes, besides its present parents, compete for a place in a row's fit. More fill the table's width.
	shortlist = 8
	// optimism is how many times its textbook error a young fit is expected to have, as it chose its own parents.
	// It was tuned on simulated plants, like the rest of these. None bears on a verdict's error.
	optimism = 8
	// prewhitening is the share of the value before that is taken off each value when signals are compared.
	prewhitening = 0.4
	// A row follows its drift if that explains errors with a squared t statistic over driftSignificance: two standard errors.
	driftSignificance = 4
	// minUnexplained is the least share of a row's variance that is taken to be left after its drift.
	minUnexplained = 0.05
	// A fit's table has extraColumns after its candidates: the target, and ones for the means.
	extraColumns = 2
	// gatherWidth is how many columns gather copies at a time.
	gatherWidth = 4
)

// fitter fits a forecaster's rows. Each worker has its own, and may change only the row that it was given.
type fitter struct {
	*forecaster
	*fitWorkspace
}

// fitWorkspace is one worker's memory for fits.
type fitWorkspace struct {
	errorRoom, tickRoom, whiteRoom, table, means []float64
	columns                                      [][]float64
	candidates, shortlisted                      []int
	lateCandidates                               []term
	delayed                                      arena
	selection                                    regress.Selection
	matcher                                      vector.Matcher
	// quantiles caches Student's t for 95% intervals, by degrees of freedom.
	quantiles map[int]float64
}

// errors gives a row's residual at each of its samples. They last until the next call.
func (f fitter) errors(node int, samples []int) []float64 {
	f.errorRoom = buffer.Resized(f.errorRoom, len(samples))
	errors, row, levels := f.errorRoom, &f.rows[node], f.nodes[node].level
	if len(samples) == 0 || row.variance == 0 || len(row.late) > 0 || samples[len(samples)-1]-samples[0] >= len(samples) {
		for at, t := range samples {
			errors[at] = levels[t+1] - f.predict(node, t)
		}
		return errors
	}
	for at, level := range levels[samples[0]+1:][:len(errors)] {
		errors[at] = level - row.intercept
	}
	for at, parent := range row.parents {
		floats.AddScaled(errors, -row.weights[at], f.nodes[parent].excited[samples[0]:][:len(errors)])
	}
	return errors
}

// byTick spreads values over the window's ticks, with a filler where there is no sample.
func (f fitter) byTick(samples []int, values []float64, filler float64) []float64 {
	if len(samples) == f.length-1 {
		return values
	}
	f.tickRoom = buffer.Resized(f.tickRoom, f.length-1)
	for t := range f.tickRoom {
		f.tickRoom[t] = filler
	}
	for at, t := range samples {
		f.tickRoom[t] = values[at]
	}
	return f.tickRoom
}

// prewhitened takes off each value some of the one before. Two slow signals often look alike by chance, and would crowd the shortlist.
func (s *fitWorkspace) prewhitened(signal []float64) []float64 {
	s.whiteRoom = buffer.Resized(s.whiteRoom, len(signal)-1)
	return floats.AddScaledTo(s.whiteRoom, signal[1:], -prewhitening, signal[:len(signal)-1])
}

// refit fits a row again. With search, it lets in the nodes that best explain what the row still gets wrong.
func (f fitter) refit(node int, samples []int, search bool) {
	row := &f.rows[node]
	if len(row.parents) == 0 {
		f.fit(node, samples, append(f.candidates[:0], node), 1)
	}
	f.candidates = append(f.candidates[:0], row.parents...)
	if search {
		errors := f.errors(node, samples)
		unexplained := f.byTick(samples, errors, floats.Sum(errors)/float64(len(errors)))
		taken := len(f.candidates) + extraColumns
		room := regress.Padded(taken+shortlist) - taken
		f.shortlisted = f.matcher.Best(f.shortlisted[:0], &f.panel, f.prewhitened(unexplained), room)
		for _, candidate := range f.shortlisted {
			if !slices.Contains(row.parents, candidate) {
				f.candidates = append(f.candidates, candidate)
			}
		}
	}
	f.fit(node, samples, f.candidates, 1)
}

// choice is what a fit chooses its terms from. The first few prompt ones are fixed, and each of the others costs the penalty.
type choice struct {
	prompt  []int
	late    []term
	fixed   int
	penalty float64
}

// fit chooses a row's parents from its late leads, and from candidates whose first few must stay.
func (f fitter) fit(node int, samples, candidates []int, fixed int) {
	row := &f.rows[node]
	f.lateCandidates = f.leads[node].appendLate(f.lateCandidates[:0])
	f.fitTerms(row, node, samples, choice{candidates, f.lateCandidates, fixed, f.penalty})
	row.fitDrift(f.errors(node, samples))
}

// fitTerms replaces a fit of a node, whose parents are its starting point.
func (f fitter) fitTerms(row *rowFit, node int, samples []int, c choice) {
	candidates, fixed := c.prompt, c.fixed
	s, target := &f.selection, len(candidates)+len(c.late)
	stride := regress.Padded(target + extraColumns)
	f.table = buffer.Resized(f.table, len(samples)*stride)
	f.means = buffer.Resized(f.means, target+1)
	f.columns = f.columns[:0]
	for _, parent := range candidates {
		f.columns = append(f.columns, f.nodes[parent].excited)
	}
	f.delayed.reset()
	for _, late := range c.late {
		column := f.delayed.take(f.length)
		for t := range column {
			column[t] = f.nodes[late.from].excitedAt(t - late.lag)
		}
		f.columns = append(f.columns, column)
	}
	f.columns = append(f.columns, f.nodes[node].level[1:])
	for at := 0; at < stride; at += gatherWidth {
		gather(f.table[at:], stride, f.columns[min(at, target):], samples)
	}
	for at := range samples {
		f.table[at*stride+target+1] = 1
	}
	s.Samples, s.Fixed, s.Penalty = len(samples), fixed, c.penalty
	s.Start.Centre(f.table, target+1, f.means)
	for at, parent := range candidates {
		if at < fixed || slices.Contains(row.parents, parent) {
			s.Start.Add(at)
		}
	}
	for at, late := range c.late {
		if row.weightOf(late) != 0 {
			s.Start.Add(len(candidates) + at)
		}
	}
	r := s.Best()

	had := len(row.parents) + len(row.late)
	*row = rowFit{
		parents: row.parents[:0], weights: row.weights[:0], late: row.late[:0],
		intercept: f.means[target] + f.nodes[node].level[samples[0]+1], recent: row.recent,
	}
	for at, parent := range candidates {
		if r.Has(at) || at < fixed {
			weight := 0.0
			if r.Has(at) {
				weight = r.Coefficient(at)
			}
			row.parents = append(row.parents, parent)
			row.weights = append(row.weights, weight)
			row.intercept -= weight * (f.means[at] + f.nodes[parent].excited[samples[0]])
		}
	}
	for at := len(candidates); at < target; at++ {
		if r.Has(at) {
			row.late = append(row.late, weighted{c.late[at-len(candidates)], r.Coefficient(at)})
			row.intercept -= r.Coefficient(at) * (f.means[at] + f.columns[at][samples[0]])
		}
	}
	free, used := float64(max(1, len(samples)-r.Count()-1)), float64(r.Count()+1)
	row.variance = r.Squares() / free * (1 + optimism*used/free)
	if len(row.parents)+len(row.late) > had {
		row.recent = row.variance
	}
}

// gather copies the samples of four columns into a table, less the first of each, which keeps their squares precise.
// If there are fewer, the last is repeated.
func gather(table []float64, stride int, columns [][]float64, samples []int) {
	end, last := samples[len(samples)-1]+1, len(columns)-1
	a, b, c, d := columns[0][:end], columns[min(1, last)][:end], columns[min(2, last)][:end], columns[min(3, last)][:end]
	first, at := samples[0], 0
	a0, b0, c0, d0 := a[first], b[first], c[first], d[first]
	for _, t := range samples {
		cells := table[at : at+4 : at+4]
		cells[0], cells[1], cells[2], cells[3] = a[t]-a0, b[t]-b0, c[t]-c0, d[t]-d0
		at += stride
	}
}

// fitDrift lets the forecast follow slow errors, if the row has them.
func (r *rowFit) fitDrift(errors []float64) {
	var cross, squares, total, drift float64
	for _, e := range errors {
		cross += drift * e
		squares += drift * drift
		total += e * e
		drift = driftMemory*drift + (1-driftMemory)*e
	}
	r.drift = drift
	explained := cross * cross / squares / total
	if cross > 0 && explained*float64(len(errors)) > driftSignificance {
		r.driftWeight = min(1, cross/squares)
		r.variance = max(r.variance*max(minUnexplained, 1-explained), math.SmallestNonzeroFloat64)
	}
}
