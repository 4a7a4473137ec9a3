//go:build integration

package export_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/files/brick"
	"github.com/ripplemap/ripplemap/internal/files/turtle"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/test/testkit/nodepeer"
	"github.com/ripplemap/ripplemap/internal/ui/export"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func output(t *testing.T, program string, args ...string) []byte {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Stderr = os.Stderr
	printed, err := cmd.Output()
	testkit.Must(t, err)
	return printed
}

func TestIntegrationGraphvizReadsTheDOT(t *testing.T) {
	checkDOT(t, chain())
	checkDOT(t, export.InfluencesOfTest(chainTest()))
}

func checkDOT(t *testing.T, chain export.Document) {
	path := writeFile(t, "map.dot", export.DOT(chain))
	var graph struct {
		Objects []struct{ Name string }
		Edges   []struct{ Tail, Head int }
	}
	testkit.Must(t, json.Unmarshal(output(t, "dot", "-Tdot_json", path), &graph))
	name := func(at int) string { return strings.ReplaceAll(graph.Objects[at].Name, `\\`, `\`) }
	var got [][2]string
	for _, edge := range graph.Edges {
		got = append(got, [2]string{name(edge.Tail), name(edge.Head)})
	}
	checkChain(t, "dot", got)
	drawn := labels(t, string(output(t, "dot", "-Tsvg", path)))
	for _, want := range awkward {
		if !slices.Contains(drawn, want) {
			t.Errorf("Graphviz did not draw %q, but %q", want, drawn)
		}
	}
}

func TestIntegrationNetworkxReadsTheGraphMLAndTheCSV(t *testing.T) {
	for _, format := range []string{"graphml", "csv"} {
		var edges []struct {
			Ends   [2]string
			Weight float64
		}
		path := writeFile(t, "map."+format, export.Formats[format](chain()))
		testkit.Must(t, json.Unmarshal(output(t, "/usr/bin/python3", "testdata/read_graph.py", path), &edges))
		var got [][2]string
		for _, edge := range edges {
			if got = append(got, edge.Ends); edge.Weight != float64(slices.Index(awkward, edge.Ends[0])-3)+0.25 {
				t.Errorf("%s: %v", format, edge)
			}
		}
		checkChain(t, format, got)
	}
}

func TestIntegrationNetworkxReadsTheInfluences(t *testing.T) {
	const script = `import json, sys, networkx
print(json.dumps([{"ends": [a, b], **data} for a, b, data in networkx.read_graphml(sys.argv[1]).edges(data=True)]))`
	var influences []struct {
		Ends   [2]string
		Gain   float64
		Serves bool
		Unit   string `json:"sensor_unit"`
	}
	path := writeFile(t, "influences.graphml", export.GraphML(export.InfluencesOfTest(chainTest())))
	testkit.Must(t, json.Unmarshal(output(t, "/usr/bin/python3", "-c", script, path), &influences))
	var got [][2]string
	for _, i := range influences {
		if got = append(got, i.Ends); i.Gain != float64(slices.Index(awkward, i.Ends[0])-3)+0.25 || !i.Serves || i.Unit != i.Ends[0] {
			t.Errorf("%+v", i)
		}
	}
	checkChain(t, "graphml", got)
}

func TestIntegrationN3ReadsTheBrickExports(t *testing.T) {
	n3 := nodepeer.Start(t, nil, "internal/files/turtle/testdata/parse.cjs")
	// An export's blank nodes are only subjects, and each reader has its own names for them.
	sameTriple := func(a, b turtle.Triple) bool {
		return a.Predicate == b.Predicate && a.Object == b.Object && (a.Subject == b.Subject || a.Subject.Kind == turtle.Blank && b.Subject.Kind == turtle.Blank)
	}
	for seed := range 10 {
		mapped, influences := tangle(seed)
		test := &pb.InfluenceResult{Influences: influences}
		for _, name := range unruly {
			test.Sensors = append(test.Sensors, &pb.TestedSensor{Node: name})
		}
		for _, document := range []export.Document{export.NewMap(mapped, unruly...), export.InfluencesOfTest(test)} {
			var theirs struct {
				Triples []turtle.Triple
				Error   string
			}
			text := export.Brick(document)
			n3.Ask(map[string]string{"text": text}, &theirs)
			ours, err := turtle.Parse(text)
			if err != nil || !slices.EqualFunc(ours, theirs.Triples, sameTriple) {
				t.Fatalf("seed %d: ours %v, n3's %q, of\n%s", seed, err, theirs.Error, text)
			}
			if labels := valuesOf(theirs.Triples, brick.RDFS+"label"); !slices.Equal(labels, slices.Sorted(slices.Values(unruly))) {
				t.Fatalf("seed %d: n3 found the names %q", seed, labels)
			}
		}
	}
}
