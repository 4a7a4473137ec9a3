package influence

import (
	"cmp"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
)

const (
	// fewestReadings and fewestMoves are needed for any fit.
	fewestReadings, fewestMoves = 5, 2
	// runnersUp is how many of the likeliest actuators are bet on, even if none is likely.
	runnersUp = 4
	// An actuator is a suspect in any case if its chance is leastChance, up to mostSuspects of them.
	leastChance, mostSuspects = 0.03, 32
	// expectedInfluences is how many a sensor is expected to have beyond those that it seems to have.
	expectedInfluences = 0.7
	// noiseTerms is the readings that the level and the noise's settings use up.
	noiseTerms = 2
	// measuringAge is the age of a test from which its intervals mean something.
	measuringAge = 20
	// fashionWeight is how many sensors the templates' own prior counts as, against what the others show.
	fashionWeight = 1.5
)

// fitter is one goroutine's working space. It fits a sensor's model by backfitting: each actuator in turn
// is regressed on what the others leave.
type fitter struct {
	test   *Test
	sensor *sensor
	window window
	pair   pairFit
	prior  fashion
	// residuals are the readings less the suspects' responses, and white the same after the filter.
	residuals, white, rows, scratch []float64
	gains                           []gain
	model                           *model
	tracker                         tracker
	order                           []int
}

// refit makes a new model from all readings so far. It looks at the suspects, and at up to others more actuators.
func (f *fitter) refit(s *sensor, others int) {
	if s.count < fewestReadings || s.moves < fewestMoves {
		return
	}
	f.sensor, f.model = s, &model{}
	if s.model != nil {
		f.model.suspects = slices.Clone(s.model.suspects)
	}
	f.choosePrior()
	f.fitNoise()
	if f.expected() > leastChance {
		for _, earlier := range slices.Clone(f.model.suspects) {
			if earlier.included > leastChance {
				f.examine(earlier.actuator, false)
			}
		}
		f.fitNoise()
	}
	f.chooseActuators(others)
	for _, actuator := range f.order {
		f.examine(actuator, f.test.age() >= measuringAge || s.pairs[actuator].provenAt > 0)
	}
	f.adopt()
}

// choosePrior expects responses like those of the other sensors.
func (f *fitter) choosePrior() {
	total := float32(0)
	for index := range f.prior {
		for side := range f.prior[index] {
			others := max(0, f.test.fashion[index][side]-f.sensor.fashion[index][side])
			f.prior[index][side] = float32(fashionWeight*templates.prior[index]/2) + others
			total += f.prior[index][side]
		}
	}
	// However many sensors agree, this one may differ.
	const ownWay = 0.2
	for index := range f.prior {
		for side := range f.prior[index] {
			f.prior[index][side] = (1-ownWay)*f.prior[index][side]/total + float32(ownWay*templates.prior[index]/2)
		}
	}
}

func (f *fitter) subtractSuspects() {
	f.residuals = append(f.residuals[:0], f.sensor.readings...)
	for _, suspect := range f.model.suspects {
		if suspect.included == 0 {
			continue
		}
		rows := f.test.actuators[suspect.actuator].rows
		for tick := range f.residuals {
			f.residuals[tick] -= suspect.included * rows[tick].dot(&suspect.response)
		}
	}
}

func (f *fitter) fitNoise() {
	f.subtractSuspects()
	f.scratch = buffer.Resized(f.scratch, len(f.residuals))
	f.sensor.noise.improve(f.residuals, f.sensor.leastSigma(), f.scratch)
	f.model.noise = f.sensor.noise.settings.noise()
	f.filter()
}

func (f *fitter) filter() {
	ticks, n := len(f.residuals), &f.model.noise
	f.white, f.gains, f.tracker = buffer.Resized(f.white, ticks), buffer.Resized(f.gains, ticks), tracker{doubt: n.start}
	for tick, residual := range f.residuals {
		f.gains[tick], f.white[tick], _ = n.track(&f.tracker, residual, f.sensor.noise.sigma)
	}
	f.model.doubt = f.tracker.doubt
}

// expected is how many influences the model holds.
func (f *fitter) expected() (count float64) {
	for _, suspect := range f.model.suspects {
		count += suspect.included
	}
	return count
}

// used is the readings that the noise and every suspect but one have used up.
func (f *fitter) used(but *suspect) float64 {
	used := float64(noiseTerms)
	for _, suspect := range f.model.suspects {
		if suspect != but {
			used += suspect.included * suspect.used
		}
	}
	return used
}

// chooseActuators lists the suspects, the proven, the leads and the next others in turn, likeliest first.
func (f *fitter) chooseActuators(others int) {
	s, actuators := f.sensor, len(f.sensor.pairs)
	f.order = s.bestLeads(f.order[:0])
	for _, suspect := range f.model.suspects {
		f.order = append(f.order, suspect.actuator)
	}
	for actuator := range s.pairs {
		if s.pairs[actuator].provenAt > 0 {
			f.order = append(f.order, actuator)
		}
	}
	for range min(others, actuators) {
		f.order, s.rotation = append(f.order, s.rotation), (s.rotation+1)%actuators
	}
	slices.SortFunc(f.order, func(a, b int) int { return cmp.Or(cmp.Compare(s.pairs[b].logOdds, s.pairs[a].logOdds), a-b) })
	f.order = slices.Compact(f.order)
}

