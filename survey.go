package ripplemap

import (
	"cmp"
	"context"
	"slices"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
)

// A Map says which nodes drive which.
type Map struct {
	// Edges are the pairs that are present, sorted by From and To.
	Edges []Edge
	// Absent and Unknown count the other pairs that were tested.
	Absent, Unknown int
	// Undecided lists unknown pairs. If it is shorter than Unknown, a pair that is in neither list may be unknown too.
	Undecided []Undecided
	// Sources are the nodes whose edges were looked for.
	Sources []string
	// MinWeight is the weakest edge that was looked for, and MaxLag the latest. An absent pair may have a weaker or a later one.
	MinWeight float64
	MaxLag    int
	// Dynamics is how the plant was taken to move. If it is [Continuous], a weight is a rate per tick.
	Dynamics Dynamics
	// Crossings lists the actuators that serve another node's sensor. Edges join sensors.
	Crossings []Feed
	// Error bounds the chance that any verdict is wrong, as far as Grade allows.
	Error float64
	Grade Grade
	// Ticks counts from the first offset to the last verdict. It leaves out EarlierTicks, those of an experiment that the survey started from.
	Ticks, EarlierTicks int
	// Notes are sentences for people. Their wording may change.
	Notes []string
}

// An Edge says that raising From by 1 raises To by Weight, 1 + Lag ticks later.
type Edge struct {
	From, To string
	// Low and High are the ends of the weight's 95% interval.
	Weight, Low, High float64
	// Lag is how many ticks late the link begins to act. At 0 it shows in the very next reading.
	Lag int
	// Summed is set if Weight is that of the running sum of From's readings, as on a grid whose frequency is read.
	Summed bool
}

// Undecided is a pair without a verdict.
type Undecided struct {
	From, To string
	Reason   Reason
}

// A Reason says why there is no verdict.
type Reason struct {
	// Code is for programs, such as "max_ticks" or "dead_actuator". More may be added.
	Code string
	// Text is for people.
	Text string
}

// Grade says what a map's error rests on.
type Grade int

const (
	// Association says only that one node foretells another, which a hidden driver of both would also bring about.
	Association Grade = iota
	// ModelBased verdicts hold as far as a fitted model does.
	ModelBased
	// Randomised verdicts rest on nothing but the random signs of the offsets, and a plant that is about linear.
	Randomised
)

// Survey excites all nodes at once with random signs, until every pair has a verdict. It then pays
// back the net offset of each [State] actuator.
//
// If ctx ends during the survey, it pays back and returns what it has decided, with ctx's error.
func Survey(ctx context.Context, plant Plant, nodes []Node, options Options) (Map, error) {
	b, err := newBench(plant, nodes, options)
	if err != nil {
		return Map{}, err
	}
	spec := sweep.SurveySpec{Sweep: sweep.Sweep{Goal: options.goal(), Nodes: options.Sources, MaxLag: options.MaxLag}, MaxTicks: options.MaxTicks}
	survey, err := sweep.NewSurvey(spec, b.nodes, &b.site)
	if err != nil {
		return Map{}, worded(err)
	}
	if err := b.listen(ctx); err != nil {
		return Map{}, err
	}
	err = b.run(ctx, survey)
	if !survey.Done() {
		return Map{}, err
	}
	result := survey.Result()
	m := newMap(result, b.nodes)
	m.Notes = wording.Library.Notes(result.Notes)
	return m, err
}

func newMap(r sweep.SurveyResult, nodes []probe.Node) Map {
	m := Map{
		Absent: r.Absent, Unknown: r.Unknown, MinWeight: r.Spec.MinWeight, MaxLag: r.MaxLag, Error: r.Spec.Error, Grade: Randomised,
		Dynamics: Discrete, Ticks: r.Ticks, EarlierTicks: r.EarlierTicks,
	}
	if r.Dynamics == decision.Continuous {
		m.Dynamics = Continuous
	}
	for _, crossing := range r.Crossings {
		m.Crossings = append(m.Crossings, Feed{Actuator: nodes[crossing.Actuator].Name, Sensor: nodes[crossing.Sensor].Name})
	}
	if r.Physical {
		m.Grade = ModelBased
	}
	for _, e := range r.Edges {
		m.Edges = append(m.Edges, Edge{
			From: nodes[e.From].Name, To: nodes[e.To].Name, Weight: e.Weight.Value, Low: e.Weight.Low, High: e.Weight.High, Lag: e.Lag, Summed: e.Summed,
		})
	}
	slices.SortFunc(m.Edges, func(a, b Edge) int { return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To)) })
	for _, pair := range r.UnknownPairs {
		reason := Reason{Code: string(pair.Reason), Text: wording.Library.Reason(pair.Reason)}
		m.Undecided = append(m.Undecided, Undecided{From: nodes[pair.From].Name, To: nodes[pair.To].Name, Reason: reason})
	}
	for _, source := range r.Sources {
		m.Sources = append(m.Sources, nodes[source].Name)
	}
	return m
}
