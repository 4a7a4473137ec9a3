package render

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// checkOrder fails unless the text has each phrase, after the one before. Runs of spaces count as one.
func checkOrder(t *testing.T, text string, phrases ...string) {
	t.Helper()
	rest := regexp.MustCompile(` +`).ReplaceAllString(text, " ")
	for _, phrase := range phrases {
		var found bool
		if _, rest, found = strings.Cut(rest, phrase); !found {
			t.Fatalf("no %q in its place in:\n%s", phrase, text)
		}
	}
}

func TestAnInfluenceTestReadsFromFindingsDownToWhatItRestsOn(t *testing.T) {
	r := &pb.InfluenceResult{
		Ticks: 96, TickSeconds: 300, HorizonTicks: 12, Error: 0.05, Pairs: 10, Absent: 4, Undecided: 3,
		Findings: []*pb.Finding{{Kind: "misdrawn", Summary: "It is wrong.", Evidence: "It moved.", Advice: "Mend it."}},
		Influences: []*pb.Influence{
			{Actuator: "ahu", Sensor: "zone-10", Gain: 0.5, Serves: true, StillRising: true, RiseTicks: 9, TickSeconds: 300},
			{Actuator: "ahu", Sensor: "zone-2", Gain: -0.9, GainLow: -1, GainHigh: -0.8, Effect: -1.8, DelayTicks: 2, RiseTicks: 6, Serves: true, SensorUnit: "°C", ActuatorUnit: "kW", TickSeconds: 300},
			{Actuator: "ahu", Sensor: "hall", Gain: 0.1},
		},
		Actuators: []*pb.TestedActuator{
			{Node: "ahu", Verdict: "influential", Low: -2, High: 2, Unit: "kW", ShortestHoldTicks: 2, LongestHoldTicks: 4, Ticks: 60},
			{Node: "relay", Verdict: "undecided", High: 1, ShortestHoldTicks: 3, LongestHoldTicks: 3, Ticks: 96},
		},
		Sensors: []*pb.TestedSensor{
			{Node: "zone-2", Verdict: "reached", MinEffect: 0.18, Disturbed: 1.2, Lowest: 1013.2, Highest: 1014.6, Unit: "°C"},
			{Node: "attic", Verdict: "unreached"}, {Node: "cellar", Verdict: "undecided"},
		},
		UndecidedPairs: []*pb.Feed{{Actuator: "relay", Sensor: "cellar"}},
		Drawing:        []*pb.DrawnFeed{{Actuator: "ahu", Sensor: "attic", Verdict: "absent"}, {Actuator: "ahu", Sensor: "zone-2", Verdict: "proven"}},
	}
	checkOrder(t, Influence(r), "1 finding:", "It is wrong.", "Evidence: It moved.", "What to do: Mend it.", "ahu zone-2, zone-10\n",
		"over 9 ticks (45 min)", "ahu zone-2 -0.9 °C per kW -1 to -0.8 -1.8 °C 2 ticks (10 min) 6 ticks (30 min)", "still growing",
		"strongest: hall (by ahu).", "by the min effect: attic.", "yet: cellar.", "relay. Undecided is not dead", "relay -> cellar, and 2 more.",
		"2 feeds: 1 proven, 1 absent", "absent: ahu -> attic.", "ahu influential ±2 kW 2 to 4 ticks (10 min to 20 min) 60 ticks (5 h)", "relay undecided 0 or +1",
		"zone-2 reached 0.18 °C 1.2 °C 1013.2 to 1014.6 °C", "after 96 ticks (8 h)", "hold of 2 to 4 ticks", "horizon of 12 ticks (1 h)", "Exact", "0.05", "intervals")
	r.Findings = nil
	checkOrder(t, Influence(r), "No findings. A finding needs proof")
}

