package decision

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// shortlist is how many nodes, besides its present parents, compete for a place in a row's fit.
	shortlist = 16
	// optimism is how many times its textbook error a young fit is expected to have, as it chose its own parents.
	optimism = 8
	// The rows are fitted again whenever the window has this share of new ticks.
	refitShare = 24
	// minSamples is the fewest ticks on which a row is fitted.
	minSamples = 5
	// The memories, per tick, of a row's recent error and of its slow drift.
	errorMemory, driftMemory = 0.8, 0.7
)

// forecaster predicts each node's next reading from the pushed states of a few others, fitted on
// earlier ticks only. It decides how fast evidence grows, and has no bearing on whether it is valid.
type forecaster struct {
	window
	rows   []rowFit
	epochs []epoch
	// followsChange lets a row forget its past when it stops fitting.
	followsChange bool
	// ticks counts all ticks seen, and nextFit is when the rows are fitted again.
	ticks, nextFit int
	// residuals has the latest tick's readings less their forecasts, or NaN.
	residuals []float64
}

// epoch is the span in which a row has behaved in one way.
type epoch struct {
	// start is its first tick. unrest grows while the row's errors are too large for its fit.
	start  int
	unrest cusum
}

// youngTicks is how long a row is refitted often after a change.
const youngTicks = 80

// A row whose squared errors, each counted up to outlier, pass their allowance by maxUnrest in all has changed.
const outlier, allowance, maxUnrest = 9, 2, 14

// rowFit is one row of W as fitted. The node itself is its first parent.
type rowFit struct {
	parents   []int
	weights   []float64
	intercept float64
	// variance is that expected of the next error, or 0 before the first fit. recent is that of the latest errors.
	variance, recent float64
	// drift is a running mean of the errors, and carry the share of it that goes on. Hidden drivers show here.
	drift, carry float64
}

func (r *rowFit) weight(parent int) float64 {
	if at := slices.Index(r.parents, parent); at >= 0 {
		return r.weights[at]
	}
	return 0
}

// errorVariance trusts the fit, which knows at once when it has found a parent, only as far as the latest errors allow.
func (r *rowFit) errorVariance() float64 { return max(r.variance, min(r.recent, 4*r.variance)) }

// predict gives a node's level at t+1, drift aside.
func (f *forecaster) predict(node, t int) float64 {
	row := &f.rows[node]
	if row.variance == 0 {
		return f.nodes[node].level[t]
	}
	level := row.intercept
	for at, parent := range row.parents {
		level += row.weights[at] * f.nodes[parent].pushed[t]
	}
	return level
}

// observe takes a tick and sets the residuals.
func (f *forecaster) observe(tick Tick) {
	forecasts := make([]float64, len(tick.Readings))
	for node := range f.rows {
		forecasts[node] = f.predict(node, f.length-1)
	}
	f.add(tick, func(node int) float64 { return forecasts[node] })
	f.rows = append(f.rows, make([]rowFit, len(f.nodes)-len(f.rows))...)
	f.epochs = append(f.epochs, make([]epoch, len(f.nodes)-len(f.epochs))...)
	f.ticks++
	f.residuals = forecasts
	for node, s := range f.nodes {
		row := &f.rows[node]
		if !s.seen[f.length-1] || row.variance == 0 {
			f.residuals[node] = math.NaN()
			continue
		}
		f.residuals[node] = s.level[f.length-1] - forecasts[node] - row.carry*row.drift
	}
}

// learn updates the rows that are wanted. Bets on a tick must be settled before it is learnt from.
func (f *forecaster) learn(wanted func(node int) bool) {
	due := f.ticks >= f.nextFit
	if due {
		f.nextFit = f.ticks + 1 + min(f.ticks, f.limit)/refitShare
	}
	var rows []int
	for node, residual := range f.residuals {
		if !math.IsNaN(residual) {
			f.noteError(node, residual)
		}
		age := f.ticks - f.epochs[node].start
		if young := age < f.ticks && age < youngTicks && age%3 == 0; (due || young) && wanted(node) {
			rows = append(rows, node)
		}
	}
	if len(rows) == 0 || f.length <= minSamples {
		return
	}
	f.refill()
	spreads := make([]float64, len(f.nodes))
	for node, s := range f.nodes {
		column := s.pushed[:f.length-1]
		sum := floats.Sum(column)
		spreads[node] = math.Sqrt(floats.Dot(column, column) - sum*sum/float64(len(column)))
	}
	for _, node := range rows {
		samples := f.samples(node)
		// Just after a change, a few ticks from before it do less harm than too few samples.
		first := min(f.firstSince(samples, f.epochs[node].start), max(0, len(samples)-refitShare))
		if len(samples) >= minSamples {
			f.search(node, samples[first:], spreads)
		}
	}
}

