package e2e

import (
	"fmt"
	"strings"
	"testing"
)

// The study's heater warms the attic, as an air handler would.
const atticWiring = `{"hall": "hall", "lounge": "lounge", "study": "attic"}`

// brickHouse draws the attic as fed by a node. The model knows the attic's sensor only by its BACnet name.
func brickHouse(t *testing.T, feeder string) string {
	return writeFile(t, "house.ttl", `@prefix brick: <https://brickschema.org/schema/Brick#> .
@prefix ref: <https://brickschema.org/schema/Brick/ref#> .
@prefix bacnet: <http://data.ashrae.org/bacnet/2020#> .
@prefix : <urn:house#> .
:hall a brick:Fan_Coil_Unit . :lounge a brick:Fan_Coil_Unit . :study a brick:Fan_Coil_Unit .
:vav a brick:VAV ; brick:isFedBy :`+feeder+` ; brick:feeds :zone .
:zone a brick:HVAC_Zone ; brick:hasPart :room .
:room a brick:Room ; brick:hasPoint [ ref:hasExternalReference [ bacnet:object-name "TOP.ZN-T" ] ] .
`)
}

func TestAWrongBrickModelIsMisdrawnAndAnExportIsNot(t *testing.T) {
	t.Parallel()
	s := serve(t)
	keys, _ := houseKeys(t, atticWiring)
	// The study has no sensor, or its heater would be miswired.
	s.agent(strings.NewReplacer("{name: attic,", "{name: attic, labels: {point: TOP.ZN-T},", "{name: study, unit: °C,", "{name: study, sensor: false,").Replace(keys))
	s.awaitReadings(3)
	wrong, right := brickHouse(t, "lounge"), brickHouse(t, "study")
	test := func(drawing string) *process {
		return s.command("influence", "--error", "1e-4", "--min-effect", "1", "--strict", "--drawing", drawing)
	}
	if o := test(wrong).exits(7).printedInfluences(); fmt.Sprint(o.Findings) != "[{misdrawn [attic lounge study]}]" {
		t.Errorf("%+v", o)
	}
	if d := s.command("diff", "--influences", wrong, "--strict").exits(5).printedInfluences(); fmt.Sprint(d.Misdrawn, d.Missing) != "[{attic study lounge}] []" {
		t.Errorf("%+v", d)
	}
	test(right).exits(0)
	if table := s.command("topology", "--influences").exits(0).printedInfluences(); len(table.Findings) > 0 {
		t.Errorf("the mended model left %+v", table.Findings)
	}
	s.command("diff", "--influences", right, "--strict").exits(0)

	export := func(args ...string) *process {
		return start(t, "coordinator", append([]string{"topology", "--influences", "--server", s.address, "--insecure"}, args...)...)
	}
	for _, p := range []*process{
		export("--format", "brick").exits(0).printed("<urn:ripplemap:node:study> brick:feeds <urn:ripplemap:node:attic> ."),
		export("--format", "brick", "--drawing", wrong).exits(0).printed("<urn:house#study> brick:feeds <urn:house#room> ."),
	} {
		s.command("diff", "--influences", writeFile(t, "proven.ttl", p.stdout.String()), "--strict").exits(0)
	}
	export("--drawing", right).exits(2).says("--format brick")
	export("--format", "brick", "--drawing", writeFile(t, "feeds.csv", "study,attic\n")).exits(2).says("is no Brick model")
	s.command("diff", writeFile(t, "other.ttl", "<urn:ahu> <https://brickschema.org/schema/Brick#feeds> <urn:vav> .")).exits(2).says(`["attic" "hall" "lounge"], and the model such as ["ahu" "vav"]`)
}
