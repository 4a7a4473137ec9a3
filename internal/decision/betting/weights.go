package betting

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// minPulses is the fewest random offsets from which a weight is estimated.
const minPulses = 4

// worthMapping reports whether a weight reaches half of min weight. With little noise, a far weaker one is also "not 0".
func worthMapping(weight decision.Estimate, minWeight float64) bool {
	return math.Abs(weight.Value) >= minWeight/2
}

// quantile95 is the half-width of a 95% interval, in standard errors.
func (w *fitWorkspace) quantile95(dof int) float64 {
	dof = max(1, dof)
	if quantile, ok := w.quantiles[dof]; ok {
		return quantile
	}
	if w.quantiles == nil {
		w.quantiles = map[int]float64{}
	}
	w.quantiles[dof] = decision.Quantile(decision.Tail95, float64(dof))
	return w.quantiles[dof]
}

// estimateWeight estimates a weight with the source's random offsets as the instrument: the fitted weight
// plus Σu·e / Σu², for offsets u and the fit's errors e. Nothing but the source's effect is correlated
// with u, so sensor noise, hidden drivers and a poor fit widen the interval but do not move it.
func (f fitter) estimateWeight(pair decision.Pair, lag int, samples []int, errors []float64) (decision.Estimate, int) {
	offsets, row := f.nodes[pair.From].random, &f.rows[pair.To]
	if lag > 0 {
		offsets = timeseries.Delayed(offsets, lag)
	}
	var cross, squares float64
	pulses := 0
	for at, t := range samples {
		u := offsets[t]
		if u != 0 {
			cross += u * errors[at]
			squares += u * u
			pulses++
		}
	}
	if pulses < minPulses {
		return decision.Estimate{Value: math.NaN(), Low: math.NaN(), High: math.NaN()}, pulses
	}
	correction, scatter := cross/squares, 0.0
	for at, t := range samples {
		term := offsets[t] * (errors[at] - correction*offsets[t])
		scatter += term * term
	}
	// The fit has made its errors look smaller by the share of the samples that it used up.
	free := max(1, float64(len(samples)-len(row.parents)-len(row.late)-1)) / float64(len(samples))
	margin := f.quantile95(int(free*float64(pulses))) * math.Sqrt(scatter) / squares / free
	weight := row.weightOf(term{pair.From, lag}) + correction
	return decision.Estimate{Value: weight, Low: weight - margin, High: weight + margin}, pulses
}

// ownWeight estimates a node's weight on itself.
func (f fitter) ownWeight(node int) decision.Estimate {
	samples := f.samples(node)
	own, _ := f.estimateWeight(decision.Pair{From: node, To: node}, 0, samples, f.errors(node, samples))
	return own
}

func stdErr(e decision.Estimate) float64 { return (e.High - e.Low) / (2 * decision.Normal95) }

// weigh estimates the prompt edges' weights afresh, and returns each node's weight on itself. The interval is estimateWeight's.
// The value uses more of the data, but also leans on the fit, so it is used only where it is inside that interval.
func (f *forecaster) weigh(edges []decision.Edge) (own []float64) {
	into := make([][]*decision.Edge, len(f.rows))
	for at, edge := range edges {
		if edge.Lag == 0 {
			into[edge.To] = append(into[edge.To], &edges[at])
		}
	}
	f.setPenalty()
	f.workspaces.each(&f.pool, len(f.rows), func(space *fitWorkspace, node int) {
		space.candidates = append(space.candidates[:0], node)
		for _, edge := range into[node] {
			space.candidates = append(space.candidates, edge.From)
		}
		fixed := len(space.candidates)
		for _, parent := range f.rows[node].parents {
			if !slices.Contains(space.candidates, parent) {
				space.candidates = append(space.candidates, parent)
			}
		}
		samples := f.fittable(node)
		if len(samples) >= minSamples {
			fitter{f, space}.fit(node, samples, space.candidates, fixed)
		}
	})
	f.refill()
	instruments := f.instruments()
	own = slices.Repeat([]float64{math.NaN()}, len(f.rows))
	f.workspaces.each(&f.pool, len(f.rows), func(space *fitWorkspace, node int) {
		row, samples, f := &f.rows[node], f.fittable(node), fitter{f, space}
		if len(samples) < minSamples {
			return
		}
		errors := f.errors(node, samples)
		corrections := f.instrumentCorrections(row.parents, instruments, samples, errors)
		// The fit has put the node first, and then its edges' sources.
		for at, parent := range row.parents[:1+len(into[node])] {
			estimate, pulses := f.estimateWeight(decision.Pair{From: parent, To: node}, 0, samples, errors)
			sharper := row.weights[at] + corrections[at]
			if sharper >= estimate.Low && sharper <= estimate.High {
				estimate.Value = sharper
			}
			if at == 0 {
				own[node] = estimate.Value
			} else if pulses >= minPulses {
				edge := into[node][at-1]
				edge.Weight, edge.Samples = estimate, pulses
				edge.Curve = f.responseCurve(edge.Pair, 0, samples, errors)
			}
		}
	})
	return own
}

// instruments runs the fitted plant on the offsets alone. The result, by tick and then node, follows the excited states but holds none of their noise.
func (f *forecaster) instruments() []float64 {
	nodes := len(f.nodes)
	instruments := make([]float64, f.length*nodes)
	for t, offsets := range f.offsets {
		copy(instruments[t*nodes:], offsets)
	}
	for t := 1; t < f.length; t++ {
		before, now := instruments[(t-1)*nodes:], instruments[t*nodes:]
		for node := range f.rows {
			row, instrument := &f.rows[node], now[node]
			for at, parent := range row.parents {
				instrument += row.weights[at] * before[parent]
			}
			for _, late := range row.late {
				if t > late.lag {
					instrument += late.weight * instruments[(t-1-late.lag)*nodes+late.from]
				}
			}
			now[node] = instrument
		}
	}
	return instruments
}

// instrumentCorrections moves a row's least-squares weights to the instrumental-variable ones: (Z'X)⁻¹Z'e.
// They are NaN where the instruments do not determine them.
func (f fitter) instrumentCorrections(parents []int, instruments []float64, samples []int, errors []float64) []float64 {
	size, count := len(parents), len(samples)
	f.table = buffer.Resized(f.table, (size+1)*count)
	instrument, states := f.table[:count], f.table[count:]
	for at, parent := range parents {
		excited, state := f.nodes[parent].excited, states[at*count:][:count]
		for sample, t := range samples {
			state[sample] = excited[t]
		}
	}
	cross := blas64.General{Rows: size, Cols: size, Stride: size, Data: make([]float64, size*size)}
	moments := blas64.General{Rows: size, Cols: 1, Stride: 1, Data: make([]float64, size)}
	for at, parent := range parents {
		for sample, t := range samples {
			instrument[sample] = instruments[t*len(f.nodes)+parent]
		}
		floats.AddConst(-floats.Sum(instrument)/float64(count), instrument)
		moments.Data[at] = floats.Dot(instrument, errors)
		for other := range parents {
			cross.Data[at*size+other] = floats.Dot(instrument, states[other*count:][:count])
		}
	}
	// An ill-conditioned answer needs no check of its own, as it is used only inside an interval.
	pivots := make([]int, size)
	if !lapack64.Getrf(cross, pivots) {
		return slices.Repeat([]float64{math.NaN()}, size)
	}
	lapack64.Getrs(blas.NoTrans, cross, moments, pivots)
	return moments.Data
}
