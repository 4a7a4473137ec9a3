package influence

import "math"

// latitude says how far a response may depart from the likely templates. The departure has about that whitened power,
// or a step response of about that size, whichever is the less. roughness is the share of it in which each knot goes its own way.
type latitude struct{ power, size, roughness float64 }

// latitudes go from tight to loose, as multiples of the templates' own power and size. The data choose among them, so that
// a ringing or an inverse response is followed, while a plain one is not given a wild tail.
var latitudes = [...]latitude{{0.05, 0.5, 0.1}, {0.5, 1.2, 0.3}, {3, 5, 1}, {10, 20, 2}}

// looserCost is the nats by which a looser latitude must do better.
const looserCost = 1

// posterior is a response, given that there is one.
type posterior struct {
	mean shape
	// used is how many readings the fit has used up, and variance that of the noise which it leaves.
	used, variance float64
	// evidence is the logarithm of the marginal likelihood, but for a constant.
	evidence float64
}

// likelySize is the root mean square peak of the likely step responses.
func (p *pairFit) likelySize() float64 {
	sum := 0.0
	for index, weight := range p.weight[:p.count] {
		sum += weight * p.size[index] * p.peaks[index] * p.peaks[index]
	}
	return math.Sqrt(sum)
}

// likeliest tries the latitudes up to the last but one, or only the first, and returns the best and its index.
func (p *pairFit) likeliest(search bool) (best posterior, level int) {
	size := p.likelySize()
	for index, l := range latitudes[:len(latitudes)-1] {
		solved := p.solve(latitude{l.power * p.signal, l.size * size, l.roughness})
		if index == 0 || solved.evidence > best.evidence+looserCost {
			best, level = solved, index
		}
		if !search {
			break
		}
	}
	return best, level
}

// preparePrior puts the covariance of the likely templates, plus the latitude, into root.
func (p *pairFit) preparePrior(l latitude) {
	allowed := func(power, peak float64) float64 {
		if !(power > 0) {
			return 0
		}
		return l.power / max(power, l.power*peak*peak/l.size/l.size)
	}
	rows := p.rows[:0]
	for index := range p.count {
		share := math.Sqrt(templates.prior[index] / float64(p.count))
		size := math.Sqrt(share*allowed(p.power[index], p.peaks[index]) + p.weight[index]*p.size[index])
		rows = rows[:len(rows)+width]
		row := (*shape)(rows[len(rows)-width:])
		for k, value := range &templates.shapes[index] {
			row[k] = size * value
		}
	}
	p.root.setProduct(rows, rows)
	for k, lag := range knots {
		if 2*lag <= p.age {
			p.root.row(k)[k] += l.roughness / terms * allowed(p.gram.row(k)[k], steps[MaxHorizon][k])
		}
	}
}

// solve finds the posterior. It starts from the noise that the templates leave, and goes on while it finds much less.
func (p *pairFit) solve(l latitude) (result posterior) {
	const rounds, muchLess = 4, 0.7
	p.preparePrior(l)
	cholesky(p.root[:], terms, width)
	p.scratch.setProduct(p.gram[:], p.root[:])
	p.projected.setProduct(p.root[:], p.scratch[:])
	variance := p.variance
	for range rounds {
		result = p.solveAt(variance)
		if result.variance > muchLess*variance {
			break
		}
		variance = result.variance
	}
	return result
}

func (p *pairFit) solveAt(variance float64) (result posterior) {
	p.solution = p.projected
	for k := range terms {
		p.solution.row(k)[k] += variance
	}
	cholesky(p.solution[:], terms, width)
	weights := p.root.transposedTimes(&p.moment)
	forward(p.solution[:], width, weights[:terms])
	backward(p.solution[:], width, weights[:terms])
	result.mean = p.root.times(&weights)
	for k := range terms {
		pivot := p.solution.row(k)[k]
		if pivot > 0 {
			result.used += 1 - variance/pivot/pivot
			result.evidence -= math.Log(pivot*pivot/variance) / 2
		}
	}
	pull, fit := p.gram.times(&result.mean), result.mean.dot(&p.moment)
	result.variance = max(p.leastVariance, (p.squares-2*fit+result.mean.dot(&pull))/max(leastSpare, p.spare-result.used))
	result.evidence -= (p.spare*math.Log(variance) + (p.squares-fit)/variance) / 2
	return result
}

// spread is the variance of the latest solution's product with a direction, for each unit of the noise's.
func (p *pairFit) spread(direction *shape) float64 {
	v := p.root.transposedTimes(direction)
	forward(p.solution[:], width, v[:terms])
	return v.dot(&v)
}
