package web

import (
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func TestPairsThatALaterTestDidNotDecideKeepTheirVerdicts(t *testing.T) {
	all := []string{"a", "b", "c"}
	surveyOf := func(id string, unlisted int64, unknown ...*pb.UnknownPair) *pb.Experiment {
		r := &pb.SurveyResult{Sources: all, Targets: all, Unknown: unlisted + int64(len(unknown)), UnknownPairs: unknown}
		return &pb.Experiment{Id: id, Result: &pb.Experiment_Survey{Survey: r}}
	}
	ab, bc := &pb.UnknownPair{From: "a", To: "b"}, &pb.UnknownPair{From: "b", To: "c"}
	v := verdicts{Standing: edges.NewStanding(all)}
	v.add(&pb.Experiment{Id: "probe", Result: &pb.Experiment_Probe{Probe: &pb.ProbeResult{Node: "a", Nodes: []*pb.NodeResult{{Node: "b"}}}}})
	v.add(surveyOf("large and stopped", 6))
	v.add(surveyOf("stopped", 0, ab, bc))
	if v.Settled("a") || !v.Settled("c") {
		t.Errorf("a is settled: %v, and c: %v", v.Settled("a"), v.Settled("c"))
	}
	v.add(surveyOf("whole", 0))
	v.add(surveyOf("outdated", 0))
	var ids []string
	for _, block := range v.standing(nil) {
		if ids = append(ids, block.Experiment); len(block.Unknown) > 0 || block.Unlisted {
			t.Errorf("%+v has unknown pairs", block)
		}
	}
	if !slices.Equal(ids, []string{"probe", "stopped", "whole"}) {
		t.Errorf("the verdicts are from %q", ids)
	}
}
