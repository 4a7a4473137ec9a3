package export_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/files/brick"
	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/files/turtle"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/ui/export"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// unruly also has names that only look alike, and ones that no agent may declare.
var unruly = append([]string{"two\nlines\r\t\x00", `"""`, "> . <urn:a> <urn:b> <urn:c", "é", "e\u0301", "AHU 1", "ahu-1", "a b", "a%20b", "..", "😀\u2028"}, awkward...)

// tangle has loops and nodes that move themselves. Each sensor is served by at most one actuator.
func tangle(seed int) (mapped []*pb.Edge, influences []*pb.Influence) {
	rng := testkit.Rand(seed)
	for _, to := range unruly {
		for rank, from := range rng.Perm(len(unruly))[:rng.IntN(4)] {
			influences = append(influences, &pb.Influence{Actuator: unruly[from], Sensor: to, Gain: rng.NormFloat64(), Serves: rank == 0 && rng.IntN(4) > 0, SensorUnit: to})
			if unruly[from] != to {
				mapped = append(mapped, &pb.Edge{From: unruly[from], To: to, Weight: rng.NormFloat64()})
			}
		}
	}
	return mapped, influences
}

func mapDiff(t *testing.T, model string, site graphfile.Site, mapped []*pb.Edge) edges.DrawingDiff {
	graph, err := graphfile.ParseWith("export", []byte(model), graphfile.Options{Site: &site})
	testkit.Must(t, err)
	d, err := edges.CompareDrawing(edges.DrawnPairs(graph, mapped), mapped, func([]edges.Pair) (edges.MaxLags, error) { return edges.MaxLags{}, nil })
	testkit.Must(t, err)
	return d
}

func drawingOf(t *testing.T, model string, site graphfile.Site) *graphfile.Drawing {
	drawing, err := graphfile.LoadDrawing(writeFile(t, "export", model), site, graphfile.Options{})
	testkit.Must(t, err)
	return drawing
}

func feedDiff(t *testing.T, model string, site graphfile.Site, influences []*pb.Influence) edges.FeedDiff {
	d, err := edges.CompareFeeds(drawingOf(t, model, site), influences, func([]edges.Pair) (map[edges.Pair]bool, error) { return map[edges.Pair]bool{}, nil })
	testkit.Must(t, err)
	return d
}

func TestABrickExportReadBackShowsNoDifference(t *testing.T) {
	site := graphfile.Site{Actuators: unruly, Sensors: unruly}
	for seed := range 100 {
		mapped, influences := tangle(seed)
		if d := mapDiff(t, export.Brick(export.NewMap(mapped)), site, mapped); d.Confirmed != len(mapped) || len(d.Untested) > 0 {
			t.Fatalf("seed %d: %+v", seed, d)
		}
		if d := feedDiff(t, export.Brick(export.InfluencesOfTable(influences)), site, influences); d.Count() > 0 || d.Confirmed == 0 {
			t.Fatalf("seed %d: %+v", seed, d)
		}
	}
}

func TestABrickExportShowsEachLaterChangeOfTheMap(t *testing.T) {
	site := graphfile.Site{Actuators: unruly, Sensors: unruly}
	for seed := range 100 {
		mapped, _ := tangle(seed)
		d := mapDiff(t, export.Brick(export.NewMap(mapped[1:], unruly...)), site, mapped[:len(mapped)-1])
		if !slices.Equal(d.Undrawn, mapped[:1]) || !slices.Equal(d.Untested, []edges.Pair{edges.PairOf(mapped[len(mapped)-1])}) {
			t.Fatalf("seed %d: %+v", seed, d)
		}
	}
}

// valuesOf lists the objects of a predicate.
func valuesOf(triples []turtle.Triple, predicate string) (values []string) {
	for _, triple := range triples {
		if triple.Predicate.Value == predicate {
			values = append(values, triple.Object.Value)
		}
	}
	return values
}

func TestOnlyServingAnotherNodeIsABrickFeed(t *testing.T) {
	triples, err := turtle.Parse(export.Brick(export.InfluencesOfTest(&pb.InfluenceResult{
		Influences: []*pb.Influence{
			{Actuator: "ahu", Sensor: "zone", Gain: -1.5, Serves: true}, {Actuator: "ahu", Sensor: "next", Gain: math.Inf(1)}, {Actuator: "next", Sensor: "next", Gain: 2e-9, Serves: true},
		},
		Undecided: 1, UndecidedPairs: []*pb.Feed{{Actuator: "next", Sensor: "zone"}},
	})))
	testkit.Must(t, err)
	if got := fmt.Sprint(valuesOf(triples, brick.Namespace+"feeds"), valuesOf(triples, brick.Own+"gain")); got != "[urn:ripplemap:node:zone] [-1.5 INF 2e-09]" {
		t.Error(got)
	}
}

func TestABrickExportCanBeMergedWithTheDrawing(t *testing.T) {
	const model = `PREFIX brick: <https://brickschema.org/schema/Brick#> PREFIX : <urn:site#>
		:ahu brick:hasPoint :heat, :fan, :duct ; brick:feeds :vav . :vav brick:feeds :zone . :zone brick:hasPoint :t .
	`
	site := graphfile.Site{Actuators: []string{"heat", "fan", "radiator"}, Sensors: []string{"duct", "t", "attic"}}
	influences := []*pb.Influence{
		{Actuator: "heat", Sensor: "t", Serves: true}, {Actuator: "fan", Sensor: "duct", Serves: true}, {Actuator: "radiator", Sensor: "attic", Serves: true},
	}
	exported := export.BrickWithin(drawingOf(t, model, site).Model, export.InfluencesOfTable(influences))
	if !strings.Contains(exported, "\n<urn:site#ahu> brick:feeds <urn:site#zone> .") || strings.Count(exported, "> brick:feeds <") != 2 {
		t.Error(exported)
	}
	for _, text := range []string{exported, model + exported} {
		if d := feedDiff(t, text, site, influences); d.Count() > 0 || d.Confirmed != 3 {
			t.Errorf("%+v of\n%s", d, text)
		}
	}
}
