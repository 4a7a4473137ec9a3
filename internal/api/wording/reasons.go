package wording

import (
	"fmt"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
)

// reasons has those that read the same in every dialect.
var reasons = map[decision.Reason]string{
	decision.DeadActuator:  "its source showed no response to its own actuator",
	decision.SlowTick:      "the tick is too slow for one of its nodes",
	decision.FastTick:      "the tick is too fast for the plant",
	decision.Misfit:        "the model fits its target badly",
	decision.NothingMoved:  "its source's offsets moved nothing, not even the source",
	decision.Miswired:      "no actuator serves its source's sensor",
	decision.OutOfReach:    "a verdict would take more ticks than are allowed",
	decision.Unexplained:   "its target has a proven response that the map does not explain",
	decision.WrongSign:     "its target has a proven response of another sign than the map gives",
	decision.SilentTarget:  "its target's readings were missing or stuck",
	decision.UnmovedSource: "its source took no offsets",
	decision.EndedEarly:    "the survey was ended early",
	decision.NoReadings:    "it had no readings",
	decision.FewReadings:   "it has too few readings to measure its noise",
	decision.MissedPulses:  "a round has no readings for some of the pulses",
	decision.Frozen:        "its reading never changes; the sensor may be stuck, or too coarse for this pulse",
	decision.Noisier:       "it was noisier than planned",
	decision.HopsBlur:      "it is not one hop away, and a response from further away was neither proven nor ruled out",
	decision.LogEnded:      "the log ended first",
	decision.Doubtful:      "there is some sign of it, but not enough",
	decision.Unexcited:     "the log does not move its source enough, apart from the other nodes, to tell",
	decision.Unfitted:      "its target has too few complete rows",
	decision.NoInput:       "its source has no input, so nothing can rule it out",
}

// Reason words why a pair has no verdict. It is empty for no reason.
func (d Dialect) Reason(reason decision.Reason) string {
	switch reason {
	case decision.MaxTicks:
		return "the survey reached " + d.Option("max-ticks")
	case decision.LaterLink:
		return "its target answers some node later than " + d.Option("max-lag")
	default:
		return reasons[reason]
	}
}

// NodeReason is Reason for a node that a probe tested, with the figures that the probe has.
func (d Dialect) NodeReason(node pulse.NodeResult) string {
	short := node.Shortfall
	switch node.Reason {
	case decision.MissedPulses:
		return fmt.Sprintf("round %d has readings for %d of %d pulse(s)", short.Round, short.Readings, short.Pulses)
	case decision.Noisier:
		return fmt.Sprintf("%s, so its error reached only %.2g", d.Reason(node.Reason), short.Error)
	default:
		return d.Reason(node.Reason)
	}
}
