package influences

import (
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// settleServer marks at most one of a sensor's influences as serving it.
func (m *merge) settleServer(sensor string, rivals []*pb.Influence) {
	server := m.server(rivals)
	if server != nil {
		m.servers[sensor] = server.GetActuator()
	}
	for _, i := range rivals {
		if serves := i == server; i.GetServes() != serves {
			marked := proto.CloneOf(i)
			marked.Serves = serves
			m.after[pairOf(i)] = marked
		}
	}
}

// server chooses among the influences on one sensor. It is nil if none is clearly the strongest.
func (m *merge) server(rivals []*pb.Influence) *pb.Influence {
	var named, incumbent *pb.Influence
	for _, i := range rivals {
		if m.proven[pairOf(i)].GetServes() {
			named = i
		}
		if m.before[pairOf(i)].GetServes() {
			incumbent = i
		}
	}
	// A test compares only the actuators that it moves, so its choice must also beat those that it left alone.
	unbeaten := func(rival *pb.Influence) bool {
		surely, _ := stronger(named, rival)
		return !m.moved(rival.GetActuator()) && !surely
	}
	switch {
	case named != nil && !slices.ContainsFunc(rivals, unbeaten):
		return named
	case incumbent == nil, named != nil && named != incumbent && m.moved(incumbent.GetActuator()):
		return nil
	}
	// Intervals also overlap when a test is merely short. The lead is lost only if one of the two has changed.
	for _, rival := range rivals {
		_, leads := stronger(incumbent, rival)
		if rival != incumbent && !leads && (m.changed(rival) || m.changed(incumbent)) {
			return nil
		}
	}
	return incumbent
}

func (m *merge) changed(i *pb.Influence) bool {
	stored := m.before[pairOf(i)]
	return stored == nil || disagree(stored, i)
}

// stronger reports whether the whole interval of one influence is beyond another's. Within a test that is a matter
// of effects. Two tests may have had other amplitudes, so between them it is sure only if the gains agree.
func stronger(a, b *pb.Influence) (surely, arguably bool) {
	leastGain, _ := magnitudes(a.GetGainLow(), a.GetGainHigh())
	_, mostGain := magnitudes(b.GetGainLow(), b.GetGainHigh())
	byEffect := leastGain*testedAmplitude(a) > mostGain*testedAmplitude(b)
	if a.GetExperiment() == b.GetExperiment() || a.GetActuatorUnit() != b.GetActuatorUnit() {
		return byEffect, byEffect
	}
	byGain := leastGain > mostGain
	return byEffect && byGain, byEffect || byGain
}

func testedAmplitude(i *pb.Influence) float64 {
	if i.GetGain() == 0 {
		return 0
	}
	return math.Abs(i.GetEffect() / i.GetGain())
}
