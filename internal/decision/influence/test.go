package influence

import (
	"math"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/ripplemap/ripplemap/internal/decision"
)

const (
	// A bound on an effect is looked at again and again, so each look gets one part in boundShare of the error.
	boundShare = 5
	// loosestBound keeps the bounds meaningful when a large error is asked for.
	loosestBound = 0.2
	// pairsPerWorker is the fewest pairs for which another core is worth waking.
	pairsPerWorker = 256
)

// Test gathers the evidence on every pair of some actuators and some sensors.
type Test struct {
	// DeadEffect gives the least effect that a working actuator would have on a sensor, or 0 if that is not known.
	// It is called from several goroutines at once.
	DeadEffect func(actuator, sensor int) float64

	actuators []actuator
	sensors   []sensor
	error     float64
	// boundZ and stillZ are the standard errors that make a bound on an effect.
	boundZ, stillZ float64
	lags           Lags
	// peaks has each template's largest step response within the reach, and earlyPeaks within the horizon.
	peaks, earlyPeaks [templateCount]float64

	// ticks counts those observed, and first is that of the first toss, or -1.
	ticks, first int
	proven       int
	site         site
	cues         []lead
	// silent lists the actuators that have no proven influence.
	silent  []int
	budget  int
	limited bool
	workers []*fitter
}

// actuator has its offsets and tosses in units of its amplitude.
type actuator struct {
	amplitude float64
	offsets   []float64
	rows      []shape
	tosses    []Toss
	// proven counts its influences.
	proven int
}

// New starts a test in which the chance of any false influence is at most err. Effects are given for the amplitudes.
func New(amplitudes []float64, sensors int, err float64, lags Lags) *Test {
	t := &Test{sensors: make([]sensor, sensors), error: err, first: -1, budget: tickBudget}
	t.DeadEffect = func(int, int) float64 { return 0 }
	t.SetLags(lags)
	t.boundZ, t.stillZ = decision.Quantile(min(err, loosestBound)/boundShare, 0), decision.Quantile(min(err, loosestBound), 0)
	for index, amplitude := range amplitudes {
		t.actuators, t.silent = append(t.actuators, actuator{amplitude: amplitude}), append(t.silent, index)
	}
	if t.isLarge() {
		t.cues = make([]lead, len(amplitudes))
	}
	for index := range t.sensors {
		t.sensors[index] = sensor{index: index, pairs: make([]pair, len(amplitudes)), leads: make([]lead, len(t.cues))}
	}
	for range max(1, min(runtime.GOMAXPROCS(0), sensors*len(amplitudes)/pairsPerWorker)) {
		t.workers = append(t.workers, &fitter{test: t, pair: pairFit{peaks: &t.peaks}})
	}
	return t
}

// Ticks counts the ticks observed. It is the number of the next.
func (t *Test) Ticks() int { return t.ticks }

func (t *Test) age() int { return t.ticks - 1 - t.first }

// SetLags says how step responses are measured from now on. The reach is at most MaxHorizon.
func (t *Test) SetLags(lags Lags) {
	t.lags, t.peaks = lags, [templateCount]float64{}
	for index := range t.peaks {
		for lag := 1; lag <= lags.Reach; lag++ {
			t.peaks[index] = max(t.peaks[index], templates.shapes[index].dot(&steps[lag]))
			if lag == lags.Horizon {
				t.earlyPeaks[index] = t.peaks[index]
			}
		}
	}
}

// Observe takes a tick's readings, the offsets that were applied after them, and the tosses that begin on it.
// NaN is a missing reading. Ticks before the first toss teach the noise. It returns the pairs
// that it has proven, or whose proof it has withdrawn.
func (t *Test) Observe(readings, offsets []float64, tosses []Toss) []decision.Pair {
	for index := range t.actuators {
		a := &t.actuators[index]
		a.rows = append(a.rows, regressors(a.offsets))
		a.offsets = append(a.offsets, offsets[index]/a.amplitude)
		if t.cues != nil {
			t.cues[index] = cue(&a.rows[t.ticks])
		}
	}
	for _, toss := range tosses {
		a := &t.actuators[toss.Actuator]
		toss.Centre, toss.Swing = toss.Centre/a.amplitude, toss.Swing/a.amplitude
		a.tosses = append(a.tosses, toss)
		if t.first < 0 {
			t.first = t.ticks
		}
	}
	t.ticks++
	if t.first < 0 {
		for index, reading := range readings {
			t.sensors[index].record(reading)
		}
		return nil
	}
	period, others := t.fitPace()
	t.site.gather(t.sensors)
	t.eachSensor(func(f *fitter, index int, s *sensor) {
		s.record(readings[index])
		if t.age() > 0 && !math.IsNaN(readings[index]) {
			s.tested++
		}
		s.followLeads(s.follow(t.actuators), t.cues)
		s.settleBets(&f.window, t.actuators, onlyDue)
		if s.nextFit == 0 {
			s.nextFit = t.ticks + t.firstFit(index, period)
		}
		if t.ticks >= s.nextFit {
			f.refit(s, others)
			s.nextFit = t.ticks + period
			if t.isLarge() && !t.limited {
				// Each sensor keeps to its own ticks, so that every tick costs the same.
				s.nextFit -= (t.ticks + index) % period
			}
		}
		s.openBets(t.actuators)
	})
	if t.limited && t.ticks%limitedProofPeriod != 0 {
		return nil
	}
	return t.prove()
}

// Interrupt says that the schedule is broken after the latest tick, for a cause that a sign may have had a part in.
// The open bets can then lose, but not win.
func (t *Test) Interrupt() {
	t.eachSensor(func(f *fitter, _ int, s *sensor) { s.settleBets(&f.window, t.actuators, lossesOnly) })
}

// Expire settles the open bets on the readings so far. It may only be called on a tick that was fixed before their tosses.
func (t *Test) Expire() []decision.Pair {
	t.eachSensor(func(f *fitter, _ int, s *sensor) { s.settleBets(&f.window, t.actuators, allEarly) })
	return t.prove()
}

// Refresh brings the effects up to the latest tick. A large site gets less of that, or none, so that no tick takes long.
func (t *Test) Refresh() {
	others := t.othersWithin(refreshTicks)
	if t.first < 0 || others < 0 {
		return
	}
	t.eachSensor(func(f *fitter, _ int, s *sensor) { f.refit(s, others) })
}

// eachSensor shares the sensors out over the cores. No result depends on which took it.
func (t *Test) eachSensor(work func(f *fitter, index int, s *sensor)) {
	var next atomic.Int64
	run := func(f *fitter) {
		for index := int(next.Add(1) - 1); index < len(t.sensors); index = int(next.Add(1) - 1) {
			work(f, index, &t.sensors[index])
		}
	}
	var group sync.WaitGroup
	for _, f := range t.workers[1:] {
		group.Go(func() { run(f) })
	}
	run(t.workers[0])
	group.Wait()
}
