package physical

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

// A response is fitted again once its driver has taken refitGrowth times the offsets that it was fitted on.
const refitGrowth = 1.4

// snapshot is the record as a round found it, and what the round has made of it so far.
type snapshot struct {
	// asOf is the ticks that had been recorded, and rounds counts those begun.
	asOf, rounds int
	records      []record
	// changes has each node's unitChanges, while some wiring is not settled.
	changes [][]float64
	// scores has that of each node's response to its own actuator, or 0.
	scores []float64
	// These are a typical node's. The stiffness is known only if the plant is swinging.
	commonPole, commonSensorPole, commonStiffness float64
	traces                                        []trace
	// sources lists the nodes whose traces have instruments.
	sources []int
	// relays has each source's ways through the nodes that are not excited.
	relays [][]relay
	shared sharedLoad
	// scale is about the least weight that matters, and linkScale that of a usual link.
	scale, linkScale float64
}

// rowTask is what a round does with each row.
type rowTask struct {
	// minWeight is 0 if there is none yet.
	minWeight float64
	// wanted, if set, tells the pairs that must be measured exactly, given the rough bound on their weight.
	wanted func(from, to int, bound float64) bool
	// isAbsent, if set, tells the pairs that have that verdict.
	isAbsent func(from, to int) bool
	// conclude runs when all rows are fitted.
	conclude func()
	// responsesOnly leaves the rows out.
	responsesOnly bool
}

// advance does this tick's share of the fitting.
func (p *plantModel) advance(task func() rowTask) {
	if p.round.done() && p.ticks >= max(firstRound, p.round.next) {
		p.round.start(p.stages(task()), len(p.nodes), p.ticks)
	}
	p.round.perform(p.round.budget)
}

// fitNow does a whole round at once, in place of any that has begun.
func (p *plantModel) fitNow(task rowTask) {
	p.round.start(p.stages(task), len(p.nodes), p.ticks)
	p.round.perform(math.Inf(1))
}

// stages lists a round's work. The costs were measured on simulated floors.
func (p *plantModel) stages(task rowTask) []stage {
	const responseCost, pairingCost, traceCost, rowCost, sourceCost = 3000, 11, 1000, 8000, 45
	p.asOf, p.rounds, p.records = p.ticks, p.rounds+1, nil
	unsettled := 0.0
	for _, n := range p.nodes {
		if p.records = append(p.records, n.record); !n.settled && !n.Direct && n.pulses > 0 {
			unsettled++
		}
	}
	nodes := float64(len(p.nodes))
	rows := func(excited bool) func(*scratch, int) {
		return func(s *scratch, node int) {
			if p.traces[node].excited == excited {
				p.fitRow(s, node, task)
			}
		}
	}
	excited := float64(len(p.sources)+1) / (nodes + 1)
	if len(p.traces) == 0 {
		excited = 1
	}
	stages := []stage{
		{job: p.fitOwnResponse, cost: 1 + responseCost*unsettled/nodes},
		{before: p.preparePairing, job: func(_ *scratch, node int) { p.findServed(node) }, cost: 1 + pairingCost*unsettled},
		{before: p.assignDrivers, job: p.fitOwnResponse, cost: 1},
	}
	if !task.responsesOnly {
		cost := rowCost + sourceCost*nodes*excited
		if p.asOf < 2*guessingTicks {
			// A young row takes several passes.
			cost += 4 * rowCost
		}
		stages = append(stages,
			stage{before: p.prepareTraces, job: p.makeTrace, cost: traceCost},
			stage{before: func() { p.prepareRows(task.minWeight) }, job: p.measureLoad, cost: traceCost},
			// The rows of nodes that are not excited come first: they show which sources can be relayed.
			stage{before: p.shared.gather, job: rows(false), cost: 1 + cost*(1-excited)},
			stage{before: p.findRelays, job: rows(true), cost: 1 + cost*excited},
		)
	}
	return append(stages, stage{before: func() {
		if !task.responsesOnly {
			p.chooseDynamics()
		}
		p.chooseHold()
		if task.conclude != nil {
			task.conclude()
		}
	}})
}

// driven has a node's readings and its driver's offsets.
func (p *plantModel) driven(node int) record {
	r := p.records[node]
	if driver := p.nodes[node].driver; driver == nobody {
		r.offsets = make([]float64, len(r.offsets))
	} else {
		r.offsets = p.records[driver].offsets
	}
	return r
}

func (p *plantModel) isDirect(node int) bool {
	return p.nodes[node].driver == node && p.nodes[node].Direct
}

func (p *plantModel) formOf(node int) responseForm {
	switch {
	case p.isDirect(node):
		return directForm
	case p.coasting:
		return bodyForm
	}
	return inputForm
}

