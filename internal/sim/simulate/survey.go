package simulate

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/mixed"
	"github.com/ripplemap/ripplemap/internal/sim/score"
)

// surveyRun is what a batch keeps of one survey.
type surveyRun struct {
	score.Card
	number, nodes, links int
	amplitude            float64
	traits               []mixed.Trait
	spec                 sweep.SurveySpec
	// unknownPairs includes those that cannot be tested.
	unknownPairs                              int
	halfTicks, paybackTicks, calibrationTicks int
	epsilon2                                  float64
	foresight                                 foresight
	account                                   *RunAccount
}

func (c Config) survey(t *trial) (surveyRun, error) {
	spec := sweep.SurveySpec{Sweep: sweep.Sweep{Goal: t.goal, Duty: c.Duty, MaxLag: c.MaxLag}, MaxTicks: c.MaxTicks}
	survey, err := watch(spec, t.Rig, c.Calibrate)
	if err != nil {
		return surveyRun{}, err
	}
	if err := t.finish(survey); err != nil {
		return surveyRun{}, err
	}
	result := survey.Result()
	run := surveyRun{
		Card: score.Survey(survey, t.Plant), number: t.run + 1, nodes: len(t.Nodes), links: len(t.truth.Edges()),
		amplitude: c.Amplitude, traits: t.traits, spec: result.Spec, unknownPairs: result.Unknown,
		halfTicks: max(0, survey.halfTicks), paybackTicks: result.PaybackTicks, calibrationTicks: t.calibrationTicks,
		epsilon2: t.epsilon2(result), foresight: survey.foresight(),
	}
	if c.Amplitude == 0 {
		for _, node := range t.Nodes {
			run.amplitude = max(run.amplitude, node.Limit)
		}
	}
	if c.Verbose {
		run.account = t.account(run, result)
	}
	return run, nil
}

// epsilon2 is ‖Ŵ − W‖/‖W‖, where a pair without an edge has an estimate of 0.
func (t *trial) epsilon2(result sweep.SurveyResult) float64 {
	var errors, sizes float64
	add := func(got, want float64) { errors, sizes = errors+(got-want)*(got-want), sizes+want*want }
	mapped := map[decision.Pair]bool{}
	for _, edge := range result.Edges {
		mapped[decision.Pair{From: edge.From, To: edge.To}] = true
		add(score.Weight(edge, t.Plant).Value, t.truth.Weight(edge.From, edge.To))
	}
	for _, edge := range t.truth.Edges() {
		if !mapped[decision.Pair(edge)] {
			add(0, t.truth.Weight(edge.From, edge.To))
		}
	}
	for node, own := range result.Own {
		switch {
		case math.IsNaN(own):
			own = 0
		case t.Plant.HasInputs():
			// The truth is a rate of change.
			own--
		}
		add(own, t.truth.Self[node])
	}
	return math.Sqrt(errors / sizes)
}
