package simulate

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
)

// watched is a survey with a record of what it said of its own progress.
type watched struct {
	*sweep.Survey
	// halfTicks is when half of the pairs were decided.
	halfTicks int
	// ticksLeft has the estimate of every tick from the first offset on.
	ticksLeft []int
	// dryRun is a twin to preview on the first frame, or nil, since a preview uses up its survey.
	dryRun    *sweep.Survey
	previewed int
}

func watch(spec sweep.SurveySpec, r *rig.Rig, preview bool) (w *watched, err error) {
	w = &watched{halfTicks: -probe.Lead}
	if preview {
		if w.dryRun, err = sweep.NewSurvey(spec, r.Nodes, new(r.Site)); err != nil {
			return nil, err
		}
	}
	w.Survey, err = sweep.NewSurvey(spec, r.Nodes, &r.Site)
	return w, err
}

func (w *watched) Step(frame probe.Frame) []probe.Offset {
	if w.dryRun != nil {
		// A preview that fails has no estimate, and so counts as a bad one.
		preview, _ := w.dryRun.Preview(frame)
		w.previewed, w.dryRun = preview.Ticks, nil
	}
	offsets := w.Survey.Step(frame)
	progress := w.Progress()
	if 2*progress.Done < progress.Total {
		w.halfTicks++
	}
	if w.ticksLeft != nil || slices.ContainsFunc(frame.Applied, func(offset float64) bool { return offset != 0 }) {
		w.ticksLeft = append(w.ticksLeft, progress.TicksLeft)
	}
	return offsets
}

// foresight says which of a survey's estimates of its ticks were within a factor of two.
type foresight struct{ quarter, half, threeQuarters, preview bool }

func (w *watched) foresight() foresight {
	ticks := w.Result().Ticks
	atQuarter := func(quarters int) bool {
		at := ticks * quarters / 4
		return at < len(w.ticksLeft) && withinTwofold(w.ticksLeft[at], ticks-at)
	}
	return foresight{atQuarter(1), atQuarter(2), atQuarter(3), withinTwofold(w.previewed, ticks)}
}

func withinTwofold(estimate, truth int) bool {
	return estimate > 0 && estimate <= 2*truth && truth <= 2*estimate
}
