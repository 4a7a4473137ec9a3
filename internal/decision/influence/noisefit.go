package influence

import (
	"math"
	"slices"
)

// The prior on a sensor's noise: mostly slow, and as much again from the sensor itself. It matters for the first few
// dozen readings, and keeps some drift in the model, on which the honesty of a step response's interval depends.
var (
	usualNoise  = noiseSettings{Env("N0", 2.5), Env("N1", -0.7), Env("N2", -1), Env("N3", 1)}
	noiseSpread = noiseSettings{Env("S0", 0.7), Env("S1", 0.4), Env("S2", 1.5), Env("S3", 1.5)}
	// Other starts for the search, which can stall: white, wandering, drifting smoothly and oscillating.
	otherNoises = [...]noiseSettings{{0.5, 0, -3, 4}, {0.5, 0, 3, -1}, {3, -1.2, 1, 3}, {1.2, -1.2, -2, 0}}
)

const (
	// upperQuartile is that of the size of a standard normal value, and trimmedVariance its variance within jumpLimit.
	upperQuartile, trimmedVariance = 1.15, 0.973
	// widestSetting bounds each setting, in spreads of its prior.
	widestSetting = 6
)

// noiseFit is a sensor's noise, as far as it has been learnt. Each fit starts from the last.
type noiseFit struct {
	// usual is the centre of the prior.
	settings, usual noiseSettings
	// sigma is the standard deviation of a forecast's error, or 0 before the first fit.
	sigma  float64
	rounds int
}

// improve takes a step toward the most probable noise. sigma does not go under least.
func (f *noiseFit) improve(residuals []float64, usual noiseSettings, least float64, scratch []float64) {
	if f.sigma == 0 {
		f.settings, f.sigma = usual, math.MaxFloat32
	}
	f.usual = usual
	f.rescale(residuals, least, scratch)
	best := f.cost(f.settings, residuals)
	try := func(settings noiseSettings) bool {
		cost := f.cost(settings, residuals)
		if !(cost < best) {
			return false
		}
		best, f.settings = cost, settings
		return true
	}
	f.rounds++
	try(usual)
	try(otherNoises[f.rounds%len(otherNoises)])
	stride := [...]float64{0.4, 0.15}[f.rounds%2]
	for index, spread := range noiseSpread {
		for _, step := range [...]float64{stride * spread, -stride * spread} {
			moves := 0
			for next := f.settings; ; moves++ {
				next[index] += step
				if math.Abs(next[index]-usualNoise[index]) > widestSetting*spread || !try(next) {
					break
				}
			}
			if moves > 0 {
				break
			}
		}
	}
	f.rescale(residuals, least, scratch)
}

// rescale measures sigma without the jumps.
func (f *noiseFit) rescale(residuals []float64, least float64, scratch []float64) {
	n := f.settings.noise()
	t, sizes := tracker{doubt: n.start}, scratch[:0]
	for _, residual := range residuals {
		if _, _, surprise := n.track(&t, residual, f.sigma); !math.IsNaN(residual) {
			sizes = append(sizes, math.Abs(surprise))
		}
	}
	sizes = sizes[1:] // The first reading only sets the level.
	slices.Sort(sizes)
	sigma, sum := max(least, sizes[len(sizes)*3/4]/upperQuartile), 0.0
	for count, size := range sizes {
		if size > jumpLimit*sigma {
			break
		}
		sum += size * size
		f.sigma = max(least, math.Sqrt(sum/float64(count+1)/trimmedVariance))
	}
}

// cost is twice the negative logarithm of the settings' posterior. A jump costs as under a heavy tail.
func (f *noiseFit) cost(settings noiseSettings, residuals []float64) (cost float64) {
	const underflow = 1e-200
	n := settings.noise()
	t, weights, squares := tracker{doubt: n.start}, 1.0, 0.0
	for _, residual := range residuals {
		g, white, _ := n.track(&t, residual, f.sigma)
		if g.weight == 0 {
			continue
		}
		squares += min(white*white, jumpLimit*jumpLimit*f.sigma*f.sigma)
		weights *= g.weight
		if weights < underflow {
			cost, weights = cost-2*math.Log(weights), 1
		}
	}
	for index, value := range settings {
		off := (value - f.usual[index]) / noiseSpread[index]
		cost += off * off
	}
	return cost - 2*math.Log(weights) + squares/(f.sigma*f.sigma)
}
