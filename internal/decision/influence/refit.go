package influence

import (
	"cmp"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
)

const (
	// fewestReadings and fewestMoves are needed for any fit.
	fewestReadings, fewestMoves = 4, 2
	// runnersUp is how many of the likeliest actuators are bet on, even if none is likely.
	runnersUp = 4
	// An actuator is a suspect in any case if its chance is leastChance, up to mostSuspects of them.
	leastChance, mostSuspects = 0.03, 32
	// noiseTerms is about the readings that the noise's settings use up, with their prior.
	noiseTerms = 1
	// measuringAge is the age of a test from which its intervals mean something.
	measuringAge = 20
	// A suspect is firm when its fit's odds are firmOdds nats above those of the best of as many false ones, or a gambler has
	// won firmWealth nats on it.
	firmOdds, firmWealth = 4, 3
)

// fitter is one goroutine's working space. It fits a sensor's model by backfitting: each actuator in turn
// is regressed on what the others leave.
type fitter struct {
	test   *Test
	sensor *sensor
	window window
	pair   pairFit
	prior  fashion
	// residuals are the readings less the suspects' responses, and white the same after the filter, from the first toss on.
	residuals, white, rows, scratch []float64
	gains                           []gain
	model                           *model
	tracker                         tracker
	order                           []int
}

// refit makes a new model from all readings so far. It looks at the suspects, and at up to others more actuators.
func (f *fitter) refit(s *sensor, others int) {
	if s.tested < fewestReadings || s.moves < fewestMoves {
		return
	}
	f.sensor, f.model = s, &model{}
	if s.model != nil {
		f.model.suspects = slices.Clone(s.model.suspects)
	}
	s.noise.quiet = f.test.first + 1
	f.test.site.prior(&f.prior, &s.fashion)
	f.fitNoise()
	// The noise and the firm responses depend on each other, so a site that can afford it goes round twice.
	if others >= len(s.pairs) && slices.ContainsFunc(f.model.suspects, f.isFirm) {
		for _, earlier := range slices.Clone(f.model.suspects) {
			if f.isFirm(earlier) {
				f.examine(earlier.actuator, false)
			}
		}
		f.fitNoise()
	}
	f.chooseActuators(others)
	f.chooseLeniency()
	for _, actuator := range f.order {
		f.examine(actuator, true)
	}
	f.adopt()
}

func (t *Test) runnersUp() int {
	if t.limited {
		return 1
	}
	return runnersUp
}

// isFirm reports whether a suspect is beyond reasonable doubt. The noise is fitted with the others left in it. Otherwise
// a few slow responses would explain any drift, the noise would look white, and that would make them look certain.
func (f *fitter) isFirm(s *suspect) bool {
	p := &f.sensor.pairs[s.actuator]
	return p.Proven || p.fitOdds > math.Log(float64(len(f.sensor.pairs)))+firmOdds || slices.Max(p.purse[:]) > firmWealth
}

func (f *fitter) subtractSuspects(onlyFirm bool) {
	f.residuals = append(f.residuals[:0], f.sensor.readings...)
	for _, suspect := range f.model.suspects {
		if suspect.included == 0 || onlyFirm && !f.isFirm(suspect) {
			continue
		}
		rows := f.test.actuators[suspect.actuator].rows
		for tick := range f.residuals {
			f.residuals[tick] -= suspect.included * suspect.response.moved(rows, tick)
		}
	}
}

func (f *fitter) fitNoise() {
	f.subtractSuspects(true)
	f.scratch = buffer.Resized(f.scratch, len(f.residuals))
	f.sensor.noise.improve(f.residuals, f.test.site.noise, f.sensor.leastSigma(), f.scratch)
	f.model.noise = f.sensor.noise.settings.noise()
	f.subtractSuspects(false)
	f.filter()
}

func (f *fitter) filter() {
	ticks, n := len(f.residuals), &f.model.noise
	f.white, f.gains, f.tracker = buffer.Resized(f.white, ticks), buffer.Resized(f.gains, ticks), tracker{doubt: n.start}
	for tick, residual := range f.residuals {
		f.gains[tick], f.white[tick], _ = n.track(&f.tracker, residual, f.sensor.noise.sigmaAt(tick))
	}
	f.white = append(f.white[:0], f.white[f.sensor.noise.quiet:]...)
	f.model.doubt = f.tracker.doubt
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

// chooseActuators lists the suspects, the proven, the leads, the suggested and the next others in turn, likeliest first.
func (f *fitter) chooseActuators(others int) {
	s, actuators := f.sensor, len(f.sensor.pairs)
	f.order, s.suggested = append(s.bestLeads(f.order[:0]), s.suggested...), nil
	for _, suspect := range f.model.suspects {
		f.order = append(f.order, suspect.actuator)
	}
	for actuator := range s.pairs {
		if s.pairs[actuator].Proven {
			f.order = append(f.order, actuator)
		}
	}
	if silent := f.test.silent; others < actuators {
		// Those that may be dead get most turns, since that is shown only on every sensor.
		for range min(len(silent), others*3/4) {
			s.silentRotation = (s.silentRotation + 1) % len(silent)
			f.order, others = append(f.order, silent[s.silentRotation]), others-1
		}
	}
	for range min(others, actuators) {
		f.order, s.rotation = append(f.order, s.rotation), (s.rotation+1)%actuators
	}
	slices.SortFunc(f.order, func(a, b int) int { return cmp.Or(cmp.Compare(s.pairs[b].fitOdds, s.pairs[a].fitOdds), a-b) })
	f.order = slices.Compact(f.order)
}

// adopt gives the sensor the new model, and brings its filters up to the latest tick.
func (f *fitter) adopt() {
	s, m := f.sensor, f.model
	slices.SortFunc(m.suspects, func(a, b *suspect) int {
		return cmp.Or(cmp.Compare(s.pairs[b.actuator].fitOdds, s.pairs[a.actuator].fitOdds), a.actuator-b.actuator)
	})
	rank := 0
	m.suspects = slices.DeleteFunc(m.suspects, func(suspect *suspect) bool {
		rank++
		return rank > f.test.runnersUp() && suspect.included == 0
	})
	s.firm = 0
	for _, suspect := range m.suspects {
		if f.isFirm(suspect) {
			s.firm++
		}
	}
	f.subtractSuspects(false)
	f.filter()
	s.model, s.tracker, s.states = m, f.tracker, make([]state, len(m.suspects))
	for index, suspect := range m.suspects {
		rows := f.test.actuators[suspect.actuator].rows
		for tick := range f.gains {
			m.noise.whiten(&s.states[index], &f.gains[tick], suspect.response.moved(rows, tick))
		}
	}
}
