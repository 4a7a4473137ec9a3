package edges_test

import (
	"math"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

var abcd = []string{"a", "b", "c", "d"}

// grid has a row for each source: + present, - absent, ? unknown, and a dot for untested.
func grid(c *edges.Coverage) string {
	marks := map[pb.Verdict]string{
		pb.Verdict_VERDICT_PRESENT: "+", pb.Verdict_VERDICT_ABSENT: "-", pb.Verdict_VERDICT_UNKNOWN: "?", pb.Verdict_VERDICT_UNSPECIFIED: ".",
	}
	rows := make([]string, len(abcd))
	for at, from := range abcd {
		for _, to := range abcd {
			rows[at] += marks[c.Verdict(edges.Pair{From: from, To: to})]
		}
	}
	return strings.Join(rows, " ")
}

func TestWhatASurveyRulesOut(t *testing.T) {
	found, open := []*pb.Edge{{From: "a", To: "b"}}, []*pb.UnknownPair{{From: "b", To: "c"}}
	for name, test := range map[string]struct {
		result *pb.SurveyResult
		want   string
	}{
		"no result":             {nil, ".... .... .... ...."},
		"some nodes":            {&pb.SurveyResult{Sources: abcd[:2], Targets: abcd[:3], Edges: found, Unknown: 1, UnknownPairs: open}, ".+-. -.?. .... ...."},
		"too many unknown":      {&pb.SurveyResult{Sources: abcd[:2], Targets: abcd[:3], Edges: found, Unknown: 2, UnknownPairs: open}, ".+?. ?.?. .... ...."},
		"a count that is wrong": {&pb.SurveyResult{Sources: abcd[:2], Targets: abcd[:3], UnknownPairs: open}, ".??. ?.?. .... ...."},
		"two zones":             {&pb.SurveyResult{Sources: abcd, Targets: abcd, Zones: []*pb.Zone{{Nodes: abcd[:2]}, {Nodes: abcd[2:]}}}, ".-.. -... ...- ..-."},
		"nodes in no zone":      {&pb.SurveyResult{Sources: abcd, Targets: abcd, Zones: []*pb.Zone{{Nodes: abcd[:2]}}}, ".-.. -... .... ...."},
	} {
		if got := grid(edges.SurveyCoverage(test.result)); got != test.want {
			t.Errorf("%s: %s, want %s", name, got, test.want)
		}
	}
}

func TestWhatAProbeRulesOut(t *testing.T) {
	decided := []*pb.NodeResult{
		{Node: "b", Verdict: pb.Verdict_VERDICT_PRESENT, Hop: 1}, {Node: "c", Verdict: pb.Verdict_VERDICT_PRESENT, Hop: 2}, {Node: "d", Verdict: pb.Verdict_VERDICT_ABSENT},
	}
	for name, test := range map[string]struct {
		nodes    []*pb.NodeResult
		achieved float64
		want     string
	}{
		"at the error asked": {decided, 0.05, ".+--"},
		"short of it":        {decided, 0.3, ".+??"},
		"with no error":      {decided, math.NaN(), ".+??"},
		"as the core says": {[]*pb.NodeResult{
			{Node: "b", Verdict: pb.Verdict_VERDICT_PRESENT, Direct: pb.Verdict_VERDICT_UNKNOWN},
			{Node: "c", Verdict: pb.Verdict_VERDICT_PRESENT, Direct: pb.Verdict_VERDICT_ABSENT},
			{Node: "d", Verdict: pb.Verdict_VERDICT_PRESENT, Direct: pb.Verdict_VERDICT_UNKNOWN, Hop: 2},
		}, 0.05, ".?-?"},
		"without verdicts": {[]*pb.NodeResult{{Node: "b", Verdict: pb.Verdict_VERDICT_UNKNOWN}, {Node: "c"}}, 0.05, ".??."},
	} {
		c := edges.ProbeCoverage(&pb.ProbeResult{Node: "a", Nodes: test.nodes, ErrorAsked: 0.05, ErrorAchieved: test.achieved})
		if got := grid(c); got != test.want+" .... .... ...." {
			t.Errorf("%s: %s, want %s in the first row alone", name, got, test.want)
		}
	}
}
