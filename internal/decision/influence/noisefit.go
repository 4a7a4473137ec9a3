package influence

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

var (
	// plainNoise is mostly a smooth drift, under the sensor's own noise. To expect drift keeps the fits from explaining
	// it by slow responses. It was tuned on simulated buildings, as was noiseSpread.
	plainNoise = noiseSettings{2.5, -0.7, -1, 1}
	// noiseSpread is the scale of the prior about what is usual on the site. Its tails are heavy, for a sensor of another kind.
	noiseSpread = noiseSettings{0.35, 0.18, 0.7, 0.7}
	// Other starts for the search, which can stall: white, wandering, drifting smoothly and oscillating.
	otherNoises = [...]noiseSettings{{0.5, 0, -3, 4}, {0.5, 0, 3, -1}, {3, -1.2, 1, 3}, {1.2, -1.2, -2, 0}}
	// strides are the search's steps, in spreads. It takes them in turn.
	strides = [...]float64{0.85, 0.35}
)

const (
	// upperQuartile is that of the size of a standard normal value, and trimmedVariance its variance within jumpLimit.
	upperQuartile, trimmedVariance = 1.15, 0.973
	// It takes fewestQuiet readings to tell a quiet sigma, and the test's own is at least calmest times that.
	fewestQuiet, calmest = 12, 0.7
	// Even the lenient sigma leaves out the largest error in every wildShare, and those over wildRatio times the strict one.
	wildShare, wildRatio = 100, 2000
	// widestSetting bounds each setting, in spreads of its prior.
	widestSetting = 13
	// priorTails is the degrees of freedom of the prior.
	priorTails = 6
)

// noiseFit is a sensor's noise, as far as it has been learnt. Each fit starts from the last.
type noiseFit struct {
	// usual is the centre of the prior.
	settings, usual noiseSettings
	// sigma is the standard deviation of a forecast's error, or 0 before the first fit.
	sigma float64
	// The first quiet ticks came before any toss. They tell the noise's form, but lack what the model leaves of the responses, so
	// they have a quietSigma of their own.
	quiet      int
	quietSigma float64
	// strict and lenient are two sigmas for the test's ticks: without the jumps, and with them. sigma is the lenient one if
	// the jumps seem to be responses.
	strict, lenient float64
	isLenient       bool
	rounds          int
}

// improve takes a step toward the most probable noise. sigma does not go under least.
func (f *noiseFit) improve(residuals []float64, usual noiseSettings, least float64, scratch []float64) {
	if f.sigma == 0 {
		f.settings, f.sigma, f.quietSigma = usual, math.MaxFloat32, math.MaxFloat32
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
	stride := strides[f.rounds%len(strides)]
	for index, spread := range noiseSpread {
		for _, step := range [...]float64{stride * spread, -stride * spread} {
			moves := 0
			for next := f.settings; ; moves++ {
				next[index] += step
				if math.Abs(next[index]-plainNoise[index]) > widestSetting*spread || !try(next) {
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

func (f *noiseFit) sigmaAt(tick int) float64 {
	if tick < f.quiet {
		return f.quietSigma
	}
	return f.sigma
}

// rescale measures both sigmas.
func (f *noiseFit) rescale(residuals []float64, least float64, scratch []float64) {
	n := f.settings.noise()
	t, sizes, quiet, first := tracker{doubt: n.start}, scratch[:0], 0, true
	for tick, residual := range residuals {
		_, _, surprise := n.track(&t, residual, f.sigmaAt(tick))
		switch {
		case math.IsNaN(residual):
		case first:
			first = false // It only sets the level.
		default:
			sizes = append(sizes, math.Abs(surprise))
			if tick < f.quiet {
				quiet++
			}
		}
	}
	if quiet >= fewestQuiet {
		f.quietSigma = sigmaOf(sizes[:quiet], least)
		sizes, least = sizes[quiet:], max(least, calmest*f.quietSigma)
	}
	f.strict = sigmaOf(sizes, least)
	tame, _ := slices.BinarySearch(sizes, wildRatio*f.strict)
	f.lenient = max(f.strict, rootMeanSquare(sizes[:min(tame, len(sizes)*(wildShare-1)/wildShare)]))
	f.setLenient(f.isLenient)
	if quiet < fewestQuiet {
		f.quietSigma = f.sigma
	}
}

func (f *noiseFit) setLenient(lenient bool) {
	f.isLenient, f.sigma = lenient, f.strict
	if lenient {
		f.sigma = f.lenient
	}
}

func rootMeanSquare(values []float64) float64 {
	return math.Sqrt(quotient(floats.Dot(values, values), float64(len(values))))
}

// sigmaOf sorts the sizes of some errors, and gives their standard deviation without the jumps.
func sigmaOf(sizes []float64, least float64) float64 {
	if len(sizes) == 0 {
		return least
	}
	slices.Sort(sizes)
	inliers, _ := slices.BinarySearch(sizes, jumpLimit*max(least, sizes[len(sizes)*3/4]/upperQuartile))
	return max(least, rootMeanSquare(sizes[:inliers])/math.Sqrt(trimmedVariance))
}

// cost is twice the negative logarithm of the settings' posterior. A jump costs as under a heavy tail.
func (f *noiseFit) cost(settings noiseSettings, residuals []float64) (cost float64) {
	const underflow = 1e-200
	n := settings.noise()
	t, weights, squares := tracker{doubt: n.start}, 1.0, 0.0
	for tick, residual := range residuals {
		sigma := f.sigmaAt(tick)
		g, white, _ := n.track(&t, residual, sigma)
		if g.weight == 0 {
			continue
		}
		squares += min(white*white/sigma/sigma, jumpLimit*jumpLimit)
		weights *= g.weight
		if weights < underflow {
			cost, weights = cost-2*math.Log(weights), 1
		}
	}
	distance := 0.0
	for index, value := range settings {
		off := (value - f.usual[index]) / noiseSpread[index]
		distance += off * off
	}
	cost += (priorTails + float64(len(settings))) * math.Log1p(distance/priorTails)
	return cost - 2*math.Log(weights) + squares
}
