package graphfile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const prefixes = `@prefix b: <https://brickschema.org/schema/Brick#> . @prefix : <urn:site#> . @prefix other: <urn:other/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix ref: <https://brickschema.org/schema/Brick/ref#> .
@prefix bacnet: <http://data.ashrae.org/bacnet/2020#> .
`

// siteOf takes lists with spaces between. Each label is a node, a key and a value.
func siteOf(actuators, sensors string, labels ...[3]string) graphfile.Site {
	site := graphfile.Site{Actuators: strings.Fields(actuators), Sensors: strings.Fields(sensors), Labels: map[string]map[string]string{}}
	for _, label := range labels {
		if site.Labels[label[0]] == nil {
			site.Labels[label[0]] = map[string]string{}
		}
		site.Labels[label[0]][label[1]] = label[2]
	}
	return site
}

// linksOf writes each link as "actuators>sensors(beyond)".
func linksOf(model *graphfile.Model) string {
	var links []string
	for _, l := range model.Links {
		links = append(links, fmt.Sprintf("%s>%s(%s)", strings.Join(l.Actuators, ","), strings.Join(l.Sensors, ","), strings.Join(l.Beyond, ",")))
	}
	return strings.ReplaceAll(strings.Join(links, " "), "()", "")
}

func TestFeedsAreFollowedFromNodeToNode(t *testing.T) {
	for name, c := range map[string]struct{ model, actuators, sensors, want string }{
		"through things without nodes": {
			":ahu b:feeds :vav . :zone b:isFedBy :vav ; b:hasPart :room . :t b:isPointOf :room .", "ahu", "t", "ahu>t"},
		"a box with an actuator under an air handler": {
			":ahu b:feeds :vav . :vav b:feeds :zone .", "ahu vav", "zone", "vav>zone ahu>zone"},
		"a box that has both parts ends the claim": {
			":ahu b:feeds :vav . :vav b:feeds :zone .", "ahu vav", "vav zone", "ahu>vav(zone) vav>zone vav>(vav)"},
		"several points on each": {
			":ahu b:hasPoint :heat, :fan, :duct ; b:feeds :vav . :vav b:hasPoint :flow, :t, :damper .", "heat fan damper", "duct flow t",
			"heat,fan>flow,t heat,fan>(duct) damper>(flow,t,duct)"},
		"each room of a zone": {
			":vav b:feeds :zone . :zone b:hasPart :r1, :r2 . :r1 a b:Room . :r2 a b:Office .", "vav", "r1 r2", "vav>r1 vav>r2"},
		"a floor does not join its rooms": {
			":v1 b:feeds :z1 . :v2 b:feeds :z2 . :z1 b:hasPart :r1 . :z2 b:hasPart :r2 . :floor a b:Floor ; b:hasPart :r1, :r2, :z1, :z2 .", "v1 v2", "r1 r2", "v1>r1 v2>r2"},
		"nor does one without a class": {
			":v1 b:feeds :z1 . :v2 b:feeds :z2 . :floor b:hasPart :z1, :z2 .", "v1 v2", "z1 z2", "v1>z1 v2>z2"},
		"into a coil and out of its air handler": {
			":chiller b:feeds :coil . :ahu b:hasPart :coil, :fan ; b:feeds :zone . :fan b:hasPoint :speed .", "chiller speed", "zone", "speed>zone chiller>zone"},
		"out of an air handler's fan": {
			":ahu b:hasPart :coil, :fan . :coil b:feeds :fan . :fan b:feeds :zone .", "coil", "zone", "coil>zone"},
		"a plant's air handlers stay apart": {
			":all b:hasPart :a1, :a2 . :a1 b:feeds :z1 . :a2 b:feeds :z2 .", "a1 a2 all", "z1 z2", "a1>z1 a2>z2 all>(z1,z2)"},
		"boxes that are parts of their air handler stay apart": {
			":ahu b:hasPart :v1, :v2 ; b:feeds :v1, :v2 .", "v1 v2", "v1 v2", "v1>(v1) v2>(v2)"},
		"a thermostat and a radiator belong to their room": {
			":vav b:feeds :room . :room a b:Room ; b:isLocationOf :stat, :radiator . :stat b:hasPoint :t .", "vav radiator", "t", "vav>t radiator>(t)"},
		"a box does not belong to the room that it hangs over": {
			":v1 b:feeds :r1 . :v2 b:feeds :r2 ; b:hasLocation :r1 ; b:hasPoint :flow .", "v1 v2", "r1 r2 flow", "v1>r1 v2>r2 v2>(flow)"},
		"return air goes no further": {
			":ahu a b:AHU ; b:feeds :v1, :v2 ; b:isFedBy :z1, :z2 . :v1 b:feeds :z1 . :v2 b:feeds :z2 . :z1 a b:HVAC_Zone . :z2 a b:HVAC_Zone .",
			"v1", "z1 z2 ahu", "v1>z1 v1>(ahu)"},
		"a loop without classes allows what it does not claim": {
			":ahu b:feeds :v1, :v2 ; b:isFedBy :z1, :z2 . :v1 b:feeds :z1 . :v2 b:feeds :z2 .", "v1", "z1 z2", "v1>z1(z2)"},
		"things that feed each other": {
			":p b:feeds :p, :q . :q b:feeds :p .", "p q", "p q", "p>q q>p p>(p) q>(q)"},
		"things that are parts of each other": {
			":vav b:feeds :zone . :p b:hasPart :q . :q b:hasPart :p ; b:hasPoint :t .", "vav p", "zone t", "vav>zone p>(t)"},
		"a shared point does not join its owners": {
			":a1 b:feeds :z1 ; b:hasPoint :outside . :a2 b:feeds :z2 ; b:hasPoint :outside .", "a1", "z1 z2 outside", "a1>z1 a1>(outside)"},
		"blank nodes": {
			":ahu b:feeds [ b:feeds [ rdfs:label 'zone' ] ] .", "ahu", "zone", "ahu>zone"},
	} {
		drawing, err := loadDrawing(t, siteOf(c.actuators, c.sensors), prefixes+c.model)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := linksOf(drawing.Model); got != c.want {
			t.Errorf("%s: %s, want %s", name, got, c.want)
		}
	}
}

