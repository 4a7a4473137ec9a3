package physical

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

const (
	// An actuator serves another node's sensor only if that answers it crossedMargin times as clearly as its own, and by more.
	crossedMargin = 1.5
	// Among few signs, two actuators may have drawn the same. A pairing is believed after fewestSwitches changes of
	// the offset, and a crossing is settled after twice as many.
	fewestSwitches = 12
)

// wiring joins a node's actuator and its sensor to those of the node that they really belong to.
type wiring struct {
	// serves is the node whose sensor this node's actuator moves directly, and clarity the score of that response.
	serves  int
	clarity float64
	// settled is set once no more ticks could change that.
	settled bool
	// driver is the node whose actuator serves this node's sensor, or nobody.
	driver int
}

func straight(node int) wiring { return wiring{serves: node, driver: node} }

// unitChanges are a node's changes over a stride, scaled to a length of 1. They are nil if there are none.
func unitChanges(readings []float64, stride int) []float64 {
	changes := differences(readings, stride)
	timeseries.Centre(changes, nil)
	length := floats.Norm(changes, 2)
	if !(length > 0) {
		return nil
	}
	floats.Scale(1/length, changes)
	return changes
}

// findServed looks for the sensor that an input moves directly. One whose own sensor is stuck is left as it is: what
// it does to the neighbours would pass for that.
func (p *plantModel) findServed(actuator int) {
	n, own := p.nodes[actuator], p.records[actuator]
	if n.settled || n.Direct || n.pulses == 0 || p.changes[actuator] == nil {
		return
	}
	ownResponse := n.response
	if n.driver != actuator {
		ownResponse = fitResponse(own.offsets, own.readings, inputForm)
	}
	n.serves, n.clarity = actuator, ownResponse.Score
	switches, needed := 0, fewestSwitches
	for t := 1; t < len(own.offsets); t++ {
		if own.offsets[t] != own.offsets[t-1] {
			switches++
		}
	}
	if switches < fewestSwitches {
		return
	}
	if rival := p.mostMoved(own.offsets); rival != actuator {
		response := fitResponse(own.offsets, p.records[rival].readings, inputForm)
		// A response that is not proven may be any size by chance.
		larger := !ownResponse.Proven() || response.Swing(p.Hold()) > ownResponse.Swing(p.Hold())*(1-provenScore/ownResponse.Score)
		// Offsets can be a little like those of the rival's own actuator by chance.
		if response.Proven() && response.Score > max(crossedMargin*ownResponse.Score, p.scores[rival]/2) && larger {
			n.serves, n.clarity, needed = rival, response.Score, 2*fewestSwitches
		}
	}
	n.settled = n.clarity >= firmScore && switches >= needed
}

// mostMoved is the node of whose changes some offsets explain the largest share.
func (p *plantModel) mostMoved(offsets []float64) (best int) {
	stride, most := p.stride(), 0.0
	pushes := timeseries.Combine(1, offsets, -1, timeseries.Delayed(offsets, stride))
	pushes = timeseries.LowPass(pushes, p.commonPole)
	for node, changes := range p.changes {
		for lag := 1; changes != nil && lag <= MaxDeadTime+1; lag += stride {
			if match := math.Abs(timeseries.DelayedDot(pushes, lag, changes)); match > most {
				best, most = node, match
			}
		}
	}
	return best
}

// assignDrivers gives each sensor the actuator that serves it: its own if that does, and else the clearest.
func (p *plantModel) assignDrivers() {
	nodes := p.nodes[:len(p.records)]
	drivers := slices.Repeat([]int{nobody}, len(nodes))
	claim := func(actuator int) float64 {
		if n := nodes[actuator]; n.serves != actuator || n.clarity < provenScore && !n.Direct {
			return n.clarity
		}
		return math.Inf(1)
	}
	for actuator, n := range nodes {
		if rival := drivers[n.serves]; rival == nobody || claim(actuator) > claim(rival) {
			drivers[n.serves] = actuator
		}
	}
	for node, n := range nodes {
		if n.driver != drivers[node] {
			n.driver, n.response, n.fittedOn, n.isolated, n.row = drivers[node], Response{}, 0, false, rowModel{}
		}
	}
}
