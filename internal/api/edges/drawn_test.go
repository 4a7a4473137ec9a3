package edges_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func allAbsent(pairs []edges.Pair) (map[edges.Pair]bool, error) {
	absent := map[edges.Pair]bool{}
	for _, pair := range pairs {
		absent[pair] = true
	}
	return absent, nil
}

// A building has air handlers and boxes, modelled in any of Brick's ways. Each actuator moves only some sensors.
type building struct {
	*rand.Rand
	site       graphfile.Site
	triples    []string
	influences []*pb.Influence
}

func (b *building) relate(subject, relation, inverse, object string) {
	if b.IntN(2) == 0 {
		subject, relation, object = object, inverse, subject
	}
	b.triples = append(b.triples, fmt.Sprintf("<%s> b:%s <%s> .", subject, relation, object))
}

func (b *building) point(nodes *[]string, owner, kind string) string {
	name := owner + "-" + kind
	*nodes = append(*nodes, name)
	if b.IntN(3) == 0 {
		b.relate(owner, "hasPart", "isPartOf", name+"-part")
		owner = name + "-part"
	}
	b.relate(owner, "hasPoint", "isPointOf", name)
	return name
}

// addBox puts a box under one air handler, and draws it under one that may be another.
func (b *building) addBox(box, handler, drawnHandler string, hasDamper bool) (temperature string) {
	zone, room := box+"-zone", box+"-room"
	b.triples = append(b.triples, fmt.Sprintf("<%s> a b:VAV . <%s> a b:HVAC_Zone . <%s> a b:Room .", box, zone, room))
	b.relate(drawnHandler, "feeds", "isFedBy", box)
	b.relate(box, "feeds", "isFedBy", zone)
	b.relate(zone, "hasPart", "isPartOf", room)
	b.relate("floor", "hasPart", "isPartOf", room)
	b.relate(box, "hasLocation", "isLocationOf", "floor")
	if b.IntN(2) == 0 {
		b.relate(zone, "feeds", "isFedBy", drawnHandler)
	}
	temperature = b.point(&b.site.Sensors, []string{box, zone, room}[b.IntN(3)], "temperature")
	b.influences = append(b.influences, influence(handler+"-heat", temperature, 1, !hasDamper))
	if hasDamper {
		damper, flow := b.point(&b.site.Actuators, box, "damper"), b.point(&b.site.Sensors, box, "flow")
		b.influences = append(b.influences, influence(damper, temperature, 3, true), influence(damper, flow, 1, true))
	}
	return temperature
}

func newBuilding(seed int) *building {
	b := &building{Rand: testkit.Rand(seed), triples: []string{"<floor> a b:Floor ."}}
	for _, handler := range []string{"north", "south"} {
		b.triples = append(b.triples, "<"+handler+"> a b:AHU .")
		b.point(&b.site.Actuators, handler, "heat")
		b.point(&b.site.Actuators, handler, "humidifier")
		pressure := b.point(&b.site.Sensors, handler, "pressure")
		for box := range 1 + b.IntN(4) {
			b.addBox(fmt.Sprint(handler, box), handler, handler, box == 0 || b.IntN(2) == 0)
		}
		b.influences = append(b.influences, influence(handler+"0-damper", pressure, 1, true))
	}
	return b
}

func (b *building) compare(t *testing.T) edges.FeedDiff {
	b.Shuffle(len(b.triples), func(i, j int) { b.triples[i], b.triples[j] = b.triples[j], b.triples[i] })
	path := filepath.Join(t.TempDir(), "model.ttl")
	testkit.Must(t, os.WriteFile(path, []byte("PREFIX b: <https://brickschema.org/schema/Brick#>\n"+strings.Join(b.triples, "\n")), 0o600))
	drawing, err := graphfile.LoadDrawing(path, b.site, graphfile.Options{})
	testkit.Must(t, err)
	d, err := edges.CompareFeeds(drawing, b.influences, allAbsent)
	testkit.Must(t, err)
	return d
}

func TestARightModelShowsNoDifference(t *testing.T) {
	for seed := range 300 {
		b := newBuilding(seed)
		if d := b.compare(t); d.Count() > 0 || d.Confirmed != len(b.influences) {
			t.Fatalf("seed %d: %+v", seed, d)
		}
	}
}

func TestABoxUnderTheWrongAirHandlerIsTheOnlyDifference(t *testing.T) {
	for seed := range 300 {
		b, hasDamper := newBuilding(seed), seed%2 == 0
		sensor := b.addBox("stray", "south", "north", hasDamper)
		d := b.compare(t)
		isElsewhere := func(f *pb.Feed) bool {
			return !strings.HasPrefix(f.GetActuator(), "north-") || !strings.HasPrefix(f.GetSensor(), "stray-")
		}
		// Its own damper serves the room, as drawn, so only the missing feed shows.
		isRight := len(d.Missing) > 0 && len(d.Missing) == d.Count() && !slices.ContainsFunc(d.Missing, isElsewhere)
		if !hasDamper {
			isRight = d.Count() == 1 && slices.Equal(d.Misdrawn, []edges.MovedSensor{{Sensor: sensor, Actuator: "south-heat", Previous: "north-heat"}})
		}
		if !isRight {
			t.Fatalf("seed %d: %+v", seed, d)
		}
	}
}

func TestAnActuatorThatTheModelLacksIsNotDrawnRatherThanMisdrawn(t *testing.T) {
	b := newBuilding(0)
	sensor := b.addBox("extra", "north", "north", false)
	b.influences[len(b.influences)-1].Serves = false
	b.site.Actuators, b.influences = append(b.site.Actuators, "radiator"), append(b.influences, influence("radiator", sensor, 5, true))
	if d := b.compare(t); d.Count() != 1 || len(d.Undrawn) != 1 {
		t.Errorf("%+v", d)
	}
}

func TestAZoneThatServesItselfIsMisdrawnOnlyIfItsFeedIsAbsent(t *testing.T) {
	drawing := &graphfile.Drawing{Feeds: []graphfile.Feed{{Actuator: "ahu", Sensor: "zone"}}}
	influences := []*pb.Influence{influence("zone", "zone", 3, true), influence("ahu", "zone", 1, false)}
	for proven, want := range map[int]int{2: 0, 1: 1} {
		if d, err := edges.CompareFeeds(drawing, influences[:proven], allAbsent); err != nil || len(d.Misdrawn) != want || d.Count() != want {
			t.Errorf("with %d proven: %+v, %v", proven, d, err)
		}
	}
}
