package influence

import "math"

const (
	// faintestSignal is the least ratio of signal to noise, on one tick, that the prior expects of an influence.
	faintestSignal = 0.05
	// leastSpare keeps a variance finite when nearly every reading has gone into fits.
	leastSpare = 2
)

// pairFit regresses a sensor's whitened residual on one actuator's whitened regressors. It is working space.
type pairFit struct {
	gram    matrix
	moment  shape
	squares float64
	// spare counts the readings that the sensor's other fits have not used up, and readings all of them.
	spare, readings float64
	// leastVariance is that of the sensor's steps.
	leastVariance float64
	// peaks has each template's largest step response within the reach.
	peaks *[templateCount]float64
	// shift is that of the knots, age the ticks since the first offset less that, and count the templates that could have shown in them.
	shift, age, count int

	// Each template's whitened power, product with the residual, mean square size and posterior weight, and the side of its sign.
	power, pull, size, weight [templateCount]float64
	side                      [templateCount]int
	// signal and variance are the power that the templates explain, and the noise's on one tick.
	signal, variance float64

	rows               [templateCount * width]float64
	root, solution     matrix
	projected, scratch matrix
}

// load takes rows of whitened regressors that end in the residual. fitted is what that residual has had taken out for this pair.
func (p *pairFit) load(rows []float64, fitted *shape) {
	p.gram.setProduct(rows, rows)
	p.moment = *p.gram.row(terms)
	p.squares, p.moment[terms] = p.moment[terms], 0
	clear(p.gram.row(terms)[:])
	for k := range terms {
		p.gram.row(k)[terms] = 0
	}
	pull := p.gram.times(fitted)
	p.squares += 2*fitted.dot(&p.moment) + fitted.dot(&pull)
	p.moment.add(1, &pull)
	p.squares = max(p.squares, p.leastVariance*p.spare)
	p.count = templatesWithin(p.age / 2)
	for block := 0; block*width < p.count; block++ {
		columns, power := &templates.columns[block], (*shape)(p.power[block*width:])
		p.scratch.setProduct(p.gram[:], columns[:])
		clear(power[:])
		for k := range terms {
			a, b := columns.row(k), p.scratch.row(k)
			for index := range power {
				power[index] += a[index] * b[index]
			}
		}
	}
}

// weigh compares each template with no influence under Zellner's g-prior, and returns the logarithm of the Bayes factor.
func (p *pairFit) weigh(prior *fashion) (logOdds float64) {
	most := 1 - p.leastVariance*p.spare/p.squares
	var explained [templateCount]float64
	best := math.Inf(-1)
	for index := range p.count {
		power := p.power[index]
		if !(power > 0) {
			p.weight[index] = math.Inf(-1)
			continue
		}
		moment := templates.shapes[index].dot(&p.moment)
		p.pull[index] = moment
		share := min(most, moment*moment/power/p.squares)
		g := max(2, faintestSignal*p.spare, p.spare*share/(1-share)-1)
		kept := g / (1 + g)
		explained[index] = kept * share * p.squares
		p.size[index] = kept * (explained[index] + (p.squares-explained[index])/p.spare) / power
		p.weight[index] = -(math.Log1p(g) + p.spare*math.Log1p(-kept*share)) / 2
		p.side[index] = 0
		if moment < 0 {
			p.side[index] = 1
		}
		best = max(best, p.weight[index])
	}
	p.signal, p.variance = 0, p.squares/p.spare
	if math.IsInf(best, -1) {
		p.count = 0
		return best
	}
	total, fit := 0.0, 0.0
	for index := range p.count {
		p.weight[index] = math.Exp(p.weight[index]-best) * float64(prior[index][p.side[index]])
		total += p.weight[index]
	}
	for index := range p.count {
		p.weight[index] /= total
		p.signal += p.weight[index] * p.size[index] * p.power[index]
		fit += p.weight[index] * explained[index]
	}
	p.variance = max(p.leastVariance, (p.squares-fit)/p.spare)
	return best + math.Log(2*total)
}

// aliveSizes are the multiples of a min effect that a working actuator is taken to have, each as likely. A typical one has ten.
var aliveSizes = [...]float64{1, 2, 4}

// alive is the likelihood ratio, against no response, of the templates with at least the given effect of either sign.
func (p *pairFit) alive(effect float64, prior *fashion, peaks *[templateCount]float64, count int) float64 {
	variance, sum, total := p.squares/p.spare*p.readings/p.spare, 0.0, 0.0
	for index := range min(count, p.count) {
		for _, sign := range [...]float64{1, -1} {
			for _, multiple := range aliveSizes {
				size, weight := sign*multiple*effect/peaks[index], float64(prior[index][0]+prior[index][1])
				sum += weight * math.Exp(size*(p.pull[index]-size*p.power[index]/2)/variance)
				total += weight
			}
		}
	}
	return sum / total
}
