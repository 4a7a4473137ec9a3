package influence

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
)

// examine fits one actuator, and makes it a suspect or not.
func (f *fitter) examine(actuator int, measure bool) {
	s, fit, earlier := f.sensor, &f.pair, f.model.find(actuator)
	p := &s.pairs[actuator]
	f.load(actuator, earlier.shift(), earlier)
	if earlier.shift() > 0 && !p.Likely() {
		// Only a likely response may rule out the lags before it.
		f.replace(earlier, nil)
		earlier = nil
		f.load(actuator, 0, nil)
	}
	p.fitOdds = fit.weigh(&f.prior)
	if fit.count == 0 {
		return
	}
	chance := 1 / (1 + math.Exp(-p.fitOdds)*max(1, float64(len(s.pairs))/f.test.site.density-1))
	if p.Proven {
		chance = 1
	}
	p.Chance = chance
	rank := 0
	for _, other := range f.model.suspects {
		if other != earlier && s.pairs[other.actuator].fitOdds > p.fitOdds {
			rank++
		}
	}
	suspected := p.Proven || rank < f.test.runnersUp() || chance > leastChance && rank < mostSuspects
	measure = measure && (p.Proven || f.test.age() >= measuringAge || suspected && chance > likelyChance && f.test.age() >= measuringAge/2)
	if f.test.limited && chance <= likelyChance {
		measure, p.Response = false, nil
	}
	var now *suspect
	if suspected {
		now = f.suspect(actuator, chance)
		if shift := now.response.bestShift(fit.age / 2); chance > likelyChance && shift != fit.shift {
			f.replace(earlier, nil)
			earlier, now = nil, f.tryShift(now, shift, chance)
		}
		if rank == 0 {
			f.noteFashion(chance)
		}
	}
	f.replace(earlier, now)
	if measure {
		f.measure(actuator, now)
	}
}

// load prepares a pair's fit. earlier is its suspect in the model, which must have the same shift, or nil.
func (f *fitter) load(actuator, shift int, earlier *suspect) {
	quiet := f.sensor.noise.quiet
	f.rows = buffer.Resized(f.rows, len(f.white)*width)
	clear(f.rows[:shift*width])
	f.model.noise.whitenRows(f.rows[shift*width:], f.test.actuators[actuator].rows[quiet:], f.gains[quiet+shift:])
	for tick, white := range f.white {
		f.rows[tick*width+terms] = white
	}
	fit, least := &f.pair, f.sensor.leastSigma()
	fit.readings, fit.age, fit.leastVariance = float64(f.sensor.tested), f.test.age()-shift, least*least
	fit.shift = shift
	fit.spare = max(leastSpare, fit.readings-f.used(earlier))
	fitted := earlier.share()
	fit.load(f.rows, &fitted)
}

func (f *fitter) suspect(actuator int, chance float64) *suspect {
	fit := &f.pair
	solved, level := fit.likeliest(chance > likelyChance && fit.age >= measuringAge/2)
	s := &suspect{actuator: actuator, response: delayed{solved.mean, fit.shift}, used: solved.used, level: level, evidence: solved.evidence}
	if chance > leastChance {
		s.included = chance
	}
	// A forecast errs by the noise, and by what each fit has got wrong.
	s.sigma = math.Sqrt(solved.variance * fit.readings / max(leastSpare, fit.spare-solved.used))
	s.span = f.window.span(f.model, s, min(MaxHorizon, fit.shift+max(f.test.lags.Reach, fit.age/2)))
	return s
}

func (f *fitter) noteFashion(chance float64) {
	f.sensor.fashion = fashion{}
	for index, weight := range f.pair.weight[:f.pair.count] {
		f.sensor.fashion[index][f.pair.side[index]] = float32(chance * weight)
	}
}

// replace swaps a suspect for its new fit in the model and in the whitened residual. Either may be nil.
func (f *fitter) replace(earlier, now *suspect) {
	f.model.suspects = slices.DeleteFunc(f.model.suspects, func(s *suspect) bool { return s == earlier })
	change := earlier.share()
	if now != nil {
		f.model.suspects = append(f.model.suspects, now)
		change.add(-now.included, &now.response.shape)
	}
	if change == (shape{}) {
		return
	}
	for tick := range f.white {
		f.white[tick] += change.dot((*shape)(f.rows[tick*width:]))
	}
}

func (f *fitter) measure(actuator int, now *suspect) {
	t, p, included, level := f.test, &f.sensor.pairs[actuator], 0.0, 0
	if now != nil {
		included, level = now.included, now.level
	}
	least := t.DeadEffect(actuator, f.sensor.index)
	m := f.pair.measure(included, least, latitudes[level+1])
	p.Effect = m.effect(t.lags, t.boundZ, t.stillZ)
	if least > 0 && t.actuators[actuator].proven == 0 {
		p.Effect.Alive, p.Effect.AliveAt = f.pair.alive(least, &f.prior, &t.earlyPeaks, templatesWithin(t.lags.Quick-1)), least
	}
	if included > likelyChance {
		p.Response = m.response(min(MaxHorizon, max(t.lags.Reach, now.shift()+t.lags.Reach/2)), t.actuators[actuator].amplitude, &now.response)
	} else {
		p.Response = nil
	}
}
