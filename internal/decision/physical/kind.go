package physical

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// These were tuned on simulated plants.
const (
	// A link tells of stores of heat if it has a pole of storingPole, at storingScore.
	storingPole, storingScore = 0.8, 4.5
	// Among many links, one in storingDivisor may do so by chance.
	storingDivisor = 60
	// A controller makes a node look quick and its sensor slow: the sensor's pole is over controlledLikeness of the node's.
	controlledLikeness = 0.7
)

// plantKind is what holds for all nodes of a plant.
type plantKind struct {
	dynamics decision.Dynamics
	// coasting is set if the nodes take accelerations and show positions.
	coasting bool
	// swinging is set if many rows have running sums, and stores if some link seems to pass through a store of heat.
	swinging, stores bool
	// regulated is set if many rows have a controller. A node that looks like theirs is then taken to have one too.
	regulated bool
}

// resonates reports whether the nodes have inertia, so that one can swing further than the one that drives it.
func (k plantKind) resonates() bool { return k.coasting || k.swinging }

// findHabits notes what the rows so far say of the others.
func (p *plantModel) findHabits() {
	const swingingShare, regulatedShare = 4, 3
	linked, summed, links, slowLinks, controlled := 0, 0, 0, 0, 0
	var stiffnesses []float64
	for node, row := range p.fittedRows {
		if row.controlled {
			controlled++
		}
		// The only node that is excited has no links to tell by.
		if alone := len(p.sources) == 1; p.traces[node].excited && (len(row.parents) > 0 || alone) {
			// A store of heat with the wrong sign is a running sum by another name.
			stiffness := row.stiffness + (1-storagePole)*min(0, row.coefficients[termKey{kind: storage, shape: shape{pole: storagePole}}])
			if linked++; row.summed || alone && stiffness < hardStiffness {
				summed, stiffnesses = summed+1, append(stiffnesses, stiffness)
			}
		}
		for _, link := range row.parents {
			// A weak and late link may be what the offsets show of a strong and slow one.
			slow := link.pole >= storingPole && link.smooth() || link.lag > promptLags && link.lag <= quarterSwing && math.Abs(link.Weight) < p.scale
			if links++; !slow || row.summed || !p.traces[node].excited || p.isRelayed(link.source, node) {
				continue
			}
			modelled, lacking := p.leak(link, node)
			if math.Abs(link.Weight)-max(modelled, lacking)/2 > storingScore*link.StdErr {
				slowLinks++
			}
		}
	}
	p.swinging = summed > 0 && swingingShare*summed >= linked && !p.coasting
	p.regulated = regulatedShare*controlled > len(p.sources) && !p.resonates()
	p.commonStiffness = decision.MedianInPlace(stiffnesses)
	p.stores = slowLinks > links/storingDivisor && !p.resonates()
}

// findCoasting takes the nodes for bodies if they have a second lag that is about as slow as their first, and others
// see them through that lag. A room's neighbours feel its air, and not its thermometer.
func (p *plantModel) findCoasting() {
	const alike, seenShare, leadingShare, respite = 0.75, 0.8, 0.65, 3
	var likeness, seen []float64
	for _, source := range p.sources {
		likeness = append(likeness, p.traces[source].response.SensorPole/p.traces[source].response.Pole)
	}
	for _, row := range p.fittedRows {
		for _, link := range row.parents {
			if pole := p.traces[link.source].response.SensorPole; pole > 0 && link.Score() >= clearScore {
				delay := float64(link.lag) + phaseDelay(link.pole, p.pace()) - link.passing.Weight/link.Weight
				seen = append(seen, delay/phaseDelay(pole, p.pace()))
			}
		}
	}
	late := decision.Median(seen)
	switch {
	case p.coasting && (p.asOf > 2*p.coastingAt && !p.mostHaveParents() || 2*len(seen) >= len(p.sources) && late < -leadingShare):
		// This form explains nothing, or the others see a node before its readings do. It is not tried again for long.
		p.coastingAt = respite * p.asOf
	case !p.coasting && !p.swinging && p.asOf >= p.coastingAt && 2*len(seen) >= len(p.sources) && decision.Median(likeness) >= alike && late >= seenShare:
		p.coastingAt = p.asOf
	default:
		return
	}
	p.coasting = !p.coasting
	for _, n := range p.nodes {
		n.row, n.isolated, n.fittedOn = rowModel{}, false, min(n.fittedOn, 1)
	}
}

func (p *plantModel) mostHaveParents() bool {
	linked := 0
	for _, row := range p.fittedRows {
		if len(row.parents) > 0 && row.parents[0].Score() >= clearScore && !row.parents[0].late() {
			linked++
		}
	}
	return 2*linked >= len(p.sources)
}
