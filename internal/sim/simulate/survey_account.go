package simulate

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/mixed"
	"github.com/ripplemap/ripplemap/internal/sim/score"
)

// RunAccount sets one survey's map beside its plant's truth.
type RunAccount struct {
	Run       int           `json:"run"`
	Nodes     int           `json:"nodes"`
	Traits    []mixed.Trait `json:"traits"`
	Ticks     int           `json:"ticks"`
	MinWeight float64       `json:"min_weight"`
	Wrong     bool          `json:"wrong"`
	Whole     bool          `json:"whole"`
	// Pairs has those with a true link, an edge or a flaw.
	Pairs   []PairAccount           `json:"pairs"`
	Unknown map[decision.Reason]int `json:"unknown"`
	Notes   []string                `json:"notes"`
}

// PairAccount is what is true of a pair, and what the map says.
type PairAccount struct {
	From       string  `json:"from"`
	To         string  `json:"to"`
	TrueWeight float64 `json:"true_weight"`
	TrueLag    int     `json:"true_lag"`
	// Gradual marks a true link through a wall that stores heat.
	Gradual  bool `json:"gradual"`
	Testable bool `json:"testable"`
	// Edge is nil if the map has none.
	Edge  *EdgeAccount `json:"edge,omitempty"`
	Flaws []score.Kind `json:"flaws,omitempty"`
}

// EdgeAccount is an edge of the map, in the units of the truth.
type EdgeAccount struct {
	Weight float64 `json:"weight"`
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
	Lag    int     `json:"lag"`
}

func (t *trial) account(run surveyRun, result sweep.SurveyResult) *RunAccount {
	a := &RunAccount{
		Run: run.number, Nodes: run.nodes, Traits: run.traits, Ticks: run.Ticks, MinWeight: run.spec.MinWeight, Wrong: run.Wrong(), Whole: run.Whole(),
		Unknown: map[decision.Reason]int{}, Notes: wording.CommandLine.Notes(result.Notes),
	}
	for _, unknown := range result.UnknownPairs {
		a.Unknown[unknown.Reason]++
	}
	var pairs []decision.Pair
	edges, flaws := map[decision.Pair]*EdgeAccount{}, map[decision.Pair][]score.Kind{}
	for _, edge := range t.truth.Edges() {
		pairs = append(pairs, decision.Pair(edge))
	}
	for _, edge := range result.Edges {
		weight := score.Weight(edge, t.Plant)
		edges[decision.Pair{From: edge.From, To: edge.To}] = &EdgeAccount{weight.Value, weight.Low, weight.High, edge.Lag}
	}
	for _, flaw := range run.Flaws {
		pairs, flaws[flaw.Pair] = append(pairs, flaw.Pair), append(flaws[flaw.Pair], flaw.Kind)
	}
	slices.SortFunc(pairs, decision.ComparePairs)
	for _, pair := range slices.Compact(pairs) {
		link := t.truth.Link(pair.From, pair.To)
		a.Pairs = append(a.Pairs, PairAccount{
			From: t.truth.Names[pair.From], To: t.truth.Names[pair.To], TrueWeight: link.Weight, TrueLag: link.Lag, Gradual: link.Gradual,
			Testable: t.truth.Testable(pair.From, pair.To), Edge: edges[pair], Flaws: flaws[pair],
		})
	}
	return a
}
