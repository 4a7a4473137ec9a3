package edges

import (
	"cmp"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Coverage is what one result says of each pair. A result does not list its absent pairs, of which there may be
// millions, so this is the one place that works them out. The live page repeats Verdict in verdicts.js, and a test
// holds the two equal.
type Coverage struct {
	Sources, Targets []string
	// MinWeight is the weakest edge that was looked for, and MaxLag the latest.
	MinWeight float64
	MaxLag    int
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

// CoverageOf indexes an experiment's result. Only a survey, or a probe that published, covers any pair.
func CoverageOf(e *pb.Experiment) *Coverage {
	if r := e.GetProbe(); r != nil && !e.GetRequest().GetProbe().GetNoPublish() {
		return ProbeCoverage(r)
	}
	return SurveyCoverage(e.GetSurvey())
}

// SurveyCoverage indexes a survey's result.
func SurveyCoverage(r *pb.SurveyResult) *Coverage {
	c := &Coverage{
		Sources: r.GetSources(), Targets: r.GetTargets(), MinWeight: r.GetMinWeight(), MaxLag: int(r.GetMaxLag()),
		Zones: map[string]int{}, Present: map[Pair]float64{}, Unknown: r.GetUnknownPairs(), Unlisted: r.GetUnknown() != int64(len(r.GetUnknownPairs())),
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

// ProbeCoverage indexes a probe's result.
func ProbeCoverage(r *pb.ProbeResult) *Coverage {
	c := &Coverage{Sources: []string{r.GetNode()}, MinWeight: r.GetMinWeight(), MaxLag: int(r.GetMaxLag()), Zones: map[string]int{}, Present: map[Pair]float64{}}
	reachedError := r.GetErrorAchieved() <= r.GetErrorAsked()
	for _, n := range r.GetNodes() {
		c.Targets = append(c.Targets, n.GetNode())
		switch direct := directVerdict(n); {
		case direct == pb.Verdict_VERDICT_PRESENT:
			c.Present[Pair{r.GetNode(), n.GetNode()}] = n.GetDeviation()
		case direct != pb.Verdict_VERDICT_ABSENT:
			reason := cmp.Or(n.GetReason(), "the probe could not tell a direct edge from a longer path")
			c.Unknown = append(c.Unknown, &pb.UnknownPair{From: r.GetNode(), To: n.GetNode(), Reason: reason})
		case !reachedError:
			c.Unknown = append(c.Unknown, &pb.UnknownPair{From: r.GetNode(), To: n.GetNode(), Reason: "the probe did not reach the error asked for"})
		}
	}
	return c.indexed()
}

// directVerdict goes by the hop where a result is too old to say.
func directVerdict(n *pb.NodeResult) pb.Verdict {
	switch {
	case n.GetHop() == 1:
		return pb.Verdict_VERDICT_PRESENT
	case n.GetVerdict() == pb.Verdict_VERDICT_ABSENT, n.GetHop() > 1 && n.GetDirect() == pb.Verdict_VERDICT_UNSPECIFIED:
		return pb.Verdict_VERDICT_ABSENT
	default:
		return n.GetDirect()
	}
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
	case !c.Tested(pair):
		return pb.Verdict_VERDICT_UNSPECIFIED
	case c.Unlisted || c.isUnknown[pair]:
		return pb.Verdict_VERDICT_UNKNOWN
	default:
		return pb.Verdict_VERDICT_ABSENT
	}
}

// RulesOut reports whether the pair was tested and found to have no edge as strong as MinWeight with a lag of up to MaxLag.
func (c *Coverage) RulesOut(pair Pair) bool { return c.Verdict(pair) == pb.Verdict_VERDICT_ABSENT }

// zoneOf puts every node in one zone if there were none.
func (c *Coverage) zoneOf(node string) (zone int, placed bool) {
	zone, placed = c.Zones[node]
	return zone, placed || len(c.Zones) == 0
}

// Tested reports whether the result has a say on the pair, if only that it is unknown.
func (c *Coverage) Tested(pair Pair) bool {
	fromZone, fromPlaced := c.zoneOf(pair.From)
	toZone, toPlaced := c.zoneOf(pair.To)
	together := fromPlaced && toPlaced && fromZone == toZone
	return (c.withLoops || pair.From != pair.To) && c.isSource[pair.From] && c.isTarget[pair.To] && together
}
