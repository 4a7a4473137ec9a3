package sweep_test

import (
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
)

func TestASurveyLeavesOneSidedActuatorsToTheInfluenceTest(t *testing.T) {
	b := bench.Standard(1)
	b.Nodes[1].Limit, b.Nodes[1].Reach = 0, -3
	b.Nodes[4].Limit, b.Nodes[4].OnOff = 0, true
	r, _ := b.Survey(t, bench.SureSurvey, nil)
	b.CheckEdges(t, r, func(from, _ int) bool { return from != 1 && from != 4 })
	if r.Unknown != 0 || !bench.HasNote(r.Notes, "Edges from n02, n05 were not tested: an actuator that goes only one way") {
		t.Errorf("%d unknown, notes %+v", r.Unknown, r.Notes)
	}

	b.Nodes[4].Labels = map[string]string{"floor": "2"}
	named, labelled := bench.SureSurvey, bench.SureSurvey
	named.Nodes, labelled.Labels = []string{"n01", "n02"}, b.Nodes[4].Labels
	_, namedErr := sweep.NewSurvey(named, b.Nodes, &b.Site)
	_, labelledErr := sweep.NewSurvey(labelled, b.Nodes, &b.Site)
	for _, err := range []error{namedErr, labelledErr} {
		if err == nil || !strings.Contains(wording.CommandLine.Error(err).Error(), "use `coordinator influence`") {
			t.Errorf("a survey of a one-sided actuator gives %v", err)
		}
	}
}
