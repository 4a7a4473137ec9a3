package ripplemap

import (
	"fmt"
	"time"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
)

// Options tune an experiment. The zero value of each field is its default, and a function ignores
// the fields that are not meant for it.
type Options struct {
	// MinWeight is the weakest edge to find. The default is 0.2 or, for inputs and logs, chosen from the data.
	MinWeight float64
	// Error is the chance of a wrong verdict that you accept, 0.05 by default. For [Survey] and
	// [Infer] it covers the whole map. For [Probe] it holds for each node, as in the paper.
	// For [Influence] it is the chance that any influence is false.
	Error float64
	// Amplitude caps every offset, below the node's own MaxAmplitude.
	Amplitude float64
	// MaxLag is the latest link that a [Survey] or a [Probe] looks for, from 0 to 120 ticks, as in new(3).
	// The default is 12, and 0 for a probe by pulses.
	MaxLag *int
	// Dynamics says how the plant moves between readings.
	Dynamics Dynamics
	// Seed chooses the signs of the offsets. If the plant repeats itself too, so does the result.
	Seed uint64

	// Sources names the nodes that a [Survey] or an [Influence] test excites. The default is all that can be.
	Sources []string
	// MaxTicks ends a [Survey] with the rest unknown. The default is 10,000, and 1,000 for [Influence].
	MaxTicks int

	// Hops is how far a [Probe] follows its pulse, the paper's h. The default is 1.
	Hops int
	// MaxPulses bounds how often a [Probe] repeats a pulse that is too weak to use once.
	MaxPulses int

	// Inputs tells [Infer] which columns hold what was applied to a node. It maps the column's name to the node's.
	Inputs map[string]string

	// MinEffect is the smallest change of a reading that [Influence] looks for. The default is a tenth of the
	// strongest effect on that sensor, or of a typical sensor's where nothing moves it.
	MinEffect float64
	// Hold fixes the ticks for which [Influence] holds each offset. By default it chooses.
	Hold int
	// Drawing is what you believe, for [Influence] to check.
	Drawing []Feed
	// Tick is the time that one step stands for. If it is set, the sentences of [Influence] give durations too.
	Tick time.Duration
}

// Dynamics says how a plant moves between readings.
type Dynamics int

const (
	// AutoDynamics finds out, if any node has an [Input].
	// Otherwise the plant is taken as discrete.
	AutoDynamics Dynamics = iota
	// Discrete plants move once a tick, so an offset travels one hop in each.
	Discrete
	// Continuous plants move all the time, so a little of an offset travels further within a tick.
	Continuous
)

func (o Options) goal() probe.Goal {
	return probe.Goal{MinWeight: o.MinWeight, Error: o.Error, Amplitude: o.Amplitude}
}

// dynamics is nil if they are to be measured.
func (o Options) dynamics() (*decision.Dynamics, error) {
	switch o.Dynamics {
	case AutoDynamics:
		return nil, nil
	case Discrete:
		return new(decision.Discrete), nil
	case Continuous:
		return new(decision.Continuous), nil
	}
	return nil, fmt.Errorf("ripplemap: Options.Dynamics is %d: give AutoDynamics, Discrete or Continuous", o.Dynamics)
}
