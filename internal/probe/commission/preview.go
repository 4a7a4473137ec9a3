package commission

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/influence"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// Preview says what the test would move. Its length cannot be told before the plant has answered.
func (t *Test) Preview(frame probe.Frame) (probe.Preview, error) {
	spec, actuators := t.request, t.request.actuators(frame.Nodes)
	p := probe.Preview{MaxTicks: spec.MaxTicks, Notes: []message.Message{message.StopsByItself{}}}
	paysBack := false
	for _, index := range actuators {
		node := frame.Nodes[index]
		p.Moves = append(p.Moves, probe.Offset{Node: index, Value: spec.levels(node).amplitude()})
		hold := max(spec.Hold, node.Spacing())
		if node.Actuator == probe.State {
			hold, paysBack = node.Spacing(), true
		}
		p.Writes = append(p.Writes, probe.Writes{Node: index, Most: probe.MostInputWrites(spec.MaxTicks, hold), PerTick: 1 / float64(hold)})
	}
	if paysBack {
		p.Notes = append(p.Notes, message.PaybackFollows{})
	}
	p.Notes = append(p.Notes, spec.leftOut(frame.Nodes, actuators)...)
	return p, nil
}

// leftOut names the chosen actuators that are not among those tested.
func (s Spec) leftOut(nodes []probe.Node, tested []int) []message.Message {
	var names []string
	for index, node := range nodes {
		if _, found := slices.BinarySearch(tested, index); !found && s.chooses(node) {
			names = append(names, node.Name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	return []message.Message{message.NotMovable{Nodes: names}}
}

// CheckDevices fails if a named node's device is down, or every actuator, or every sensor.
func (t *Test) CheckDevices(frame probe.Frame) error {
	var actuators, sensors []probe.Node
	for index, node := range frame.Nodes {
		switch {
		case node.ActuatorDown != "" && slices.Contains(t.request.Nodes, node.Name):
			return probe.Unavailable(message.DeviceDown{Outage: node.Outage()})
		case node.IsDown() && frame.Trouble[index].Unsafe:
			return probe.Unavailable(message.UnsafeWhileDown{Outage: node.Outage(), Detail: frame.Trouble[index].Detail})
		}
		if node.Online && t.Excites(node) {
			actuators = append(actuators, node)
		}
		if node.Online && node.Sensor {
			sensors = append(sensors, node)
		}
	}
	switch {
	case len(actuators) > 0 && !slices.ContainsFunc(actuators, func(node probe.Node) bool { return node.ActuatorDown == "" }):
		return probe.Unavailable(message.SourcesDown{Outages: probe.Outages(actuators)})
	case len(sensors) > 0 && !slices.ContainsFunc(sensors, func(node probe.Node) bool { return node.SensorDown == "" }):
		return probe.Unavailable(message.SensorsDown{Outages: probe.Outages(sensors)})
	}
	return nil
}

// Fits fails if the test could need more bytes than are available.
func (t *Test) Fits(available float64) error {
	need := influence.Bytes(len(t.request.actuators(t.latest)), len(listeners(t.latest)), quietTicks+t.request.MaxTicks)
	if need > available {
		return probe.OutOfReach(message.InfluenceTooLarge{Need: need, Free: available})
	}
	return nil
}
