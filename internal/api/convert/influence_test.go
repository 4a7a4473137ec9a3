package convert

import (
	"reflect"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func TestAnInfluenceSpecKeepsEveryField(t *testing.T) {
	got := InfluenceSpec(&pb.InfluenceSpec{
		Nodes: []string{"a"}, Labels: map[string]string{"floor": "2"}, Amplitude: 1, MinEffect: 2, Error: 0.01, MaxTicks: 4, HoldTicks: 5,
		Drawing: []*pb.Feed{{Actuator: "a", Sensor: "b"}},
	})
	want := commission.Spec{
		Nodes: []string{"a"}, Labels: map[string]string{"floor": "2"}, Amplitude: 1, MinEffect: 2, Error: 0.01, MaxTicks: 4, Hold: 5,
		Drawing: []commission.Feed{{Actuator: "a", Sensor: "b"}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestAnInfluenceResultHasNamesAndUnitsAndIsSorted(t *testing.T) {
	nodes := []probe.Node{{Name: "lounge", ReadingUnit: "°C", ActuatorUnit: "kW"}, {Name: "hall", ReadingUnit: "K", ActuatorUnit: "%"}}
	swapped := commission.Finding{Kind: commission.Swapped, Nodes: []int{0, 1}, FoundAt: 40}
	got := InfluenceResult(wording.CommandLine, "influence-3", commission.Result{
		Ticks: 50, Horizon: 2, Error: 0.05,
		Actuators: []commission.Actuator{{Node: 0, Verdict: commission.Influential, High: 2, ShortestHold: 2, LongestHold: 3, Ticks: 44}, {Node: 1}},
		Sensors:   []commission.Sensor{{Node: 0, Verdict: commission.Reached, MinEffect: 0.2, Disturbed: 1, Lowest: 19, Highest: 22}, {Node: 1}},
		Influences: []commission.Influence{
			{
				Actuator: 0, Sensor: 1, Gain: decision.Estimate{Value: 1, Low: 0.5, High: 1.5}, Effect: 2, Delay: 1, Rise: 3, StillRising: true,
				Step: []float64{0, 1}, Margin: []float64{0.25, 0.5}, LogOdds: 9, Threshold: 4, ProvenAt: 30, Serves: true,
			},
			{Actuator: 1, Sensor: 0, Serves: true},
		},
		Undecided: []decision.Pair{{From: 1, To: 1}},
		Findings:  []commission.Finding{swapped},
		Drawing:   []commission.DrawnFeed{{Feed: commission.Feed{Actuator: "lounge", Sensor: "lounge"}, Verdict: commission.Absent}},
	}, nodes, 5*time.Minute)

	want := &pb.InfluenceResult{}
	testkit.Must(t, prototext.Unmarshal([]byte(`ticks: 50 tick_seconds: 300 horizon_ticks: 2 error: 0.05 pairs: 4 absent: 1 undecided: 1
		influences {actuator: "hall" sensor: "lounge" actuator_unit: "%" sensor_unit: "°C" serves: true tick_seconds: 300 experiment: "influence-3"}
		influences {actuator: "lounge" sensor: "hall" actuator_unit: "kW" sensor_unit: "K" serves: true tick_seconds: 300 experiment: "influence-3"
			gain: 1 gain_low: 0.5 gain_high: 1.5 effect: 2 delay_ticks: 1 rise_ticks: 3 still_rising: true
			step_response: [0, 1] step_margin: [0.25, 0.5] log_odds: 9 threshold: 4 proven_at_tick: 30}
		served_by [{sensor: "hall" actuator: "lounge"}, {sensor: "lounge" actuator: "hall"}]
		findings {kind: "swapped" nodes: ["lounge", "hall"] found_at_tick: 40 experiment: "influence-3"}
		actuators [{node: "hall" unit: "%"}, {node: "lounge" unit: "kW" verdict: "influential" high: 2 shortest_hold_ticks: 2 longest_hold_ticks: 3 ticks: 44}]
		sensors [{node: "hall" unit: "K"}, {node: "lounge" unit: "°C" verdict: "reached" min_effect: 0.2 disturbed: 1 lowest: 19 highest: 22}]
		undecided_pairs {actuator: "hall" sensor: "hall"}
		drawing {actuator: "lounge" sensor: "lounge" verdict: "absent"}`), want))
	now, finding := got.GetInfluences()[0].GetObservedAt(), want.GetFindings()[0]
	want.Influences[0].ObservedAt, want.Influences[1].ObservedAt, finding.ObservedAt = now, now, now
	finding.Summary, finding.Evidence, finding.Advice = wording.CommandLine.Finding(swapped, nodes, 300)
	if now == nil || !proto.Equal(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func TestAPreviewSaysWhichWayAOneSidedActuatorGoes(t *testing.T) {
	nodes := []probe.Node{{Name: "a", Limit: 1}, {Name: "b", Reach: 2}, {Name: "c", Reach: -3}, {Name: "d", Reach: -3}}
	offsets := []probe.Offset{{Node: 0, Value: 1}, {Node: 1, Value: 2}, {Node: 2, Value: -3}, {Node: 3, Value: 3}}
	moves := Preview(wording.CommandLine, probe.Preview{Moves: offsets}, nodes, time.Minute).GetMoves()
	for at, want := range []*pb.Move{{Amplitude: 1}, {Amplitude: 2, Direction: 1}, {Amplitude: 3, Direction: -1}, {Amplitude: 3, Direction: -1}} {
		if want.Node = nodes[at].Name; !proto.Equal(moves[at], want) {
			t.Errorf("got %v, want %v", moves[at], want)
		}
	}
}
