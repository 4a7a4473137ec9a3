package physical

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

// fewestSharing rows are needed for their mean to be the weather, and not what one of them has yet to explain.
const fewestSharing = 8

// The shared load keeps what is slower than smoothingPole.
const smoothingPole = 0.4

// weatherPoles give the load itself, and what it makes of the nodes' levels. Those would else drown the instruments.
var weatherPoles = []float64{0, 0.9, 0.98}

// sharedLoad is the disturbance that the nodes have in common, such as the weather: the mean of their rows' errors.
type sharedLoad struct {
	// loads has each row's errors, or nil, and weights their parts in the mean.
	loads   [][]float64
	weights []float64
	sum     []float64
	total   float64
}

// measureLoad applies a row's latest coefficients to the new record.
func (p *plantModel) measureLoad(s *scratch, node int) {
	row := &p.nodes[node].row
	if !row.fitted || !p.traces[node].excited || len(p.sources) < fewestSharing {
		return
	}
	problem := &rowProblem{plantModel: p, scratch: s, node: node, own: &p.traces[node]}
	row.prune(problem)
	load := append([]float64(nil), problem.own.step...)
	for _, t := range row.terms(problem) {
		floats.AddScaled(load, -row.coefficients[t.key], t.Regressor)
	}
	timeseries.Centre(load, nil)
	// Most of an error's quick part is its own sensor's noise. Smoothing both ways takes that out, and delays nothing.
	for range 2 {
		load = timeseries.LowPass(load, smoothingPole)
		floats.Scale(1-smoothingPole, load)
		slices.Reverse(load)
	}
	p.shared.loads[node], p.shared.weights[node] = load, 1/(row.noise*row.noise)
}

// gather adds up the rows' errors. A quiet row counts for no more than a typical one.
func (s *sharedLoad) gather() {
	var weights []float64
	for node, load := range s.loads {
		if load != nil {
			weights = append(weights, s.weights[node])
		}
	}
	if len(weights) < fewestSharing {
		return
	}
	typical := decision.MedianInPlace(weights)
	for node, load := range s.loads {
		if load == nil {
			continue
		}
		if s.sum == nil {
			s.sum = make([]float64, len(load))
		}
		s.weights[node] = math.Min(s.weights[node], typical)
		floats.AddScaled(s.sum, s.weights[node], load)
		s.total += s.weights[node]
	}
}

// without is the mean of the other rows' errors.
func (s *sharedLoad) without(node int, into []float64) []float64 {
	copy(into, s.sum)
	if s.loads[node] != nil {
		floats.AddScaled(into, -s.weights[node], s.loads[node])
	}
	floats.Scale(1/(s.total-s.weights[node]), into)
	return into
}
