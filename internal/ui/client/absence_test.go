package client

import (
	"context"
	"maps"
	"slices"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// surveyed is a coordinator that has some ended surveys and changes.
type surveyed struct {
	pb.ControlServiceClient
	surveys []*pb.Experiment
	changes []*pb.Change
}

func (s surveyed) ListChanges(context.Context, *pb.ListChangesRequest, ...grpc.CallOption) (*pb.ListChangesResponse, error) {
	return &pb.ListChangesResponse{Changes: s.changes}, nil
}

func (s surveyed) ListExperiments(context.Context, *pb.ListExperimentsRequest, ...grpc.CallOption) (*pb.ListExperimentsResponse, error) {
	return &pb.ListExperimentsResponse{Experiments: s.surveys}, nil
}

func (s surveyed) FollowExperiment(_ context.Context, request *pb.FollowExperimentRequest, _ ...grpc.CallOption) (grpc.ServerStreamingClient[pb.FollowExperimentResponse], error) {
	at := slices.IndexFunc(s.surveys, func(e *pb.Experiment) bool { return e.GetId() == request.GetId() })
	return ended{experiment: s.surveys[at]}, nil
}

type ended struct {
	grpc.ClientStream
	experiment *pb.Experiment
}

func (e ended) Recv() (*pb.FollowExperimentResponse, error) {
	return &pb.FollowExperimentResponse{Experiment: e.experiment}, nil
}

func survey(id string, result *pb.SurveyResult) *pb.Experiment {
	return &pb.Experiment{
		Id: id, State: pb.ExperimentState_EXPERIMENT_STATE_DONE, EndedAt: timestamppb.Now(), Result: &pb.Experiment_Survey{Survey: result},
		Request: &pb.StartExperimentRequest{Spec: &pb.StartExperimentRequest_Survey{Survey: &pb.SurveySpec{MaxTicks: 100}}},
	}
}

var all = []string{"a", "b", "c", "d"}

// expectAbsences asks about every pair from a.
func expectAbsences(t *testing.T, site surveyed, want edges.MaxLags) {
	t.Helper()
	c := Client{ControlServiceClient: site}
	got, err := c.Absences(t.Context(), []edges.Pair{{From: "a", To: "b"}, {From: "a", To: "c"}, {From: "a", To: "d"}})
	testkit.Must(t, err)
	if !maps.Equal(got, want) {
		t.Errorf("absent: %v, want %v", got, want)
	}
}

func TestTheNewestVerdictOnAPairCounts(t *testing.T) {
	// The edge from a to b has left the map without a test, d was in a zone of its own, and the last survey decided nothing.
	expectAbsences(t, surveyed{surveys: []*pb.Experiment{
		survey("survey-1", &pb.SurveyResult{Sources: all, Targets: all, MaxLag: 5, Zones: []*pb.Zone{{Nodes: all[:3]}, {Nodes: all[3:]}}}),
		survey("survey-2", &pb.SurveyResult{Sources: all[:1], Targets: all[:2], Edges: []*pb.Edge{{From: "a", To: "b"}}}),
		survey("survey-3", &pb.SurveyResult{Sources: all, Targets: all, Unknown: 12}),
	}}, edges.MaxLags{{From: "a", To: "c"}: 5})
}

func TestOnlyATestThatCoversItsLagMakesARemovedEdgeAbsent(t *testing.T) {
	const removed = pb.ChangeKind_CHANGE_KIND_REMOVED
	expectAbsences(t, surveyed{
		changes: []*pb.Change{
			{Kind: removed, Edge: &pb.Edge{From: "a", To: "b", Lag: 3}, Experiment: edges.ByForgetting},
			{Kind: removed, Edge: &pb.Edge{From: "a", To: "c"}, Withdrawn: true},
			{Kind: removed, Edge: &pb.Edge{From: "a", To: "d"}, MaxLag: 7},
		},
		surveys: []*pb.Experiment{survey("survey-1", &pb.SurveyResult{Sources: all, Targets: all[:2], MaxLag: 2})},
	}, edges.MaxLags{{From: "a", To: "d"}: 7})
}

func TestASurveyThatWasCutShortIsNotReportedOverAWholeOne(t *testing.T) {
	whole, stopped := survey("whole", &pb.SurveyResult{Absent: 12}), survey("stopped", &pb.SurveyResult{Absent: 2, Unknown: 10})
	stopped.State = pb.ExperimentState_EXPERIMENT_STATE_CANCELLED
	for want, surveys := range map[string][]*pb.Experiment{
		"whole": {
			whole, stopped, survey("out of reach", &pb.SurveyResult{Unknown: 12, CutShort: true}),
			survey("at its max ticks", &pb.SurveyResult{Absent: 11, Unknown: 1, Ticks: 100}),
		},
		"withholding": {whole, survey("withholding", &pb.SurveyResult{Absent: 9, Unknown: 3, Ticks: 50}), stopped},
		"stopped":     {survey("smaller", &pb.SurveyResult{Absent: 1}), stopped},
	} {
		c := Client{ControlServiceClient: surveyed{surveys: surveys}}
		chosen, latest, err := c.SurveyToReport(t.Context())
		if testkit.Must(t, err); chosen.GetId() != want || latest != surveys[len(surveys)-1] {
			t.Errorf("chose %q with %q the latest, want %q", chosen.GetId(), latest.GetId(), want)
		}
	}
}
