package wording

import (
	"fmt"
	"strings"

	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// note words a note on a result.
func (d Dialect) note(m message.Message) string {
	switch m := m.(type) {
	case message.NotPaidBack:
		return "A net offset was not paid back on " + someOfEach(m.Debts, func(debt message.Debt) string { return fmt.Sprintf("%s (%+.4g)", debt.Node, debt.Net) }) + "."
	case message.Unconfirmed:
		return "Some offsets to " + SomeOf(m.Nodes) + " were never confirmed. They are counted as applied."
	case message.UnitsDiffer:
		return fmt.Sprintf("The nodes were taken to be in different units: a node's unit is its %s over the median, %.3g. Weights are in the nodes' own units. %s to change that.",
			d.limit(), m.MedianLimit, d.FlagsOr("Declare `scale`, or give --units same,", "Give each node a Scale"))
	case message.Zoned:
		return fmt.Sprintf("The nodes are in %d zones by %s. Edges between zones are not tested.", m.Zones, strings.Join(m.Keys, " and "))
	case message.WithoutActuator:
		return notTested("from", m.Nodes, "no actuator")
	case message.WithoutSensor:
		return notTested("to", m.Nodes, "no sensor")
	case message.NeverOnline:
		return notTested("from and to", m.Nodes, "offline throughout")
	case message.Unsuited:
		return notTested("from", m.Nodes, "an input cannot join a survey of state actuators")
	case message.LeftToInfluence:
		return notTested("from", m.Nodes, d.needsSensor())
	case message.StartsFromEarlier:
		return fmt.Sprintf("The evidence includes %d ticks from a calibration or an influence test before the survey, beside its own.", m.Ticks)
	case message.Crossed:
		return crossed(m)
	case message.AloneInZone:
		return notTested("from", m.Nodes, "no other sensor in the zone")
	case message.WrittenTooSeldom:
		return notTested("from", m.Nodes, "the least time between writes needs a longer "+d.FlagsOr("--tick", "tick"))
	case message.OnlyOneWay:
		return notTested("from", m.Nodes, "an actuator that goes only one way; "+d.useInfluence())
	case message.Unlabelled:
		return "A label that parts the zones is missing on " + SomeOf(m.Nodes) + ", and was taken as empty."
	case message.Capped:
		return "The amplitude was cut to " + d.Pick("the agent's limit", "the file's limit", "the MaxAmplitude") + " on " + SomeOf(m.Nodes) + "."
	case message.DownNotTested:
		return "A node is not tested while its device is down: " + Outages(m.Outages) + "."
	case message.OtherDynamics:
		return fmt.Sprintf("The plant behaves as a %v one, but "+d.Pick(
			"the coordinator was started with --dynamics %v, which it will keep to.",
			"--dynamics %v was given.",
			"Options.Dynamics says %v, which is kept to."), m.Found, m.Given)
	case message.BadFit:
		return "The model fits " + someOfEach(m.Pairs, func(pair [2]string) string { return pair[0] + " -> " + pair[1] }) +
			" badly, as it would with a long duct or an unmeasured node between. A survey may leave their targets' edges unknown."
	case message.GainMeasuredFirst:
		return fmt.Sprintf("The node's gain was measured first, over %d ticks.", m.Ticks) + d.Pick(" After `coordinator calibrate` a probe skips that.", "", "")
	case message.ProbedByModel:
		return d.probedByModel(m)
	case message.LateOrFurther:
		return d.lateOrFurther(m)
	case message.PaperRuleMisses:
		return "The rule `paper` adds the readings' spread to the threshold but not to the pulse, so it misses edges. " + d.Pick(
			"Its absent verdicts do not change the map. Use --rule forecast or bound.", "Use --rule forecast or bound.", "Use the forecast or the bound rule.")
	}
	return ""
}

func notTested(direction string, nodes []string, why string) string {
	return fmt.Sprintf("Edges %s %s were not tested: %s.", direction, SomeOf(nodes), why)
}

func crossed(m message.Crossed) string {
	var faults []string
	for _, names := range m.Swapped {
		faults = append(faults, names[0]+" and "+names[1]+" are swapped")
	}
	for _, names := range m.Miswired {
		faults = append(faults, names[0]+"'s actuator serves "+names[1]+"'s sensor")
	}
	return "The wiring is crossed: " + SomeOf(faults) + ". Each actuator was paired with the sensor that it really serves, " +
		"and an edge joins the sensors that it names."
}

func (d Dialect) probedByModel(m message.ProbedByModel) string {
	const direct = "Hops may blur together on this plant, so direct edges were tested by a fitted model, and their deviations are weights. " +
		"From one node, a wall that stores heat looks like a path through another room. A survey of all nodes tells them apart."
	if !m.Further {
		return direct
	}
	return direct + " Nodes beyond them were found by the influence test, and their deviations are shares of the probed node's own move. " +
		"Their hops rest on the map, which " + d.FlagsOr("`coordinator survey`", "Survey") + " fills in."
}

func (d Dialect) lateOrFurther(m message.LateOrFurther) string {
	outcome := "Their hops are left open."
	if m.TakenAsHops {
		outcome = "Their hops assume that no link is late."
	}
	return fmt.Sprintf("For %s, the pulses cannot tell a late link from a further hop. %s %s tells them apart.",
		SomeOf(m.Nodes), outcome, d.FlagsOr("`coordinator survey`", "Survey"))
}

// previewNote words a note on what an experiment would do.
func (d Dialect) previewNote(m message.Message) string {
	switch m := m.(type) {
	case message.PaybackFollows:
		return "The net offset of each state actuator is then paid back, in offsets no larger."
	case message.LengthUnknown:
		return "Too little is known of the plant to estimate the time. The survey gives an estimate once it is under way."
	case message.MemoryNeeded:
		return fmt.Sprintf("It could need %s of %smemory by %s.", byteCount(m.Bytes), d.Pick("the coordinator's ", "", ""), d.Option("max-ticks"))
	case message.Endless:
		return "A monitor goes on until it is ended."
	case message.GainUnknown:
		return "The node is not calibrated, so its gain would be measured first. The rest depends on that."
	case message.TooFewQuietTicks:
		return "The pulse is sized on quiet ticks, and there are too few yet. This is the most that it could be."
	case message.PlanMayChange:
		return "The plan is made afresh when the probe starts, and a node that proves noisier can double the pulses."
	}
	return ""
}
