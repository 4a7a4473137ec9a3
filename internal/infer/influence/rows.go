package influence

import (
	"fmt"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
)

// Rows before the plan teach the model the undisturbed plant, and those after it show the last responses.
const mostTicksBefore, mostTicksAfter = 300, 100

// rows makes the log of the test.
func (a *alignment) rows(s start) (commission.Log, error) {
	from := max(a.tickAt(a.first, s.earliest), -mostTicksBefore)
	to := min(a.tickAt(a.last, s.earliest), a.plan.Ticks+mostTicksAfter)
	if err := a.checkOverlap(s, from, to); err != nil {
		return commission.Log{}, err
	}
	applied := make([][]float64, len(a.actuators))
	for at, of := range a.actuators {
		applied[at] = a.applied(of, s.shown, from, to)
	}
	a.noteDepartures(applied, from)
	nodes, err := a.nodes()
	if err != nil {
		return commission.Log{}, err
	}
	log := commission.Log{Nodes: nodes, Draws: a.draws(from, to)}
	for range to - from + 1 {
		log.Readings = append(log.Readings, slices.Repeat([]float64{math.NaN()}, len(nodes)))
		log.Applied = append(log.Applied, make([]float64, len(nodes)))
	}
	for at, of := range a.actuators {
		for row, offset := range applied[at] {
			log.Applied[row][of.node] = offset
		}
	}
	a.placeReadings(log.Readings, s.earliest+float64(from)*a.tick)
	return log, nil
}

func (a *alignment) checkOverlap(s start, from, to int) error {
	plan := a.plan
	covered := min(to, plan.Ticks) - max(from, 0)
	if covered < FewestTosses*plan.Hold {
		return fmt.Errorf("the log, from %s to %s, covers only %d ticks of the plan, from %s to %s, and a test needs %d: export a longer time, or check --start, --tick, --zone and --date-order",
			a.moment(a.first), a.moment(a.last), max(covered, 0), a.moment(s.earliest), a.moment(s.earliest+float64(plan.Ticks)*a.tick), FewestTosses*plan.Hold)
	}
	if covered < plan.Ticks-plan.Hold {
		a.note("The log covers %d of the plan's %s.", covered, wording.Ticks(float64(plan.Ticks), a.tick))
	}
	return nil
}

// draws are the tosses that begin within the log.
func (a *alignment) draws(from, to int) (draws []commission.Draw) {
	hold := a.plan.Hold
	for tick := (max(from, 0) + hold - 1) / hold * hold; tick < min(to, a.plan.Ticks); tick += hold {
		for _, of := range a.actuators {
			ticks := min(hold, a.plan.Ticks-tick, to+1-tick)
			draws = append(draws, commission.Draw{Node: of.node, Start: tick - from, Ticks: ticks, Low: of.Low, High: of.High, IsHigh: of.isHigh[tick/hold]})
		}
	}
	return draws
}

func (a *alignment) noteDepartures(applied [][]float64, from int) {
	var departures, unlogged []string
	for at, of := range a.actuators {
		ticks := 0
		for row, offset := range applied[at] {
			if tick := from + row; tick >= 0 && tick < of.ticks && math.Abs(offset-of.offset(tick)) > of.tolerance() {
				ticks++
			}
		}
		if ticks > 0 {
			departures = append(departures, of.Name+" on "+wording.Ticks(float64(ticks), 0))
		}
		if of.input == nil {
			unlogged = append(unlogged, of.Name)
		}
	}
	if len(unlogged) > 0 && len(unlogged) < len(a.actuators) {
		a.note("The log has no input for %s, so the plan's values were taken; --logged names a column.", wording.SomeOf(unlogged))
	}
	if len(departures) > 0 {
		a.note("What was applied differs from the plan for %s. Gains go by the log, and proofs by the plan's tosses. "+
			"If a person or a controller overrode an actuator in answer to the test, that counts as a path of influence.", wording.SomeOf(departures))
	}
}

// placeReadings fills the rows, the first of which is the tick that begins at origin.
func (a *alignment) placeReadings(rows [][]float64, origin float64) {
	var changesOnly, slow []string
	var ages []float64
	for _, s := range a.sensors {
		isHeld := logsOnlyChanges(s.Signal)
		if isHeld {
			s.Signal, changesOnly = held(s.Signal, a.tick, a.last), append(changesOnly, s.Name)
		}
		if usualStep(s.Signal) > 1.5*a.tick {
			slow = append(slow, s.Name)
		}
		var own []float64
		for row, at := range a.chooseReadings(s, origin, len(rows)) {
			if at != none {
				rows[row][s.node] = s.Values[at]
				own = append(own, origin+float64(row)*a.tick-s.Times[at])
			}
		}
		if !isHeld {
			ages = append(ages, median(own))
		}
	}
	if len(changesOnly) > 0 {
		a.note("These sensors seem to be logged only when they change, so each value was held until the next: %s.", wording.SomeOf(changesOnly))
	}
	if len(slow) > 0 {
		a.note("These sensors are logged less often than the plan's tick of %s, which weakens the test: %s.", wording.Duration(a.tick), wording.SomeOf(slow))
	}
	if age := median(ages); age > a.tick/4 {
		a.note("A tick takes the last reading from before its offsets, which is usually %s old. Delays are overstated by as much.", wording.Duration(age))
	}
}

// chooseReadings gives the index of each row's reading. If readings fall now just before a tick and now just after it,
// some rows would get two and others none. An earlier cut-off then takes all of them for late.
func (a *alignment) chooseReadings(s *sensor, origin float64, rows int) []int {
	const worthALaterReading = 1.05
	leads := []float64{0, a.tick / 16, a.tick / 8, a.tick / 4, a.tick / 2}
	if step := usualStep(s.Signal); step <= a.tick/4 {
		// A reading with the same stamp as an offset may be from just after it, and here another is at hand.
		leads = []float64{step / 2}
	}
	var best []int
	mostFilled := -1.0
	for _, lead := range leads {
		chosen, filled := slices.Repeat([]int{none}, rows), 0.0
		for at, moment := range s.Times {
			row := int(math.Ceil((moment+lead-origin)/a.tick - rounding))
			if row < 0 || row >= rows || math.Abs(s.Values[at]) > probe.MaxReading {
				continue
			}
			if chosen[row] == none {
				filled++
			}
			chosen[row] = at
		}
		if filled > mostFilled*worthALaterReading {
			best, mostFilled = chosen, filled
		}
	}
	return best
}
