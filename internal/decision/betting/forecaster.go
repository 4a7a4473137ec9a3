package betting

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
	"github.com/ripplemap/ripplemap/internal/decision/internal/vector"
)

// These were tuned on simulated plants. They set how fast evidence grows, and have no bearing on its validity.
const (
	// minSamples is the fewest ticks on which a row is fitted.
	minSamples = 5
	// The forgetting factors, per tick, of a row's recent error and of its slow drift.
	errorMemory, driftMemory = 0.8, 0.7
	// maxInflation is the most times the fit's variance that recent errors can make a row expect.
	maxInflation = 4
	// youngTicks is how long a row is refitted often after a change.
	youngTicks = 80
	// A row has changed when its squared standardised errors, each counted up to outlier, pass their allowance
	// by misfitThreshold in all. The cap keeps one or two wild readings from doing that.
	outlier, allowance, misfitThreshold = 9, 2, 14
	// longestRefill is the most ticks of a gap that are filled again. Across a longer one the fit has nothing to hold it.
	longestRefill = 4
)

// forecaster predicts each node's next reading from the excited states of a few others, fitted on
// earlier ticks only. It decides how fast evidence grows, and has no bearing on whether it is valid.
type forecaster struct {
	window
	rows    []rowFit
	leads   []leads
	regimes []regime
	// followsChange lets a row forget its past when it stops fitting.
	followsChange bool
	// nextFit is when the rows are fitted again.
	nextFit int
	// outcomes has how each forecast did on the latest tick. A precision of 0 marks a row with no reading or no fit.
	outcomes []outcome
	// previousOffsets are the random offsets that those readings respond to.
	previousOffsets, latestOffsets []float64
	// latestExcited repeats the end of every series in one place, for the cache's sake.
	latestExcited, previousExcited []float64
	// lateShares has what its late parents add to each row's latest forecast.
	lateShares []float64

	schedules  []rowSchedule
	pool       pool
	workspaces workspaces[fitWorkspace]
	// panel has every node's excited states, and penalty is what a parent costs, as of the latest fits.
	panel   vector.Panel
	penalty float64
}

// fitter is for work outside the pool's.
func (f *forecaster) fitter() fitter { return fitter{f, f.workspaces.first(1)[0]} }

// regime is the span in which a row has behaved in one way.
type regime struct {
	// start is its first tick. misfit grows while the row's errors are too large for its fit.
	start  int
	misfit cusum
}

// rowFit is one row of W as fitted. The node itself is its first parent.
type rowFit struct {
	parents   []int
	weights   []float64
	late      []weighted
	intercept float64
	// variance is that expected of the next error, or 0 before the first fit. recent is that of the latest errors.
	variance, recent float64
	// drift is a running mean of the errors, and driftWeight the share of it that goes on. Hidden drivers show here.
	drift, driftWeight float64
}

func (r *rowFit) weight(parent int) float64 {
	if at := slices.Index(r.parents, parent); at >= 0 {
		return r.weights[at]
	}
	return 0
}

// errorVariance trusts the fit, which knows at once when it has found a parent, only as far as the latest errors allow.
func (r *rowFit) errorVariance() float64 {
	return max(r.variance, min(r.recent, maxInflation*r.variance))
}

func (f *forecaster) hasFits() bool { return f.nextFit > 0 }

// outcome reports false if a row has nothing to bet on this tick.
func (f *forecaster) outcome(node int) (outcome, bool) {
	return f.outcomes[node], f.outcomes[node].precision > 0
}

// predict gives a node's level at t+1, drift aside.
func (f *forecaster) predict(node, t int) float64 {
	row := &f.rows[node]
	if row.variance == 0 {
		return f.nodes[node].level[t]
	}
	level := row.intercept
	for at, parent := range row.parents {
		level += row.weights[at] * f.nodes[parent].excited[t]
	}
	return level + f.lateShare(node, t)
}

