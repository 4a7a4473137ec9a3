package agentconfig

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/node"
	"github.com/ripplemap/ripplemap/internal/nodespec"
	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func readNodes(v value) []node.Node {
	var nodes []node.Node
	lines := map[string]int{}
	for _, item := range v.list(`a list of nodes, each beginning like "- name: room-1"`) {
		item.name = "a node"
		n := readNode(item)
		if first, taken := lines[n.Spec.GetName()]; taken {
			item.failf("node %q is already declared on line %d: rename or remove one", n.Spec.GetName(), first)
		}
		lines[n.Spec.GetName()] = item.line
		nodes = append(nodes, n)
	}
	return nodes
}

func readNode(v value) node.Node {
	keys := v.mapping("name", "sensor", "actuator", "guard", "labels", "scale")
	spec := &ripplemapv1.NodeSpec{Name: readName(keys.require("name", "name: room-1")), HasSensor: true}
	if sensor := keys.get("sensor"); sensor.present() {
		spec.HasSensor = sensor.boolean()
	}
	if actuator := keys.get("actuator"); actuator.present() {
		spec.Actuator = readActuator(actuator)
	}
	if labels := keys.get("labels"); labels.present() {
		spec.Labels = readLabels(labels)
	}
	if scale := keys.get("scale"); scale.present() {
		spec.Scale = scale.positive()
	}
	v.check(nodespec.Validate(spec))

	n := node.Node{Spec: spec}
	if guard := keys.get("guard"); guard.present() {
		n.Guard = readGuard(guard)
		if !spec.HasSensor {
			guard.failf(`a guard needs readings: remove it or "sensor: false"`)
		}
	}
	return n
}

func readName(v value) string {
	name := v.text()
	v.check(nodespec.ValidateName(name))
	return name
}

func readActuator(v value) *ripplemapv1.Actuator {
	keys := v.mapping("kind", "max_amplitude")
	actuator := &ripplemapv1.Actuator{}
	switch kind := keys.require("kind", "kind: input"); kind.text() {
	case "state":
		actuator.Kind = ripplemapv1.ActuatorKind_ACTUATOR_KIND_STATE
	case "input":
		actuator.Kind = ripplemapv1.ActuatorKind_ACTUATOR_KIND_INPUT
	default:
		kind.reject("state or input")
	}
	actuator.MaxAmplitude = keys.require("max_amplitude", "max_amplitude: 2").positive()
	return actuator
}

func readGuard(v value) *node.Band {
	keys := v.mapping("min", "max")
	band := &node.Band{Min: math.Inf(-1), Max: math.Inf(1)}
	low, high := keys.get("min"), keys.get("max")
	if low.present() {
		band.Min = low.number()
	}
	if high.present() {
		band.Max = high.number()
	}
	if !low.present() && !high.present() {
		v.failf("the guard has no limits: give min, max or both")
	} else if band.Min >= band.Max {
		v.failf("the guard's min %v is not below its max %v: swap or correct them", band.Min, band.Max)
	}
	return band
}

func readLabels(v value) map[string]string {
	labels := map[string]string{}
	for _, label := range v.entries("keys and values such as {floor: 2}") {
		labels[label.name] = label.text()
		label.check(nodespec.ValidateLabel(label.name, labels[label.name]))
	}
	return labels
}
