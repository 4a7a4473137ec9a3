package sweep

import (
	"cmp"
	"slices"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// newcomers returns the nodes that can be excited or listened to for the first time.
func (s *sweeper) newcomers() (sources, targets []int) {
	for index, node := range s.nodes {
		if !s.isTarget[index] && node.Online && node.Sensor && node.SensorDown == "" {
			s.isTarget[index], targets = true, append(targets, index)
			s.targetsIn[s.zoning.places[index].zone]++
		}
	}
	for index, node := range s.nodes {
		if !s.isSource[index] && node.Online && !node.IsDown() && s.suits(node) && !s.tooSlow(node) && !s.alone(index) && s.sweep.chooses(node) {
			s.isSource[index], sources = true, append(sources, index)
		}
	}
	s.sources = append(s.sources, sources...)
	return sources, targets
}

func (s *sweeper) targets() (targets []int) {
	for node, is := range s.isTarget {
		if is {
			targets = append(targets, node)
		}
	}
	return targets
}

// suits reports whether this plant's kind of test can use a node's offsets.
func (s *sweeper) suits(node probe.Node) bool {
	return s.physical && node.Sensor || !s.physical && node.Actuator == probe.State
}

// tooSlow reports whether a node's writes must be further apart than this plant's kind of test can bear.
func (s *sweeper) tooSlow(node probe.Node) bool {
	return s.physical && node.MinTicks > probe.MaxMinTicks
}

// checkSources refuses, before anything moves, a sweep that this plant's kind of test cannot serve.
func (s *sweeper) checkSources() error { return cmp.Or(s.checkSensors(), s.checkSpacing()) }

// checkSensors refuses actuators without a sensor on a physical plant, if they were named or there are no others.
func (s *sweeper) checkSensors() error {
	if !s.isPhysical() {
		return nil
	}
	var lacking []string
	others := false
	for _, node := range s.nodes {
		switch {
		case !node.Online || !s.sweep.chooses(node):
		case node.Sensor:
			others = true
		default:
			lacking = append(lacking, node.Name)
		}
	}
	if others {
		lacking = slices.DeleteFunc(lacking, func(name string) bool { return !slices.Contains(s.sweep.Nodes, name) })
	}
	if len(lacking) == 0 {
		return nil
	}
	return probe.Unavailable(message.NoOwnSensor{Nodes: lacking})
}

// checkSpacing refuses a sweep that has a node to excite that is too slow.
func (s *sweeper) checkSpacing() error {
	slowest := probe.Node{}
	for _, node := range s.nodes {
		if node.Online && s.sweep.chooses(node) && node.MinIntervalNanos > slowest.MinIntervalNanos {
			slowest = node
		}
	}
	if !s.isPhysical() {
		return nil
	}
	return probe.CheckSpacing(slowest)
}

// alone reports whether nothing in a node's zone would listen to it.
func (s *sweeper) alone(node int) bool {
	return len(s.sweep.Within) > 0 && !hasListener(s.targetsIn[s.zoning.places[node].zone], s.isTarget[node])
}
