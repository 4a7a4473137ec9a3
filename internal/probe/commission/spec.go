package commission

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/decision/influence"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// DefaultMaxTicks is three and a half days at five minutes a tick.
const DefaultMaxTicks = 1000

// MaxHold leaves room for two holds in the longest horizon.
const MaxHold = influence.MaxHorizon / 2

// Spec says what an influence test is to move, and how surely it is to answer. A zero field takes its default.
type Spec struct {
	// Nodes and Labels choose the actuators: those named, and those with all of the labels.
	// With neither, it is every actuator. Every sensor is listened to.
	Nodes  []string
	Labels map[string]string
	// Amplitude caps the offsets, below each actuator's own limit.
	Amplitude float64
	// MinEffect is the smallest change of a reading to look for.
	MinEffect float64
	// Error bounds the chance of any false influence.
	Error    float64
	MaxTicks int
	// Hold fixes the ticks for which each sign is held. By default the test chooses.
	Hold int
	// Drawing is what the user believes.
	Drawing []Feed
	// Links adds to it, from a model of equipment. Unplaced has the actuators that the model says nothing of.
	Links    []Link
	Unplaced []string
}

// Feed names an actuator and a sensor by their nodes.
type Feed struct{ Actuator, Sensor string }

func (s Spec) withDefaults() Spec {
	s.Error, s.MaxTicks = cmp.Or(s.Error, probe.DefaultError), cmp.Or(s.MaxTicks, DefaultMaxTicks)
	return s
}

func (s Spec) validateSettings() error {
	switch {
	case s.MinEffect != 0 && !probe.IsPositive(s.MinEffect):
		return probe.Invalid(message.BadMinEffect{Value: s.MinEffect})
	case s.MaxTicks < 0:
		return probe.Invalid(message.BadMaxTicks{Value: s.MaxTicks})
	case s.Hold < 0 || s.Hold > MaxHold:
		return probe.Invalid(message.BadHold{Value: s.Hold, Most: MaxHold})
	}
	return probe.Goal{Error: s.Error, Amplitude: s.Amplitude}.Validate()
}

// validate checks a spec that has its defaults against the nodes.
func (s Spec) validate(nodes []probe.Node) error {
	if err := s.validateSettings(); err != nil {
		return err
	}
	for _, name := range s.Nodes {
		if err := s.checkNamed(nodes, name); err != nil {
			return err
		}
	}
	actuators, sensors := s.actuators(nodes), listeners(nodes)
	switch {
	case len(actuators) == 0 && len(s.Labels) > 0:
		return probe.Unavailable(message.NoneLabelled{Labels: s.labelText()})
	case len(actuators) == 0:
		return probe.Unavailable(message.NothingToMove{})
	case len(sensors) == 0:
		return probe.Unavailable(message.NothingToRead{})
	}
	for _, index := range actuators {
		if node := nodes[index]; node.MinTicks > MaxHold {
			return probe.Unavailable(message.WritesTooSparse{Spacing: node.WriteSpacing(), MostTicks: MaxHold})
		}
	}
	return checkDrawing(Allowed(s.Drawing, s.Links), newRoster(nodes, actuators, sensors))
}

func (s Spec) checkNamed(nodes []probe.Node, name string) error {
	index, err := probe.Find(nodes, name)
	if err != nil {
		return err
	}
	switch node := nodes[index]; {
	case node.Online && node.Reach != 0 && s.levels(node).none():
		return probe.Unavailable(message.SwitchOverAmplitude{Node: name, Reach: node.Reach, Amplitude: s.Amplitude})
	case node.Online && (node.Reach != 0 || node.IsDown()):
		return nil // CheckDevices gives the driver's error.
	case node.Online && node.OnOff:
		return probe.Unavailable(message.SwitchHeld{Node: name})
	}
	_, err = probe.Excitable(nodes, name)
	return err
}

func (s Spec) chooses(node probe.Node) bool { return node.IsChosen(s.Nodes, s.Labels) }

func (s Spec) labelText() string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(s.Labels)) {
		pairs = append(pairs, key+"="+s.Labels[key])
	}
	return strings.Join(pairs, ",")
}

// levels are an actuator's two offsets.
type levels struct{ low, high float64 }

func (l levels) none() bool { return l.low == l.high }

// amplitude is the step from rest that an effect is given for.
func (l levels) amplitude() float64 { return max(-l.low, l.high) }

// levels is what a node may take now. A switch cannot go part of the way.
func (s Spec) levels(node probe.Node) levels {
	most := cmp.Or(s.Amplitude, probe.MaxReading)
	switch {
	case node.Limit > 0:
		return levels{-min(most, node.Limit), min(most, node.Limit)}
	case node.OnOff && max(node.Reach, -node.Reach) > most:
		return levels{}
	}
	return levels{max(-most, min(0, node.Reach)), min(most, max(0, node.Reach))}
}

// actuators lists the chosen nodes that can be moved now.
func (s Spec) actuators(nodes []probe.Node) (indices []int) {
	for index, node := range nodes {
		if node.Online && s.chooses(node) && !s.levels(node).none() {
			indices = append(indices, index)
		}
	}
	return indices
}

// listeners lists the online nodes that have a sensor.
func listeners(nodes []probe.Node) (indices []int) {
	for index, node := range nodes {
		if node.Online && node.Sensor {
			indices = append(indices, index)
		}
	}
	return indices
}