// examine fits one actuator, and makes it a suspect or not.
func (f *fitter) examine(actuator int, measure bool) {
	s, fit, earlier := f.sensor, &f.pair, f.model.find(actuator)
	p := &s.pairs[actuator]
	var fitted shape
	expected := f.expected()
	if earlier != nil {
		fitted.add(earlier.included, &earlier.response)
		expected -= earlier.included
	}
	f.load(actuator, earlier, &fitted)
	p.logOdds = fit.weigh(&f.prior)
	if fit.count == 0 {
		return
	}
	chance := 1 / (1 + math.Exp(-p.logOdds)*max(1, float64(len(s.pairs))/(expected+expectedInfluences)-1))
	if p.provenAt > 0 {
		chance = 1
	}
	rank := 0
	for _, other := range f.model.suspects {
		if other != earlier && s.pairs[other.actuator].logOdds > p.logOdds {
			rank++
		}
	}
	suspected := p.provenAt > 0 || rank < runnersUp || chance > leastChance && rank < mostSuspects
	if suspected || measure {
		fit.preparePriors()
	}
	var now *suspect
	if suspected {
		now = f.suspect(actuator, chance)
		if rank == 0 {
			f.noteFashion(chance)
		}
	}
	f.replace(earlier, now, &fitted)
	if measure {
		f.measure(actuator, now)
	}
}

func (f *fitter) load(actuator int, earlier *suspect, fitted *shape) {
	f.rows = buffer.Resized(f.rows, len(f.white)*width)
	f.model.noise.whitenRows(f.rows, f.test.actuators[actuator].rows, f.gains)
	for tick, white := range f.white {
		f.rows[tick*width+terms] = white
	}
	fit, least := &f.pair, f.sensor.leastSigma()
	fit.readings, fit.age, fit.leastVariance = float64(f.sensor.count), f.test.age(), least*least
	fit.spare = max(leastSpare, fit.readings-f.used(earlier))
	fit.load(f.rows, fitted)
}

func (f *fitter) suspect(actuator int, chance float64) *suspect {
	fit := &f.pair
	solved := fit.solve(bettingFreedom * fit.signal)
	s := &suspect{actuator: actuator, response: solved.mean, used: solved.used}
	if chance > leastChance {
		s.included = chance
	}
	// A forecast errs by the noise, and by what each fit has got wrong.
	s.sigma = math.Sqrt(solved.variance * fit.readings / max(leastSpare, fit.spare-solved.used))
	s.span = f.window.span(f.model, s, min(MaxHorizon, max(f.test.horizon, fit.age/2)))
	return s
}

func (f *fitter) noteFashion(chance float64) {
	f.sensor.fashion = fashion{}
	for index, weight := range f.pair.weight[:f.pair.count] {
		f.sensor.fashion[index][f.pair.side[index]] = float32(chance * weight)
	}
}

// replace swaps a suspect for its new fit in the model and in the whitened residual. Either may be nil.
func (f *fitter) replace(earlier, now *suspect, fitted *shape) {
	f.model.suspects = slices.DeleteFunc(f.model.suspects, func(s *suspect) bool { return s == earlier })
	change := *fitted
	if now != nil {
		f.model.suspects = append(f.model.suspects, now)
		change.add(-now.included, &now.response)
	}
	if change == (shape{}) {
		return
	}
	for tick := range f.white {
		f.white[tick] += change.dot((*shape)(f.rows[tick*width:]))
	}
}

func (f *fitter) measure(actuator int, now *suspect) {
	t, p, included := f.test, &f.sensor.pairs[actuator], 0.0
	if now != nil {
		included = now.included
	}
	m := f.pair.measure(included)
	p.effect = m.effect(t.horizon, t.sureness)
	if included > responseChance {
		p.response = m.response(t.horizon, t.actuators[actuator].amplitude, &now.response)
	} else {
		p.response = nil
	}
}

// responseChance is the chance of an influence from which its whole step response is kept.
const responseChance = 0.5

// adopt gives the sensor the new model, and brings its filters up to the latest tick.
func (f *fitter) adopt() {
	s, m := f.sensor, f.model
	slices.SortFunc(m.suspects, func(a, b *suspect) int {
		return cmp.Or(cmp.Compare(s.pairs[b.actuator].logOdds, s.pairs[a.actuator].logOdds), a.actuator-b.actuator)
	})
	rank := 0
	m.suspects = slices.DeleteFunc(m.suspects, func(suspect *suspect) bool {
		rank++
		return rank > runnersUp && suspect.included == 0
	})
	f.subtractSuspects()
	f.filter()
	s.model, s.tracker, s.states = m, f.tracker, make([]state, len(m.suspects))
	for index, suspect := range m.suspects {
		rows := f.test.actuators[suspect.actuator].rows
		for tick := range f.gains {
			m.noise.whiten(&s.states[index], &f.gains[tick], rows[tick].dot(&suspect.response))
		}
	}
}
