package influence

import (
	"math"
)

// Lags are the ticks after a step over which its response is judged, from the shortest to the longest.
type Lags struct {
	// Quick is just long enough for the plant's responses to begin. Bounds are tightest there.
	Quick int
	// Horizon is the time within which a response must show to count.
	Horizon int
	// Reach is how far a step response is followed for its gain.
	Reach int
}

// Extent sums up a step response up to some lag, for the actuator's amplitude.
type Extent struct {
	// Peak is the response where it is furthest from 0.
	Peak float64
	// At no lag is the response likely to be larger than Most, and at some lag it is likely to be as large as the size of
	// Least. Least has the sign of that response, and is 0 if no lag stands out.
	Least, Most float64
}

// Effect is how far an actuator moves a sensor, by the fitted model.
type Effect struct {
	// Age is the ticks of the test that it rests on, and 0 if the pair has not been measured.
	Age  int
	Lags Lags
	// Quick, Early and Whole are up to each of the Lags.
	Quick, Early, Whole Extent
	// Still is what the response stays under up to the quick lag, but for the chance of the test's error. That chance
	// needs no sharing among sensors, in a claim that holds only if all of them are still.
	Still float64
	// Alive is the likelihood ratio of a response like the site's others, as large as AliveAt or more within the horizon, against none.
	// It is worked out only while the actuator has no proven influence, and AliveAt is 0 otherwise.
	Alive, AliveAt float64
}

const (
	// A bound allows for responses of minEffects times the min effect, so that the data set it and not the prior.
	minEffects = 4
	// An interval's variance is doubled where the record is only driftLags times as long as the lag.
	driftLags = 4
)

// measurement is a posterior with what it takes to give intervals.
type measurement struct {
	fit  *pairFit
	mean shape
	// variance multiplies the fit's spread, and dof is its degrees of freedom.
	variance, dof float64
}

// measure allows for any response up to the size of the noise, or of the pair's signal. The sensor's other fits have
// taken up part of this pair's response, as far as it was left out of them, and part of the information on it.
func (p *pairFit) measure(included, minEffect float64, l latitude) measurement {
	size := l.size * max(p.likelySize(), minEffects*minEffect)
	if minEffect == 0 && included < likelyChance {
		size = math.Inf(1)
	}
	solved := p.solve(latitude{max(l.power*p.signal, p.variance*p.readings), size, l.roughness})
	crowding := p.readings / p.spare
	m := measurement{fit: p, variance: solved.variance * crowding, dof: max(leastSpare, p.spare-solved.used)}
	m.mean.add(included+(1-included)*crowding, &solved.mean)
	return m
}

func (m *measurement) at(lag int) (value, stdErr float64) {
	// A short record holds few stretches of this length, so the fits have absorbed some of the drift over it.
	scarcity := driftLags * float64(lag) / m.fit.readings
	lag -= m.fit.shift
	return m.mean.dot(&steps[max(0, lag)]), math.Sqrt(m.variance * (1 + scarcity*scarcity) * m.fit.spread(&steps[max(1, lag)]))
}

// studentised widens a normal quantile for an estimated variance, by the first terms of Fisher's expansion.
func studentised(z, dof float64) float64 {
	return z * (1 + (z*z+1)/(4*dof) + (5*z*z*z*z+16*z*z+3)/(96*dof*dof))
}

// effect looks at the knots. z and stillZ are the standard errors that make a bound.
func (m *measurement) effect(to Lags, z, stillZ float64) Effect {
	e := Effect{Age: m.fit.shift + m.fit.age, Lags: to}
	z, stillZ = studentised(z, m.dof), studentised(stillZ, m.dof)
	for lag := 1; lag <= to.Reach; lag++ {
		if !isKnot(max(1, lag-m.fit.shift)) && lag != to.Quick && lag != to.Horizon && lag != to.Reach {
			continue
		}
		value, stdErr := m.at(lag)
		e.Whole.include(value, z*stdErr)
		if lag <= to.Quick {
			e.Quick, e.Still = e.Whole, max(e.Still, math.Abs(value)+stillZ*stdErr)
		}
		if lag == to.Horizon {
			e.Early = e.Whole
		}
	}
	return e
}

func (e *Extent) include(value, margin float64) {
	size := math.Abs(value)
	if size >= math.Abs(e.Peak) {
		e.Peak = value
	}
	if size-margin > math.Abs(e.Least) {
		e.Least = math.Copysign(size-margin, value)
	}
	e.Most = max(e.Most, size+margin)
}
