package decision

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// minPulses is the fewest random offsets from which a weight is estimated.
const minPulses = 4

// signWeight estimates a weight with the source's random offsets as the instrument: the fitted weight
// plus Σu·e / Σu², for offsets u and the fit's errors e. Nothing but the source's effect is correlated
// with u, so sensor noise, hidden drivers and a poor fit widen the interval but do not move it.
func (f *forecaster) signWeight(pair Pair, samples []int, errors []float64) (Estimate, int) {
	offsets, row := f.nodes[pair.From].random, &f.rows[pair.To]
	var cross, squares float64
	pulses := 0
	for at, t := range samples {
		if u := offsets[t]; u != 0 {
			cross, squares, pulses = cross+u*errors[at], squares+u*u, pulses+1
		}
	}
	if pulses < minPulses {
		return Estimate{math.NaN(), math.NaN(), math.NaN()}, pulses
	}
	correction, scatter := cross/squares, 0.0
	for at, t := range samples {
		term := offsets[t] * (errors[at] - correction*offsets[t])
		scatter += term * term
	}
	// The fit has made its errors look smaller by the share of the samples that it used up.
	free := max(1, float64(len(samples)-len(row.parents)-1)) / float64(len(samples))
	margin := Quantile(0.025, max(1, free*float64(pulses))) * math.Sqrt(scatter) / squares / free
	weight := row.weight(pair.From) + correction
	return Estimate{weight, weight - margin, weight + margin}, pulses
}

type weighed struct {
	Estimate
	samples int
}

// weigh estimates each node's weights on itself and its given parents. The interval is signWeight's.
// The value uses more of the data, but also leans on the fit, so it is used only where it is inside that interval.
func (f *forecaster) weigh(parents map[int][]int) map[Pair]weighed {
	for node := range f.rows {
		if samples := f.samples(node); len(samples) >= minSamples {
			pool := append([]int{node}, parents[node]...)
			fixed := len(pool)
			for _, parent := range f.rows[node].parents {
				if !slices.Contains(pool, parent) {
					pool = append(pool, parent)
				}
			}
			f.fit(node, samples, pool, fixed)
		}
	}
	f.refill()
	echoes, weights := f.echoes(), map[Pair]weighed{}
	for node, row := range f.rows {
		if row.variance == 0 {
			continue
		}
		samples := f.samples(node)
		errors := f.errors(node, samples)
		corrections := f.echoCorrections(row.parents, echoes, samples, errors)
		for at, parent := range row.parents {
			estimate, pulses := f.signWeight(Pair{parent, node}, samples, errors)
			if sharper := row.weights[at] + corrections[at]; sharper >= estimate.Low && sharper <= estimate.High {
				estimate.Value = sharper
			}
			if pulses >= minPulses {
				weights[Pair{parent, node}] = weighed{estimate, pulses}
			}
		}
	}
	return weights
}

// echoes runs the fitted plant on the offsets alone. The result follows the pushed states but holds none of their noise.
func (f *forecaster) echoes() [][]float64 {
	echoes := make([][]float64, len(f.nodes))
	for node, s := range f.nodes {
		echoes[node] = slices.Clone(s.offset)
	}
	for t := 1; t < f.length; t++ {
		for node, row := range f.rows {
			for at, parent := range row.parents {
				echoes[node][t] += row.weights[at] * echoes[parent][t-1]
			}
		}
	}
	return echoes
}

// echoCorrections moves a row's least-squares weights to the instrumental-variable ones: (Z'X)⁻¹Z'e.
// They are NaN where the echoes do not determine them.
func (f *forecaster) echoCorrections(parents []int, echoes [][]float64, samples []int, errors []float64) []float64 {
	size := len(parents)
	cross, moments := mat.NewDense(size, size, nil), mat.NewVecDense(size, nil)
	states := make([][]float64, size)
	for at, parent := range parents {
		states[at], _ = centred(f.nodes[parent].pushed, samples, 0)
	}
	for at, parent := range parents {
		instrument, _ := centred(echoes[parent], samples, 0)
		moments.SetVec(at, floats.Dot(instrument, errors))
		for other, state := range states {
			cross.Set(at, other, floats.Dot(instrument, state))
		}
	}
	var corrections mat.VecDense
	if err := corrections.SolveVec(cross, moments); err != nil {
		return slices.Repeat([]float64{math.NaN()}, size)
	}
	return corrections.RawVector().Data
}
