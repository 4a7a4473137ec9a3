package influence

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/files/logfile"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
)

// Options say what the plan and the log leave open. Pairs are as the user typed them.
type Options struct {
	// Own has ACTUATOR=SENSOR, Logged has ACTUATOR=COLUMN, and Units has NAME=UNIT.
	Own, Logged, Units []string
	// Acts has ACTUATOR=raises or ACTUATOR=lowers. The word alone is for all the others.
	Acts []string
	// Ignore names columns of the log, or actuators of the plan.
	Ignore []string
	// Start is when the plan's first row was applied, written as the log's times are.
	Start string
	// Tick is the time between the plan's rows as it was run, if that is not as it was written.
	Tick time.Duration
}

// A Run is a log on the ticks of its plan.
type Run struct {
	commission.Log
	Tick time.Duration
	// NodeOf gives the name of each actuator's node, which is that of its own sensor if it has one.
	NodeOf map[string]string
	// Notes say what was assumed, and where the log departs from the plan.
	Notes []string
}

// An alignment is the work of putting one log on the ticks of one plan. Times are in seconds, on the log's clock.
type alignment struct {
	plan  Plan
	log   *logfile.Signals
	tick  float64
	notes []string
	// first and last are the times of the log's first and last readings.
	first, last float64

	actuators []*actuator
	sensors   []*sensor
}

// Align puts a log on a plan's ticks. It changes the signals.
func Align(plan Plan, log *logfile.Signals, o Options) (Run, error) {
	plan.Tick = cmp.Or(o.Tick, plan.Tick)
	a := &alignment{plan: plan, log: log, tick: plan.Tick.Seconds(), notes: log.Notes}
	if err := a.measureLog(); err != nil {
		return Run{}, err
	}
	if err := a.assignRoles(o); err != nil {
		return Run{}, err
	}
	start, err := a.findStart(o.Start)
	if err != nil {
		return Run{}, err
	}
	run := Run{Tick: plan.Tick, NodeOf: map[string]string{}}
	if run.Log, err = a.rows(start); err != nil {
		return Run{}, err
	}
	for _, actuator := range a.actuators {
		run.NodeOf[actuator.Name] = run.Nodes[actuator.node].Name
	}
	run.Notes = a.notes
	return run, nil
}

func (a *alignment) measureLog() error {
	if a.log.Clock == nil {
		a.note("No time column was found, so each row is taken for one tick of the plan; --time chooses one.")
	}
	a.first, a.last = math.Inf(1), math.Inf(-1)
	for _, signal := range a.log.All {
		for at := range signal.Times {
			if a.log.Clock == nil {
				signal.Times[at] *= a.tick
			}
			a.first, a.last = min(a.first, signal.Times[at]), max(a.last, signal.Times[at])
		}
	}
	const mostTicks = 10_000_000
	switch span := a.last - a.first; {
	case !(span >= FewestTosses*a.tick):
		return fmt.Errorf("the log lasts %s, which is too short for a plan with a tick of %s: give a longer one, or --tick if the plan was run at another pace",
			wording.Duration(max(span, 0)), wording.Duration(a.tick))
	case span > mostTicks*a.tick:
		return fmt.Errorf("the log goes from %s to %s, over %d ticks of %s: correct any stray time, or give --tick if the plan was run at another pace",
			a.moment(a.first), a.moment(a.last), mostTicks, wording.Duration(a.tick))
	}
	return nil
}

func (a *alignment) note(format string, args ...any) {
	a.notes = append(a.notes, fmt.Sprintf(format, args...))
}

// rounding is the share of a tick by which two times that are meant to be equal may differ.
const rounding = 1e-4

// tickAt numbers the ticks from 0 at start.
func (a *alignment) tickAt(moment, start float64) int {
	return int(math.Floor((moment-start)/a.tick + rounding))
}

// moment words a time as --start takes it. Without a time column that is the number of a row, from 0.
func (a *alignment) moment(seconds float64) string {
	if a.log.Clock == nil {
		return fmt.Sprint(math.Round(seconds / a.tick))
	}
	return a.log.Clock.Format(seconds)
}
