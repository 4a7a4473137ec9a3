package export_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/ui/export"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

var awkward = []string{
	`say "hi"`, `<script>alert(1)</script>`, `a,b;c`, `=SUM(A1)`, `'=already`, `-5`, `Küche 厨房 مطبخ`, `R&amp;D`,
	`back\slash\`, `#hash`, `end`, "`**bold**`", `]]> -->`, `007`,
}

// chain has an edge from each awkward name to the next, so that direction shows.
func chain() export.Map {
	var edges []*pb.Edge
	for at, name := range awkward[1:] {
		edges = append(edges, &pb.Edge{From: awkward[at], To: name, Weight: float64(at-3) + 0.25})
	}
	return export.NewMap(edges)
}

func writeFile(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	testkit.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func checkChain(t *testing.T, format string, got [][2]string) {
	t.Helper()
	var want [][2]string
	for at, name := range awkward[1:] {
		want = append(want, [2]string{awkward[at], name})
	}
	order := func(a, b [2]string) int { return strings.Compare(a[0], b[0]) }
	if !slices.Equal(slices.SortedFunc(slices.Values(got), order), slices.SortedFunc(slices.Values(want), order)) {
		t.Errorf("%s: %q, want %q", format, got, want)
	}
}

func TestAnExportCanBeReadBackAsADrawing(t *testing.T) {
	for _, format := range []string{"csv", "graphml", "brick"} {
		graph, err := graphfile.Load(writeFile(t, "map."+format, export.Formats[format](chain())), false)
		testkit.Must(t, err)
		var got [][2]string
		for _, edge := range graph.Edges {
			got = append(got, [2]string{graph.Nodes[edge.From], graph.Nodes[edge.To]})
		}
		checkChain(t, format, got)
	}
}

func TestNoCSVNameBeginsAFormula(t *testing.T) {
	if formula := regexp.MustCompile(`(?m)^"?[=+@-]|^[^,]*,"?[=+@-]`).FindString(export.CSV(chain())); formula != "" {
		t.Error(formula)
	}
}

func TestMermaidLabelsHoldNoMarkup(t *testing.T) {
	chart, names := export.Mermaid(chain()), map[string]string{}
	for _, node := range regexp.MustCompile(`(n\d+)\["((?:[\pL\d ]|#\d+;)*)"\]\n`).FindAllStringSubmatch(chart, -1) {
		names[node[1]] = regexp.MustCompile(`#\d+;`).ReplaceAllStringFunc(node[2], func(code string) string {
			r, _ := strconv.Atoi(strings.Trim(code, "#;"))
			return string(rune(r))
		})
	}
	var got [][2]string
	for _, edge := range regexp.MustCompile(`(n\d+) -->\|.*\| (n\d+)`).FindAllStringSubmatch(chart, -1) {
		got = append(got, [2]string{names[edge[1]], names[edge[2]]})
	}
	checkChain(t, "mermaid", got)
}

// labels returns the text elements of an SVG, and fails unless it is well formed.
func labels(t *testing.T, svg string) (found []string) {
	decoder := xml.NewDecoder(strings.NewReader(svg))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return slices.Sorted(slices.Values(found))
		}
		testkit.Must(t, err)
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "text" {
			var label string
			testkit.Must(t, decoder.DecodeElement(&label, &start))
			found = append(found, label)
		}
	}
}

func TestAPictureHasEveryNameAndNoStrayNumber(t *testing.T) {
	for _, m := range []export.Map{chain(), export.NewMap(nil), export.NewMap(nil, "alone"), export.NewMap(chain().Edges, "apart", "too")} {
		svg := export.SVG(m)
		if got := labels(t, svg); !slices.Equal(got, m.Nodes) || regexp.MustCompile(`NaN|Inf|%!`).MatchString(svg) || svg != export.SVG(m) {
			t.Errorf("labels %q in %s", got, svg)
		}
	}
}

// inertTexts returns a page's texts, and fails if it runs or loads anything.
func inertTexts(t *testing.T, page io.Reader) (texts []string) {
	root, err := html.Parse(page)
	testkit.Must(t, err)
	for node := range root.Descendants() {
		loads := slices.ContainsFunc(node.Attr, func(a html.Attribute) bool { return a.Key == "src" || a.Key == "href" })
		if node.Type == html.ElementNode && (node.Data == "script" || loads) {
			t.Errorf("the page has %v", node)
		} else if node.Type == html.TextNode {
			texts = append(texts, node.Data)
		}
	}
	return texts
}

func TestAReportShowsNamesAsTextAndLoadsNothing(t *testing.T) {
	survey := &pb.SurveyResult{
		Edges: chain().Edges, Error: 0.05, Unknown: 3, Notes: []string{awkward[1]}, Disturbances: []*pb.Disturbance{{Node: awkward[1]}},
		UnknownPairs: []*pb.UnknownPair{{From: awkward[1], To: awkward[0], Reason: "why"}},
	}
	var page bytes.Buffer
	testkit.Must(t, export.Report(&page, awkward[1], &pb.Experiment{Reason: awkward[1], Result: &pb.Experiment_Survey{Survey: survey}}))
	texts := inertTexts(t, &page)
	for _, want := range append(slices.Clone(awkward), "5%") {
		if !slices.Contains(texts, want) {
			t.Errorf("no text %q", want)
		}
	}
	if all := fmt.Sprint(texts); !strings.Contains(all, "2 more are not listed") || !strings.Contains(all, "did not run to its end") {
		t.Error(all)
	}
}

func TestEveryFormatAndTheReportGiveAnEdgesLag(t *testing.T) {
	late := []*pb.Edge{{From: "a", To: "b", Weight: 0.5, Lag: 3, Summed: true}}
	for format, want := range map[string]string{
		"csv": ",3,true\n", "dot": "lag=3, summed=true", "graphml": `<data key="lag">3</data><data key="summed">true</data>`,
		"mermaid": "0.5 summed at lag 3", "svg": "0.5 summed at lag 3",
	} {
		if got := export.Formats[format](export.NewMap(late)); !strings.Contains(got, want) {
			t.Errorf("%s lacks %q:\n%s", format, want, got)
		}
	}
	var page strings.Builder
	testkit.Must(t, export.Report(&page, "", &pb.Experiment{Result: &pb.Experiment_Survey{Survey: &pb.SurveyResult{Edges: late, MaxLag: 9}}}))
	for _, want := range []string{`<td class="number">3</td>`, "at a lag of up to 9 ticks", "ruled out by a fitted model", "running sum"} {
		if !strings.Contains(page.String(), want) {
			t.Errorf("the report lacks %q", want)
		}
	}
}
