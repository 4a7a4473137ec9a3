package simulate

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/ui/render"
)

// Text is the summary that `simulate survey` prints.
func (s SurveySummary) Text() string {
	var p render.Page
	p.Line("%s of %d nodes at amplitude %.3g, min weight %.3g and error %g.", render.Count(s.Runs, "survey"), s.Nodes, s.Amplitude, s.MinWeight, s.Error)
	p.Line("Ticks:    median %d, nine in ten within %d; half of the pairs by %d; %d more to pay back.", s.MedianTicks, s.P90Ticks, s.MedianHalfTicks, s.MedianPaybackTicks)
	if s.MedianCalibrationTicks > 0 {
		p.Line("          The calibration took %d first, and both together %d.", s.MedianCalibrationTicks, s.MedianTotalTicks)
	}
	if e := s.Estimates; e.Runs > 0 {
		p.Line("Left:     within a factor of two at each quarter in %.0f%%, %.0f%% and %.0f%% of the %s that ended in time, and at all three in %.0f%%.",
			100*e.Quarter, 100*e.Half, 100*e.ThreeQuarters, render.Count(e.Runs, "run"), 100*e.Throughout)
		if s.MedianCalibrationTicks > 0 {
			p.Line("          A dry run was within a factor of two in %.0f%%.", 100*e.DryRun)
		}
	}
	p.Line("Maps:     %d exact, %d wrong, %d unfinished; %d false edges, %d missed, %d pairs unknown.",
		s.ExactRuns, s.WrongRuns, s.Runs-s.ExactRuns-s.WrongRuns, s.FalseEdges, s.MissedEdges, s.UnknownPairs)
	p.Line("Whole:    %d (%.0f%%) in the pairs that can be tested, of which %d are unknown; %d flawless.", s.WholeRuns, 100*s.WholeShare, s.UnknownTestable, s.FlawlessRuns)
	p.Line("Links:    %d found; wrong are %d signs, %d lags, %d forms and %d crossings; absent are %d under the min weight and %d past the max lag.",
		s.FoundEdges, s.WrongSigns, s.WrongLags, s.WrongForms, s.WrongCrossings, s.WeakAbsent, s.LateAbsent)
	p.Line("Weights:  ε2 %.3f; the 95%% intervals cover %.1f%%.", s.Epsilon2, 100*s.Coverage)
	return p.String()
}

// Text is all that `simulate survey` prints.
func (r SurveyReport) Text() string {
	var p render.Page
	for _, account := range r.Accounts {
		account.write(&p)
	}
	if len(r.Traits) > 0 && r.Runs > 1 {
		var rows [][]string
		for _, t := range r.Traits {
			rows = append(rows, []string{
				string(t.Trait), fmt.Sprint(t.Runs), fmt.Sprint(t.WrongRuns), fmt.Sprint(t.WholeRuns), fmt.Sprint(t.MedianTicks), fmt.Sprintf("%.0f%%", 100*t.Coverage),
			})
		}
		p.Table([]string{"TRAIT", "RUNS", "WRONG", "WHOLE", "MEDIAN TICKS", "COVERED"}, rows)
	}
	p.WriteString(r.SurveySummary.Text())
	if len(r.WrongRunNumbers) > 0 && len(r.Accounts) == 0 {
		p.Line("Wrong runs: %s. To see one, add --first-run %d --runs 1 --verbose.", listed(r.WrongRunNumbers), r.WrongRunNumbers[0])
	}
	return p.String()
}

func (a RunAccount) write(p *render.Page) {
	outcome := "not whole"
	if a.Wrong {
		outcome = "wrong"
	} else if a.Whole {
		outcome = "whole"
	}
	p.Line("Run %d is %s: %d nodes, %d ticks, min weight %.3g.", a.Run, outcome, a.Nodes, a.Ticks, a.MinWeight)
	if len(a.Traits) > 0 {
		p.Line("Traits: %s.", listed(a.Traits))
	}
	for _, reason := range slices.Sorted(maps.Keys(a.Unknown)) {
		p.Line("Unknown for %s: %s.", reason, render.Count(a.Unknown[reason], "pair"))
	}
	for _, note := range a.Notes {
		p.Line("Note: %s", note)
	}
	var rows [][]string
	for _, pair := range a.Pairs {
		rows = append(rows, pair.row())
	}
	p.Table([]string{"FROM", "TO", "TRUE WEIGHT", "TRUE LAG", "WEIGHT", "LAG", "FLAWS"}, rows)
}

func (a PairAccount) row() []string {
	trueLag, weight, lag, flaws := fmt.Sprint(a.TrueLag), "", "", listed(a.Flaws)
	if a.Gradual {
		trueLag = "gradual"
	}
	if e := a.Edge; e != nil {
		weight, lag = fmt.Sprintf("%.3g (%.3g to %.3g)", e.Weight, e.Low, e.High), fmt.Sprint(e.Lag)
	}
	if flaws == "" && !a.Testable {
		flaws = "none: it cannot be tested"
	}
	return []string{a.From, a.To, fmt.Sprintf("%.3g", a.TrueWeight), trueLag, weight, lag, flaws}
}

func listed[T any](items []T) string {
	words := make([]string, len(items))
	for at, item := range items {
		words[at] = fmt.Sprint(item)
	}
	return strings.Join(words, ", ")
}