func TestEveryNamespaceOfBrickIsRead(t *testing.T) {
	for _, namespace := range []string{
		"https://brickschema.org/schema/Brick#", "https://brickschema.org/schema/1.1/Brick#", "https://brickschema.org/schema/1.0.3/BrickFrame#",
		"http://buildsys.org/ontologies/BrickFrame#", "https://w3id.org/rec#",
	} {
		triples := fmt.Sprintf("# N-Triples\n<urn:a> <%[1]sfeeds> <urn:b> .\n<urn:b> <%[1]shasPoint> <urn:c> .\n", namespace)
		if drawing, err := loadDrawing(t, siteOf("a", "c"), triples); err != nil || linksOf(drawing.Model) != "a>c" {
			t.Errorf("%s: %+v, %v", namespace, drawing, err)
		}
	}
}

const twoWings = prefixes + `
:ahu_1 rdfs:label "North unit"@en ; b:feeds :zone, :hall ; b:hasPoint :p1 .
:ahu_2 b:feeds other:zone, <urn:site#K%C3%BCche> .
:p1 ref:hasExternalReference [ bacnet:object-name "N.SAT-SP" ] .
:hall b:hasPoint :p2 . :p2 ref:hasExternalReference [ ref:hasTimeseriesId "ZN-T" ] .`

func TestANodeIsFoundByAnyNameThatTellsItsThing(t *testing.T) {
	for _, c := range []struct {
		site       graphfile.Site
		want, note string
	}{
		{siteOf("ahu_2", "Küche"), "ahu_2>Küche", ""},
		{siteOf("north-unit AHU2", "hall Küche"), "north-unit>hall AHU2>Küche", `differently: 2, the first <urn:site#ahu_1> as "north-unit"`},
		{siteOf("ahu_2", "urn:other/zone"), "ahu_2>urn:other/zone", ""},
		{siteOf("ahu_2", "zone", [3]string{"zone", "point", "<urn:other/zone>"}), "ahu_2>zone", ""},
		{siteOf("x", "y", [3]string{"x", "point", "N.SAT-SP"}, [3]string{"y", "point", "ZN-T"}), "x>y", ""},
		{siteOf("x", "x", [3]string{"x", "point", "ZN-T"}, [3]string{"x", "actuator_point", "N.SAT-SP"}), "x>x", ""},
		{siteOf("ahu_1", "hall", [3]string{"hall", "point", "unheard of"}), "ahu_1>hall", ""},
		{siteOf("ahu_1", "hall zone"), "ahu_1>hall", `"zone" fits 2 things, such as <urn:site#zone> and <urn:other/zone>; give`},
		{siteOf("ahu_1", "hall x y", [3]string{"x", "point", "ZN-T"}, [3]string{"y", "point", "ZN-T"}), "ahu_1>hall", `2 nodes have a point "ZN-T"`},
		{siteOf("ahu_1 AHU-1 boiler", "hall"), "ahu_1>hall", `actuators that were not found in the model, and so are not checked: 2, the first "AHU-1"`},
		{siteOf("hall", "hall"), "hall>(hall)", "no feed joins two of the nodes"},
	} {
		drawing, err := loadDrawing(t, c.site, twoWings)
		if err != nil {
			t.Errorf("%v: %v", c.site, err)
			continue
		}
		notes := strings.Join(drawing.Notes, "\n")
		if got := linksOf(drawing.Model); got != c.want || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%v: %s, with %s", c.site, got, notes)
		}
	}
}

