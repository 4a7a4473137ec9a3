package hub_test

import (
	"math"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ripplemap/ripplemap/internal/coordinator/hub"
	"github.com/ripplemap/ripplemap/internal/probe"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func helloOf(travel pb.Travel, reaches ...*pb.Offset) *pb.Hello {
	actuator := &pb.Actuator{Kind: pb.ActuatorKind_ACTUATOR_KIND_INPUT, MaxAmplitude: 5, Travel: travel, Acts: pb.Acts_ACTS_LOWERS, Unit: "kW"}
	return &pb.Hello{Agent: "a", Reaches: reaches, Nodes: []*pb.NodeSpec{{Name: "room", HasSensor: true, Unit: "°C", Actuator: actuator}}}
}

func TestStoredDeclarationsReachExperimentsAndPeople(t *testing.T) {
	h := hub.New(hub.Options{Period: time.Second, Epoch: time.Now(), Log: zap.NewNop(), Known: []*pb.Hello{helloOf(pb.Travel_TRAVEL_SWITCH)}})
	if n := h.Nodes()[0]; n.Acts != -1 || n.ReadingUnit != "°C" || n.ActuatorUnit != "kW" || !n.OnOff || n.Limit != 0 {
		t.Errorf("an experiment sees %+v", n)
	}
	if n := h.List().GetNodes()[0]; n.GetUnit() != "°C" || n.GetActuator().GetUnit() != "kW" {
		t.Errorf("the list has %v", n)
	}
}

func TestAReachCountsOnlyWithinItsDeclaration(t *testing.T) {
	for travel, reaches := range map[pb.Travel][][2]float64{
		pb.Travel_TRAVEL_UP:          {{3, 3}, {-3, 0}, {6, 0}, {math.NaN(), 0}},
		pb.Travel_TRAVEL_DOWN:        {{-5, -5}, {3, 0}, {math.Inf(-1), 0}},
		pb.Travel_TRAVEL_SWITCH:      {{5, 5}, {-5, -5}, {3, 0}},
		pb.Travel_TRAVEL_UNSPECIFIED: {{3, 0}},
	} {
		withHub(t, func(t *testing.T, h *hub.Hub, next func() probe.Frame) {
			a := greet(t.Context(), h, helloOf(travel, &pb.Offset{Value: reaches[0][0]}))
			if n := h.Nodes()[0]; n.Reach != reaches[0][1] || (n.Limit == 0) != (travel != pb.Travel_TRAVEL_UNSPECIFIED) {
				t.Errorf("%v, before any report: %+v", travel, n)
			}
			for tick, reach := range reaches {
				a.report(&pb.Report{Tick: int64(tick), Readings: []float64{1}, Reaches: []*pb.Offset{{Value: reach[0]}}})
				if got := next().Nodes[0].Reach; got != reach[1] || h.List().GetNodes()[0].GetReach() != got {
					t.Errorf("%v, reported as %v, has the reach %v", travel, reach[0], got)
				}
				time.Sleep(time.Second)
			}
			h.Excite(10, []probe.Offset{{Value: 5}})
			synctest.Wait()
			if <-a.out; (<-a.out).GetExcite().GetOffsets()[0].GetOneSided() != (travel != pb.Travel_TRAVEL_UNSPECIFIED) {
				t.Errorf("an offset for %v is marked wrongly", travel)
			}
		})
	}
}

func TestTheReachOfAnUndeclaredNodeIsRefused(t *testing.T) {
	withHub(t, func(t *testing.T, h *hub.Hub, _ func() probe.Frame) {
		if err := <-greet(t.Context(), h, helloOf(pb.Travel_TRAVEL_UP, &pb.Offset{Node: 1})).ended; status.Code(err) != codes.InvalidArgument {
			t.Errorf("the stream ended with %v", err)
		}
	})
}
