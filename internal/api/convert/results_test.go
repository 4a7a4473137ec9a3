package convert

import (
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

var lettered = []probe.Node{{Name: "a"}, {Name: "b"}, {Name: "c"}, {Name: "d"}, {Name: "e"}}

func TestNodesWhoseHopIsNotSettledAreReachedAndComeLast(t *testing.T) {
	r := ProbeResult(wording.CommandLine, pulse.Result{MaxLag: 4, Nodes: []pulse.NodeResult{
		{Node: 1, Verdict: decision.Present, Delay: 6}, {Node: 2, Verdict: decision.Present, Delay: 2},
		{Node: 3, Verdict: decision.Absent}, {Node: 4, Verdict: decision.Present, Hop: 2, Delay: 9},
	}}, lettered)
	want := []*pb.Neighbor{{Node: "e", Hop: 2, DelayTicks: new(9.0)}, {Node: "c", DelayTicks: new(2.0)}, {Node: "b", DelayTicks: new(6.0)}}
	if !slices.EqualFunc(r.GetNeighbors(), want, func(a, b *pb.Neighbor) bool { return proto.Equal(a, b) }) || r.GetMaxLag() != 4 || r.GetNodes()[3].DelayTicks != nil {
		t.Error(r)
	}
}

func TestASurveysResultKeepsItsLagsDynamicsAndCrossings(t *testing.T) {
	r := SurveyResult(wording.CommandLine, "survey-1", sweep.SurveyResult{
		MaxLag: 5, Dynamics: decision.Continuous, EarlierTicks: 40, Crossings: []sweep.Crossing{{Actuator: 0, Sensor: 3}},
		Edges:        []probe.Finding{{From: 0, To: 1, Verdict: decision.Present, Lag: 2, Summed: true}},
		UnknownPairs: []sweep.UnknownPair{{Reason: decision.MaxTicks}, {Reason: decision.Misfit}},
	}, lettered)
	if edge := r.GetEdges()[0]; edge.GetLag() != 2 || !edge.GetSummed() || r.GetMaxLag() != 5 || r.GetEarlierTicks() != 40 || !r.GetCutShort() ||
		r.GetDynamics() != pb.SurveyResult_DYNAMICS_CONTINUOUS || !proto.Equal(r.GetCrossings()[0], &pb.Crossing{Actuator: "a", Sensor: "d"}) {
		t.Error(r)
	}
}
