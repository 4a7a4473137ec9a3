package agentconfig

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"google.golang.org/protobuf/testing/protocmp"

	"github.com/ripplemap/ripplemap/internal/node"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const (
	sheetPreamble = "coordinator: 127.0.0.1:7411\ndriver: {file: {}}\nnodes:\n"
	floorInYAML   = `  - {name: Küche, unit: °C, sensor: {path: /t1, missing: [85, -127.5]}, guard: {min: 15.5}, labels: {Floor: 2.2},
     actuator: {kind: input, path: /h1, max_amplitude: 1.3}}
  - {name: hall, sensor: {path: /t2}}
  - {name: fan, sensor: false, actuator: {kind: input, path: /f, max_amplitude: 1500}}
`
	floorSheet = `name,unit,sensor.path,sensor.missing,guard.min,labels.Floor,actuator.kind,actuator.path,actuator.max_amplitude,notes
Küche,°C,/t1,"85; -127.5",15.5,2.2,input,/h1,1.3,by the window
hall,,/t2,,,,input,/h2,,
fan,,,,,,input,/f,1500,
pump,,,,,,input,/p,,not yet
`
)

// loadSheet loads an agent's file whose nodes are the YAML items and then the sheet, with any more keys beside its name.
func loadSheet(t *testing.T, items, sheet, keys string) (*Config, error) {
	t.Helper()
	path := save(t, sheetPreamble+items+"  - {file: nodes.csv"+keys+"}\n")
	testkit.Must(t, os.WriteFile(filepath.Join(filepath.Dir(path), "nodes.csv"), []byte(sheet), 0o600))
	return Load(path)
}

func workbook(t testing.TB, rows ...[]any) string {
	book := excelize.NewFile()
	for i, row := range rows {
		cell, err := excelize.CoordinatesToCellName(1, i+1)
		testkit.Must(t, err)
		testkit.Must(t, book.SetSheetRow("Sheet1", cell, &row))
	}
	packed, err := book.WriteToBuffer()
	testkit.Must(t, err)
	return packed.String()
}

func declared(nodes []node.Node) (all [][]any) {
	for _, n := range nodes {
		target := ""
		if n.Setpoint != nil {
			target = n.Setpoint.String()
		}
		all = append(all, []any{n.Spec, n.Guard, n.Range, target})
	}
	return all
}

func TestASheetGivesTheNodesThatYAMLWould(t *testing.T) {
	want, err := Load(save(t, sheetPreamble+floorInYAML))
	testkit.Must(t, err)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(floorSheet, ",", "\t"))
	testkit.Must(t, err)
	legacy, err := charmap.Windows1252.NewEncoder().String(floorSheet)
	testkit.Must(t, err)
	header, _, _ := strings.Cut(floorSheet, "\n")
	for name, sheet := range map[string]string{
		"plain":             floorSheet,
		"BOM and CRLF":      "\ufeff" + strings.ReplaceAll(floorSheet, "\n", "\r\n"),
		"UTF-16 with tabs":  wide,
		"windows-1252":      legacy,
		"titles":            "Floor 2\nName,North wing\n\n" + floorSheet,
		"comments":          floorSheet + "#attic,,/t3\n\"# cellar\",,/t4\n,,,,,,,,,to do\n" + header + "\n",
		"headers retyped":   strings.NewReplacer("name,unit", "Name, Unit", "actuator.max_amplitude", "Actuator.Max amplitude", "notes", "# who").Replace(floorSheet),
		"float noise":       strings.NewReplacer("1.3", "1.3000000000000003", "2.2", "2.2000000000000002").Replace(floorSheet),
		"grouped thousands": strings.Replace(floorSheet, "1500", `"1,500.00"`, 1),
		"decimal commas":    strings.NewReplacer(",", ";", "15.5", "15,5", "1.3", "1,30", "127.5", "127,5", "1500", "1.500,0").Replace(floorSheet),
		"workbook": workbook(t, []any{"Floor 2"}, nil,
			[]any{"name", "unit", "sensor", "sensor.path", "sensor.missing", "guard.min", "labels.Floor", "actuator.kind", "actuator.path", "actuator.max_amplitude"},
			[]any{"Küche", "°C", nil, "/t1", "85\n-127.5", 15.5, 2.2, "input", "/h1", 1.3000000000000003},
			[]any{"#attic", nil, nil, "/t3"},
			[]any{"hall", nil, nil, "/t2"},
			[]any{"fan", nil, false, nil, nil, nil, nil, "input", "/f", 1500}),
	} {
		got, err := loadSheet(t, "", sheet, "")
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if diff := cmp.Diff(declared(want.Nodes), declared(got.Nodes), protocmp.Transform()); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
		if guessed := strings.Contains(strings.Join(got.Warnings, ""), `"encoding:"`); guessed != (sheet == legacy) {
			t.Errorf("%s warns %q", name, got.Warnings)
		}
	}
}

