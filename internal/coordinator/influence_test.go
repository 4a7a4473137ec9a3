package coordinator_test

import (
	"context"
	"math"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/node"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/test/testkit/house"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const (
	crossedHouse  = "swapped attic>attic hall>lounge lounge>hall"
	straightHouse = "attic>attic hall>hall lounge>lounge"
)

// A heatedSite has a house for its plant. The attic's heater goes only up.
type heatedSite struct {
	*site
	house     *house.House
	stopAgent func()
}

func withHouse(t *testing.T, test func(*testing.T, *heatedSite)) {
	withCoordinator(t, func(t *testing.T, s *site) {
		h := &heatedSite{site: s, house: house.New(testkit.Rand(1))}
		options := node.Options{Name: "house", Coordinator: target, DialOptions: s.dial, Driver: h.house}
		for _, room := range house.Rooms {
			heater := &pb.Actuator{Kind: pb.ActuatorKind_ACTUATOR_KIND_INPUT, MaxAmplitude: 1, Unit: "kW"}
			options.Nodes = append(options.Nodes, node.Node{Spec: &pb.NodeSpec{Name: room, HasSensor: true, Unit: "°C", Actuator: heater}})
		}
		options.Nodes[0].Spec.Actuator.Travel = pb.Travel_TRAVEL_UP
		h.stopAgent = background(t, func(ctx context.Context) error { return node.Run(ctx, options) })
		defer h.stopAgent()
		defer s.dialClient(target)()
		time.Sleep(10*time.Second + time.Second/2)
		test(t, h)
	})
}

func influenceOf(nodes ...string) *pb.StartExperimentRequest {
	return &pb.StartExperimentRequest{Spec: &pb.StartExperimentRequest_Influence{Influence: &pb.InfluenceSpec{Nodes: nodes, Error: 1e-4}}}
}

// table fails unless the influence table has just these findings and influences.
func (s *site) table(want string) *pb.GetInfluencesResponse {
	s.t.Helper()
	table, err := s.Influences(s.t.Context(), nil)
	testkit.Must(s.t, err)
	var words []string
	for _, f := range table.GetFindings() {
		words = append(words, f.GetKind())
	}
	for _, i := range table.GetInfluences() {
		words = append(words, i.GetActuator()+">"+i.GetSensor())
	}
	if got := strings.Join(words, " "); got != want || len(table.GetServedBy()) != len(table.GetInfluences()) {
		s.t.Errorf("the table has %q, served by %v; want %q", got, table.GetServedBy(), want)
	}
	return table
}

// awaitInfluence returns on the first change of the table.
func (s *site) awaitInfluence() {
	ctx, seen := context.WithCancel(s.t.Context())
	defer seen()
	testkit.Must(s.t, s.WatchInfluenceTable(ctx, &pb.WatchInfluencesRequest{}, func(event *pb.WatchInfluencesResponse) error {
		if event.GetChange() != nil {
			seen()
		}
		return nil
	}, func(error) {}))
}

func TestInfluencesOutlastARestartAndFollowARewiring(t *testing.T) {
	withHouse(t, func(t *testing.T, s *heatedSite) {
		var changes []*pb.InfluenceChange
		snapshots := 0
		stopWatching := background(t, func(ctx context.Context) error {
			return s.WatchInfluenceTable(ctx, &pb.WatchInfluencesRequest{}, func(event *pb.WatchInfluencesResponse) error {
				if change := event.GetChange(); change != nil {
					changes = append(changes, change)
				} else if event.GetSnapshot() != nil {
					snapshots++
				}
				return nil
			}, func(error) {})
		})
		first := s.await(s.start(influenceOf()), done)
		crossed := s.table(crossedHouse)
		for at, i := range crossed.GetInfluences() {
			if !proto.Equal(i, first.GetInfluence().GetInfluences()[at]) || math.Abs(i.GetGain()-house.Gain) > house.Gain/4.0 || i.GetSensorUnit() != "°C" {
				t.Errorf("the table has %v", i)
			}
		}
		if first.GetId() != "influence-1" || first.GetInfluence().GetTableRevision() != crossed.GetRevision() || !s.house.Resting() {
			t.Errorf("%s ended at revision %d of %d; resting %v", first.GetId(), first.GetInfluence().GetTableRevision(), crossed.GetRevision(), s.house.Resting())
		}

		s.restart(true)
		if !proto.Equal(s.table(crossedHouse), crossed) || !proto.Equal(s.await(first.GetId(), done), first) {
			t.Error("the restart changed the table or the result")
		}
		s.house.Uncross()
		s.await(s.start(influenceOf("attic")), done)
		s.table(crossedHouse)
		s.await(s.start(influenceOf()), done)
		straight := s.table(straightHouse)
		then, err := s.Influences(t.Context(), &pb.GetTopologyRequest{At: &pb.GetTopologyRequest_Time{Time: first.GetEndedAt()}})
		if testkit.Must(t, err); !proto.Equal(then, crossed) {
			t.Errorf("after the first test the table was %v", then)
		}

		time.Sleep(time.Second)
		stopWatching()
		list, err := s.ListInfluenceChanges(t.Context(), &pb.ListInfluenceChangesRequest{})
		testkit.Must(t, err)
		if snapshots != 1 || !proto.Equal(list, &pb.ListInfluenceChangesResponse{Changes: changes, Revision: straight.GetRevision()}) {
			t.Errorf("the watch had %d snapshots and %d changes, of %d", snapshots, len(changes), list.GetRevision())
		}
		if s.revision() != 0 {
			t.Errorf("the map is at revision %d", s.revision())
		}

		s.stopAgent()
		time.Sleep(10 * time.Second)
		_, err = s.ForgetNode(t.Context(), &pb.ForgetNodeRequest{Node: "hall"})
		testkit.Must(t, err)
		s.table("attic>attic lounge>lounge")
		if _, metrics := s.get("/metrics"); !strings.Contains(metrics, "\nripplemap_influences 2\n") || !strings.Contains(metrics, "\nripplemap_findings 0\n") {
			t.Error("the metrics do not count the table")
		}
	})
}

func TestAStoppedInfluenceTestRestsThePlantAndSpoilsNothing(t *testing.T) {
	withHouse(t, func(t *testing.T, s *heatedSite) {
		s.await(s.start(influenceOf()), done)
		before := s.table(crossedHouse)
		running, queued := s.start(influenceOf()), s.start(influenceOf())
		for s.house.Resting() {
			time.Sleep(time.Second)
		}
		time.Sleep(5 * time.Second)
		_, err := s.Stop(t.Context(), &pb.StopRequest{})
		testkit.Must(t, err)
		if time.Sleep(time.Second / 4); !s.house.Resting() {
			t.Error("a heater is off rest after the stop")
		}
		const cancelled = pb.ExperimentState_EXPERIMENT_STATE_CANCELLED
		if s.await(running, cancelled).GetInfluence().GetUndecided() == 0 || s.await(queued, cancelled).GetResult() != nil {
			t.Error("the running test decided everything, or the queued one has a result")
		}
		if !proto.Equal(s.table(crossedHouse), before) {
			t.Error("the table has changed")
		}
	})
}

func TestAnInfluenceTestCanBeCancelledOnAnyOfItsFirstTicks(t *testing.T) {
	withHouse(t, func(t *testing.T, s *heatedSite) {
		for ticks := range 12 {
			id := s.start(influenceOf())
			for s.latest().GetState() != pb.ExperimentState_EXPERIMENT_STATE_RUNNING {
				time.Sleep(time.Second)
			}
			time.Sleep(time.Duration(ticks) * time.Second)
			_, err := s.CancelExperiment(t.Context(), &pb.CancelExperimentRequest{Id: id, Immediately: ticks%2 == 0})
			testkit.Must(t, err)
			result := s.await(id, pb.ExperimentState_EXPERIMENT_STATE_CANCELLED).GetInfluence()
			if result == nil || len(result.GetFindings()) > 0 || !s.house.Resting() {
				t.Errorf("after %d ticks: %v; resting %v", ticks, result, s.house.Resting())
			}
		}
	})
}

func TestWhatAnInterruptedInfluenceTestPublishedStands(t *testing.T) {
	withHouse(t, func(t *testing.T, s *heatedSite) {
		id := s.start(influenceOf())
		s.awaitInfluence()
		s.restart(true)
		e := s.await(id, pb.ExperimentState_EXPERIMENT_STATE_INTERRUPTED)
		table, err := s.Influences(t.Context(), nil)
		testkit.Must(t, err)
		if len(table.GetInfluences()) == 0 || !strings.Contains(e.GetReason(), "influences and findings") || !s.house.Resting() {
			t.Errorf("%d influences; %q; resting %v", len(table.GetInfluences()), e.GetReason(), s.house.Resting())
		}
	})
}

func TestAnInfluenceTestFailsOnAFullDisk(t *testing.T) {
	withHouse(t, func(t *testing.T, s *heatedSite) {
		id := s.start(influenceOf())
		s.store.full.Store(true)
		e := s.await(id, pb.ExperimentState_EXPERIMENT_STATE_FAILED)
		if s.table(""); !strings.Contains(e.GetReason(), "disk is full") || !s.house.Resting() {
			t.Errorf("%q; resting %v", e.GetReason(), s.house.Resting())
		}
	})
}

func TestAnInfluenceTestIsPreviewedAndBadRequestsAreRefused(t *testing.T) {
	withHouse(t, func(t *testing.T, s *heatedSite) {
		preview, err := s.PreviewExperiment(t.Context(), &pb.PreviewExperimentRequest{Experiment: influenceOf("attic", "hall")})
		testkit.Must(t, err)
		const input = pb.ActuatorKind_ACTUATOR_KIND_INPUT
		want := []*pb.Move{{Node: "attic", Kind: input, Amplitude: 1, Direction: 1, Unit: "kW"}, {Node: "hall", Kind: input, Amplitude: 1, Unit: "kW"}}
		if !proto.Equal(&pb.PreviewExperimentResponse{Moves: preview.GetMoves()}, &pb.PreviewExperimentResponse{Moves: want}) {
			t.Errorf("it would move %v", preview.GetMoves())
		}
		for spec, code := range map[*pb.InfluenceSpec]codes.Code{
			{Nodes: []string{"cellar"}}: codes.NotFound,
			{Error: 2}:                  codes.InvalidArgument,
			{Amplitude: math.NaN()}:     codes.InvalidArgument,
			{MinEffect: -1}:             codes.InvalidArgument,
			{MaxTicks: -1}:              codes.InvalidArgument,
			{HoldTicks: math.MaxInt64}:  codes.InvalidArgument,
		} {
			_, err := s.StartExperiment(t.Context(), &pb.StartExperimentRequest{Spec: &pb.StartExperimentRequest_Influence{Influence: spec}})
			if status.Code(err) != code {
				t.Errorf("%v gives %v, want %v", spec, err, code)
			}
		}
		_, negative := s.GetInfluences(t.Context(), &pb.GetInfluencesRequest{Offset: -1})
		_, future := s.GetInfluences(t.Context(), &pb.GetInfluencesRequest{At: &pb.GetInfluencesRequest_Revision{Revision: 1}})
		if status.Code(negative) != codes.InvalidArgument || status.Code(future) != codes.OutOfRange {
			t.Errorf("a negative offset gives %v, and a revision to come %v", negative, future)
		}
	})
}
