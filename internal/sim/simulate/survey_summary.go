package simulate

import (
	"context"
	"maps"
	"slices"

	"github.com/ripplemap/ripplemap/internal/sim/mixed"
	"github.com/ripplemap/ripplemap/internal/sim/score"
)

// SurveySummary scores a batch of surveys. Where its plants differ, Nodes, Amplitude and MinWeight are medians.
type SurveySummary struct {
	Nodes     int     `json:"nodes"`
	Amplitude float64 `json:"amplitude"`
	MinWeight float64 `json:"min_weight"`
	Error     float64 `json:"error"`
	Runs      int     `json:"runs"`
	// ExactRuns decided every pair rightly, and WrongRuns some pair wrongly. WholeRuns are exact in the pairs that can
	// be tested, with every link found however weak, and FlawlessRuns also have the right lags, forms and crossings.
	ExactRuns    int     `json:"exact_runs"`
	WrongRuns    int     `json:"wrong_runs"`
	WholeRuns    int     `json:"whole_runs"`
	WholeShare   float64 `json:"whole_share"`
	FlawlessRuns int     `json:"flawless_runs"`

	MedianTicks        int `json:"median_ticks"`
	P90Ticks           int `json:"p90_ticks"`
	MedianPaybackTicks int `json:"median_payback_ticks"`
	// MedianHalfTicks is when half of the pairs had their verdicts. MedianTotalTicks includes the calibration's.
	MedianHalfTicks        int `json:"median_half_ticks"`
	MedianCalibrationTicks int `json:"median_calibration_ticks"`
	MedianTotalTicks       int `json:"median_total_ticks"`

	// These count the flaws of package score. MissedEdges are the wrongly absent links.
	FalseEdges     int `json:"false_edges"`
	WrongSigns     int `json:"wrong_signs"`
	MissedEdges    int `json:"missed_edges"`
	WeakAbsent     int `json:"weak_absent"`
	LateAbsent     int `json:"late_absent"`
	WrongLags      int `json:"wrong_lags"`
	WrongForms     int `json:"wrong_forms"`
	WrongCrossings int `json:"wrong_crossings"`
	FoundEdges     int `json:"found_edges"`
	// UnknownTestable leaves out the UnknownPairs that no survey could decide.
	UnknownPairs    int `json:"unknown_pairs"`
	UnknownTestable int `json:"unknown_testable"`
	// Epsilon2 is the median of ‖Ŵ − W‖/‖W‖, and Coverage the share of true edges whose interval holds their weight.
	Epsilon2  float64   `json:"epsilon2"`
	Coverage  float64   `json:"coverage"`
	Estimates Estimates `json:"estimates"`
}

// Estimates has the shares of runs in which an estimate of the ticks left was within a factor of two: at each quarter
// of the run, at all three, and in a dry run, which is made only after a calibration.
type Estimates struct {
	// Runs leaves out those that the max ticks cut short, where an estimate is right merely for being capped.
	Runs          int     `json:"runs"`
	Quarter       float64 `json:"quarter"`
	Half          float64 `json:"half"`
	ThreeQuarters float64 `json:"three_quarters"`
	Throughout    float64 `json:"throughout"`
	DryRun        float64 `json:"dry_run"`
}

// SurveyReport is a summary, with the runs behind it.
type SurveyReport struct {
	SurveySummary
	// WrongRunNumbers can each be replayed as a Config's FirstRun.
	WrongRunNumbers []int          `json:"wrong_run_numbers"`
	Traits          []TraitSummary `json:"traits,omitempty"`
	Accounts        []RunAccount   `json:"accounts,omitempty"`
}

// TraitSummary scores the runs whose plants have a trait.
type TraitSummary struct {
	Trait       mixed.Trait `json:"trait"`
	Runs        int         `json:"runs"`
	WrongRuns   int         `json:"wrong_runs"`
	WholeRuns   int         `json:"whole_runs"`
	MedianTicks int         `json:"median_ticks"`
	Coverage    float64     `json:"coverage"`
}

// Surveys runs a survey on each plant of a batch.
func Surveys(ctx context.Context, c Config) (SurveySummary, error) {
	report, err := ReportSurveys(ctx, c)
	return report.SurveySummary, err
}