func TestAnAmbiguousLimitIsNeverGuessed(t *testing.T) {
	const header = "name;actuator.kind;actuator.path;actuator.max_amplitude;guard.min;sensor.path\n"
	semicolons := func(limit string) string { return header + "a;input;/h;" + limit + ";1;/t\n" }
	commas := func(limit, guard string) string {
		return strings.ReplaceAll(header, ";", ",") + "a,input,/h," + limit + "," + guard + ",/t\n"
	}
	inWorkbook := func(limit any) string {
		return workbook(t, []any{"name", "actuator.kind", "actuator.path", "actuator.max_amplitude"}, []any{"a", "input", "/h", limit})
	}
	const refused = 0
	for i, test := range []struct {
		sheet, keys string
		want        float64
	}{
		{semicolons("1,500"), "", refused},
		{semicolons("1.500"), "", refused},
		{semicolons("1,500"), ", decimal: comma", 1.5},
		{semicolons("1,500"), ", decimal: point", refused},
		{semicolons("1.500"), ", decimal: comma", refused},
		{semicolons("1,5000"), "", 1.5},
		{commas(`"1,500"`, "1"), "", refused},
		{commas("1.500", "1"), "", 1.5},
		{commas("1.500", `"1,5"`), "", refused},
		{inWorkbook(1.125), ", decimal: comma", 1.125},
		{inWorkbook("1.500"), "", refused},
		{inWorkbook("1,125"), "", refused},
	} {
		config, err := loadSheet(t, "", test.sheet, test.keys)
		if test.want == refused {
			if err == nil || !regexp.MustCompile(`nodes.csv:2: column D \(actuator.max_amplitude\): 1.\d+ may be 1\.\d+ or 1\d+`).MatchString(err.Error()) {
				t.Errorf("case %d: %v", i, err)
			}
		} else if err != nil || config.Nodes[0].Spec.GetActuator().GetMaxAmplitude() != test.want {
			t.Errorf("case %d: %v, want %v", i, err, test.want)
		}
	}
}

func TestAnErrorInASheetNamesItsRowAndColumn(t *testing.T) {
	for _, test := range []struct{ from, to, want string }{
		{"1.3", "-1", `nodes.csv:2: column I (actuator.max_amplitude): max_amplitude is "-1": write a number above 0`},
		{"1.3", "2 K", `nodes.csv:2: column I (actuator.max_amplitude): max_amplitude is "2 K"`},
		{"1.3", "TRUE", `column I (actuator.max_amplitude): max_amplitude is "TRUE"`},
		{"/f,1500,", "/f,1,5,", "nodes.csv:4: the row has more cells than the header"},
		{"not yet", "not,yet", `nodes.csv:5: column K: "yet" has no header`},
		{"2.2", "#REF!", "nodes.csv:2: column F (labels.Floor): the cell's formula gave #REF!"},
		{"hall", "#N/A", "nodes.csv:3: column A (name): the cell's formula gave #N/A"},
		{"max_amplitude", "max_amplitud", `column I (actuator.max_amplitud): unknown key "max_amplitud" in actuator: did you mean "max_amplitude"?`},
		{"notes", "owner", `nodes.csv:1: column J: unknown header "owner"`},
		{"notes", "Unit", `nodes.csv:1: column J: "Unit" is also the header of column B`},
		{"notes", "guard", `column J: "guard" has keys of its own`},
		{"notes", "sensor", "nodes.csv:2: column J (sensor): the row gives both sensor and keys of it"},
		{"name,", "title,", `nodes.csv:1: no row has a cell "name"`},
		{"input,/f", ",/f", "nodes.csv:4: the row has no actuator.kind: fill in a column of that name, with a value such as input"},
		{"hall", "", "nodes.csv:3: the row has no name"},
		{"hall", "Küche", `nodes.csv:3: node "Küche" is already declared on row 2 of `},
		{"hall", "lobby", `nodes.csv:3: node "lobby" is already declared on line 4 of `},
		{"/f,", "/h1,", `nodes.csv:4: node "fan" writes to`},
		{"name", "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "xls"},
	} {
		_, err := loadSheet(t, "  - {name: lobby, sensor: {path: /t0}}\n", strings.Replace(floorSheet, test.from, test.to, 1), "")
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("with %q: %v\nwant %s", test.to, err, test.want)
		}
	}
	if _, err := Load(save(t, sheetPreamble+"  - file: absent.csv\n")); err == nil || !strings.Contains(err.Error(), "agent.yaml:4: open ") {
		t.Errorf("a missing sheet gives %v", err)
	}
}

