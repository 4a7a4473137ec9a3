package wording

import (
	"fmt"
	"strings"

	"github.com/ripplemap/ripplemap/internal/decision"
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
		return notTested("from", m.Nodes, "on a physical plant a node needs a sensor to show its gain, and an input cannot join a survey of state actuators")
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
	case message.Withheld:
		if m.Zone != "" {
			return "In " + m.Zone + ": " + d.withheld(m)
		}
		return d.withheld(m)
	case message.MoreTicksNeeded:
		return fmt.Sprintf("About %.0f more ticks were needed. Twice the amplitude or twice the min weight takes about a quarter of the time.", m.Ticks)
	case message.MovedNothing:
		return "Exciting " + SomeOf(m.Nodes) + " moved nothing. Check that the actuator works."
	case message.LostInNoise:
		return "Exciting " + SomeOf(m.Nodes) + " moved nothing above the noise. Check the actuator, or allow a larger amplitude or a longer tick."
	case message.WrongTick:
		return "The tick is too " + speed(m.TooFast) + " for this plant. " + d.Pick(
			"Restart the coordinator with the recommended one, and calibrate again.",
			"Let each step of the simulator cover the recommended one.",
			"Let each step of the plant cover "+lessOrMore(m.TooFast)+" time.")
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
	case message.DirectEdgesOnly:
		return "With sensor lag or continuous time, a probe tests direct edges only, by a fitted model. Deviations are weights. " +
			d.FlagsOr("`coordinator survey`", "Survey") + " gives every path."
	case message.PaperRuleMisses:
		return "The rule `paper` adds the readings' spread to the threshold but not to the pulse, so it misses edges. " + d.Pick(
			"Its absent verdicts do not change the map. Use --rule forecast or bound.", "Use --rule forecast or bound.", "Use the forecast or the bound rule.")
	}
	return ""
}

func notTested(direction string, nodes []string, why string) string {
	return fmt.Sprintf("Edges %s %s were not tested: %s.", direction, SomeOf(nodes), why)
}

func speed(tooFast bool) string {
	if tooFast {
		return "fast"
	}
	return "slow"
}

func lessOrMore(more bool) string {
	if more {
		return "more"
	}
	return "less"
}

// withheld says what to do about verdicts that a fitted model withheld.
func (d Dialect) withheld(m message.Withheld) string {
	switch m.Reason {
	case decision.DeadActuator:
		return "Exciting " + m.From + " moved nothing above the noise. Check its actuator, or allow a larger amplitude or a longer tick."
	case decision.SlowTick, decision.FastTick:
		return fmt.Sprintf("A typical node's time constant is %.3g ticks, so the tick is too %s. Aim for about %d ticks%s.",
			m.TimeConstant, speed(m.Reason == decision.FastTick), m.IdealTimeConstant,
			d.Pick("; `coordinator calibrate` gives the tick", ", by the time that a step of the simulator covers", ", by the time that a step of the plant covers"))
	case decision.Misfit:
		return fmt.Sprintf("%s moves %s in a way that the model does not explain, such as through a long duct or an unmeasured node. "+
			"Add a sensor between them, check %s, or use a longer tick.", m.From, m.To, d.Option("dynamics"))
	default:
		return fmt.Sprintf("%s -> %s has no verdict: %s.", m.From, m.To, d.Reason(m.Reason))
	}
}

// previewNote words a note on what an experiment would do.
func (d Dialect) previewNote(m message.Message) string {
	switch m := m.(type) {
	case message.PaybackFollows:
		return "The net offset of each state actuator is then paid back, in offsets no larger."
	case message.LengthUnknown:
		return "Too little is known of the plant to estimate the time." + d.Pick(" `coordinator calibrate` measures it.", "", "")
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
