package physical

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

// trace is one node's record in the forms that the rows are fitted on. Index t is the step from t to t+1.
// Every series starts at 0, as if the plant had stood still before, and has no gaps.
type trace struct {
	// record has the node's readings and its driver's offsets.
	record
	response Response
	direct   bool
	// excited is set if the offsets move the node, so that it has instruments. heard is set if its readings have changed.
	excited, heard bool
	// repeats is the share of its readings that were the same as the one before, as a slow poll or a dead band makes them.
	repeats float64
	// cycles is set if a node that is not excited keeps swinging to and fro, as under an on/off thermostat.
	cycles bool
	// step is the change of the node's state, with its sensor's lag undone. It is NaN where that is not known.
	step []float64
	// state is where a step starts. level is what acts on others during the step. slope, its rate of change, takes up
	// what is left of any lag and the paths within one tick, which have no lasting effect and so are no edge.
	state, level, slope regress.Term
	// templates are what other rows are searched for: the level's instrument, through each of the templatePoles.
	templates [len(templatePoles)]template
}

// newTrace uses a node's response to undo its sensor's lag, and to make its instruments.
func newTrace(r record, response Response, direct bool, kind plantKind, hold int) trace {
	t := trace{record: r, response: response, direct: direct}
	t.excited = (response.Proven() || direct) && floats.Norm(r.offsets, 1) > 0
	t.readings = withoutFrozen(r.readings)
	r = t.record
	own := make([]float64, len(r.readings))
	if t.excited {
		own = ownPart(r, response, max(1, hold/2))
	}
	readings, known := filled(r.readings, own)
	t.heard = slices.ContainsFunc(r.readings, differsFrom(r.readings))
	t.step, t.state.Regressor, t.level.Regressor, t.slope.Regressor = t.forms(readings, kind)
	for at := range t.step {
		if at == 0 || at == len(t.step)-1 || !known[at-1] || !known[at] || !known[at+1] {
			t.step[at] = math.NaN()
		}
	}
	for at := 1; at < len(r.readings); at++ {
		if r.readings[at] == r.readings[at-1] {
			t.repeats += 1 / float64(len(r.readings))
		}
	}
	if !t.heard {
		t.excited = false
	}
	t.cycles = !t.excited && cycles(readings)
	if t.excited {
		_, t.state.Instrument, t.level.Instrument, t.slope.Instrument = t.forms(own, kind)
		for at, pole := range templatePoles {
			t.templates[at] = newTemplate(new(scratch).shaped(t.level.Instrument, shape{pole: pole}))
		}
	}
	return t
}

// cycles reports whether readings are much closer to those of some ticks ago than to later ones. Those of a node that
// is left to itself only draw apart, for half a day.
func cycles(readings []float64) bool {
	const longestCycle, dip, fewestCycles = 60, 0.42, 5
	farthest := 0.0
	for apart := 1; apart <= min(longestCycle, len(readings)/fewestCycles); apart++ {
		earlier, later := readings[:len(readings)-apart], readings[apart:]
		spread := square(floats.Distance(earlier, later, 2)) / float64(len(later))
		if farthest = max(farthest, spread); spread < dip*farthest {
			return true
		}
	}
	return false
}

// frozenTicks is how long a reading must stay the same to be taken for a stuck sensor's.
const frozenTicks = 60

// withoutFrozen takes the readings of a stuck sensor for missing. They would say that nothing moves its node.
func withoutFrozen(readings []float64) []float64 {
	live, first := slices.Clone(readings), 0
	for t := 1; t <= len(readings); t++ {
		if t < len(readings) && (readings[t] == readings[first] || math.IsNaN(readings[t])) {
			continue
		}
		for frozen := first + 1; t-first >= frozenTicks && frozen < t; frozen++ {
			live[frozen] = math.NaN()
		}
		first = t
	}
	return live
}

// differsFrom tells the readings that differ from the first one that is not missing.
func differsFrom(readings []float64) func(float64) bool {
	first := slices.IndexFunc(readings, func(y float64) bool { return !math.IsNaN(y) })
	return func(y float64) bool { return !math.IsNaN(y) && y != readings[first] }
}

// filled closes the gaps in a node's readings with its own part and a straight line for the rest, and starts them at 0.
// Only a short gap counts as known.
func filled(readings, own []float64) (whole []float64, known []bool) {
	rest := timeseries.Combine(1, readings, -1, own)
	known = make([]bool, len(rest))
	for t, y := range timeseries.Interpolated(rest, longestInterpolated) {
		known[t] = !math.IsNaN(y)
	}
	rest = timeseries.Interpolated(rest, len(rest))
	first, last := slices.Index(known, true), 0.0
	whole = make([]float64, len(rest))
	for t, y := range rest {
		if !math.IsNaN(y) {
			last = y - rest[first]
		}
		whole[t] = last + own[t]
	}
	return whole, known
}

// forms gives the series of some readings. In continuous time the level is the mean over the step, by the trapezoidal rule.
func (t *trace) forms(readings []float64, kind plantKind) (step, state, level, slope []float64) {
	pole, before := t.response.SensorPole, timeseries.Delayed(readings, 1)
	// This inverts a first-order sensor.
	state = timeseries.Combine(1/(1-pole), readings, -pole/(1-pole), before)
	next := ahead(state)
	if t.direct {
		floats.Add(state, t.offsets)
	}
	step, level = timeseries.Combine(1, next, -1, state), state
	if kind.dynamics == decision.Continuous {
		level = timeseries.Combine(0.5, state, 0.5, next)
	}
	switch {
	case kind.coasting && !t.direct:
		// The lag is the node's own inertia, and its position is what others see.
		level, slope = readings, timeseries.Combine(0.5, ahead(readings), -0.5, before)
		if t.excited {
			// Its row then has its position and its speed, and nothing by which the whole equation could be filtered.
			state = readings
		}
	case t.direct:
		// A state actuator's instrument only decays within a step, so its slope would repeat its level.
	case pole > 0:
		// With this slope a row can undo the inversion, in case the lag is the node's own inertia.
		slope = timeseries.Combine(0.5, ahead(readings), -0.5, before)
	default:
		slope = slices.Clone(step)
	}
	return step, state, level, slope
}

// ahead moves a series one tick earlier, and repeats its last value.
func ahead(in []float64) []float64 { return append(slices.Clone(in[1:]), in[len(in)-1]) }

func (t *trace) hasSlope() bool { return t.slope.Regressor != nil }
