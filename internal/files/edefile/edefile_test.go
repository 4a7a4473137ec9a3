package edefile

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"

	"github.com/ripplemap/ripplemap/internal/files/tablefile"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func sample(t testing.TB) string {
	text, err := os.ReadFile("testdata/school_EDE.csv")
	testkit.Must(t, err)
	return string(text)
}

func read(text string) (*List, error) { return Read(strings.NewReader(text), tablefile.Options{}) }

func asWorkbook(t testing.TB, text string) string {
	book := excelize.NewFile()
	for i, line := range strings.Split(text, "\n") {
		cell, err := excelize.CoordinatesToCellName(1, i+1)
		testkit.Must(t, err)
		testkit.Must(t, book.SetSheetRow("Sheet1", cell, new(strings.Split(line, ";"))))
	}
	packed, err := book.WriteToBuffer()
	testkit.Must(t, err)
	return packed.String()
}

func TestTheFormsThatPeopleSave(t *testing.T) {
	want := []Object{
		{Device: 1201, Type: "analog-input", Instance: 1, Name: "R101 Temp", Description: "Küche", ReadOnly: true, UnitCode: 62},
		{Device: 1201, Type: "analog-value", Instance: 1, Name: "R101 Setpoint", Min: new(16.5), Max: new(26.0), UnitCode: 62},
		{Device: 1201, Type: "binary-output", Instance: 4, Name: "Fan Cmd", UnitCode: None},
		{Device: 1202, Type: "analog-input", Instance: 1, Name: "Outside Temp", Min: new(-40.0), Max: new(60.0), ReadOnly: true, UnitCode: 62},
		{Device: 1202, Type: "multi-state-value", Instance: 7, Name: "Mode", UnitCode: None},
	}
	text := sample(t)
	fromHeader := text[strings.Index(text, "# keyname"):]
	_, rows, _ := strings.Cut(fromHeader, "\n")
	legacy, err := charmap.Windows1252.NewEncoder().String(text)
	testkit.Must(t, err)
	var reordered string
	for line := range strings.Lines(fromHeader) {
		c := strings.Split(line, ";")
		reordered += strings.Join([]string{c[4], c[3], c[14], c[2], c[1], c[9], c[8], c[7], c[5]}, ";") + "\n"
	}
	for name, form := range map[string]string{
		"standard":       text,
		"commas":         strings.ReplaceAll(text, ";", ","),
		"tabs":           strings.ReplaceAll(text, ";", "\t"),
		"decimal commas": strings.Replace(text, "16.5", "16,5", 1),
		"windows-1252":   strings.ReplaceAll(legacy, "\n", "\r\n"),
		"workbook":       asWorkbook(t, text),
		"no block":       fromHeader,
		"no header":      rows,
		"bare header":    strings.NewReplacer("# keyname", "Keyname", "settable", "commandable", "device obj.-instance", "Device Instance").Replace(text),
		"reordered":      reordered,
		"named types":    strings.NewReplacer("Temp;0;", "Temp;Analog Input (0);", ";2;1;", ";OBJECT_ANALOG_VALUE;1;", ";4;4;", ";BO;4;", ";19;", ";multiStateValue;").Replace(text),
		"two joined":     strings.Replace(text, "ROOF;", text[:len(text)-len(rows)]+"ROOF;", 1),
	} {
		list, err := read(form)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if diff := cmp.Diff(want, list.Objects) + cmp.Diff(map[int]string{1201: "Ground floor", 1202: "Roof"}, list.DeviceNames); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestWhatIsLeftOutIsNoted(t *testing.T) {
	list, err := read(strings.Replace(sample(t), ";26;", ";1,500;", 1) + "AGAIN;1202;Mode;19;7\n")
	testkit.Must(t, err)
	notes := strings.Join(list.Notes, "\n")
	for _, want := range []string{"types: 17.", "Row 11 has a min or max", "Row 17 repeats"} {
		if !strings.Contains(notes, want) {
			t.Errorf("no %q in:\n%s", want, notes)
		}
	}
	if len(list.Objects) != 5 || list.Objects[1].Max != nil {
		t.Errorf("got %+v", list.Objects)
	}
}

func TestWhatCannotBeReadIsExplained(t *testing.T) {
	text := sample(t)
	for form, want := range map[string]string{
		"#Encoding of BACnet Engineering Units\n#Code;Unit Text\n62;degrees-Celsius\n": "table of units",
		"#State Text Reference\n#Reference Number;Text 1;Text 2\n1;0;1;2;3\n":          "table of state texts",
		"#Encoding of BACnet Object Types\n#Code;Object Type\n0;Analog Input\n":        "table of object types",
		"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00\x00":                                     "xls",
		"time,a\n0,1\n":                   "not an EDE list",
		"":                                "not an EDE list",
		text[:strings.Index(text, "GF;")]: "no analog, binary or multi-state object",
		strings.Replace(text, "object-type", "kind", 1):         `row 8: the header has no column "object-type"`,
		strings.Replace(text, "hi-limit", "object-type", 1):     "columns D and L are both",
		strings.Replace(text, ";19;7;", ";19;x;", 1):            `row 16: column E (object-instance) is "x"`,
		strings.Replace(text, ";19;7;", ";1.5;7;", 1):           `row 16: column D (object-type) is "1.5"`,
		strings.Replace(text, ";1202;Mode", ";1.202;Mode", 1):   `row 16: column B (device obj.-instance) is "1.202"`,
		strings.Replace(text, "Küche", "Küche;Nord;Fenster", 1): "row 10: it has more cells than the header",
	} {
		if _, err := read(form); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(sample(f)))
	f.Add([]byte(asWorkbook(f, sample(f))))
	f.Add([]byte("a,,b,AI,1\nc,7,d,2,3,,,\"1,5\",2\n"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		list, err := Read(bytes.NewReader(raw), tablefile.Options{})
		if err != nil {
			return
		}
		seen := map[identity]bool{}
		for _, o := range list.Objects {
			id := identity{o.Device, o.Instance, o.Type}
			if name, _ := typeOf(o.Type); seen[id] || name == "" || o.Instance < 0 || o.Instance > maxInstance || o.Device < None || o.Device > maxInstance {
				t.Fatalf("accepted %+v", o)
			}
			seen[id] = true
		}
	})
}
