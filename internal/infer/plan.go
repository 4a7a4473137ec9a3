package infer

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/infer/influence"
	"github.com/ripplemap/ripplemap/internal/infer/schedule"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
)

// Plan is a schedule of offsets from the actuators' resting values.
type Plan struct {
	// Inputs names the columns, and Amplitudes gives each one's size.
	Inputs     []string
	Amplitudes []float64
	// Each sign is held for Hold of the Ticks rows.
	Ticks, Hold int
	Tick        time.Duration
	// Influence makes it the plan of an influence test, and not of a survey. Travels then has a value for each input.
	Influence bool
	Travels   []influence.Travel
}

// Validate names the setting that is wrong.
func (p Plan) Validate() error {
	const mostCells = 100_000_000
	switch {
	case len(p.Amplitudes) != len(p.Inputs) || slices.ContainsFunc(p.Amplitudes, func(a float64) bool { return !(a > 0) || math.IsInf(a, 0) }):
		return fmt.Errorf("--amplitude is %v: give one size above 0, or one for each of the %d inputs", p.Amplitudes, len(p.Inputs))
	case len(slices.Compact(slices.Sorted(slices.Values(append([]string{"time"}, p.Inputs...))))) <= len(p.Inputs):
		return errors.New("each input needs a name of its own, other than \"time\"")
	case p.Influence && len(p.Travels) != len(p.Inputs):
		return fmt.Errorf("--travel has %d values: give one, or one for each of the %d inputs", len(p.Travels), len(p.Inputs))
	case p.Influence && p.Ticks/p.Hold < fewestPlannedTosses:
		return fmt.Errorf("a test needs %d tosses to prove anything: give --ticks %d or more, or a shorter --hold", fewestPlannedTosses, fewestPlannedTosses*p.Hold)
	case p.Influence && p.Hold > commission.MaxHold:
		return fmt.Errorf("--hold is %d: give at most %d, and a longer --tick if the plant is slower than that", p.Hold, commission.MaxHold)
	case !p.Influence && p.Ticks/p.Hold < schedule.Shortest:
		return fmt.Errorf("a plan needs %d signs to be recognised: give --ticks %d or more", schedule.Shortest, schedule.Shortest*p.Hold)
	case p.Ticks > mostCells/len(p.Inputs):
		return fmt.Errorf("--ticks is %d: a plan has at most %d values", p.Ticks, mostCells)
	case p.Tick <= 0:
		return fmt.Errorf("--tick is %v: give a duration such as 1s", p.Tick)
	}
	return nil
}

// With fewestPlannedTosses, one coin in 30,000 falls the same way throughout.
const fewestPlannedTosses = 16

// Write writes the plan as CSV.
func (p Plan) Write(w io.Writer, rng *rand.Rand) error {
	if p.Influence {
		plan := influence.Plan{Ticks: p.Ticks, Hold: p.Hold, Tick: p.Tick, Seed: rng.Uint64()}
		for at, name := range p.Inputs {
			plan.Add(name, p.Amplitudes[at], p.Travels[at])
		}
		return plan.Write(w)
	}
	table := schedule.Table{Ticks: p.Ticks, Tick: p.Tick}
	for at, name := range p.Inputs {
		signs := schedule.Signs(p.Ticks/p.Hold+1, rng)
		table.Columns = append(table.Columns, schedule.Column{Name: name, Offset: func(tick int) float64 { return p.Amplitudes[at] * signs[tick/p.Hold] }})
	}
	return table.Write(w)
}
