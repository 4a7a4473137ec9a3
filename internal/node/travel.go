package node

import (
	"fmt"
	"math"
	"time"

	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// A one-sided input leaves rest in one direction only. An influence test tosses its coin between
// rest and an offset. Every other experiment needs both signs, and sees a limit of 0.

// A switch's state may be read back as a float32, whose relative error is under this.
const stateError = 1e-7

func (n Node) travel() ripplemapv1.Travel { return n.Spec.GetActuator().GetTravel() }
func (n Node) isOneSided() bool           { return n.travel() != ripplemapv1.Travel_TRAVEL_UNSPECIFIED }
func (n Node) isSwitch() bool             { return n.travel() == ripplemapv1.Travel_TRAVEL_SWITCH }

// reach is the furthest that a one-sided actuator can go now, with its sign, or 0. rest is NaN if it is not known.
func (n Node) reach(rest float64, period time.Duration) float64 {
	below, above := n.room(rest)
	switch change := n.greatestChange(period); n.travel() {
	case ripplemapv1.Travel_TRAVEL_UP:
		return n.largest(min(above, change))
	case ripplemapv1.Travel_TRAVEL_DOWN:
		return 0 - n.largest(min(below, change)) // never -0
	case ripplemapv1.Travel_TRAVEL_SWITCH:
		if flip := n.flip(n.knownRest(rest)); math.Abs(flip) <= change {
			return flip
		}
	case ripplemapv1.Travel_TRAVEL_UNSPECIFIED:
	}
	return 0
}

// flip is the offset that takes a switch to its other state, or 0. A declared rest is the only state that
// it leaves, so that a pump which is declared to run stays off once someone has switched it off.
func (n Node) flip(rest float64) float64 {
	switch states, gap := n.span(), n.Spec.GetActuator().GetMaxAmplitude(); {
	case n.Rest != nil && !isState(rest, *n.Rest):
		return 0
	case isState(rest, states.Min):
		return gap
	case isState(rest, states.Max):
		return -gap
	}
	return 0
}

func isState(value, state float64) bool { return math.Abs(value-state) <= stateError*math.Abs(state) }

// forbidsOneSided says why a one-sided actuator cannot take an offset, or returns "".
func (n Node) forbidsOneSided(asked request, reach float64) string {
	switch size := math.Abs(asked.offset); {
	case !asked.oneSided:
		return "the actuator is one-sided, which this coordinator does not know of: upgrade it, and run an influence test"
	case reach == 0:
		return "the actuator has no room to move from its resting value"
	case asked.offset*reach < 0:
		return fmt.Sprintf("an offset of %v has the wrong sign: the actuator can only go from 0 to %+g", asked.offset, reach)
	case n.isSwitch() && size < math.Abs(reach):
		return fmt.Sprintf("an offset of %v is part of a switch, which takes only %+g", asked.offset, reach)
	default:
		return n.forbids(size, math.Abs(reach))
	}
}

// travelProblem says why the node's other fields do not fit its travel, or returns "".
func (n Node) travelProblem() string {
	states, amplitude := n.span(), n.Spec.GetActuator().GetMaxAmplitude()
	switch gap := states.Max - states.Min; {
	case !n.isOneSided():
		return ""
	case !n.isSwitch() && n.hasTwoStates():
		return `the actuator has only two states: write "travel: switch", and declare rest if it may leave only one of them`
	case !n.isSwitch():
		return ""
	case n.Setpoint == nil && n.Rest == nil:
		return "the exec driver's offsets are relative, so a switch needs the state in which it rests: add rest"
	case !(gap > 0) || math.IsInf(gap, 0) || n.Range != nil && *n.Range != *states || !n.canWrite(states.Min) || !n.canWrite(states.Max):
		return "the two states of a switch are its min and max, and the point must be able to hold both: correct them, or its scale"
	case math.Abs(gap-amplitude) > stepError*gap:
		return fmt.Sprintf("the switch goes between %v and %v, so its max_amplitude is not %v: leave that out, or correct min and max", states.Min, states.Max, amplitude)
	case n.Step > 0:
		return "a switch moves in one step, from min to max: remove step"
	case n.Rest != nil && *n.Rest != states.Min && *n.Rest != states.Max:
		return fmt.Sprintf("rest %v is neither of the switch's states, %v and %v: correct it, or min and max", *n.Rest, states.Min, states.Max)
	}
	return ""
}

func (n Node) canWrite(value float64) bool {
	return n.Setpoint == nil || n.SetpointConfig().Unwritable(value) == nil
}

// whyNoReach is Hindrance for a one-sided actuator.
func (n Node) whyNoReach(rest float64) string {
	switch span := n.span(); {
	case math.IsNaN(rest) || n.reach(rest, anyPeriod) != 0:
		return ""
	case n.isSwitch():
		return fmt.Sprintf("it cannot be switched while it shows neither of its states, %v and %v: check the decoding, min and max", span.Min, span.Max)
	default:
		return fmt.Sprintf("it cannot be excited while it rests at %v, where its range (%v) leaves no room in the direction of its travel", rest, span)
	}
}

// Reach is the furthest that a one-sided actuator can go from a resting value, with its sign, if the
// tick is long enough for its rate. It is 0 for any other. The value is NaN if it is not known.
func (n Node) Reach(rest float64) float64 { return n.reach(rest, anyPeriod) }

// declaredReaches are the reaches as far as the file gives them.
func declaredReaches(nodes []Node, period time.Duration) (reaches []*ripplemapv1.Offset) {
	for i, n := range nodes {
		rest := math.NaN()
		if n.Rest != nil {
			rest = *n.Rest
		}
		if reach := n.reach(rest, period); reach != 0 {
			reaches = append(reaches, &ripplemapv1.Offset{Node: uint32(i), Value: reach})
		}
	}
	return reaches
}
