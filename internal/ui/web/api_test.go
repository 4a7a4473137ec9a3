package web

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ripplemap/ripplemap/internal/access/caller"
	"github.com/ripplemap/ripplemap/internal/coordinator"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// surveyed is a coordinator whose one survey excited a and b, but not c. It found a -> b and b -> c,
// of which the second has left the map, and could not decide a -> c.
type surveyed struct {
	pb.UnimplementedControlServiceServer
}

var (
	mappedEdge = &pb.Edge{From: "a", To: "b", Weight: 0.2}
	survey     = &pb.Experiment{
		Id: "survey-1", EndedAt: timestamppb.Now(),
		Request: &pb.StartExperimentRequest{Spec: &pb.StartExperimentRequest_Survey{Survey: &pb.SurveySpec{}}},
		Result: &pb.Experiment_Survey{Survey: &pb.SurveyResult{
			Sources: []string{"a", "b"}, Targets: []string{"a", "b", "c"}, Edges: []*pb.Edge{mappedEdge, {From: "b", To: "c"}},
			Unknown: 1, UnknownPairs: []*pb.UnknownPair{{From: "a", To: "c", Reason: "time ran out"}},
		}},
	}
)

func (surveyed) ListNodes(context.Context, *pb.ListNodesRequest) (*pb.ListNodesResponse, error) {
	actuator := &pb.Actuator{}
	return &pb.ListNodesResponse{Nodes: []*pb.Node{{Name: "a", Actuator: actuator, HasSensor: true}, {Name: "b", Actuator: actuator, HasSensor: true}, {Name: "c", Actuator: actuator, HasSensor: true}}}, nil
}

func (surveyed) GetTopology(context.Context, *pb.GetTopologyRequest) (*pb.GetTopologyResponse, error) {
	return &pb.GetTopologyResponse{Edges: []*pb.Edge{mappedEdge}}, nil
}

func (surveyed) ListChanges(context.Context, *pb.ListChangesRequest) (*pb.ListChangesResponse, error) {
	return &pb.ListChangesResponse{}, nil
}

func (surveyed) ListExperiments(context.Context, *pb.ListExperimentsRequest) (*pb.ListExperimentsResponse, error) {
	return &pb.ListExperimentsResponse{Experiments: []*pb.Experiment{survey}}, nil
}

func (surveyed) FollowExperiment(_ *pb.FollowExperimentRequest, stream pb.ControlService_FollowExperimentServer) error {
	return stream.Send(&pb.FollowExperimentResponse{Experiment: survey})
}

// WatchTopology echoes where it was asked to resume.
func (surveyed) WatchTopology(request *pb.WatchTopologyRequest, stream pb.ControlService_WatchTopologyServer) error {
	return stream.Send(&pb.WatchTopologyResponse{Event: &pb.WatchTopologyResponse_Sync{Sync: &pb.Sync{Revision: request.GetFromRevision(), MapId: request.GetMapId()}}})
}

// Stop echoes its caller.
func (surveyed) Stop(ctx context.Context, _ *pb.StopRequest) (*pb.StopResponse, error) {
	return &pb.StopResponse{Stopped: []string{caller.From(ctx).Name}}, nil
}

func TestTheAPIWithoutALogin(t *testing.T) {
	server := httptest.NewServer(Handler(coordinator.Running{Control: surveyed{}, Operations: http.NotFoundHandler()}, nil, nil))
	defer server.Close()
	v := visit(t, server.URL+"/")
	const drawing = "from,to\nb,a\na,c\nc,typo\n"
	const model = "PREFIX brick: <https://brickschema.org/schema/Brick#> <a> brick:feeds <duct> . <b> brick:isFedBy <duct> ."
	for _, c := range []struct {
		route, body string
		code        int
		text        string
	}{
		{"POST api/call/Stop", "{}", 200, `["anonymous"]`},
		{"POST api/call/Stop", `{"typo":1}`, 400, "not the JSON that Stop takes"},
		{"POST api/call/Stop", strings.Repeat(" ", maxCall+1), 400, "over 256 KiB"},
		{"GET api/call/Stop", "", 404, ""},
		{"POST api/login", "x", 404, "no login"},
		{"GET api/watch?revision=7&map_id=m", "", 200, `{"sync":{"map_id":"m","revision":7}}`},
		{"GET api/coverage", "", 200, `"sources":["a","b"]`},
		{"GET api/coverage", "", 200, `"unknown":[["a","c","time ran out"],["b","c","it was found,`},
		{"POST api/drawing?name=d.csv", drawing, 200, `"unknown_nodes":["typo"],"untested":[{"from":"a","to":"c"},{"from":"c","to":"typo"}]`},
		{"POST api/drawing?name=d.csv", drawing, 200, `"reversed":[{"evidence":null,"from":"a"`},
		{"POST api/drawing?name=d.csv", "", 400, "d.csv: the file is empty"},
		{"POST api/drawing?name=d.ttl", model, 200, `"confirmed":1`},
		{"POST api/drawing?name=d.ttl&undirected=true", model, 400, "feeds have a direction"},
		{"GET api/export/brick", "", 200, "node:a> brick:feeds <urn:ripplemap:node:b>"},
		{"GET api/export/csv", "", 200, "a,b,0.2"},
		{"GET api/export/json", "", 200, `"weight":0.2`},
		{"GET api/export/pdf", "", 404, "no format"},
	} {
		v.expect(c.route, c.body, c.code, c.text)
	}
	if got := v.expect("GET api/report", "", 200, "Network survey").Get("Content-Disposition"); got != "attachment; filename=survey-1.html" {
		t.Errorf("the report is sent as %q", got)
	}
}
