package wording

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// unavailable words the lack of a node to excite or to listen to.
func (d Dialect) unavailable(m message.Message) string {
	switch m := m.(type) {
	case message.UnknownNode:
		return fmt.Sprintf("unknown node %q: %s", m.Node, d.declared(m.Declared))
	case message.OnlyWatched:
		return cannotExcite(m.Node, "it is only watched; give it "+d.Pick("an `actuator` in its agent's file", "an `actuator` in the simulator's file", "an actuator"))
	case message.Offline:
		return cannotExcite(m.Node, d.offline()+d.Pick("; start the agent and try again", "", ""))
	case message.NoRoom:
		return cannotExcite(m.Node, d.FlagsOr("it rests at an end of its range, and an offset needs room both ways; move its resting value, "+
			"or give its actuator a `travel` and run `coordinator influence`", "its MaxAmplitude is 0; give it one above 0"))
	case message.OneSided:
		return cannotExcite(m.Node, "its actuator goes only one way, and this needs both; "+d.useInfluence())
	case message.SwitchHeld:
		return cannotExcite(m.Node, "its switch cannot go to its other state now"+
			d.Pick("; put it in its resting state, and check that `max_rate` allows the change in one tick", "; raise its `max_rate` or --tick", ""))
	case message.NoOwnSensor:
		return "cannot excite " + someOfEach(m.Nodes, strconv.Quote) + ": " + d.needsSensor()
	case message.NoResponse:
		return cannotExcite(m.Node, "it showed no response to its own actuator; check that, or allow a larger amplitude")
	case message.NeedsRandomSigns:
		return fmt.Sprintf("cannot excite %q with one sign: unless the plant is known to be discrete and free of lag, a probe needs random signs; leave out %s",
			m.Node, d.Option("sign"))
	case message.NoReadings:
		return cannotExcite(m.Node, "no other node has readings, so no response could be seen; check "+d.nodeList())
	case message.NoneLabelled:
		return "cannot excite: no online node with an actuator has the labels " + m.Labels + d.Pick("; `coordinator nodes` lists them", "; the simulator's file lists them", "")
	case message.NoListenerInZone:
		return "cannot excite: with " + d.Option("within") + ", no node to excite shares its zone with another online sensor; give a label that more nodes share"
	case message.NoPairs:
		return "cannot excite: there must be " + d.Pick("an online node", "a node", "a node") + " with an actuator and another with a sensor; see " + d.nodeList()
	case message.DeviceDown:
		return cannotExcite(m.Outage.Node, fmt.Sprintf("its device is down (%s): %s", Outage(m.Outage), d.repair()))
	case message.UnsafeWhileDown:
		return fmt.Sprintf("cannot excite any node while the device of %q is down (%s), because %s: %s", m.Outage.Node, Outage(m.Outage), m.Detail, d.repair())
	case message.SourcesDown:
		return fmt.Sprintf("cannot excite: the device of every node to excite is down: %s: %s", Outages(m.Outages), d.repair())
	case message.SensorsDown:
		return fmt.Sprintf("cannot excite: the device of every node that could respond is down: %s: %s", Outages(m.Outages), d.repair())
	case message.WritesTooSparse:
		return cannotExcite(m.Spacing.Node, fmt.Sprintf("its writes must be %v apart, which is %d ticks, and the model of a physical plant allows %d: %s",
			time.Duration(m.Spacing.Nanos), m.Spacing.Ticks, m.MostTicks, d.spanIn(m.Spacing, m.MostTicks)))
	case message.PulsesTooShort:
		survey := d.FlagsOr("`coordinator survey`", "Survey")
		return cannotExcite(m.Spacing.Node, fmt.Sprintf("on a discrete plant a probe needs pulses of one tick, and its writes must be %v apart: use %s, which holds each sign, or %s",
			time.Duration(m.Spacing.Nanos), survey, d.spanIn(m.Spacing, 1)))
	case message.PulsesRefused:
		return cannotExcite(m.Node, fmt.Sprintf("%d pulses in a row were not applied: %s", m.Pulses, d.whyRefused(m)))
	}
	return ""
}

func cannotExcite(node, why string) string { return fmt.Sprintf("cannot excite %q: %s", node, why) }

func (d Dialect) declared(nodes int) string {
	if nodes == 0 && d == CommandLine {
		return "no agent has connected yet; start one with `agent run`"
	}
	return fmt.Sprintf(d.Pick("`coordinator nodes` lists the %d that agents have declared", "it is not among the %d in the simulator's file", "it is not among the plant's %d"), nodes)
}

func (d Dialect) nodeList() string {
	return d.Pick("`coordinator nodes`", "the simulator's file", "the nodes' Name and MaxAmplitude")
}

func (d Dialect) offline() string {
	return d.Pick("its agent is offline", "the simulator is not running", "it is offline")
}

func (d Dialect) repair() string {
	return d.Pick("repair it, or correct its agent's file; `agent check` tries it", "correct the simulator or its file", "correct the plant")
}

func (d Dialect) whyRefused(m message.PulsesRefused) string {
	if m.Offline {
		return d.offline()
	}
	return cmp.Or(m.Detail, d.Pick("its agent did not confirm them in time; a longer --tick may help", "the simulator did not confirm them", "the plant did not take them"))
}

// spanIn says how to make a node's least time between writes last no more than so many ticks.
func (d Dialect) spanIn(spacing message.Spacing, ticks int) string {
	// The shortest such tick, in whole milliseconds.
	unit := time.Duration(ticks) * time.Millisecond
	tick := (time.Duration(spacing.Nanos) + unit - 1) / unit * time.Millisecond
	return fmt.Sprintf(d.Pick("restart the coordinator with --tick %v or longer", "give --tick %v or longer", "use a tick of %v or longer"), tick)
}

// Outage gives the driver's own error for a node whose device is down, and is empty for any other.
func Outage(o message.Outage) string {
	switch {
	case o.Actuator == "" || o.Actuator == o.Sensor:
		return o.Sensor
	case o.Sensor == "":
		return "its actuator: " + o.Actuator
	}
	return o.Sensor + "; its actuator: " + o.Actuator
}

// Outages names the first few nodes that are down, each with its driver's error. It is empty if none is.
func Outages(outages []message.Outage) string {
	return someOfEach(outages, func(o message.Outage) string { return fmt.Sprintf("%s (%s)", o.Node, Outage(o)) })
}

func (d Dialect) useInfluence() string {
	return "use " + d.FlagsOr("`coordinator influence`", "Influence")
}

func (d Dialect) needsSensor() string {
	return "on a physical plant a node needs a sensor to show its gain; to find which sensors an actuator without one moves, " + d.useInfluence()
}