func TestAnActuatorWithNoLimitIsOutOfUse(t *testing.T) {
	const idle = "  - {name: b, sensor: false, actuator: {kind: input, path: /b, travel: switch, max_amplitude: none}}\n"
	config, err := Load(save(t, sheetPreamble+"  - {name: a, sensor: {path: /t}, actuator: {kind: input, path: /a, max_amplitude: none}}\n"+idle))
	testkit.Must(t, err)
	if n := config.Nodes; len(n) != 1 || n[0].Spec.GetActuator() != nil || n[0].Setpoint != nil {
		t.Errorf("got %+v", n)
	}
	if _, err := Load(save(t, sheetPreamble+idle)); err == nil || !strings.Contains(err.Error(), "give a max_amplitude") {
		t.Errorf("a file with nothing in use gives %v", err)
	}
	config, err = loadSheet(t, "", "name,sensor.path,actuator.kind,actuator.path,actuator.travel\na,/t,input,/a,switch\n", "")
	testkit.Must(t, err)
	if config.Nodes[0].Spec.GetActuator() != nil || !strings.Contains(strings.Join(config.Warnings, ""), "every row is watch-only") {
		t.Errorf("a switch with no limit gives %+v", config)
	}
}

func TestAGapIsExplained(t *testing.T) {
	_, err := Load(save(t, sheetPreamble+"  - {name: \"FILL_IN\", sensor: {path: /t}}\n  - {name: b, sensor: {path: FILL_IN}}\n"))
	if err == nil || !strings.Contains(err.Error(), "agent.yaml:5: path is still FILL_IN") {
		t.Errorf("got %v", err)
	}
}

func FuzzSheet(f *testing.F) {
	f.Add([]byte(floorSheet))
	f.Add([]byte("title\nname;sensor;actuator.kind;actuator.path;actuator.hours;actuator.max_amplitude\na;FALSCH;input;/a;\"Sat;Sun\";1,5\n"))
	f.Add([]byte(workbook(f, []any{"name", "sensor.path"}, []any{1.5, "/t"})))
	dir := f.TempDir()
	path := filepath.Join(dir, "agent.yaml")
	testkit.Must(f, os.WriteFile(path, []byte(sheetPreamble+"  - file: nodes.csv\n"), 0o600))
	located := regexp.MustCompile(`^(agent\.yaml|nodes\.csv):[1-9]\d*: \S`)
	f.Fuzz(func(t *testing.T, sheet []byte) {
		testkit.Must(t, os.WriteFile(filepath.Join(dir, "nodes.csv"), sheet, 0o600))
		config, err := Load(path)
		if err == nil {
			checkUsable(t, config)
		} else if !located.MatchString(strings.TrimPrefix(err.Error(), dir+string(filepath.Separator))) {
			t.Fatalf("no place in: %v", err)
		}
	})
}
