package physical

import (
	"cmp"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
)

const (
	// window is how many of the latest ticks the model is fitted on. It bounds the memory and the time of a fit.
	window = 6000
	// unknownPole stands in for the typical one until a response is proven.
	unknownPole = 0.8
	// nobody is the index of a node that there is not.
	nobody = -1
)

// Actuation is what a physical test must be told of a node.
type Actuation struct {
	// Direct is set for a state actuator.
	Direct bool
	// Known is the response to the node's actuator from a calibration, if it has one.
	Known Response
}

// plantModel pairs actuators with sensors, fits each node's own response, and on those each node's row.
type plantModel struct {
	plantKind
	// findDynamics is set if the dynamics were not given.
	findDynamics bool
	maxLag       int
	actuation    func(node int) Actuation
	nodes        []*nodeModel
	// ticks counts those recorded, of which the first recalled are from an earlier experiment.
	ticks, recalled int
	// coastingAt is the tick from which the nodes were taken to coast, or before which they may not be.
	coastingAt int
	// hold is 0 until a round has chosen it.
	hold int

	round round
	// The rest is what the latest round works on.
	snapshot
}

// nodeModel is one node's record over the window, and what has been fitted to it.
type nodeModel struct {
	Actuation
	record
	wiring
	// pulses counts the offsets that its actuator has taken.
	pulses int
	// response is its sensor's to its driver, and fittedOn the driver's pulses at that fit.
	response Response
	fittedOn int
	// isolated is set once the response has been fitted with the parents' part taken out.
	isolated bool
	row      rowModel
}

// record is a node's ticks. They are only ever added to, so a copy of it stays as it is.
type record struct{ offsets, readings []float64 }

func newPlantModel(s Settings, actuation func(node int) Actuation) plantModel {
	return plantModel{plantKind: plantKind{dynamics: *cmp.Or(s.Dynamics, new(decision.Continuous))}, findDynamics: s.Dynamics == nil, maxLag: s.MaxLag, actuation: actuation}
}

// add records a tick. A node that joins has no offsets and no readings before it.
func (p *plantModel) add(tick decision.Tick) {
	length := min(p.ticks, window)
	for node := len(p.nodes); node < len(tick.Readings); node++ {
		before := record{offsets: make([]float64, length), readings: slices.Repeat([]float64{math.NaN()}, length)}
		p.nodes = append(p.nodes, &nodeModel{Actuation: p.actuation(node), record: before, wiring: straight(node)})
	}
	drop := max(0, length+1-window)
	for node, n := range p.nodes {
		offset := 0.0
		if node < len(tick.Offsets) {
			offset = tick.Offsets[node]
		}
		n.offsets = append(n.offsets[drop:], offset)
		n.readings = append(n.readings[drop:], decision.At(tick.Readings, node))
		if offset != 0 {
			n.pulses++
		}
	}
	p.ticks++
}

// forgetRecalled starts anew from the ticks that came after the recalled ones.
func (p *plantModel) forgetRecalled() {
	p.ticks, p.recalled, p.hold, p.coastingAt = min(p.ticks-p.recalled, window), 0, 0, 0
	for node, n := range p.nodes {
		first := len(n.offsets) - p.ticks
		kept := record{offsets: n.offsets[first:], readings: n.readings[first:]}
		*n = nodeModel{Actuation: Actuation{Direct: n.Direct}, record: kept, wiring: straight(node)}
		for _, offset := range kept.offsets {
			if offset != 0 {
				n.pulses++
			}
		}
	}
	p.round.next = 0
}

// bestResponse is the surer of a node's fitted and calibrated responses.
func (p *plantModel) bestResponse(node int) Response {
	n := p.nodes[node]
	if n.driver != nobody && p.nodes[n.driver].Known.Score > n.response.Score {
		return p.nodes[n.driver].Known
	}
	return n.response
}

// typical is the median of a figure over the proven responses, or NaN.
func (p *plantModel) typical(figure func(Response) float64) float64 {
	var figures []float64
	for node := range p.nodes {
		if r := p.bestResponse(node); r.Proven() {
			figures = append(figures, figure(r))
		}
	}
	return decision.MedianInPlace(figures)
}

func (p *plantModel) typicalPole() float64 {
	return p.typical(func(r Response) float64 { return r.Pole })
}

// fittedRows yields the rows that the latest round has fitted.
func (p *plantModel) fittedRows(yield func(node int, row *rowModel) bool) {
	for node, n := range p.nodes[:len(p.traces)] {
		if n.row.fitted && !yield(node, &n.row) {
			return
		}
	}
}
