package discover

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/ripplemap/ripplemap/internal/api/nodespec"
	"github.com/ripplemap/ripplemap/internal/node/agentconfig"
)

// A node has a sensor, an actuator or both, which may be the same point.
type node struct {
	name             string
	sensor, actuator *point
	// setAside is why the node is commented out, if it is.
	setAside string
}

func (n *node) isWatched() bool { return n.sensor != nil && n.setAside == "" }

func (n *node) isPaired() bool { return n.sensor != nil && n.actuator != nil && n.sensor != n.actuator }

// main is the point that the node is known by.
func (n *node) main() *point { return cmp.Or(n.sensor, n.actuator) }

// nodesOf keeps the device's order. A point that may stand still for hours is not watched unasked, as it would be reported stuck.
func nodesOf(device *Device, watchAll bool) (nodes []*node) {
	points := make([]*point, len(device.Points))
	for i, listed := range device.Points {
		points[i] = &point{Listed: listed, device: device, terms: terms(listed.Name)}
	}
	partners := pair(points)
	for _, p := range points {
		n := &node{sensor: p, actuator: partners[p]}
		switch isUnread := p.Now.Err != nil; {
		case p.isActuator() && partners[p] != nil:
			continue
		case p.isActuator():
			if n.actuator = p; !watchAll || isUnread {
				n.sensor = nil
			}
		case isUnread:
			n.setAside = "it has no reading"
		case watchAll:
		case p.hasStates():
			n.setAside = "a state that does not change would be reported stuck"
		case p.isTarget():
			n.setAside = "a set point that is only watched would be reported stuck"
		}
		nodes = append(nodes, n)
	}
	return nodes
}

// remarks are for the person who edits the node, each on one line.
func (n *node) remarks(priority int) (lines []string) {
	if n.setAside != "" {
		lines = append(lines, "Not in use, as "+n.setAside)
	}
	if n.sensor != nil && n.sensor != n.actuator {
		lines = append(lines, "Sensor "+n.sensor.describe())
	}
	if n.actuator != nil {
		lines = append(lines, "Actuator "+n.actuator.describeAsActuator(priority))
	}
	return lines
}

func (n *node) remark(priority int) string { return strings.Join(n.remarks(priority), ". ") }

// fields are the node's keys, for either form of the file.
func (p *Plan) fields(n *node) []field {
	fields := []field{text("name", n.name)}
	locate := func(group string, at *point) {
		if name := p.driverNames[at.device]; name != "" {
			fields = append(fields, text(group+".driver", name))
		}
		fields = append(fields, text(group+"."+at.device.PointKey, at.ID))
	}
	addText := func(key, value string, maxBytes int) {
		if value = shorten(clean(value), maxBytes); value != "" {
			fields = append(fields, text(key, value))
		}
	}
	if n.sensor != nil {
		addText("unit", n.sensor.Unit, nodespec.MaxUnitBytes)
		locate("sensor", n.sensor)
	} else {
		fields = append(fields, literal("sensor", "false"))
	}
	if n.actuator != nil {
		fields = append(fields, literal("actuator.max_amplitude", agentconfig.NoLimit), literal("actuator.kind", "input"))
		locate("actuator", n.actuator)
		fields = append(fields, n.actuatorFields(p.options.Priority)...)
		addText("actuator.unit", n.actuator.Unit, nodespec.MaxUnitBytes)
	}
	addText("labels.point", n.main().Name, nodespec.MaxNameBytes)
	if n.isPaired() {
		addText("labels.actuator_point", n.actuator.Name, nodespec.MaxNameBytes)
	}
	addText("labels.device", cmp.Or(clean(n.main().device.Name), n.main().device.ID), nodespec.MaxNameBytes)
	addText("labels.folder", strings.Join(n.main().Folders, "/"), nodespec.MaxNameBytes)
	return fields
}

func (n *node) actuatorFields(priority int) (fields []field) {
	a := n.actuator
	if a.Type != "" {
		fields = append(fields, text("actuator.type", a.Type))
	}
	if a.mayHaveSlots() {
		fields = append(fields, literal("actuator.priority", strconv.Itoa(priority)))
	}
	// Only of a set point is the direction known: a valve may heat or cool.
	if n.isPaired() && a.isTarget() && a.Unit != "" && a.Unit == n.sensor.Unit {
		fields = append(fields, literal("actuator.acts", "raises"))
	}
	if a.States == 2 {
		fields = append(fields, literal("actuator.travel", "switch"))
	}
	low, high := a.span()
	if low != nil {
		fields = append(fields, number("actuator.min", *low))
	}
	if high != nil {
		fields = append(fields, number("actuator.max", *high))
	}
	return fields
}
