package probe

import (
	"math"
	"slices"
)

const (
	// At most mostEarlierRows are kept, with mostEarlierReadings in all, which take 8 MB with their offsets.
	mostEarlierRows, mostEarlierReadings = 2000, 500_000
	// followTicks are kept after the plant has settled. What comes later is a gap, for which gapRows of missing readings stand.
	followTicks, gapRows = 24, 4
	// After a gap of staleTicks, a week at five minutes a tick, the plant may be another.
	staleTicks = 2016
)

// Row is what statistics need of a frame.
type Row struct {
	Readings, Applied []float64
	// Random is set if its offsets' signs were drawn by chance.
	Random bool
}

// Earlier keeps the frames of calibrations and influence tests, for a survey to start from. Any other excitation ends their use.
type Earlier struct {
	rows []Row
	// claimed is set while the next frame is of such an experiment, and random while that still draws signs.
	claimed, random bool
	// faulty is set once it has found something that someone may go and repair.
	faulty bool
	// calm counts the ticks since the plant settled after it.
	calm int
}

// Keep claims the next frame for the running experiment, which calls it on each step until it is done.
func (e *Earlier) Keep(random bool) {
	if e.faulty {
		// This may be the test of a repair.
		e.rows = nil
	}
	*e = Earlier{rows: e.Rows(0), claimed: true, random: random}
}

// Doubt says that the experiment has ended with a fault found. Its frames are then dropped at the first gap.
func (e *Earlier) Doubt() { e.faulty = true }

// observe takes every frame. The plant is settled if the effects of earlier offsets have died away.
func (e *Earlier) observe(frame Frame, settled bool) {
	claimed, excited := e.claimed, frame.excited()
	e.claimed = false
	if !claimed && settled {
		e.calm++
	}
	gap := e.calm > followTicks
	switch {
	case !claimed && (len(e.rows) == 0 || excited || gap && e.faulty || e.calm > staleTicks):
		*e = Earlier{}
	case !gap:
		e.rows = append(e.rows, Row{frame.Readings, frame.Applied, excited && e.random})
		most := min(mostEarlierRows, mostEarlierReadings/max(1, len(frame.Nodes)))
		e.rows = e.rows[max(0, len(e.rows)-most):]
	}
}

// Rows returns what is kept, but for so many of the latest frames, and marks any gap since. A row may lack nodes that joined later.
func (e *Earlier) Rows(but int) []Row {
	if missed := e.calm - followTicks; missed > 0 && len(e.rows) > 0 {
		return slices.Concat(e.rows, make([]Row, max(0, min(missed-but, gapRows))))
	}
	return e.rows[:max(0, len(e.rows)-but)]
}

// Excited counts the rows with random offsets.
func (e *Earlier) Excited() (ticks int) {
	for _, row := range e.rows {
		if row.Random {
			ticks++
		}
	}
	return ticks
}

// Padded gives a row so many nodes. Those that it lacks have no reading and no offset.
func (r Row) Padded(nodes int) Row {
	if lacking := nodes - len(r.Readings); lacking > 0 {
		r.Readings = slices.Concat(r.Readings, slices.Repeat([]float64{math.NaN()}, lacking))
		r.Applied = slices.Concat(r.Applied, make([]float64, lacking))
	}
	return r
}
