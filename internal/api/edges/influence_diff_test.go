package edges_test

import (
	"fmt"
	"testing"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func influence(actuator, sensor string, gain float64, serves bool) *pb.Influence {
	return &pb.Influence{Actuator: actuator, Sensor: sensor, Gain: gain, GainLow: gain - 0.1, GainHigh: gain + 0.1, Serves: serves}
}

func feedNames[F edges.Feed](feeds []F) (names []edges.Pair) {
	for _, feed := range feeds {
		names = append(names, edges.FeedOf(feed))
	}
	return names
}

func TestTwoInfluenceTablesDifferInGainsServersAndFindings(t *testing.T) {
	dead := func(node string) *pb.Finding { return &pb.Finding{Kind: "dead", Nodes: []string{node}} }
	earlier := &pb.GetInfluencesResponse{
		Influences: []*pb.Influence{influence("a", "x", 1, true), influence("a", "y", 1, true), influence("a", "z", 1, true)},
		Findings:   []*pb.Finding{dead("b"), dead("c")},
	}
	later := &pb.GetInfluencesResponse{
		Influences: []*pb.Influence{influence("a", "x", 1.15, false), influence("a", "y", 0.5, true), influence("b", "z", 1, true)},
		Findings:   []*pb.Finding{dead("c"), dead("d")},
	}
	d := edges.CompareInfluences(earlier, later)
	if d.Count() != 6 {
		t.Fatalf("%+v", d)
	}
	got := fmt.Sprint(feedNames(d.Added), feedNames(d.Removed), edges.FeedOf(d.Changed[0].GetPrevious()), d.Moved, d.Found[0].GetNodes(), d.Cleared[0].GetNodes())
	if want := "[{b z}] [{a z}] {a y} [{z b a}] [d] [b]"; got != want {
		t.Errorf("%s, want %s", got, want)
	}
}

func TestALongerHorizonAloneChangesNoGain(t *testing.T) {
	ramp := func(slope float32, ticks int, tickSeconds float64) *pb.GetInfluencesResponse {
		i := influence("a", "x", float64(slope)*float64(ticks)*tickSeconds, true)
		i.StillRising, i.TickSeconds = true, tickSeconds
		for tick := range ticks {
			i.StepResponse, i.StepMargin = append(i.StepResponse, slope*float32(tick+1)*float32(tickSeconds)), append(i.StepMargin, 0.1)
		}
		return &pb.GetInfluencesResponse{Influences: []*pb.Influence{i}}
	}
	for later, want := range map[*pb.GetInfluencesResponse]int{ramp(1, 8, 1): 0, ramp(1, 2, 1): 0, ramp(1, 4, 3): 0, ramp(2, 8, 1): 1, ramp(0.5, 8, 1): 1} {
		if got := edges.CompareInfluences(ramp(1, 4, 1), later).Count(); got != want {
			t.Errorf("%d differences from %v", got, later)
		}
	}
}

func TestADrawingIsComparedWithWhatServesEachSensor(t *testing.T) {
	test := &pb.InfluenceResult{
		Actuators: []*pb.TestedActuator{{Node: "a"}, {Node: "b"}}, Undecided: 1, UndecidedPairs: []*pb.Feed{{Actuator: "b", Sensor: "open"}},
		Sensors: []*pb.TestedSensor{{Node: "a"}, {Node: "b"}, {Node: "moved"}, {Node: "open"}, {Node: "new"}},
		Influences: []*pb.Influence{influence("a", "a", 1, true), influence("b", "a", 0.2, false), influence("a", "moved", 0.2, false), influence("b", "moved", 1, true), influence("a", "new", 1, true),
			influence("c", "c", 1, true)},
	}
	drawn := &graphfile.Drawing{}
	for _, feed := range [][2]string{{"a", "a"}, {"b", "b"}, {"a", "moved"}, {"b", "open"}, {"b", "typo"}} {
		drawn.Feeds = append(drawn.Feeds, graphfile.Feed{Actuator: feed[0], Sensor: feed[1]})
	}
	d, err := edges.CompareFeeds(drawn, test.GetInfluences(), func(pairs []edges.Pair) (map[edges.Pair]bool, error) {
		absent := map[edges.Pair]bool{}
		for _, pair := range pairs {
			absent[pair] = edges.InfluenceCoverage(test).RulesOut(pair)
		}
		return absent, nil
	})
	testkit.Must(t, err)
	got := fmt.Sprint(d.Confirmed, d.Misdrawn, feedNames(d.Undrawn), feedNames(d.Missing), feedNames(d.Untested), d.Count())
	if want := "1 [{moved b a}] [{a new}] [{b b}] [{b open} {b typo}] 5"; got != want {
		t.Errorf("%s, want %s", got, want)
	}
}
