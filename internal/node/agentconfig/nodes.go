package agentconfig

import (
	"iter"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ripplemap/ripplemap/internal/api/nodespec"
	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/node"
	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// NoLimit is the max_amplitude of an actuator that is out of use, so that its node is only watched.
const NoLimit = "none"

var nodeKeys = []string{"name", "sensor", "actuator", "guard", "labels", "scale", "unit"}

// A draft is a node whose buses are not built yet.
type draft struct {
	node.Node
	at value
	// sensor and actuator are nil if the node has none.
	sensor, actuator *connection
	// writes names the places that the actuator changes.
	writes []string
	// awaitsLimit is whether an actuator is described, but has NoLimit.
	awaitsLimit bool
}

func readNodes(v value, drivers drivers) []draft {
	var drafts []draft
	names, places := claims{}, claims{}
	for item := range eachNode(v, drivers) {
		item.name = "a node"
		d := readNode(item, drivers)
		if first, taken := names.take(d.Spec.GetName(), item); taken {
			item.failf("node %q is already declared on %s: rename or remove one", d.Spec.GetName(), first.seenFrom(item))
		}
		for _, place := range d.writes {
			if first, taken := places.take(place, item); taken {
				item.failf("node %q writes to %s, as does the node on %s: give it to one of them", d.Spec.GetName(), place, first.seenFrom(item))
			}
		}
		if d.Spec.GetHasSensor() || !d.awaitsLimit {
			drafts = append(drafts, d)
		}
	}
	if len(drafts) == 0 {
		v.failf("no node has a sensor, or an actuator with a limit: add a sensor, or give a max_amplitude")
	}
	return drafts
}

// eachNode yields the items of the list, and in place of one that names a sheet, its rows.
func eachNode(v value, drivers drivers) iter.Seq[value] {
	return func(yield func(value) bool) {
		for _, item := range v.list(`a list of nodes, each beginning like "- name: room-1", or like "- file: nodes.csv" for a sheet of them`) {
			rows := slices.Values([]value{item})
			if item.peek("file").present() {
				rows = sheetRows(item, drivers)
			}
			for row := range rows {
				if !yield(row) {
					return
				}
			}
		}
	}
}

func readNode(v value, drivers drivers) draft {
	keys := v.mapping(nodeKeys...)
	d := draft{at: v}
	d.Spec = &ripplemapv1.NodeSpec{Name: readName(keys.require("name", "name: room-1"))}
	d.readSensor(keys.get("sensor"), drivers)
	if actuator := keys.get("actuator"); actuator.present() {
		d.readActuator(actuator, drivers)
	}
	d.Spec.Labels = optional(keys.get("labels"), readLabels)
	d.Spec.Scale = optional(keys.get("scale"), value.positive)
	d.Spec.Unit = optional(keys.get("unit"), readUnit)
	if !d.Spec.GetHasSensor() {
		keys.forbid("is that of the node's readings, and it has none (the actuator has a unit of its own)", "unit")
	}

	if guard := keys.get("guard"); guard.present() {
		readGuard(guard, &d.Node)
		if !d.Spec.GetHasSensor() {
			guard.failf(`a guard needs readings: remove it or "sensor: false"`)
		}
	}
	return d
}

func (d *draft) readSensor(v value, drivers drivers) {
	detailed := v.is(yaml.MappingNode)
	if v.present() && !detailed && !v.booleanOr("true, false or the sensor's keys") {
		return
	}
	d.Spec.HasSensor, d.sensor = true, drivers.choose(v)
	switch protocol := d.sensor.protocol; {
	case protocol != nil && detailed:
		protocol.addSensor(d.Spec.GetName(), v.mapping(append(protocol.sensorKeys(), "driver")...))
	case protocol != nil:
		v.failf(`node %q does not say where its reading is: add "sensor: {%s: ...}", or "sensor: false"`,
			d.Spec.GetName(), protocol.sensorKeys()[0])
	case detailed:
		missing := readMissing(v.mapping("driver", "missing"), textMarker{})
		if program := d.sensor.program; program != nil && missing != nil {
			if program.Missing == nil {
				program.Missing = map[string][]float64{}
			}
			program.Missing[d.Spec.GetName()] = missing
		}
	}
}

func (d *draft) readActuator(v value, drivers drivers) {
	d.actuator = drivers.choose(v)
	protocol := d.actuator.protocol
	unitKey := "unit"
	if _, isModbus := protocol.(*modbusProtocol); isModbus {
		unitKey = modbusValueUnit
	}
	known := append([]string{"driver", "kind", "max_amplitude", "travel", "acts", unitKey}, limitKeys...)
	if protocol != nil {
		known = append(append(known, protocol.actuatorKeys()...), readBackLimitKeys...)
	}
	keys := v.mapping(known...)
	if strings.EqualFold(keys.get("max_amplitude").scalar(), NoLimit) {
		d.actuator, d.awaitsLimit = nil, true
		return
	}
	d.Spec.Actuator = &ripplemapv1.Actuator{Kind: ripplemapv1.ActuatorKind_ACTUATOR_KIND_INPUT}
	if kind := keys.require("kind", "kind: input"); oneOf(kind, "state", "input") == "state" {
		d.Spec.Actuator.Kind = ripplemapv1.ActuatorKind_ACTUATOR_KIND_STATE
		if protocol != nil {
			kind.failf(`a device holds the value that is written to it: write "kind: input"; only exec has state actuators`)
		}
	}
	if d.Spec.Actuator.Travel = optional(keys.get("travel"), readTravel); !d.isSwitch() {
		keys.forbid(`needs "travel: switch" beside it`, "words")
		keys.require("max_amplitude", "max_amplitude: 2")
	}
	d.Spec.Actuator.MaxAmplitude = optional(keys.get("max_amplitude"), value.positive)
	d.Spec.Actuator.Acts = optional(keys.get("acts"), readActs)
	d.Spec.Actuator.Unit = optional(keys.get(unitKey), readUnit)
	readLimits(keys, &d.Node)
	if protocol != nil {
		d.writes = protocol.addActuator(d.Spec.GetName(), keys)
	}
}

// wire builds the drivers that the nodes use, and gives each node its own.
func wire(config *Config, drafts []draft) {
	buses := map[*connection]bus{}
	open := func(c *connection) bus {
		switch {
		case c == nil:
		case c.program != nil:
			config.Exec = c.program
		case buses[c] == nil:
			built, err := c.protocol.build()
			if c.at.check(err); err != nil {
				return nil
			}
			if config.Buses == nil {
				config.Buses = map[string]driver.Bus{}
			}
			buses[c], config.Buses[c.at.name] = built, built
		}
		return buses[c]
	}
	for _, d := range drafts {
		if d.at.doc.err != nil {
			return
		}
		if bus := open(d.sensor); bus != nil {
			d.Bus = bus
		}
		if bus := open(d.actuator); bus != nil {
			d.Setpoint = bus.Setpoint(d.Spec.GetName())
		}
		if d.isSwitch() {
			d.completeSwitch()
		}
		d.at.check(d.Validate())
		config.Nodes = append(config.Nodes, d.Node)
	}
}

func readName(v value) string {
	name := v.text()
	v.check(nodespec.ValidateName(name))
	return name
}

func readUnit(v value) string {
	unit := v.text()
	v.check(nodespec.ValidateUnit(unit))
	return unit
}

func readActs(v value) ripplemapv1.Acts {
	if oneOf(v, "raises", "lowers") == "lowers" {
		return ripplemapv1.Acts_ACTS_LOWERS
	}
	return ripplemapv1.Acts_ACTS_RAISES
}

func readLabels(v value) map[string]string {
	labels := map[string]string{}
	for _, label := range v.entries("keys and values such as {floor: 2}") {
		labels[label.name] = label.text()
		label.check(nodespec.ValidateLabel(label.name, labels[label.name]))
	}
	return labels
}
