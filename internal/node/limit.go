package node

import (
	"fmt"
	"math"
	"time"
)

// In floating point 0.3 / 0.1 is a hair under 3, and must still count as three steps.
const stepError = 1e-9

// anyPeriod stands for a tick whose length is not known yet, so that max_rate rules nothing out.
const anyPeriod time.Duration = math.MaxInt64

// limit is the largest offset that the node can take now with either sign. It is one size for both,
// because the statistics rest on a refusal never depending on the sign. rest is NaN if it is not known.
func (n Node) limit(rest float64, period time.Duration) float64 {
	if n.isOneSided() {
		return 0
	}
	below, above := n.room(rest)
	// From one sign to the other is twice the size.
	return n.largest(min(below, above, n.greatestChange(period)/2))
}

// room is the distance from rest to each end of the range. It is 0 from outside, and infinite if rest is not known.
func (n Node) room(rest float64) (below, above float64) {
	rest, span := n.knownRest(rest), n.span()
	if math.IsNaN(rest) {
		return math.Inf(1), math.Inf(1)
	}
	if !span.Contains(rest) {
		return 0, 0
	}
	return rest - span.Min, span.Max - rest
}

// knownRest puts the file's word in place of a resting value that a program keeps to itself.
func (n Node) knownRest(rest float64) float64 {
	if n.Setpoint == nil && n.Rest != nil {
		return *n.Rest
	}
	return rest
}

func (n Node) greatestChange(period time.Duration) float64 {
	if n.MaxRate == 0 {
		return math.Inf(1)
	}
	return n.MaxRate * period.Seconds()
}

// largest is the size of the largest offset within a bound.
func (n Node) largest(bound float64) float64 {
	amplitude := n.Spec.GetActuator().GetMaxAmplitude()
	size := min(bound, amplitude)
	if step := n.step(); step > 0 {
		return unlessSame(math.Floor(size/step+stepError)*step, amplitude, step)
	}
	return size
}

// round gives the nearest offset that the encoding can hold, alike for both signs. A limit is a
// whole number of steps, so an offset within it stays within it.
func (n Node) round(offset float64) float64 {
	step := n.step()
	if step == 0 {
		return offset
	}
	return unlessSame(math.Round(offset/step)*step, offset, step)
}

// unlessSame returns rounded, or else original if only an error of arithmetic parts them.
func unlessSame(rounded, original, step float64) float64 {
	if math.Abs(rounded-original) <= stepError*step {
		return original
	}
	return rounded
}

// step is the least change of the actuator, or 0.
func (n Node) step() float64 { return max(n.Step, n.encodingStep()) }

func (n Node) encodingStep() float64 {
	if n.Setpoint == nil {
		return 0
	}
	return n.Setpoint.Encoding().Step
}

// canHold reports whether value is on the steps of the encoding, as far as that is known.
func (n Node) canHold(value float64) bool {
	return n.encodingStep() == 0 || math.IsInf(n.Setpoint.Encoding().Min, 0) || isMultiple(value-n.Setpoint.Encoding().Min, n.encodingStep())
}

func isMultiple(value, step float64) bool { return math.Abs(math.Remainder(value, step)) < step/1000 }

// hasTwoStates reports whether the range has no value between its ends.
func (n Node) hasTwoStates() bool {
	span := n.span()
	return span.Max-span.Min < 2*n.step()*(1-stepError)
}

// Hindrance says why the actuator can take no offset while it rests at a value, or returns "". The
// value is NaN if it is not known. always is whether no other resting value would help.
func (n Node) Hindrance(rest float64) (why string, always bool) {
	const bothSigns = "an offset must be free to go either way"
	switch {
	case n.isOneSided():
		why = n.whyNoReach(rest)
	case n.hasTwoStates():
		return fmt.Sprintf(`it can never be excited: it has only two states, and %s from rest. Add "travel: switch" to let an influence test switch it, `+
			"or use a point that has a range, such as the set point that switches it", bothSigns), true
	case n.limit(rest, anyPeriod) == 0:
		way := "up"
		if below, above := n.room(rest); below > above {
			way = "down"
		}
		why = fmt.Sprintf(`it cannot be excited while it rests at an end of its range (%v), as %s. Add "travel: %s" to let an influence test move it one way`,
			n.span(), bothSigns, way)
	}
	if why == "" && n.Setpoint != nil && !math.IsNaN(rest) {
		if err := n.SetpointConfig().Unwritable(rest); err != nil {
			why = "it cannot be excited, as it could not be restored: " + err.Error()
		}
	}
	return why, false
}
