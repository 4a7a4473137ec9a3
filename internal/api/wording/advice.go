package wording

import (
	"fmt"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// advice words what would settle more pairs. Only the notes on the tick speak of its length, so that no other can go against them.
func (d Dialect) advice(m message.Message) string {
	switch m := m.(type) {
	case message.Withheld:
		if m.Zone != "" {
			return "In " + m.Zone + ": " + d.withheld(m)
		}
		return d.withheld(m)
	case message.MixedSpeeds:
		return fmt.Sprintf("No one tick suits the whole plant: the time constant of %s is %.3g ticks, and that of a typical node %.3g. "+
			"Survey the fast and the slow nodes apart, each at a tick of their own.", m.Fast, m.FastConstant, m.SlowConstant)
	case message.MoreTicksNeeded:
		return fmt.Sprintf("About %.0f more ticks were needed. Twice the amplitude or twice the min weight takes about a quarter of the time.", m.Ticks)
	case message.MovedNothing:
		return "Exciting " + SomeOf(m.Nodes) + " moved nothing. Check that the actuator works."
	case message.LostInNoise:
		return lostInNoise(m.Nodes)
	case message.WrongTick:
		speed, change := "slow", "less"
		if m.TooFast {
			speed, change = "fast", "more"
		}
		return "The tick is too " + speed + " for this plant. " + d.Pick(
			"Restart the coordinator with the recommended one.",
			"Let each step of the simulator cover the recommended one.",
			"Let each step of the plant cover "+change+" time.")
	}
	return ""
}

func lostInNoise(nodes []string) string {
	return "Exciting " + SomeOf(nodes) + " moved nothing above the noise. Check the actuator, or allow a larger amplitude."
}

// withheld says what to do about verdicts that a fitted model withheld.
func (d Dialect) withheld(m message.Withheld) string {
	switch m.Reason {
	case decision.DeadActuator:
		return lostInNoise(m.Sources)
	case decision.Miswired:
		return "No actuator serves the sensor of " + SomeOf(m.Sources) + ", so the edges from there are unknown. Correct the wiring, and survey again."
	case decision.SlowTick:
		return fmt.Sprintf("The time constant of %s is %.3g ticks, so the tick is too slow for it. For its edges, %s.", m.To, m.TimeConstant, d.betterTick(m))
	case decision.FastTick:
		return fmt.Sprintf("A typical node's time constant is %.3g ticks, so the tick is too fast: %s. "+
			"A larger amplitude would help too, and a faint response can look slower than it is.", m.TimeConstant, d.betterTick(m))
	case decision.OutOfReach:
		return d.beyondMaxTicks(m)
	case decision.LaterLink:
		return d.laterLink(m)
	case decision.Unexplained:
		return d.contradicted(m, "no path of the map leads there")
	case decision.WrongSign:
		return d.contradicted(m, "the other way than the map says")
	case decision.Misfit:
		return fmt.Sprintf("%s moves %s in a way that the model does not explain, such as through a long duct or an unmeasured node. "+
			"Add a sensor between them, or check %s.", m.From, m.To, d.Option("dynamics"))
	default:
		return fmt.Sprintf("%s -> %s has no verdict: %s.", m.From, m.To, d.Reason(m.Reason))
	}
}

func (d Dialect) contradicted(m message.Withheld, how string) string {
	return fmt.Sprintf("The influence test on the same ticks proves that %s moves %s, but %s. So the model is wrong, and verdicts on edges into %s are withheld. "+
		"For what moves what, with no model, %s.", m.From, m.To, how, SomeOf(m.Targets), d.useInfluence())
}

func (d Dialect) betterTick(m message.Withheld) string {
	how := d.Pick("restart the coordinator with a --tick", "make a step of the simulator", "make a step of the plant")
	return fmt.Sprintf("%s about %s times as long, for a time constant of %d ticks", how, Figure(m.TimeConstant/float64(m.IdealTimeConstant)), m.IdealTimeConstant)
}

func (d Dialect) beyondMaxTicks(m message.Withheld) string {
	text := fmt.Sprintf("Some verdicts, such as on %s -> %s, are out of reach, so the survey gave up on them.", m.From, m.To)
	if probe.IsPositive(m.Ticks) {
		text += fmt.Sprintf(" They would take about %.0f ticks in all, which is beyond %s or the longest record that the model is fitted on.",
			probe.RoundUp(m.Ticks), d.Option("max-ticks"))
	}
	text += " A larger amplitude would help"
	if probe.IsPositive(m.MinWeight) {
		text += fmt.Sprintf(", and so would a %s of %s", d.Option("min-weight"), Figure(probe.RoundUp(m.MinWeight)))
	}
	return text + "."
}

func (d Dialect) laterLink(m message.Withheld) string {
	text := fmt.Sprintf("%s answers %s about %d ticks late, which is beyond %s.", m.To, m.From, m.Lag, d.Option("max-lag"))
	// The lag is rough, so the advice leaves room.
	if wanted := m.Lag + m.Lag/4 + 1; m.Lag <= decision.HighestMaxLag {
		return fmt.Sprintf("%s Raise that to %d.", text, min(wanted, decision.HighestMaxLag))
	}
	return text + " No survey looks so far: add a sensor between them."
}
