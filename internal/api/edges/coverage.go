package edges

import (
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Coverage is what one result says of each pair. A result does not list its absent pairs, of which there may be
// millions, so this is the one place that works them out. The live page repeats Verdict in verdicts.js, and a test
// holds the two equal.
type Coverage struct {
	Sources, Targets []string
	// MinWeight is the weakest edge that was looked for.
	MinWeight float64
	// Zones numbers each node's zone. It is empty if there were none.
	Zones map[string]int
	// Present has each direct edge's weight or, from a probe, a number of the same sign.
	Present map[Pair]float64
	// Unknown lists the undecided pairs. Unlisted is set if it does not account for all of them.
	Unknown  []*pb.UnknownPair
	Unlisted bool

	// withLoops is set if a node's effect on its own sensor was tested too.
	withLoops          bool
	isSource, isTarget map[string]bool
	isUnknown          map[Pair]bool
}

// CoverageOf indexes an experiment's result. Only a survey or a probe covers any pair.
func CoverageOf(e *pb.Experiment) *Coverage {
	if r := e.GetProbe(); r != nil {
		return ProbeCoverage(r)
	}
	return SurveyCoverage(e.GetSurvey())
}

// SurveyCoverage indexes a survey's result.
func SurveyCoverage(r *pb.SurveyResult) *Coverage {
	c := &Coverage{
		Sources: r.GetSources(), Targets: r.GetTargets(), MinWeight: r.GetMinWeight(), Zones: map[string]int{}, Present: map[Pair]float64{},
		Unknown: r.GetUnknownPairs(), Unlisted: r.GetUnknown() != int64(len(r.GetUnknownPairs())),
	}
	for at, zone := range r.GetZones() {
		for _, node := range zone.GetNodes() {
			c.Zones[node] = at
		}
	}
	for _, edge := range r.GetEdges() {
		c.Present[PairOf(edge)] = edge.GetWeight()
	}
	return c.indexed()
}

// ProbeCoverage indexes a probe's result. A node that is two or more hops away has no direct edge.
func ProbeCoverage(r *pb.ProbeResult) *Coverage {
	c := &Coverage{Sources: []string{r.GetNode()}, MinWeight: r.GetMinWeight(), Zones: map[string]int{}, Present: map[Pair]float64{}}
	reachedError := r.GetErrorAchieved() <= r.GetErrorAsked()
	for _, n := range r.GetNodes() {
		c.Targets = append(c.Targets, n.GetNode())
		further := n.GetVerdict() == pb.Verdict_VERDICT_PRESENT && n.GetHop() > 1
		switch {
		case n.GetHop() == 1:
			c.Present[Pair{r.GetNode(), n.GetNode()}] = n.GetDeviation()
		case n.GetVerdict() != pb.Verdict_VERDICT_ABSENT && !further:
			c.Unknown = append(c.Unknown, &pb.UnknownPair{From: r.GetNode(), To: n.GetNode(), Reason: n.GetReason()})
		case !reachedError:
			c.Unknown = append(c.Unknown, &pb.UnknownPair{From: r.GetNode(), To: n.GetNode(), Reason: "the probe did not reach the error asked for"})
		}
	}
	return c.indexed()
}

func (c *Coverage) indexed() *Coverage {
	c.isSource, c.isTarget, c.isUnknown = setOf(c.Sources), setOf(c.Targets), map[Pair]bool{}
	for _, pair := range c.Unknown {
		c.isUnknown[Pair{pair.GetFrom(), pair.GetTo()}] = true
	}
	return c
}

func setOf(names []string) map[string]bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[name] = true
	}
	return set
}

// Verdict says whether the pair has a direct edge. It is unspecified for a pair that was not tested.
func (c *Coverage) Verdict(pair Pair) pb.Verdict {
	_, present := c.Present[pair]
	switch {
	case present:
		return pb.Verdict_VERDICT_PRESENT
	case !c.tested(pair):
		return pb.Verdict_VERDICT_UNSPECIFIED
	case c.Unlisted || c.isUnknown[pair]:
		return pb.Verdict_VERDICT_UNKNOWN
	default:
		return pb.Verdict_VERDICT_ABSENT
	}
}

// RulesOut reports whether the pair was tested and found to have no edge as strong as MinWeight.
func (c *Coverage) RulesOut(pair Pair) bool { return c.Verdict(pair) == pb.Verdict_VERDICT_ABSENT }

func (c *Coverage) tested(pair Pair) bool {
	fromZone, fromPlaced := c.Zones[pair.From]
	toZone, toPlaced := c.Zones[pair.To]
	together := len(c.Zones) == 0 || fromPlaced && toPlaced && fromZone == toZone
	return (c.withLoops || pair.From != pair.To) && c.isSource[pair.From] && c.isTarget[pair.To] && together
}
