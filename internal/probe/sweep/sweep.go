package sweep

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// Sweep says which nodes to excite together, and how. A zero field takes its default.
type Sweep struct {
	probe.Goal
	// Nodes and Labels choose the nodes to excite: those named, and those with all of the labels.
	// With neither, it is every node with an actuator. Every sensor is listened to.
	Nodes  []string
	Labels map[string]string
	// Within names the labels in which a pair's nodes must agree for it to be tested.
	Within []string
	// Duty is the share of the chosen nodes that is excited on a tick.
	Duty  float64
	Units Units
	// MaxLag bounds the search for late links, in ticks. It is nil for the default.
	MaxLag *int
}

func (s Sweep) maxLag() int { return *cmp.Or(s.MaxLag, new(decision.DefaultMaxLag)) }

func (s Sweep) withDefaults() Sweep {
	s.Goal, s.Duty = s.WithDefaults(), cmp.Or(s.Duty, 1)
	return s
}

func (s Sweep) validate(nodes []probe.Node) error {
	if !(s.Duty > 0 && s.Duty <= 1) {
		return probe.Invalid(message.BadDuty{Value: s.Duty})
	}
	if err := cmp.Or(s.Validate(), probe.ValidateMaxLag(s.MaxLag)); err != nil {
		return err
	}
	for _, name := range s.Nodes {
		if _, err := probe.Excitable(nodes, name); err != nil {
			return err
		}
	}
	if err := validateWithin(s.Within, nodes); err != nil {
		return err
	}
	chosen := false
	for _, zone := range s.zoningOf(nodes).zones {
		sensors := 0
		for _, index := range zone.Nodes {
			if nodes[index].Online && nodes[index].Sensor {
				sensors++
			}
		}
		for _, index := range zone.Nodes {
			source := nodes[index]
			if !source.Online || !s.chooses(source) {
				continue
			}
			if hasListener(sensors, source.Sensor) {
				return nil
			}
			chosen = true
		}
	}
	oneWay := slices.IndexFunc(nodes, func(node probe.Node) bool { return s.selects(node) && node.IsOneSided() })
	switch {
	case oneWay >= 0 && !chosen:
		return probe.Unavailable(message.OneSided{Node: nodes[oneWay].Name})
	case len(s.Labels) > 0 && !chosen:
		return probe.Unavailable(message.NoneLabelled{Labels: labelText(s.Labels, slices.Sorted(maps.Keys(s.Labels)))})
	case len(s.Within) > 0 && chosen:
		return probe.Unavailable(message.NoListenerInZone{})
	}
	return probe.Unavailable(message.NoPairs{})
}

// hasListener reports whether a source's zone has a sensor besides its own.
func hasListener(sensors int, hasOwn bool) bool { return sensors > 1 || sensors == 1 && !hasOwn }

func (s Sweep) chooses(node probe.Node) bool { return s.selects(node) && !node.IsOneSided() }

// selects reports whether the request covers a node's actuator.
func (s Sweep) selects(node probe.Node) bool { return node.IsChosen(s.Nodes, s.Labels) }
