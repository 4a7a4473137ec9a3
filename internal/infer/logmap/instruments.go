package logmap

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
)

const (
	// fewestChanges is how often each input must change to serve as an instrument. It is a rule of thumb.
	fewestChanges = 15
	// feedbackChance is the chance, in each direction, that a free input is taken for a controller's. One such input
	// costs the whole log its instruments, so it is small.
	feedbackChance = 1e-4
	// An input whose level before a change correlates above twoLevels with its level after has only two.
	twoLevels = 0.999
	// A thermostat's readings at switching on vary at least this many times less than its readings do in all.
	thermostatNarrowing = 3
)

// byInstruments uses the inputs as instruments, as a physical survey does, so that weather and loads do not bias the map.
// That takes an input on every node, each stepped often and with no regard to the readings, and rows that are not too fast for the plant.
func (t *table) byInstruments(ctx context.Context, o Options) (result Result, applies bool, err error) {
	var offsets [][]float64
	for _, c := range t.nodes {
		changes, feedback := c.changes()
		if changes < fewestChanges {
			return Result{}, false, nil
		}
		if feedback {
			t.note(Feedback{c.name})
			return Result{}, false, nil
		}
		offset := slices.Clone(c.input)
		floats.AddConst(-stat.Mean(known(offset), nil), offset)
		offsets = append(offsets, offset)
	}
	result, err = t.survey(ctx, offsets, probe.Input, 1, o)
	if err != nil || slices.ContainsFunc(result.UnknownPairs, func(pair sweep.UnknownPair) bool { return pair.Reason == decision.FastTick }) {
		return Result{}, false, err
	}
	result.Grade = Model
	for at := range result.Edges {
		result.Edges[at].Evidence.Method = methodModel
	}
	explanation := []Note{InstrumentsChosen{Dynamics: result.Dynamics, Step: t.span(1)}, InstrumentsAssumed{}, NoFeedback{}}
	result.Notes = slices.Concat(t.notes, explanation, result.Notes, o.unusedVerdicts(ByInstruments))
	return result, true, nil
}

// changes counts an input's steps, and tests whether a new level depends on the reading, given the old level.
func (c *column) changes() (count int, feedback bool) {
	var after, before, reading []float64
	for row := 1; row < len(c.input); row++ {
		step := c.input[row] - c.input[row-1]
		if step != 0 && !math.IsNaN(step+c.readings[row]) {
			after = append(after, c.input[row])
			before = append(before, c.input[row-1])
			reading = append(reading, c.readings[row])
		}
	}
	count = len(after)
	if count < fewestChanges {
		return count, false
	}
	ab, ar, br := stat.Correlation(after, before, nil), stat.Correlation(after, reading, nil), stat.Correlation(before, reading, nil)
	// An input with two levels has no choice of level, only of time.
	if math.Abs(ab) > twoLevels {
		return count, c.switchesOnItsReading()
	}
	// Fisher's z of a partial correlation, given one variable, has a variance of 1/(n−4).
	partial := (ar - ab*br) / math.Sqrt((1-ab*ab)*(1-br*br))
	score := math.Abs(math.Atanh(partial)) * math.Sqrt(float64(count-4))
	return count, score > decision.Quantile(feedbackChance, 0)
}

// switchesOnItsReading spots a thermostat: it switches on at nearly the same reading every time.
func (c *column) switchesOnItsReading() bool {
	var up []float64
	for row := 1; row < len(c.input); row++ {
		if c.input[row] > c.input[row-1] && !math.IsNaN(c.readings[row]) {
			up = append(up, c.readings[row])
		}
	}
	return stat.StdDev(up, nil) < stat.StdDev(known(c.readings), nil)/thermostatNarrowing
}
