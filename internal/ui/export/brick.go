package export

import (
	"net/url"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/brick"
	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/files/turtle"
)

// BrickFormat is the name of [Brick] among the Formats.
const BrickFormat = "brick"

const nodeNamespace = "urn:ripplemap:node:"

// Brick is a Brick model in Turtle, in which each node is a thing of its own.
func Brick(d Document) string { return BrickWithin(&graphfile.Model{}, d) }

// BrickWithin uses the IRIs of a model's equipment and spaces for the nodes that it has, so that the two can be merged.
func BrickWithin(model *graphfile.Model, d Document) string {
	var t text
	g := d.graph()
	for _, prefix := range [][2]string{{"brick", brick.Namespace}, {"rdfs", brick.RDFS}, {"ripplemap", brick.Own}, {"xsd", turtle.XSD}} {
		t.line("@prefix %s: <%s> .", prefix[0], prefix[1])
	}
	t.line("\n[] a ripplemap:Export ;\n  rdfs:comment %s .\n", turtle.Quote("Here brick:feeds means that "+g.feedsMeans+
		". It does not show that air or water flows. A pair without it may be absent, weak or untested."))
	actuators, sensors := equipmentOf(model.Actuators), equipmentOf(model.Sensors)
	isOwn := map[string]bool{}
	thing := func(within map[string]string, node string) string {
		if within[node] != "" {
			return within[node]
		}
		own := "<" + nodeNamespace + url.PathEscape(node) + ">"
		if !isOwn[node] {
			isOwn[node] = true
			t.line("%s a brick:Entity ; rdfs:label %s ; ripplemap:%s %[2]s .", own, turtle.Quote(node), brick.WholeNode)
		}
		return own
	}
	for _, node := range g.nodes {
		t.declare(actuators[node], brick.Actuator, node)
		t.declare(sensors[node], brick.Sensor, node)
		if actuators[node] == "" {
			thing(sensors, node)
		}
	}
	isFed := map[[2]string]bool{}
	for _, a := range g.arrows {
		t.line("")
		ends := [2]string{thing(actuators, a.from), thing(sensors, a.to)}
		if a.isFeed && ends[0] != ends[1] && !isFed[ends] {
			isFed[ends] = true
			t.line("%s brick:feeds %s .", ends[0], ends[1])
		}
		t.record(g, a, ends)
	}
	return t.String()
}

// equipmentOf goes up from a point to what it belongs to, since points do not feed.
func equipmentOf(places []brick.Place) map[string]string {
	terms := map[string]string{}
	for _, place := range places {
		if iri := place.Thing.Equipment().IRI; iri != "" {
			terms[place.Node] = turtle.Term{Kind: turtle.IRI, Value: iri}.String()
		}
	}
	return terms
}

func (t *text) declare(thing string, part brick.Part, node string) {
	if thing != "" {
		t.line("%s ripplemap:%s %s .", thing, part, turtle.Quote(node))
	}
}

// record has the CSV's columns, for which Brick has no terms.
func (t *text) record(g graph, a arrow, things [2]string) {
	properties := []string{"[] a ripplemap:" + g.class, "ripplemap:source " + things[0], "ripplemap:target " + things[1]}
	add := func(name, value string) { properties = append(properties, "ripplemap:"+name+" "+value) }
	add(g.ends[0], turtle.Quote(a.from))
	add(g.ends[1], turtle.Quote(a.to))
	for at, value := range a.values {
		switch c := g.columns[at]; c.kind {
		case textKind:
			add(c.name, turtle.Quote(value))
		case numberKind:
			add(c.name, turtle.Quote(schemaInfinity.Replace(value))+"^^xsd:double")
		default:
			add(c.name, value)
		}
	}
	t.line("%s .", strings.Join(properties, " ;\n  "))
}

var schemaInfinity = strings.NewReplacer("+Inf", "INF", "-Inf", "-INF")