func TestAModelThatCannotBeCheckedSaysWhy(t *testing.T) {
	for _, c := range []struct {
		site       graphfile.Site
		text, want string
	}{
		{siteOf("fan", "t1 t2 t3"), twoWings, `no node of this plant is in the model: the plant has names such as ["fan" "t1" "t2"], and the model such as ["ahu_1" "zone" "p1"]; name`},
		{siteOf("fan", "hall"), twoWings, `no actuator of this plant is in the model: the plant has names such as ["fan"]`},
		{siteOf("ahu_1", "t"), twoWings, "no sensor of this plant"},
		{siteOf("ahu_2", "hall"), twoWings, "no feeds lead from any"},
		{siteOf("ahu_2", "zone"), twoWings, `"zone" fits 2 things`},
		{siteOf("", ""), twoWings, "connect the agents first"},
		{hall, "PREFIX b: <https://example.com/Brick#>\n<a> b:feeds <b> .", "uses no term of Brick"},
		{hall, prefixes + ":a b:feeds :b\n:c b:feeds :d .", `line 5: found ":c"`},
		{hall, "<?xml version='1.0'?>\n<!-- a -->\n<!DOCTYPE rdf:RDF [<!ENTITY b 'x'>]>\n<rdf:RDF xmlns:rdf='x'/>", "looks like RDF/XML, and a Brick model is read as Turtle; convert it"},
		{hall, `[{"@id": "urn:a"}]`, "looks like JSON-LD, and a Brick model is read as Turtle; convert it"},
	} {
		if drawing, err := loadDrawing(t, c.site, c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v, %.60q: %+v, %v", c.site, c.text, drawing, err)
		}
	}
}

func TestThousandsOfStrangersMakeOneNote(t *testing.T) {
	text, site := []string{twoWings}, siteOf("ahu_1", "hall")
	for at := range 5000 {
		text, site.Sensors = append(text, fmt.Sprintf(":ahu_1 b:feeds :box_%d .", at)), append(site.Sensors, fmt.Sprint("meter-", at))
	}
	drawing, err := loadDrawing(t, site, strings.Join(text, "\n"))
	testkit.Must(t, err)
	if got := fmt.Sprint(drawing.Notes, drawing.Strangers); !strings.Contains(got, "5000") || len(got) > 200 {
		t.Errorf("%.300s", got)
	}
}

func TestAMapsEdgesPassPointsButNotWholeNodes(t *testing.T) {
	model := []byte(prefixes + ":a b:feeds :b . :b b:feeds :c ; b:hasPoint :flow .")
	for nodes, want := range map[string]string{"a b c": "a>b b>c a>(a) b>(b) c>(c)", "a flow c": "a>flow(c) flow>c a>(a) flow>(flow) c>(c)"} {
		graph, err := graphfile.ParseWith("model", model, graphfile.Options{Site: new(siteOf(nodes, nodes))})
		testkit.Must(t, err)
		if got := linksOf(graph.Model); got != want {
			t.Errorf("%s: %s, want %s", nodes, got, want)
		}
	}
}

func TestWithoutASiteEachThingThatFeedsOrIsFedIsANode(t *testing.T) {
	graph, err := graphfile.Parse("model.ttl", []byte(twoWings), false)
	testkit.Must(t, err)
	if got := fmt.Sprint(graph.Nodes, graph.Edges); got != "[ahu_1 urn:site#zone hall ahu_2 urn:other/zone Küche] [{0 1} {0 2} {3 4} {3 5}]" {
		t.Error(got)
	}
}
