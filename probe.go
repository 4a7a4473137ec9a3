package ripplemap

import (
	"context"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/paper"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
)

// Reach says which nodes a pulse on one node has reached.
type Reach struct {
	// Nodes has every other node, in the order in which they were given.
	Nodes []Reached
	// Delays says, for each node that is present, how many ticks after the next reading it begins to answer.
	Delays map[string]float64
	// Direct says, for each node, whether the source has an edge to it.
	Direct map[string]Verdict
	// Pulse is the size of the pulses, with the sign of the first. Pulses leaves out the payback.
	Pulse  float64
	Pulses int
	// MinWeight is the weakest edge that was looked for, and MaxLag the latest.
	MinWeight float64
	MaxLag    int
	// Error bounds false alarm plus miss for any one node, and ErrorAny the chance that any verdict is wrong.
	Error, ErrorAny float64
	// ModelBased is true where the hops blur together, so that the errors rest on a fitted model.
	ModelBased bool
	Ticks      int
	// Notes are sentences for people. Their wording may change.
	Notes []string
}

// Reached is the verdict on one node.
type Reached struct {
	Node    string
	Verdict Verdict
	// Hop is the length of the shortest path to a node that is present. It is 0 for others, and where that is not settled.
	Hop int
	// Reason is set for a node that is unknown.
	Reason Reason
}

// Verdict is what a test says.
type Verdict int

// The verdicts. Absent means that no path within the hops has edges as strong as the min weight, within the max lag.
const (
	Unknown Verdict = iota
	Present
	Absent
)

var verdicts = map[decision.Verdict]Verdict{decision.Present: Present, decision.Absent: Absent}

// String is "unknown", "present" or "absent".
func (v Verdict) String() string {
	switch v {
	case Present:
		return "present"
	case Absent:
		return "absent"
	default:
		return "unknown"
	}
}

// Probe is the paper's h-round test. It pulses the source, with the least pulse that keeps the error,
// and gives each node the hop in whose round it first responds. It then pays the pulse back.
//
// If ctx ends during the probe, it pays back and returns what it has decided, with ctx's error.
func Probe(ctx context.Context, plant Plant, nodes []Node, source string, options Options) (Reach, error) {
	b, err := newBench(plant, nodes, options)
	if err != nil {
		return Reach{}, err
	}
	spec := pulse.Spec{Node: source, Goal: options.goal(), Hops: options.Hops, MaxPulses: options.MaxPulses, MaxLag: options.MaxLag}
	p, err := pulse.NewProbe(spec, b.nodes, &b.site)
	if err != nil {
		return Reach{}, worded(err)
	}
	if err := b.listen(ctx); err != nil {
		return Reach{}, err
	}
	// With no map, only pulses can count hops, and they need a plant that is known to be discrete.
	if options.Hops > 1 && b.dynamicsUnknown() {
		if err := b.calibrate(ctx, sweep.Sweep{Goal: probe.Goal{Amplitude: options.Amplitude}}); err != nil {
			return Reach{}, err
		}
	}
	err = b.run(ctx, p)
	if !p.Done() || p.Err() != nil {
		return Reach{}, err
	}
	r := p.Result()
	reach := Reach{
		Pulse: r.Pulse, Pulses: r.Pulses, MinWeight: r.Spec.MinWeight, MaxLag: r.MaxLag, Error: r.ErrorAchieved, ErrorAny: r.ErrorAny,
		ModelBased: r.Rule == paper.ModelRule, Ticks: r.Ticks, Notes: append(b.notes, wording.Library.Notes(r.Notes)...),
		Delays: map[string]float64{}, Direct: map[string]Verdict{},
	}
	for _, n := range r.Nodes {
		reached := Reached{Node: b.nodes[n.Node].Name, Verdict: verdicts[n.Verdict], Hop: n.Hop}
		reach.Direct[reached.Node] = verdicts[n.Direct]
		if reached.Verdict == Present {
			reach.Delays[reached.Node] = n.Delay
		}
		if reached.Verdict == Unknown {
			reached.Reason = Reason{Code: string(n.Reason), Text: wording.Library.NodeReason(n)}
		}
		reach.Nodes = append(reach.Nodes, reached)
	}
	return reach, err
}
