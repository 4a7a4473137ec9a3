package export_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/ui/export"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// chainTest is chain as an influence test, with units that are as awkward as the names.
func chainTest() *pb.InfluenceResult {
	r := &pb.InfluenceResult{Ticks: 9, Error: 0.05, Undecided: 1, UndecidedPairs: []*pb.Feed{{Actuator: awkward[1], Sensor: awkward[0]}}, Notes: awkward}
	for at, edge := range chain().Edges {
		r.Influences = append(r.Influences, &pb.Influence{
			Actuator: edge.GetFrom(), Sensor: edge.GetTo(), Gain: edge.GetWeight(), Effect: edge.GetWeight(), Serves: true,
			SensorUnit: awkward[at], ActuatorUnit: awkward[at], StepResponse: make([]float32, at), StepMargin: make([]float32, at),
		})
	}
	for _, name := range awkward {
		r.Actuators, r.Sensors = append(r.Actuators, &pb.TestedActuator{Node: name, Unit: name}), append(r.Sensors, &pb.TestedSensor{Node: name, Unit: name, Disturbed: 1})
		r.Findings = append(r.Findings, &pb.Finding{Summary: name, Evidence: name, Advice: name})
	}
	return r
}

func TestExportedInfluencesCanBeReadBackAsADrawing(t *testing.T) {
	for _, format := range []string{"csv", "graphml"} {
		path := writeFile(t, "feeds."+format, export.Formats[format](export.InfluencesOfTest(chainTest())))
		drawing, err := graphfile.LoadDrawing(path, graphfile.Site{Actuators: awkward, Sensors: awkward}, graphfile.Options{})
		testkit.Must(t, err)
		var got [][2]string
		for _, feed := range drawing.Feeds {
			got = append(got, [2]string{feed.Actuator, feed.Sensor})
		}
		checkChain(t, format, got)
	}
}

func TestUnitsStayTextInEveryExport(t *testing.T) {
	all := export.InfluencesOfTable(chainTest().GetInfluences())
	rows, err := csv.NewReader(strings.NewReader(export.CSV(all))).ReadAll()
	testkit.Must(t, err)
	if got := rows[4][slices.Index(rows[0], "sensor_unit")] + " " + rows[1][slices.Index(rows[0], "gain")]; got != "'=SUM(A1) -2.75" {
		t.Error(got)
	}
	if chart := export.Mermaid(all); len(regexp.MustCompile(`-->\|"-?[\d.]+ ([\pL\d ]|#\d+;)*"\| `).FindAllString(chart, -1)) != len(awkward)-1 {
		t.Error(chart)
	}
	drawn := labels(t, export.SVG(all))
	for _, name := range awkward {
		if !slices.Contains(drawn, name) {
			t.Errorf("the matrix lacks %q", name)
		}
	}
}

func influenceReport(t *testing.T, r *pb.InfluenceResult) string {
	var page bytes.Buffer
	testkit.Must(t, export.Report(&page, "Block C", &pb.Experiment{Result: &pb.Experiment_Influence{Influence: r}}))
	if stray := regexp.MustCompile(`NaN|\bInf\b|%!`).FindString(page.String()); stray != "" {
		t.Errorf("the page has %s", stray)
	}
	return page.String()
}

func TestAnInfluenceReportOpensWithFindingsAndShowsNamesAsText(t *testing.T) {
	texts := inertTexts(t, strings.NewReader(influenceReport(t, chainTest())))
	previous := -1
	for _, want := range []string{"Findings", awkward[1], "Who serves which sensor", "The matrix", "?", "Step responses", "What is open", "What was moved and disturbed", "What this rests on"} {
		at := slices.Index(texts, want)
		if at <= previous {
			t.Errorf("%q is missing or out of place", want)
		}
		previous = at
	}
	if page := influenceReport(t, &pb.InfluenceResult{}); !strings.Contains(page, "No findings.") || strings.Contains(page, "<svg") {
		t.Error(page)
	}
}

func TestALargeReportChartsWhatIsBehindAFindingAndListsTheRest(t *testing.T) {
	r := &pb.InfluenceResult{Findings: []*pb.Finding{{Nodes: []string{"rack-399"}}}, Undecided: 20_000}
	for at := range 400 {
		r.Influences = append(r.Influences, &pb.Influence{Actuator: fmt.Sprint("unit-", at/4), Sensor: fmt.Sprint("rack-", at), Gain: 1, Serves: true})
	}
	page := influenceReport(t, r)
	for phrase, want := range map[string]int{
		"<polyline": 60, "The response of rack-399 ": 1, "<td><bdi>unit-": 400, ": effect ": 400, "the sensors that they move": 7, "A grey cell is undecided or absent": 1,
	} {
		if got := strings.Count(page, phrase); got != want {
			t.Errorf("%q is there %d times, want %d", phrase, got, want)
		}
	}
}
