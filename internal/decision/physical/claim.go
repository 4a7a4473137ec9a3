package physical

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// These were tuned on simulated plants.
const (
	// An edge stays while its weight is keepScore standard errors beyond its slack. A pair that is as far is not absent.
	keepScore = 2.5
	// A link whose slope is over mostLead ticks of its level is the source's actuator at work, and not its level.
	mostLead = 4
)

// claim is what a row's fit says for an edge.
type claim struct {
	parent
	// These are in the map's units. slack is the size that the pair could show without an edge, and explained the part
	// of that which the model's own paths account for.
	size, stdErr, slack, explained float64
	// evidence is in nats.
	evidence float64
}

func (c claim) stands() bool { return c.size-c.slack > keepScore*c.stdErr }

// lingers reports whether there is more to a link than the model explains, so that its pair cannot be absent.
func (c claim) lingers(faint float64) bool {
	return c.size >= faint && c.size-c.explained > keepScore*c.stdErr
}

// claimOf is the zero claim for a source that is no parent.
func (r *ResponseTest) claimOf(pair decision.Pair) claim {
	row := &r.nodes[pair.To].row
	p, has := row.parentOf(pair.From)
	if !has {
		return claim{}
	}
	unit := row.unit
	c := claim{parent: p, size: unit * math.Abs(p.Weight), stdErr: unit * p.StdErr}
	modelled, lacking := r.leak(p, pair.To)
	c.explained = modelSlack*r.scale + unit*modelled
	c.slack = max(c.explained, modelSlack*r.scale+unit*lacking)
	beyond := c.stdErr * asNormal((c.size-c.slack)/c.stdErr, row.freedom)
	// The mixture is over both signs, and the threshold counts both again.
	c.evidence = logMixture(beyond, c.stdErr, r.linkScale) + math.Ln2
	if p.late() {
		c.evidence -= math.Log(float64(2 * r.longestLag()))
	}
	return c
}

// objection is why a link that has passed its test is still no edge.
func (r *ResponseTest) objection(c claim, to int) decision.Reason {
	leads := c.passing.Weight/c.Weight-keepScore*c.passing.StdErr/math.Abs(c.Weight) > mostLead+float64(c.lag)-1/math.Log(c.pole)
	switch {
	case r.lagOf(c.parent, to) > r.maxLag+r.lagTolerance():
		return decision.LaterLink
	case c.parent.size > 2*math.Abs(c.Weight), leads && !r.coasting:
		return decision.Misfit
	}
	return ""
}

// describe gives an edge the figures of the latest fit.
func (r *ResponseTest) describe(edge decision.Edge, p parent) decision.Edge {
	row := &r.nodes[edge.To].row
	edge.Weight, edge.Samples = p.Estimate().Scaled(row.unit), row.samples
	// The interval reaches over all that a controller may or may not have done to the row's scale.
	low, high := edge.Weight.Scaled(1/row.inflated), edge.Weight.Scaled(row.inflated)
	edge.Weight.Low, edge.Weight.High = min(low.Low, high.Low), max(low.High, high.High)
	doubt := r.scaleDoubt(p, edge.To) * math.Abs(edge.Weight.Value)
	edge.Weight.Low, edge.Weight.High = edge.Weight.Low-doubt, edge.Weight.High+doubt
	edge.Lag, edge.Summed = min(r.lagOf(p, edge.To), r.maxLag), p.summed()
	return edge
}

// scaleDoubt is the share of a weight by which the model's form may be off, however long the record.
// The shares were tuned on simulated plants.
func (r *ResponseTest) scaleDoubt(p parent, to int) float64 {
	const fitted, guessed, stale, storing = 0.02, 0.08, 0.25, 0.3
	doubt := fitted
	// The scale rests on the lag of the node's sensor. That is a guess if the node is not excited, or rings.
	if !r.traces[to].excited || r.resonates() {
		doubt = guessed
	}
	if max(r.traces[p.source].repeats, r.traces[to].repeats) > staleShare {
		doubt = stale
	}
	// Most of what passes through a store of heat comes later than the offsets can show.
	if p.smooth() || r.stores && p.late() {
		doubt = storing
	}
	return doubt
}

// lagTolerance is by how many ticks a measured lag may be off.
func (p *plantModel) lagTolerance() int {
	if p.dynamics == decision.Continuous {
		return promptLags
	}
	return 0
}

// lagOf is a link's delay in whole ticks. One that the errors in its sensors' lags could account for is 0.
func (p *plantModel) lagOf(link parent, to int) int {
	// A sensor's lag is known to within one part in lagDivisor.
	const lagDivisor = 3
	source, target := p.traces[link.source].response.SensorPole, p.traces[to].response.SensorPole
	if p.coasting {
		source = 0
	}
	if max(source, target) > 0 && math.Round(link.delay()-TimeConstant(source)/lagDivisor) <= promptLags {
		return 0
	}
	return max(0, int(math.Round(link.delay())))
}
