package graphfile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

var (
	// In the hall the names alone tell actuators from sensors. In the house every node is both.
	hall  = graphfile.Site{Actuators: []string{"ahu-1", "ahu-2"}, Sensors: []string{"zone-1", "zone-2", "zone-11"}}
	house = graphfile.Site{Actuators: []string{"a", "b", "c"}, Sensors: []string{"a", "b", "c"}}
)

func loadDrawing(t *testing.T, site graphfile.Site, text string) (*graphfile.Drawing, error) {
	path := filepath.Join(t.TempDir(), "drawing")
	testkit.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return graphfile.LoadDrawing(path, site, graphfile.Options{})
}

func gmlOf(directed int, source, target string) string {
	return fmt.Sprintf(`graph [ directed %d node [ id 1 label %q ] node [ id 2 label %q ] edge [ source 1 target 2 ] ]`, directed, source, target)
}

func TestADrawingIsReadHoweverItsColumnsAreLaidOut(t *testing.T) {
	const both = "[{ahu-1 zone-1} {ahu-2 zone-2}]"
	for _, c := range []struct {
		site             graphfile.Site
		text, want, note string
	}{
		{hall, "actuator,sensor\nahu-1,zone-1\nahu-2,zone-2", both, ""},
		{hall, "from,to\nahu-1,zone-1\nahu-2,zone-2", both, ""},
		{hall, "sensor,actuator\nzone-1,ahu-1\nzone-2,ahu-2", both, ""},
		{hall, "zone-1,ahu-1\nzone-2,ahu-2", both, `"ahu-1" feeding "zone-1"`},
		{hall, "from,to\nzone-1,ahu-1\nzone-2,ahu-2", both, `column "to" has the actuators`},
		{hall, "Raum;Anlage\nzone-1;ahu-1\nzone-2;ahu-2", both, `column "Anlage" has the actuators`},
		{hall, "Level 2\nFloor,Zone,Zone area (m2),Served by,Note\n2,zone-1,40,ahu-1,\n2,zone-2,35,ahu-2,new", both, "skipped as a title"},
		{hall, "zone,ahu\nZone 1,AHU1\nzone_2,ahu-2", both, `"AHU1" as "ahu-1"`},
		{hall, "zone,ahu\nzone-1,ahu-1\nzone,ahu\nzone-2,ahu-2\nzone-1,ahu-1", both, "repeated feeds merged: 1"},
		{hall, "zone,ahu\nzone-1,ahu-1\nzone-11,\nzone-2,ahu-2", both, `"zone-11," on line 3`},
		{hall, "zone,backup,actuator\nzone-1,ahu-2,ahu-1\nzone-2,ahu-1,ahu-2", both, `column "actuator" has`},
		{hall, gmlOf(1, "zone-1", "ahu-1"), "[{ahu-1 zone-1}]", "read the other way"},
		{hall, gmlOf(0, "zone-1", "ahu-1"), "[{ahu-1 zone-1}]", ""},
		{house, "heater,room\na,a\nb,b", "[{a a} {b b}]", `column "heater" has`},
		{house, "one,other\na,a\nb,b", "[{a a} {b b}]", "read as the header"},
		{house, "a,b\nc,c", "[{a b} {c c}]", `"a" feeding "b"`},
		{house, "zone,ahu\na,b\nc,c", "[{b a} {c c}]", `column "ahu" has the actuators`},
		{house, "ZoneName,AirHandler\na,b", "[{b a}]", `column "AirHandler" has`},
		{house, "# sensor,actuator\na,b", "[{b a}]", ""},
		{house, `<graphml><graph edgedefault="directed"><node id="a"/><edge source="a" target="a"/></graph></graphml>`, "[{a a}]", ""},
	} {
		drawing, err := loadDrawing(t, c.site, c.text)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
			continue
		}
		notes := strings.Join(drawing.Notes, "\n")
		if fmt.Sprint(drawing.Feeds) != c.want || !strings.Contains(notes, c.note) || c.note == "" && notes != "" || len(drawing.Strangers) > 0 {
			t.Errorf("%q: %+v", c.text, drawing)
		}
	}
}

func TestADrawingKeepsAndNamesWhatMatchesNoNode(t *testing.T) {
	drawing, err := loadDrawing(t, hall, "ahu-9,zone-9\nahu-1,zone-1\nahu-2,zone-2\nahu-9,zone-1-1\nzone-2,ahu-2")
	testkit.Must(t, err)
	const want = `"ahu-9" is no node; "zone-9" is no node; "zone-1-1" is no node; "zone-2" has no actuator; "ahu-2" has no sensor`
	if got := strings.Join(drawing.Strangers, "; "); got != want || len(drawing.Feeds) != 5 {
		t.Errorf("%s in %v", got, drawing.Feeds)
	}
}

func TestADrawingThatCouldBeMisreadIsRefused(t *testing.T) {
	twins := graphfile.Site{Actuators: []string{"ahu-1", "AHU-1"}, Sensors: []string{"zone-1"}}
	for _, c := range []struct {
		site       graphfile.Site
		text, want string
	}{
		{hall, "actuator,sensor\nfan-1,room-1", `on line 2, "fan-1" is no node and "room-1" is no node; list one pair a line, and use the nodes' names, such as the actuator "ahu-1"`},
		{twins, "Ahu 1,zone-1", `"Ahu 1" is no node`},
		{hall, "ahu-1,zone-1,zone-2\nahu-2,zone-11", "line 1: \"ahu-1,zone-1,zone-2\" seems to list more than two nodes"},
		{hall, "ahu,zones\nahu-2,zone-11\nahu-1,zone-1,zone-2", "line 3"},
		{hall, ",ahu-1,ahu-2\nzone-1,x,\nzone-2,,x", "list one pair a line"},
		{hall, "zone-1\nzone-2", "only one column"},
		{hall, "zone,ahu", "a header but no feed"},
		{hall, "zone,ahu\nzone-1,", `on line 2, "zone-1," lacks one`},
		{hall, "# nothing", "no feeds"},
		{hall, gmlOf(1, "fan", "zone-1"), `"fan" is no node`},
		{house, "Raum,Anlage\na,b", "name one column actuator and one sensor"},
		{house, gmlOf(0, "a", "b"), "has no direction"},
	} {
		if drawing, err := loadDrawing(t, c.site, c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: %+v, %v", c.text, drawing, err)
		}
	}
}
