package pulse

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/paper"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// explainRounds turns each present node's round, which Hop holds so far, into its hop and its direct verdict.
// A response after round 1 may come by further hops or by a late link.
func (p *pulser) explainRounds() {
	r := &p.result
	for at := range r.Nodes {
		p.judgeDirect(at)
	}
	g := mapped(p.site, len(p.nodes))
	g.settle(p.source, r.Nodes, r.MaxLag)
	hops, rounds := g.hops(p.source), g.rounds(p.source)
	var unsettled []string
	for at := range r.Nodes {
		n := &r.Nodes[at]
		if n.Verdict != decision.Present || n.Direct == decision.Present {
			continue
		}
		switch lag, adjacent := g[p.source][n.Node]; {
		case rounds[n.Node] != n.Hop:
			unsettled = append(unsettled, p.nodes[n.Node].Name)
			if r.MaxLag > 0 {
				n.Hop = 0
			}
		case !adjacent:
			n.Hop = hops[n.Node]
		case lag == n.Hop-1:
			n.Hop, n.Direct = 1, decision.Present
		default:
			// A detour came before the mapped edge, which these pulses then cannot show.
			n.Hop, n.Direct = 0, decision.Unknown
		}
	}
	if len(unsettled) > 0 {
		r.Notes = append(r.Notes, message.LateOrFurther{Nodes: unsettled, TakenAsHops: r.MaxLag == 0})
	}
}

// judgeDirect gives the verdict on a direct edge that the pulses alone support, and publishes it.
func (p *pulser) judgeDirect(index int) {
	n := &p.result.Nodes[index]
	if n.Verdict == decision.Unknown {
		return
	}
	rounds, deviations := p.rounds(index)
	round, covered := n.Hop, rounds[:p.spec.maxLag()+1]
	switch {
	case round == 1 || round > 1 && p.isLateLink(round, rounds[0].Threshold(), deviations):
		n.Hop, n.Direct = 1, decision.Present
	case round > 0 && round <= len(covered):
		return
	case slices.ContainsFunc(covered, func(r paper.Round) bool { return r.Miss() > p.spec.Error }):
		return
	default:
		n.Direct = decision.Absent
	}
	p.publish(p.plan.targets[index], *n, rounds, deviations)
}

// isLateLink reports whether a response cannot have come by further hops, since no node moved before it. It must also
// set in at once and be of an edge's size, which a path by way of an edge too weak to see would not be.
func (p *pulser) isLateLink(round int, edgeSize float64, deviations []float64) bool {
	mayRelay := func(n NodeResult) bool {
		return n.Verdict == decision.Unknown || n.Verdict == decision.Present && int(n.Delay)+1 < round
	}
	size := math.Abs(deviations[round-1])
	return p.plan.rule != paper.PaperRule && size > edgeSize && size > 2*math.Abs(deviations[round-2]) &&
		!slices.ContainsFunc(p.result.Nodes, mayRelay) && !slices.ContainsFunc(p.nodes, p.hidesPaths)
}

func (p *pulser) hidesPaths(node probe.Node) bool { return isHidden(node) && node.Name != p.spec.Node }
