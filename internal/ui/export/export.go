// Package export writes the map or the influences in other tools' formats, and as a report. In each, a node's name stays text.
package export

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// A Document is what is exported: a [Map] or [Influences].
type Document interface {
	graph() graph
	picture() string
}

// graph is a document as the formats see it.
type graph struct {
	// nodes is sorted, and has both ends of every arrow.
	nodes []string
	// ends heads the columns of an arrow's two nodes.
	ends    [2]string
	columns []column
	arrows  []arrow
	// class is what an arrow is in a Brick model, and feedsMeans what brick:feeds stands for there.
	class, feedsMeans string
}

// column names one of an arrow's values. Its kind is a type of GraphML's.
type column struct{ name, kind string }

const numberKind, wholeKind, textKind, truthKind = "double", "int", "string", "boolean"

type arrow struct {
	from, to string
	weight   float64
	// remark follows the weight in a label: a unit, or what sets an edge apart.
	remark string
	values []string
	// attributes are further ones for DOT, each after a comma.
	attributes string
	// isFeed is set if it is worth a brick:feeds.
	isFeed bool
}

func (a arrow) label() string { return wording.WithUnit(short(a.weight), a.remark) }

func indexOf(sorted []string, name string) int {
	index, _ := slices.BinarySearch(sorted, name)
	return index
}

// Formats has each format's writer, by name.
var Formats = map[string]func(Document) string{BrickFormat: Brick, "csv": CSV, "dot": DOT, "graphml": GraphML, "mermaid": Mermaid, "svg": SVG}

// The colours of positive and negative edges, which stay distinct under colour blindness.
const positiveColour, negativeColour = "#0072b2", "#d55e00"

func colour(weight float64) string {
	if weight < 0 {
		return negativeColour
	}
	return positiveColour
}

func exact(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }

func short(value float64) string { return strconv.FormatFloat(value, 'g', 3, 64) }

func observed(at *timestamppb.Timestamp) string { return at.AsTime().Format(time.RFC3339) }

// text builds a document line by line.
type text struct{ strings.Builder }

func (t *text) line(format string, values ...any) {
	t.WriteString(fmt.Sprintf(format, values...) + "\n")
}

func markup(name string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(name)) // A strings.Builder takes anything.
	return escaped.String()
}

// SVG is a picture that needs no other file.
func SVG(d Document) string { return d.picture() }

// CSV lists the arrows. Text that a spreadsheet would run as a formula gets an apostrophe in front.
func CSV(d Document) string {
	var t text
	g := d.graph()
	header := g.ends[:]
	for _, c := range g.columns {
		header = append(header, c.name)
	}
	t.line("%s", strings.Join(header, ","))
	for _, a := range g.arrows {
		cells := []string{textfile.Cell(a.from), textfile.Cell(a.to)}
		for at, value := range a.values {
			if g.columns[at].kind == textKind {
				value = textfile.Cell(value)
			}
			cells = append(cells, value)
		}
		t.line("%s", strings.Join(cells, ","))
	}
	return t.String()
}

var (
	// Graphviz keeps a backslash in an id as it is, so a doubled one is the only safe way to end one with it.
	dotID = strings.NewReplacer(`\`, `\\`, `"`, `\"`)
	// In a label it also expands escapes and entities.
	dotLabel = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `&`, `&amp;`)
)

// DOT is for Graphviz. Its own `weight` must be a positive whole number, so ours is `strength`.
func DOT(d Document) string {
	var t text
	g := d.graph()
	t.line("digraph ripplemap {")
	for _, name := range g.nodes {
		t.line(`  "%s" [label="%s"];`, dotID.Replace(name), dotLabel.Replace(name))
	}
	width := strokeWidths(g.arrows)
	for _, a := range g.arrows {
		t.line(`  "%s" -> "%s" [label="%s", strength="%s", color="%s", penwidth=%.1f%s];`,
			dotID.Replace(a.from), dotID.Replace(a.to), dotLabel.Replace(a.label()), exact(a.weight), colour(a.weight), width(a.weight), a.attributes)
	}
	t.line("}")
	return t.String()
}

// GraphML has the names as the nodes' ids.
func GraphML(d Document) string {
	var t text
	g := d.graph()
	t.line(`%s<graphml xmlns="http://graphml.graphdrawing.org/xmlns">`, xml.Header)
	t.line(`  <key id="label" for="node" attr.name="label" attr.type="string"/>`)
	for _, c := range g.columns {
		t.line(`  <key id="%[1]s" for="edge" attr.name="%[1]s" attr.type="%s"/>`, c.name, c.kind)
	}
	t.line(`  <graph edgedefault="directed">`)
	for _, name := range g.nodes {
		t.line(`    <node id="%[1]s"><data key="label">%[1]s</data></node>`, markup(name))
	}
	for _, a := range g.arrows {
		var data strings.Builder
		for at, value := range a.values {
			data.WriteString(`<data key="` + g.columns[at].name + `">` + markup(value) + `</data>`)
		}
		t.line(`    <edge source="%s" target="%s">%s</edge>`, markup(a.from), markup(a.to), data.String())
	}
	t.line("  </graph>\n</graphml>")
	return t.String()
}

// Mermaid is a flowchart.
func Mermaid(d Document) string {
	var t text
	g := d.graph()
	t.line("flowchart LR")
	for index, name := range g.nodes {
		t.line(`  n%d["%s"]`, index, mermaidText(name))
	}
	for _, a := range g.arrows {
		t.line(`  n%d -->|"%s"| n%d`, indexOf(g.nodes, a.from), wording.WithUnit(short(a.weight), mermaidText(a.remark)), indexOf(g.nodes, a.to))
	}
	return t.String()
}

// mermaidText writes all ASCII punctuation as entity codes, since a label may hold HTML, Markdown and icons.
func mermaidText(name string) string {
	var label strings.Builder
	for _, r := range name {
		if strings.ContainsRune("!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~", r) {
			label.WriteString("#" + strconv.Itoa(int(r)) + ";")
		} else {
			label.WriteRune(r)
		}
	}
	return label.String()
}