// observe takes a tick and sets the outcomes.
func (f *forecaster) observe(tick decision.Tick) {
	nodes := len(tick.Readings)
	f.rows = buffer.Extended(f.rows, nodes)
	f.leads = buffer.Extended(f.leads, nodes)
	f.regimes = buffer.Extended(f.regimes, nodes)
	f.schedules = buffer.Extended(f.schedules, nodes)
	f.outcomes = buffer.Resized(f.outcomes, nodes)
	f.previousExcited, f.latestExcited = f.latestExcited, buffer.Resized(f.previousExcited, nodes)
	f.previousOffsets, f.latestOffsets = buffer.Extended(slices.Clip(f.latestOffsets), nodes), tick.Random
	// The series are about to move, each under its own worker.
	f.lateShares = buffer.Resized(f.lateShares, nodes)
	for node := range f.lateShares {
		f.lateShares[node] = f.lateShare(node, f.length-1)
	}
	f.begin(tick)
	f.workspaces.each(&f.pool, nodes, func(_ *fitWorkspace, node int) {
		row, levels := &f.rows[node], f.nodes[node].level
		forecast := row.intercept + f.lateShares[node]
		for at, parent := range row.parents {
			forecast += row.weights[at] * f.previousExcited[parent]
		}
		if row.variance == 0 && len(levels) > 0 {
			forecast = levels[len(levels)-1]
		}
		level, seen := f.take(&tick, node, forecast)
		f.latestExcited[node] = level + tick.Offsets[node]
		f.outcomes[node] = outcome{}
		residual := level - forecast - row.driftWeight*row.drift
		if seen && row.variance > 0 && !math.IsNaN(residual) {
			f.outcomes[node] = outcome{residual, 1 / row.errorVariance()}
			f.noteError(node, residual)
		}
	})
}

// learn fits the rows that are due and wanted. Bets on a tick must be settled first.
func (f *forecaster) learn(wanted func(node int) bool) {
	fits, searches := f.schedule(wanted)
	if !fits {
		return
	}
	f.refill()
	f.setPenalty()
	if searches {
		f.panel.Reset(len(f.nodes), f.length-2)
		f.workspaces.each(&f.pool, len(f.nodes), func(space *fitWorkspace, node int) {
			f.panel.Set(node, space.prewhitened(f.nodes[node].excited[:f.length-1]))
		})
	}
	f.workspaces.each(&f.pool, len(f.nodes), func(space *fitWorkspace, node int) {
		if f.schedules[node].fit {
			fitter{f, space}.update(node, f.schedules[node].search)
		}
	})
}

// update fits a row again.
func (f fitter) update(node int, search bool) {
	if samples := f.fittable(node); len(samples) >= minSamples {
		f.refit(node, f.sinceChange(node, samples), search)
	}
}

// sinceChange keeps the samples of a row's present regime.
func (f *forecaster) sinceChange(node int, samples []int) []int {
	// Just after a change, a few ticks from before it do less harm than too few samples.
	return samples[min(f.firstSince(samples, f.regimes[node].start), max(0, len(samples)-refitShare)):]
}

// setPenalty makes a parent cost more on a larger plant, where more nodes could explain an error by chance.
func (f *forecaster) setPenalty() { f.penalty = math.Log(float64(len(f.nodes))) + 1 }

// noteError updates a row's running means, and starts a new regime if its fit has stopped working.
func (f *forecaster) noteError(node int, residual float64) {
	row, e := &f.rows[node], &f.regimes[node]
	row.recent = errorMemory*row.recent + (1-errorMemory)*residual*residual
	row.drift = driftMemory*row.drift + (1-driftMemory)*(residual+row.driftWeight*row.drift)
	if !f.followsChange {
		return
	}
	e.misfit.add(float32(min(residual*residual/row.variance, outlier)-allowance), int32(f.ticks))
	if f.ticks-e.start < youngTicks {
		// A young fit errs because it is young. Starting it again would keep it so.
		e.misfit = cusum{since: int32(f.ticks)}
	} else if e.misfit.score > misfitThreshold {
		*e = regime{start: int(e.misfit.since), misfit: cusum{since: int32(f.ticks)}}
	}
}

// firstSince finds the first sample whose reading came after the given tick.
func (f *forecaster) firstSince(samples []int, tick int) int {
	first, _ := slices.BinarySearch(samples, f.length-1-(f.ticks-tick))
	return first
}

// refill replaces missing readings by what the latest fits make of them.
func (f *forecaster) refill() {
	missing := make([][]int, f.length)
	for node := range f.nodes {
		gaps := f.nodes[node].gaps
		for at, gap := range gaps {
			t := gap - f.first()
			back := min(longestRefill, t)
			if t > 0 && (at < back || gaps[at-back] < gap-back) {
				missing[t] = append(missing[t], node)
			}
		}
	}
	for t, nodes := range missing {
		for _, node := range nodes {
			s := &f.nodes[node]
			s.level[t] = f.predict(node, t-1)
			s.excited[t] = s.level[t] + f.offsets[t][node]
			if t == f.length-1 {
				f.latestExcited[node] = s.excited[t]
			}
		}
	}
}
