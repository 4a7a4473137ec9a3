package hub

import (
	"math"
	"time"

	"github.com/ripplemap/ripplemap/internal/probe"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// declared is what experiments know of a node before its agent has said how much room it has.
func declared(spec *pb.NodeSpec, period time.Duration) probe.Node {
	actuator := spec.GetActuator()
	node := probe.Node{
		Name: spec.GetName(), Sensor: spec.GetHasSensor(), Scale: spec.GetScale(), Labels: spec.GetLabels(),
		Limit: declaredLimit(actuator), OnOff: actuator.GetTravel() == pb.Travel_TRAVEL_SWITCH,
		ReadingUnit: spec.GetUnit(), ActuatorUnit: actuator.GetUnit(),
		Wear: probe.NewWear(actuator.GetMinIntervalNanos(), actuator.GetMaxWritesPerDay(), period.Nanoseconds()),
	}
	switch actuator.GetKind() {
	case pb.ActuatorKind_ACTUATOR_KIND_STATE:
		node.Actuator = probe.State
	case pb.ActuatorKind_ACTUATOR_KIND_INPUT:
		node.Actuator = probe.Input
	case pb.ActuatorKind_ACTUATOR_KIND_UNSPECIFIED:
	}
	switch actuator.GetActs() {
	case pb.Acts_ACTS_RAISES:
		node.Acts = 1
	case pb.Acts_ACTS_LOWERS:
		node.Acts = -1
	case pb.Acts_ACTS_UNSPECIFIED:
	}
	return node
}

func isOneSided(actuator *pb.Actuator) bool {
	return actuator.GetTravel() != pb.Travel_TRAVEL_UNSPECIFIED
}

// declaredLimit is the largest offset that may have either sign.
func declaredLimit(actuator *pb.Actuator) float64 {
	if isOneSided(actuator) {
		return 0
	}
	return actuator.GetMaxAmplitude()
}

// setRoom takes an agent's word on which of its nodes have less room than they declared, and on how
// far the one-sided ones can go.
func (r *roster) setRoom(s *session, limits, reaches []*pb.Offset) {
	isLimited := len(limits)+len(reaches) > 0
	if !isLimited && !s.limited {
		return
	}
	s.limited = isLimited
	lowered, reached := byPosition(limits), byPosition(reaches)
	for position, index := range s.nodes {
		actuator := r.seats[index].spec.GetActuator()
		limit, reach := declaredLimit(actuator), allowedReach(actuator, reached[position])
		if lower, ok := lowered[position]; ok && lower >= 0 {
			limit = min(limit, lower)
		}
		if node := &r.nodes[index]; node.Limit != limit || node.Reach != reach {
			node.Limit, node.Reach, r.shared = limit, reach, nil
		}
	}
}

func byPosition(offsets []*pb.Offset) map[int]float64 {
	values := make(map[int]float64, len(offsets))
	for _, offset := range offsets {
		values[int(offset.GetNode())] = offset.GetValue()
	}
	return values
}

// allowedReach is a reported reach if the declaration allows it, or else 0.
func allowedReach(actuator *pb.Actuator, reach float64) float64 {
	switch travel, amplitude := actuator.GetTravel(), actuator.GetMaxAmplitude(); {
	case travel == pb.Travel_TRAVEL_UP && 0 < reach && reach <= amplitude,
		travel == pb.Travel_TRAVEL_DOWN && -amplitude <= reach && reach < 0,
		travel == pb.Travel_TRAVEL_SWITCH && math.Abs(reach) == amplitude:
		return reach
	}
	return 0
}