// driverPulses counts the offsets that a node's driver has taken.
func (p *plantModel) driverPulses(node int) int {
	if driver := p.nodes[node].driver; driver != nobody {
		return p.nodes[driver].pulses
	}
	return 0
}

func (p *plantModel) fitOwnResponse(_ *scratch, node int) {
	n, pulses := p.nodes[node], p.driverPulses(node)
	if n.isolated || pulses < n.fittedOn+shortestGap/2 && (n.fittedOn > 0 || pulses == 0) {
		return
	}
	r := p.driven(node)
	n.response, n.fittedOn = fitResponse(r.offsets, r.readings, p.formOf(node)), pulses
}

// stride is the ticks over which changes are taken, to find responses in them.
func (p *plantModel) stride() int { return max(1, p.Hold()/2) }

func (p *plantModel) findCommonPoles() {
	p.commonPole, p.commonSensorPole = p.typicalPole(), p.typical(func(r Response) float64 { return r.SensorPole })
	if math.IsNaN(p.commonPole) {
		p.commonPole, p.commonSensorPole = unknownPole, 0
	}
}

func (p *plantModel) preparePairing() {
	p.findCommonPoles()
	p.changes, p.scores = nil, nil
	if slices.ContainsFunc(p.nodes[:len(p.records)], func(n *nodeModel) bool { return !n.settled && !n.Direct && n.pulses > 0 }) {
		for node, r := range p.records {
			p.changes, p.scores = append(p.changes, unitChanges(r.readings, p.stride())), append(p.scores, 0)
			if n := p.nodes[node]; n.driver == node {
				p.scores[node] = n.response.Score
			}
		}
	}
}

func (p *plantModel) prepareTraces() {
	p.findCommonPoles()
	if p.findDynamics && !slices.ContainsFunc(p.nodes, func(n *nodeModel) bool { return n.pulses > 0 && !n.Direct }) {
		// Only inputs show the dynamics.
		p.dynamics = decision.Discrete
	}
	p.findCoasting()
	p.changes, p.traces = nil, append(p.traces, make([]trace, len(p.records)-len(p.traces))...)
}

func (p *plantModel) makeTrace(_ *scratch, node int) {
	r := p.bestResponse(node)
	// Only this record can show that the actuator works now.
	if r.Score = p.nodes[node].response.Score; !r.Proven() && !p.isDirect(node) {
		r = Response{Pole: p.commonPole, SensorPole: p.commonSensorPole}
	}
	p.traces[node] = newTrace(p.driven(node), r, p.isDirect(node), p.plantKind, p.Hold())
}

func (p *plantModel) prepareRows(minWeight float64) {
	p.sources = nil
	for node := range p.traces {
		if p.traces[node].excited {
			p.sources = append(p.sources, node)
		}
	}
	p.scale, p.linkScale = p.weightScales(minWeight)
	p.findRelays()
	p.findHabits()
	p.shared = sharedLoad{loads: make([][]float64, len(p.traces)), weights: make([]float64, len(p.traces))}
}

func (p *plantModel) fitRow(s *scratch, node int, task rowTask) {
	n := p.nodes[node]
	fit := n.row.fitBestForm(&rowProblem{plantModel: p, scratch: s, rowTask: task, node: node, own: &p.traces[node]})
	if fit == nil {
		return
	}
	pulses := p.driverPulses(node)
	n.row.conclude(fit)
	if fit.own.excited && (!n.isolated || float64(pulses) >= refitGrowth*float64(n.fittedOn)) {
		if response := fit.isolatedResponse(); response.Proven() {
			n.response, n.fittedOn, n.isolated = response, pulses, true
		}
	}
}

// isolatedResponse refits a node's response without what its parents and its own slow states did to it. Part of that is
// its own ripple coming back, which would pass for a slower decay and a shorter lag.
func (f *rowFit) isolatedResponse() Response {
	if f.coasting {
		return fitResponse(f.own.offsets, f.own.readings, f.formOf(f.node))
	}
	isQuick := func(k termKey) bool { return k.kind == ownState || k.isQuick() }
	drive := f.part(func(k termKey) bool { return !isQuick(k) && k.kind != input })
	timeseries.Centre(drive, nil)
	pole, sensorPole := max(0, min(1+f.decayBy(isQuick), 1)), f.own.response.SensorPole
	theirState := timeseries.LowPass(timeseries.Delayed(drive, 1), pole)
	readings := timeseries.Combine(1, f.own.readings, sensorPole-1, timeseries.LowPass(theirState, sensorPole))
	return fitResponse(f.own.offsets, readings, f.formOf(f.node))
}