func (f *forecaster) noteError(node int, residual float64) {
	row, e := &f.rows[node], &f.epochs[node]
	row.recent = errorMemory*row.recent + (1-errorMemory)*residual*residual
	row.drift = driftMemory*row.drift + (1-driftMemory)*(residual+row.carry*row.drift)
	e.unrest.add(float32(min(residual*residual/row.variance, outlier)-allowance), int32(f.ticks))
	if !f.followsChange || f.ticks-e.start < youngTicks {
		// A young fit errs because it is young. Starting it again would keep it so.
		e.unrest = cusum{since: int32(f.ticks)}
	} else if e.unrest.score > maxUnrest {
		*e = epoch{start: int(e.unrest.since), unrest: cusum{since: int32(f.ticks)}}
	}
}

// firstSince finds the first sample whose reading came after the given tick.
func (f *forecaster) firstSince(samples []int, tick int) int {
	first, _ := slices.BinarySearch(samples, f.length-1-(f.ticks-tick))
	return first
}

// refill replaces missing readings by what the latest fits make of them.
func (f *forecaster) refill() {
	for t := 1; t < f.length; t++ {
		for node, s := range f.nodes {
			// Across a long gap the fit has nothing to hold it, so the level stays as it was first filled.
			if !s.seen[t] && slices.Contains(s.seen[max(0, t-4):t], true) {
				s.level[t] = f.predict(node, t-1)
				s.pushed[t] = s.level[t] + s.offset[t]
			}
		}
	}
}

// errors gives a row's residual at each of its samples.
func (f *forecaster) errors(node int, samples []int) []float64 {
	errors := make([]float64, len(samples))
	for at, t := range samples {
		errors[at] = f.nodes[node].level[t+1] - f.predict(node, t)
	}
	return errors
}

// search refits a row, letting in the nodes that best explain what it still gets wrong.
func (f *forecaster) search(node int, samples []int, spreads []float64) {
	parents := f.rows[node].parents
	if len(parents) == 0 {
		parents = []int{node}
		f.fit(node, samples, parents, 1)
	}
	errors, unexplained := f.errors(node, samples), make([]float64, f.length-1)
	mean := floats.Sum(errors) / float64(len(errors))
	for at, t := range samples {
		unexplained[t] = errors[at] - mean
	}
	rivals := largest(len(f.nodes), shortlist+len(parents), func(other int) float64 {
		return math.Abs(floats.Dot(unexplained, f.nodes[other].pushed[:len(unexplained)])) / spreads[other]
	})
	rivals = slices.DeleteFunc(rivals, func(other int) bool { return slices.Contains(parents, other) })
	f.fit(node, samples, slices.Concat(parents, rivals), 1)
}

// fit chooses a row's parents from a pool whose first few must stay. The present parents are its starting point.
func (f *forecaster) fit(node int, samples, pool []int, fixed int) {
	row := &f.rows[node]
	columns, means := make([][]float64, len(pool)), make([]float64, len(pool))
	for at, parent := range pool {
		columns[at], means[at] = centred(f.nodes[parent].pushed, samples, 0)
	}
	target, intercept := centred(f.nodes[node].level, samples, 1)
	r := newRegression(columns, target)
	for at, parent := range pool {
		if at < fixed || slices.Contains(row.parents, parent) {
			r.add(at)
		}
	}
	r = selection{samples: len(samples), fixed: fixed, penalty: math.Log(float64(len(f.nodes))) + 1}.best(r)

	fresh := rowFit{intercept: intercept}
	for at, parent := range pool {
		if r.in[at] || at < fixed {
			weight := 0.0
			if r.in[at] {
				weight = r.coefficient(at)
			}
			fresh.parents, fresh.weights = append(fresh.parents, parent), append(fresh.weights, weight)
			fresh.intercept -= weight * means[at]
		}
	}
	free, used := float64(max(1, len(samples)-r.count-1)), float64(r.count+1)
	fresh.variance = r.squares() / free * (1 + optimism*used/free)
	fresh.recent = row.recent
	if len(fresh.parents) > len(row.parents) {
		fresh.recent = fresh.variance
	}
	*row = fresh
	row.fitDrift(f.errors(node, samples))
}

// fitDrift lets the forecast follow slow errors, if the row has them.
func (r *rowFit) fitDrift(errors []float64) {
	var cross, squares, total float64
	for _, e := range errors {
		cross, squares, total = cross+r.drift*e, squares+r.drift*r.drift, total+e*e
		r.drift = driftMemory*r.drift + (1-driftMemory)*e
	}
	if explained := cross * cross / squares / total; cross > 0 && explained*float64(len(errors)) > 4 {
		r.carry = min(1, cross/squares)
		r.variance *= max(0.05, 1-explained)
	}
}
