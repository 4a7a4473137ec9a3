package influence

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/ripplemap/ripplemap/internal/api/wording"
)

// A start places a plan on the log's clock.
type start struct {
	// earliest is a time before which the first offsets were not applied. Readings are put on ticks from it.
	earliest float64
	// shown is when the logged inputs would first show them, which is up to one step of the log later.
	shown float64
}

// findStart looks at the logged inputs and at what the user has said, and at no sensor.
func (a *alignment) findStart(given string) (start, error) {
	logged := a.loggedActuators()
	said, err := a.parseStart(given)
	switch {
	case err != nil:
		return start{}, fmt.Errorf("--start %s: %w", given, err)
	case len(logged) == 0 && given == "":
		return start{}, a.assumeTimeZero()
	case len(logged) == 0:
		a.note("The log has none of the plan's inputs, so they are taken to have been applied as planned; --logged names a column.")
		return start{said, said}, nil
	}
	found, step, err := a.startOfInputs(logged, given != "")
	if err != nil && given != "" && !slices.ContainsFunc(logged, func(of *actuator) bool { return !of.isNamed && !a.likeness(of, said).follows() }) {
		a.note("The logged inputs do not confirm --start, so it and --logged were taken on trust.")
		return start{said, said}, nil
	}
	if err != nil {
		return start{}, err
	}
	const slack = 0.05 // of a tick, for a script that logs just before it applies
	switch {
	case given != "" && (said > found.shown+slack*a.tick || said < found.earliest-float64(a.plan.Hold)*a.tick-step):
		return start{}, fmt.Errorf("--start is %s, but the logged inputs show a start between %s and %s: correct it, or leave it out", given, a.moment(found.earliest), a.moment(found.shown))
	case given != "":
		found.earliest = said
	case a.countsFromZero() && found.earliest <= rounding*a.tick && found.shown >= -rounding*a.tick && found.shown <= slack*a.tick:
		a.note("The log's times are the plan's, so each row's readings are taken to be from before its offsets. If they are not, give a --start one row earlier.")
		found.earliest = 0
	default:
		a.note("By the logged inputs the plan started between %s and %s. The earlier time was taken, so delays may be overstated by up to %s; --start gives the exact time.",
			a.moment(found.earliest), a.moment(found.shown), wording.Duration(found.shown-found.earliest))
	}
	// Inputs that came later than the log's step explains were really late, and are to be modelled so.
	found.shown = min(found.shown, found.earliest+step)
	return found, nil
}

func (a *alignment) parseStart(given string) (float64, error) {
	switch {
	case given == "":
		return 0, nil
	case a.log.Clock != nil:
		return a.log.Clock.Parse(given)
	}
	row, err := strconv.Atoi(given)
	if err != nil {
		return 0, errors.New("the log has no time column, so give the number of rows before the plan's first, or choose the column with --time")
	}
	return float64(row) * a.tick, nil
}

func (a *alignment) countsFromZero() bool { return a.log.Clock == nil || a.log.Clock.Elapsed() }

func (a *alignment) assumeTimeZero() error {
	if !a.countsFromZero() || a.first > a.tick {
		return fmt.Errorf("the log has no column named like the plan's %s, so it does not show when the plan started: give --start, such as --start %q, or name an input's column with --logged ACTUATOR=COLUMN",
			a.actuatorNames(), a.moment(a.first))
	}
	a.note("The log has none of the plan's inputs, so they are taken to have been applied as planned, from the log's time 0. If the plan started at another time, no verdict on an absence holds: give --start.")
	return nil
}

// startOfInputs also returns the longest step at which an input is logged.
func (a *alignment) startOfInputs(logged []*actuator, isGiven bool) (found start, step float64, err error) {
	for _, of := range logged {
		step = max(step, of.input.step)
	}
	found = a.bestFit(logged, a.roughStart(logged), int(math.Ceil(min(step/a.tick, float64(a.plan.Ticks))))+1)
	var names []string
	logOdds := 0.0
	for _, of := range logged {
		l := a.likeness(of, found.shown)
		if !l.follows() {
			return start{}, 0, a.doesNotFollow(of)
		}
		names, logOdds = append(names, of.input.Name), logOdds+l.logOdds
	}
	found.earliest = min(found.earliest, a.earliestChange(logged, found.shown))
	// The best of many shifts fits other tosses fairly well too, unless it is the one that was expected.
	const leastOdds = 100
	isExpected := isGiven || a.countsFromZero() && math.Abs(found.shown) < a.tick
	if shifts := (a.last-a.first)/a.tick + float64(a.plan.Ticks); !isExpected && logOdds < math.Log(leastOdds*shifts) {
		return start{}, 0, fmt.Errorf("the logged inputs fit the plan best from %s, but too loosely or briefly to be sure: check that this is the plan that was run, and give --start", a.moment(found.shown))
	}
	a.note("These columns were read as what was applied: %s.", wording.SomeOf(names))
	return found, step, nil
}

// roughStart is right to about a tick. It is the shift at which the inputs correlate best with the plan.
func (a *alignment) roughStart(logged []*actuator) float64 {
	const enoughInputs = 16
	ticks := a.plan.Ticks
	votes := make([]float64, a.tickAt(a.last, a.first)+ticks)
	for _, of := range logged[:min(len(logged), enoughInputs)] {
		reversed := make([]float64, ticks)
		for tick := range reversed {
			reversed[ticks-1-tick] = of.sign(tick)
		}
		previous := none
		for at, side := range of.input.sides {
			row := a.tickAt(of.input.Times[at], a.first)
			if row != previous && side != 0 {
				for back, sign := range reversed {
					votes[row+back] += side * sign
				}
			}
			previous = row
		}
	}
	return a.first + float64(slices.Index(votes, slices.Max(votes))-ticks+1)*a.tick
}

// bestFit gives the starts, within some ticks of a rough one, for which the inputs agree best with the plan.
// The agreement changes only where a start moves a logged value from one toss to another.
func (a *alignment) bestFit(logged []*actuator, rough float64, within int) start {
	// gains has what the agreement gains as the start passes each time, counted from rough in units of rounding.
	gains := map[int64]float64{}
	for _, of := range logged {
		for at, side := range of.input.sides {
			position := (of.input.Times[at] - rough) / a.tick
			for tick := max(0, int(position)-within); side != 0 && tick <= min(of.ticks, int(position)+within); tick++ {
				if gain := side * (of.sign(tick-1) - of.sign(tick)); gain != 0 {
					gains[int64(math.Round((position-float64(tick))/rounding))] += gain
				}
			}
		}
	}
	edge := int64(float64(within+1) / rounding)
	passes := append(slices.Sorted(maps.Keys(gains)), edge)
	from, to, agreement, best := -edge, passes[0], 0.0, 0.0
	for at, pass := range passes[:len(passes)-1] {
		if agreement += gains[pass]; agreement > best {
			from, to, best = pass, passes[at+1], agreement
		}
	}
	return start{rough + float64(from)*rounding*a.tick, rough + float64(to)*rounding*a.tick}
}
