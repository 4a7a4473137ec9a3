package pulse

import (
	"cmp"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/paper"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
)

// fromSurvey gives a survey of one source the form of a probe.
func (p *Probe) fromSurvey(r *Result) {
	survey := p.surveying.Result()
	r.Spec.MinWeight, r.Ticks, r.Rule, r.MaxLag = survey.Spec.MinWeight, survey.Ticks, paper.ModelRule, survey.MaxLag
	for _, moved := range survey.Disturbances {
		r.Pulse, r.Pulses, r.NetOffset = moved.Peak, moved.Pulses, moved.Net
	}
	for to, node := range p.nodes {
		if to != p.source && node.Sensor {
			r.Nodes = append(r.Nodes, p.directEdge(survey, to))
		}
	}
	if p.spec.Hops > 1 {
		p.addFurtherNodes(r, survey)
		p.settleHops(r)
	}
	for at, node := range r.Nodes {
		if node.Verdict != decision.Unknown {
			r.Nodes[at].Error = p.spec.Error
			r.ErrorAchieved, r.ErrorAny, r.HopConfidence = p.spec.Error, p.spec.Error, []float64{1 - p.spec.Error}
		}
	}
	r.Notes = append(survey.Notes, message.ProbedByModel{Further: p.spec.Hops > 1})
}

// directEdge is a node's result at one hop. Its Deviation and Threshold are weights.
func (p *Probe) directEdge(survey sweep.SurveyResult, to int) NodeResult {
	result := NodeResult{Node: to, Deviation: math.NaN(), Threshold: math.NaN(), Error: math.NaN()}
	unknown := slices.IndexFunc(survey.UnknownPairs, func(u sweep.UnknownPair) bool { return u.To == to })
	present := slices.IndexFunc(survey.Edges, func(f probe.Finding) bool { return f.To == to })
	switch {
	case unknown >= 0:
		result.Reason = survey.UnknownPairs[unknown].Reason
	case present >= 0:
		edge := survey.Edges[present]
		result.Direct, result.Hop, result.Delay = decision.Present, 1, float64(edge.Lag)
		result.Deviation, result.Threshold = edge.Weight.Value, edge.MinWeight/2
	case survey.Pairs > 0 && p.surveying.Constraint(decision.Pair{From: p.source, To: to}) == decision.Zero:
		result.Direct = decision.Absent
	default:
		result.Reason = decision.NoReadings
	}
	result.Verdict = result.Direct
	return result
}

// addFurtherNodes judges the nodes without a direct edge by the influence test. A Deviation is then the peak of the
// response, for each unit of the source's own.
func (p *Probe) addFurtherNodes(r *Result, survey sweep.SurveyResult) {
	reach := p.surveying.Reach()
	gain, delay, moved := p.ownResponse(reach)
	// What an actuator moves says nothing of a node that it does not serve.
	moved = moved && len(survey.Crossings) == 0
	// Each node of a path passes on at least its link's weight.
	faintest := paper.LeastResponse(min(1, r.Spec.MinWeight), p.spec.Hops) * math.Abs(gain)
	isolated := !slices.ContainsFunc(r.Nodes, func(n NodeResult) bool { return n.Direct != decision.Absent }) && !slices.ContainsFunc(p.nodes, isHidden)
	for at := range r.Nodes {
		n := &r.Nodes[at]
		e := reach[n.Node]
		bounded := moved && e != nil && e.Effect.Age > 0 && e.Effect.Whole.Most < faintest
		switch {
		case n.Direct == decision.Present:
		case moved && reach.Proven(n.Node):
			n.Verdict, n.Reason, n.Delay = decision.Present, "", max(0, e.Response.Delay-delay)
			n.Deviation = e.Response.Gain.Value / gain * p.nodes[n.Node].Unit() / p.nodes[p.source].Unit()
		case n.Direct == decision.Absent && (isolated || bounded):
		default:
			n.Verdict, n.Reason = decision.Unknown, cmp.Or(n.Reason, decision.HopsBlur)
		}
	}
}

// ownResponse is how far and how late a unit offset moves the source, if it is shown to.
func (p *Probe) ownResponse(reach sweep.Reach) (gain, delay float64, moved bool) {
	if reach.Proven(p.source) {
		own := reach.Response(p.source)
		return own.Gain.Value, own.Delay, true
	}
	return 1, 0, p.nodes[p.source].Actuator == probe.State
}

// settleHops gives a present node its hop where the fewest that it could be are also the most.
func (p *Probe) settleHops(r *Result) {
	g := mapped(p.site, len(p.nodes))
	g.settle(p.source, r.Nodes, r.MaxLag)
	most := g.hops(p.source)
	// Any pair that could not be tested may be an edge too.
	for _, n := range r.Nodes {
		if n.Direct == decision.Unknown {
			g[p.source][n.Node] = 0
		}
	}
	for from, node := range p.nodes {
		if node.Sensor && node.Actuator == probe.NoActuator {
			for _, n := range r.Nodes {
				g[from][n.Node] = 0
			}
		}
	}
	fewest := g.hops(p.source)
	// A node that is the only one beyond the neighbours can be reached only from them.
	beyond := slices.DeleteFunc(slices.Clone(r.Nodes), func(n NodeResult) bool { return n.Direct == decision.Present })
	alone := len(beyond) == 1 && len(r.Nodes) > 1 && !slices.ContainsFunc(p.nodes, isHidden)
	for at, n := range r.Nodes {
		switch {
		case n.Verdict != decision.Present || n.Direct != decision.Absent:
		case most[n.Node] != unreached && most[n.Node] == fewest[n.Node]:
			r.Nodes[at].Hop = most[n.Node]
		case alone:
			r.Nodes[at].Hop = 2
		}
	}
}