// ReportSurveys is Surveys, broken down by trait and by run.
func ReportSurveys(ctx context.Context, c Config) (SurveyReport, error) {
	runs, err := each(ctx, c, c.survey)
	if err != nil {
		return SurveyReport{}, err
	}
	report, byTrait := SurveyReport{SurveySummary: c.summarise(runs), WrongRunNumbers: []int{}}, map[mixed.Trait][]surveyRun{}
	for _, r := range runs {
		if r.Wrong() {
			report.WrongRunNumbers = append(report.WrongRunNumbers, r.number)
		}
		if r.account != nil {
			report.Accounts = append(report.Accounts, *r.account)
		}
		for _, trait := range r.traits {
			byTrait[trait] = append(byTrait[trait], r)
		}
	}
	for _, trait := range slices.Sorted(maps.Keys(byTrait)) {
		s := c.summarise(byTrait[trait])
		report.Traits = append(report.Traits, TraitSummary{trait, s.Runs, s.WrongRuns, s.WholeRuns, s.MedianTicks, s.Coverage})
	}
	return report, nil
}

func (c Config) summarise(runs []surveyRun) SurveySummary {
	median := func(figure func(surveyRun) int) int { return quantile(0.5, runs, figure) }
	s := SurveySummary{
		Runs: len(runs), Error: runs[0].spec.Error,
		Nodes:                  median(func(r surveyRun) int { return r.nodes }),
		Amplitude:              quantile(0.5, runs, func(r surveyRun) float64 { return r.amplitude }),
		MinWeight:              quantile(0.5, runs, func(r surveyRun) float64 { return r.spec.MinWeight }),
		MedianTicks:            median(func(r surveyRun) int { return r.Ticks }),
		P90Ticks:               quantile(0.9, runs, func(r surveyRun) int { return r.Ticks }),
		MedianPaybackTicks:     median(func(r surveyRun) int { return r.paybackTicks }),
		MedianHalfTicks:        median(func(r surveyRun) int { return r.halfTicks }),
		MedianCalibrationTicks: median(func(r surveyRun) int { return r.calibrationTicks }),
		MedianTotalTicks:       median(func(r surveyRun) int { return r.calibrationTicks + r.Ticks }),
		Epsilon2:               quantile(0.5, runs, func(r surveyRun) float64 { return r.epsilon2 }),
		Estimates:              judgeEstimates(runs),
	}
	covered := 0
	for _, r := range runs {
		s.add(r, c.MinWeight > 0)
		covered += r.Covered
	}
	s.Coverage, s.WholeShare = float64(covered)/float64(max(1, s.FoundEdges)), float64(s.WholeRuns)/float64(s.Runs)
	return s
}

// add lets an exact map lack a weak link only if the user chose the min weight.
func (s *SurveySummary) add(r surveyRun, minWeightGiven bool) {
	s.FalseEdges += r.Count(score.FalseEdge)
	s.WrongSigns += r.Count(score.WrongSign)
	s.MissedEdges += r.Count(score.WronglyAbsent)
	s.WeakAbsent += r.Count(score.WeakAbsent)
	s.LateAbsent += r.Count(score.LateAbsent)
	s.WrongLags += r.Count(score.WrongLag)
	s.WrongForms += r.Count(score.WrongForm)
	s.WrongCrossings += r.Count(score.FalseCrossing, score.MissedCrossing)
	s.FoundEdges += r.Found
	s.UnknownPairs += r.unknownPairs
	s.UnknownTestable += r.Unknown
	switch {
	case r.Wrong():
		s.WrongRuns++
	case r.unknownPairs == 0 && (r.Found == r.links || minWeightGiven && r.Found+r.Count(score.WeakAbsent) == r.links):
		s.ExactRuns++
	}
	if r.Whole() {
		s.WholeRuns++
	}
	if r.Flawless() {
		s.FlawlessRuns++
	}
}

func judgeEstimates(runs []surveyRun) Estimates {
	var quarter, half, threeQuarters, throughout, dryRun share
	for _, r := range runs {
		if r.Ticks >= r.spec.MaxTicks {
			continue
		}
		f := r.foresight
		quarter.add(f.quarter)
		half.add(f.half)
		threeQuarters.add(f.threeQuarters)
		throughout.add(f.quarter && f.half && f.threeQuarters)
		dryRun.add(f.preview)
	}
	return Estimates{int(quarter.count), quarter.value(), half.value(), threeQuarters.value(), throughout.value(), dryRun.value()}
}
