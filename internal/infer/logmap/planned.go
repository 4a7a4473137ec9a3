package logmap

import (
	"context"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/logfit"
	"github.com/ripplemap/ripplemap/internal/infer/schedule"
	"github.com/ripplemap/ripplemap/internal/probe"
)

// timingMargin is how many standard deviations of chi-squared it takes to refuse a log. It is wide, as a refusal is final.
const timingMargin = 6

// recognisePlan reports whether there are inputs and each is one of our plans. It gives their offsets and longest hold.
func (t *table) recognisePlan() (offsets [][]float64, hold int, planned bool) {
	offsets = make([][]float64, len(t.nodes))
	var unplanned []int
	for node, c := range t.nodes {
		if c.input == nil {
			continue
		}
		recognised, held, ok := schedule.Recognise(c.input)
		if !ok {
			unplanned = append(unplanned, node)
			continue
		}
		offsets[node], hold = recognised, max(hold, held)
	}
	if hold > 0 && len(unplanned) > 0 {
		t.note(PlanBroken{t.names(unplanned)})
	}
	return offsets, hold, hold > 0 && len(unplanned) == 0
}

// byPlan runs a survey's own tests on a log whose inputs are plans.
func (t *table) byPlan(ctx context.Context, offsets [][]float64, hold int, o Options) (Result, error) {
	if hold == 1 && t.movesWithItsInputs(offsets) {
		return Result{}, &Error{LateInputs{}}
	}
	kind := o.Actuator
	if kind == probe.NoActuator {
		_, fitted, err := fitAs(ctx, t.log(), kind, logfit.Goal{Error: o.Error})
		if err != nil {
			return Result{}, err
		}
		kind = fitted
	}
	result, err := t.survey(ctx, offsets, kind, hold, o)
	if err != nil {
		return Result{}, err
	}
	t.note(PlanFollowed{Hold: hold, Actuator: kind, Dynamics: result.Dynamics})
	result.Notes = slices.Concat(t.notes, result.Notes, o.unusedVerdicts(ByPlan))
	return result, nil
}

// movesWithItsInputs reports whether nodes move before their inputs can have acted, which would put every response down
// to the wrong hop. A fresh sign is independent of the step that led up to its row, so each node's squared score is about
// chi-squared with one degree of freedom.
func (t *table) movesWithItsInputs(offsets [][]float64) bool {
	var chiSquared, dof float64
	for node, input := range offsets {
		readings := t.nodes[node].readings
		var cross, squares float64
		for row := 1; row < len(input); row++ {
			term := input[row] * (readings[row] - readings[row-1])
			if !math.IsNaN(term) {
				cross += term
				squares += term * term
			}
		}
		if squares > 0 {
			chiSquared += cross * cross / squares
			dof++
		}
	}
	// The last term allows for the long tail at few degrees of freedom.
	return chiSquared > dof+timingMargin*math.Sqrt(2*dof)+2*timingMargin
}
