package betting

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

const (
	// leastFreedom is the fewest samples that a model must have to spare.
	leastFreedom = 12
	// On few samples a link that the model lacks is misjudged more often than a normal estimate would be. So a margin
	// is twice as wide on youngSamples, and narrows from there. It was tuned on simulated plants.
	youngSamples = 8
	// A simulated response is an instrument only if it follows the readings with a squared t statistic of leastFollowing.
	leastFollowing = 9
)

// model is a row fitted by instrumental variables. Unlike in a forecast, no parent stands in for another, and noise in a
// parent's sensor does not leave part of its effect in the errors, where it would look like a late link from further back.
type model struct {
	terms    []term
	measures []regress.Measure
	samples  []int
	// stretches are the parts of the samples that each have their own mean.
	stretches [][]int
	// errors has one for each sample, and noise is their standard deviation, with so many degrees of freedom.
	errors         []float64
	noise, freedom float64
	// margin is how many standard errors from its estimate a weight is ruled out.
	margin float64
}

func (m *model) measure(t term) regress.Measure {
	if at := slices.Index(m.terms, t); at >= 0 {
		return m.measures[at]
	}
	return regress.Undetermined()
}

// most is the largest weight of a term that is not ruled out.
func (m *model) most(t term) float64 {
	measure := m.measure(t)
	return math.Abs(measure.Weight) + m.margin*measure.StdErr
}

// evidence is the log likelihood ratio, in nats, of a distance in standard errors.
func (m *model) evidence(score float64) float64 {
	return m.freedom / 2 * math.Log1p(score*score/m.freedom)
}

// fitModel fits the audited row on some terms and then some relays. It reports false if the record does not determine them.
//
// The readings of a node that is not trusted are their own instrument. A wary model uses their simulated response
// to the offsets instead, which no sensor noise can bias, but which tells far less.
func (a audit) fitModel(terms, relays []term, wary bool) (m model, ok bool) {
	m.terms = slices.Concat(terms, relays)
	a.usable = a.appendUsable(a.usable[:0], a.to)
	first, _ := slices.BinarySearch(a.usable, a.since)
	m.samples = a.usable[first:]
	if a.trimmed {
		m.samples = withPast(m.samples, m.terms)
	}
	m.stretches = [][]int{m.samples}
	stretches := a.stretches(&m)
	if stretches == nil {
		ok = a.fitTerms(&m, len(terms), wary)
		return m, ok
	}
	parted := model{terms: m.terms, samples: slices.Concat(stretches...), stretches: stretches}
	ok = a.fitTerms(&parted, len(terms), wary)
	// A row's jumps may be its answers to a strong link, which must not be cut out.
	if len(a.tempers[a.to].jumps) > 0 && a.fitTerms(&m, len(terms), wary) && (!ok || m.noise < explainedRatio*parted.noise) {
		return m, true
	}
	return parted, ok
}

// fitTerms fits a model on its samples. Its terms are relays from firstRelay on.
func (a audit) fitTerms(m *model, firstRelay int, wary bool) bool {
	if len(m.samples)-len(m.stretches)+1 < len(m.terms)+leastFreedom {
		return false
	}
	var columns []regress.Term
	add := func(column regress.Term) int {
		if floats.Dot(column.Instrument, column.Instrument) == 0 {
			return -1
		}
		columns = append(columns, column)
		return len(columns) - 1
	}
	places := make([]int, len(m.terms))
	for at, t := range m.terms {
		s := a.series(t.from, &a.recalled)
		offsets := a.column(s.random, 0, t.lag, m)
		if a.isGarbled(t) {
			places[at] = add(regress.Exogenous(offsets))
			continue
		}
		if a.trusts(t.from) || !a.isUnvouched(t) && at < firstRelay {
			places[at] = add(regress.Term{Regressor: a.column(s.excited, s.level[0], t.lag, m), Instrument: offsets})
			continue
		}
		// Its actuator may be dead, so its offsets get a weight of their own.
		add(regress.Exogenous(offsets))
		readings := regress.Exogenous(a.column(s.level, s.level[0], t.lag, m))
		if wary {
			readings.Instrument = strongOr(a.column(a.response(t.from, responseDepth), 0, t.lag, m), readings.Regressor)
		}
		places[at] = add(readings)
	}
	target := a.column(a.series(a.to, &a.recalled).level[1:], 0, 0, m)
	solution, ok := a.solve(m, regress.Instrumental{Target: target}.With(columns...))
	for _, place := range places {
		measure := regress.Undetermined()
		if ok && place >= 0 {
			measure = solution.Measure(place, m.noise)
		}
		m.measures = append(m.measures, measure)
	}
	return ok
}

