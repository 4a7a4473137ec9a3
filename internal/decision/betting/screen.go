package betting

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
	"github.com/ripplemap/ripplemap/internal/decision/internal/vector"
)

// A screen clips errors at clipNoise standard deviations, so that heavy tails do not slow it, but never under clipLinks
// times the response of a link of min weight.
const clipNoise, clipLinks = 2.5, 2

// glimpse is what a screen has seen of one source.
type glimpse struct {
	// bound is the most that its weight can be at any lag from 1 to the max lag.
	bound float32
	// score is its largest response, in standard errors. It has that weight and lag.
	score, weight float32
	lag           int32
}

// screen correlates a model's errors with every node's random offsets at every lag.
func (a audit) screen(m *model) []glimpse {
	errors, noise := a.clipped(m)
	a.offsets.Correlate(&a.products, errors, a.horizon)
	perRoots := &a.gapless
	if len(m.samples) < len(errors) {
		perRoots = &a.overlaps
		a.setPerRoots(perRoots, a.spread(m.samples, func(int) float64 { return 1 }), a.horizon)
	}
	a.glimpses = buffer.Resized(a.glimpses, len(a.nodes))
	// The model has used up a share of every source's offsets, as of the samples.
	inflation := float32(float64(len(m.samples)) / m.freedom)
	root := float32(math.Sqrt(float64(inflation)))
	glimpses, slack := a.glimpses, float32(m.margin*noise)/root
	clear(glimpses)
	for lag := range a.horizon + 1 {
		bounded, products := lag > 0 && lag <= a.maxLag, a.products.At(lag)[:len(glimpses)]
		for from, perRoot := range perRoots.At(lag)[:len(glimpses)] {
			g, size := &glimpses[from], magnitude(products[from])*perRoot
			if size > g.score {
				g.score, g.weight, g.lag = size, size*perRoot, int32(lag)
			}
			if bounded {
				// Too few offsets give NaN, whose bits are above those of any bound.
				g.bound = math.Float32frombits(max(math.Float32bits(g.bound), math.Float32bits((size+slack)*perRoot)))
			}
		}
	}
	for from := range glimpses {
		g := &glimpses[from]
		g.bound, g.weight, g.score = g.bound*inflation, g.weight*inflation, g.score*root/float32(noise)
	}
	return glimpses
}

// setPerRoots gives one over the root of each node's energy at each lag, over the ticks that are marked with 1.
// It is NaN for too few offsets.
func (a *auditor) setPerRoots(perRoots *vector.Correlations, marks []float64, horizon int) {
	a.squares.Correlate(perRoots, marks, horizon)
	for lag := range horizon + 1 {
		cells := perRoots.At(lag)
		for from, energy := range cells {
			cells[from] = float32(math.NaN())
			if energy > a.fewest[from] {
				cells[from] = 1 / float32(math.Sqrt(float64(energy)))
			}
		}
	}
}

// clipped gives a model's errors by tick, and their standard deviation. They are scaled up for what clipping takes off a response.
func (a audit) clipped(m *model) (errors []float64, noise float64) {
	limit, kept := max(clipNoise*m.noise, clipLinks*a.minWeight*a.highestPeak), 0
	errors = a.spread(m.samples, func(at int) float64 {
		if math.Abs(m.errors[at]) < limit {
			kept++
			return m.errors[at]
		}
		return math.Copysign(limit, m.errors[at])
	})
	floats.Scale(float64(len(m.samples))/float64(kept), errors)
	return errors, max(math.Sqrt(floats.Dot(errors, errors)/m.freedom), math.SmallestNonzeroFloat32)
}

// isTooQuiet reports whether a model's errors are too small to hold a link of min weight from a source of the given
// energy E, at any lag. By Cauchy and Schwarz an estimate c is at most √(S/E), for the errors' sum of squares S, and it
// leaves S − c²·E for the noise. So c plus z standard errors is at most √(S/E·(1 + z²/freedom)).
func (a audit) isTooQuiet(m *model, energy float64) bool {
	z := m.margin
	missed := float64(a.span() - 1 - len(m.samples))
	return m.noise*m.noise*(m.freedom+z*z) < a.minWeight*a.minWeight*(energy-missed*a.highestPeak*a.highestPeak)
}