func TestALargePlantsResultTakesTwoLinesAnActuatorAndPlacesEverySensor(t *testing.T) {
	r := &pb.InfluenceResult{Ticks: 400}
	for at := range 200 {
		r.Actuators = append(r.Actuators, &pb.TestedActuator{Node: fmt.Sprint("unit-", at), Verdict: "influential"})
		r.Findings = append(r.Findings, &pb.Finding{Kind: []string{"dead", "stuck"}[at/190], Summary: fmt.Sprint("Fault ", at, ".")})
	}
	for at := range 2000 {
		sensor := &pb.TestedSensor{Node: fmt.Sprint("rack-", at), Verdict: "reached", Disturbed: float64(at+1) / 1000}
		r.Sensors = append(r.Sensors, sensor)
		for near := range 3 {
			r.Influences = append(r.Influences, &pb.Influence{Actuator: r.Actuators[(at/10+near)%200].GetNode(), Sensor: sensor.GetNode(), Gain: 1 / float64(1+near), Serves: near == 0})
		}
	}
	text := Influence(r)
	checkOrder(t, text, "200 findings", "Fault 23.", "166 more are dead", "Fault 199.", "unit-9 rack-90,", "unit-10 rack-100,", "Of 6000 influences",
		"200 influential", "2000 readings by up to 2 (rack-1999), and half of them by no more than 1.")
	if placed := slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(`rack-\d+`).FindAllString(text, -1)))); len(placed) != 2000 || strings.Count(text, "\n") > 2*len(r.Actuators)+150 {
		t.Errorf("%d sensors in %d lines", len(placed), strings.Count(text, "\n"))
	}
}

func TestTheFixedKeysOfAnInfluenceTestAreAlwaysThere(t *testing.T) {
	e := &pb.Experiment{Request: &pb.StartExperimentRequest{Spec: &pb.StartExperimentRequest_Influence{Influence: &pb.InfluenceSpec{}}}}
	var neverRan, zeros strings.Builder
	testkit.Must(t, JSON(&neverRan, ExperimentFields(e)))
	checkOrder(t, neverRan.String(), `"findings":[]`, `"influences":[]`, `"served_by":[]`, `"ticks":0`)
	e.Result = &pb.Experiment_Influence{Influence: &pb.InfluenceResult{Ticks: 7, Influences: []*pb.Influence{{Actuator: "a", Sensor: "b"}}}}
	testkit.Must(t, JSON(&zeros, ExperimentFields(e)))
	checkOrder(t, zeros.String(), `"actuator":"a"`, `"delay_ticks":0,`, `"gain":0,`, `"sensor":"b"`, `"ticks":7`)
}

func TestNodesShowUnitsAndOneSidedActuators(t *testing.T) {
	input := func(travel pb.Travel, acts pb.Acts) *pb.Actuator {
		return &pb.Actuator{Kind: pb.ActuatorKind_ACTUATOR_KIND_INPUT, MaxAmplitude: 2, Unit: "kW", Travel: travel, Acts: acts}
	}
	checkOrder(t, Nodes(&pb.ListNodesResponse{Nodes: []*pb.Node{
		{Reading: new(21.5), Unit: "°C", Limit: 1, Actuator: input(0, pb.Acts_ACTS_RAISES)},
		{Reach: 2, Unit: "°C", Actuator: input(pb.Travel_TRAVEL_UP, 0)},
		{Actuator: input(pb.Travel_TRAVEL_DOWN, 0), Reach: -0.5},
		{Actuator: input(pb.Travel_TRAVEL_SWITCH, 0), Reach: -2},
	}}), "21.5 °C input ±2 kW (now ±1), raises\n", " - input +2 kW\n", "input -2 kW (now -0.5)\n", "switch -2 kW\n")
}

func TestNamesAreOrderedAsPeopleCount(t *testing.T) {
	ordered := []string{"", "7", "10", "a", "a-1", "a01", "a1", "a01b", "a1c", "a2", "a10", "ab", "é"}
	for i, a := range ordered {
		for _, b := range ordered[i+1:] {
			if CompareNames(a, b) >= 0 || CompareNames(b, a) <= 0 {
				t.Errorf("%q is not before %q", a, b)
			}
		}
	}
}

func TestProgressThatCountsTicksIsNotLoggedOnEachOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		meter := NewMeter(&log)
		for tick := range 100 {
			meter.ShowProgress("test", &pb.Progress{Phase: fmt.Sprint("testing; tick ", tick)})
			time.Sleep(100 * time.Millisecond)
		}
		meter.ShowProgress("test", &pb.Progress{Phase: "resting"})
		if want := "test: testing; tick 0\ntest: testing; tick 50\ntest: resting\n"; log.String() != want {
			t.Error(log.String())
		}
	})
}