// solve sets a model's errors. It solves twice, to let the first errors' past explain what it can of them.
func (a audit) solve(m *model, r regress.Instrumental) (regress.Solution, bool) {
	solution, ok := r.Solve()
	if !ok {
		return solution, false
	}
	m.errors = regress.Residuals(r.Target, r.Terms, solution.Coefficients)
	last, drift := a.room.take(len(m.errors)), a.room.take(len(m.errors))
	for at, e := range m.errors[:len(m.errors)-1] {
		if m.samples[at+1] == m.samples[at]+1 {
			last[at+1] = e
		}
		drift[at+1] = driftMemory*drift[at] + (1-driftMemory)*e
	}
	whitened := r.With(regress.Exogenous(last), regress.Exogenous(drift))
	if better, ok := whitened.Solve(); ok {
		r, solution = whitened, better
		m.errors = regress.Residuals(r.Target, r.Terms, solution.Coefficients)
	}
	m.freedom = float64(len(m.samples) - len(r.Terms) - len(m.stretches))
	m.margin = a.margin * (1 + youngSamples/max(1, m.freedom-float64(a.maxLag)))
	m.noise = math.Sqrt(regress.AboveRounding(floats.Dot(m.errors, m.errors), floats.Dot(r.Target, r.Target)) / m.freedom)
	return solution, m.noise > 0 && m.noise < math.Inf(1)
}

// column gives a signal's values lag ticks before each sample, less their stretch's mean. Before its first tick it was at rest.
func (a audit) column(signal []float64, rest float64, lag int, m *model) []float64 {
	column, first := a.room.take(len(m.samples)), 0
	for _, samples := range m.stretches {
		part, sum := column[first:][:len(samples)], 0.0
		for at, t := range samples {
			value := rest
			if t >= lag {
				value = signal[t-lag]
			}
			part[at] = value
			sum += value
		}
		floats.AddConst(-sum/float64(len(part)), part)
		first += len(part)
	}
	return column
}

// strongOr gives an instrument if it follows a regressor, and else the regressor.
func strongOr(instrument, regressor []float64) []float64 {
	cross := floats.Dot(instrument, regressor)
	if float64(len(regressor))*cross*cross > leastFollowing*floats.Dot(instrument, instrument)*floats.Dot(regressor, regressor) {
		return instrument
	}
	return regressor
}

// spread gives each of the record's ticks but the last the value of its sample, or 0.
func (a audit) spread(samples []int, value func(at int) float64) []float64 {
	byTick := a.room.take(a.span() - 1)
	for at, t := range samples {
		byTick[t] = value(at)
	}
	return byTick
}

// edge describes one of a model's terms.
func (a audit) edge(m *model, t term) decision.Edge {
	measure, offsets := m.measure(t), a.series(t.from, &a.recalled).random[:a.span()-1]
	margin := a.quantile95(int(m.freedom)) * measure.StdErr
	edge := decision.Edge{
		Pair: decision.Pair{From: t.from, To: a.to}, Lag: t.lag, Evidence: m.evidence(measure.Score()), Threshold: a.present,
		Weight: decision.Estimate{Value: measure.Weight, Low: measure.Weight - margin, High: measure.Weight + margin},
	}
	for _, sample := range m.samples {
		if sample >= t.lag && offsets[sample-t.lag] != 0 {
			edge.Samples++
		}
	}
	start := max(0, m.samples[0]-t.lag)
	errors := a.spread(m.samples, func(at int) float64 { return m.errors[at] })
	edge.Curve = newCurve(offsets[start:], errors[start:], t.lag, measure.Weight)
	return edge
}
