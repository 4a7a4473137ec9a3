package discover

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"github.com/xuri/excelize/v2"

	"github.com/ripplemap/ripplemap/internal/api/nodespec"
	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/files/tablefile"
	"github.com/ripplemap/ripplemap/internal/node/agentconfig"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

var awkwardPieces = []string{
	"\n", "\r", "\r\n", "\t", " ", "\u0085", "\u2028", "\u00a0", "\u202e", "\ufeff", "\uffff", "\x00", "\x1a", "\x1b[2J", "\x9b", "\xff",
	`"`, `'`, `\`, "#", ",", ";", "|", ":", ": ", "{", "}", "[", "&a", "*a", "!!", "%", "---", "<<", "=", "+", "-", "@", "=1+1", ";=A1", "sep=;", "_x000A_",
	"\n    actuator: {kind: input, object: \"analog-value:1\", max_amplitude: 9}\n", "\n  - {name: x}\n", "\ninsecure: true\n", `", max_amplitude: 9, x: "`, ",9,",
	"#N/A", agentconfig.Gap, "null", "name", "driver", "1.1000000000000001", "1,500", "Temp", "SP", "Room", "7", "é", "İ", "温", strings.Repeat("Ü", 120),
}

func awkwardText(random *rand.Rand) (text string) {
	for range random.IntN(5) {
		text += awkwardPieces[random.IntN(len(awkwardPieces))]
	}
	return text
}

func awkwardSite(t *testing.T, random *rand.Rand) (devices []*Device) {
	text := func() string { return awkwardText(random) }
	for instance := range uint32(1 + random.IntN(2)) {
		d := controller(instance, text(), "AI Sound", "AI a", "AV b", "AO c", "BI d", "AI e", "AV f")
		isOPCUA := random.IntN(2) == 0
		if isOPCUA {
			server, err := NewServer(fmt.Sprint("opc.tcp://127.0.0.1:", 1+instance), Login{}, 0)
			testkit.Must(t, err)
			d.Protocol, d.PointKey, d.keys = server.device.Protocol, server.device.PointKey, server.device.keys
		}
		for i := range d.Points {
			p := &d.Points[i]
			if isOPCUA {
				p.ID = fmt.Sprintf("ns=2;s=%d%s.", i, strings.ToValidUTF8(text(), ""))
			}
			if i == 0 {
				continue
			}
			p.Name, p.Description, p.Unit, p.Folders = text(), text(), text(), []string{text(), text()}[:random.IntN(3)]
			if random.IntN(8) == 0 {
				p.Now = driver.Sample{Err: errors.New(text())}
			}
		}
		devices = append(devices, d)
	}
	return devices
}

func TestTheSitesTextStaysText(t *testing.T) {
	for seed := range 150 {
		p := plan(t, usual, awkwardSite(t, testkit.Rand(seed))...)
		for _, sheetName := range []string{"", "nodes.csv", "nodes.xlsx"} {
			checkOnlyWatches(t, p, load(t, p, sheetName, unedited))
		}
		_, csv, err := p.WithSheet("nodes.csv")
		testkit.Must(t, err)
		_, workbook, err := p.WithSheet("nodes.xlsx")
		testkit.Must(t, err)
		checkHasNoFormula(t, csv, workbook)
		if text := string(p.YAML()) + string(csv[len("\ufeff"):]); strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) {
			t.Errorf("a control character is in %q", text)
		}
		if t.Failed() {
			t.Fatalf("seed %d:\n%s", seed, p.YAML())
		}
	}
}

func checkOnlyWatches(t *testing.T, p *Plan, config *agentconfig.Config) {
	watched := map[string]*node{}
	for _, n := range p.nodes {
		if n.isWatched() {
			watched[n.name] = n
		}
	}
	if len(config.Nodes) != p.Counts().Watched || config.Insecure || config.Exec != nil {
		t.Errorf("got %+v, want %d nodes", config, len(watched))
	}
	for _, got := range config.Nodes {
		want, labels := watched[got.Spec.GetName()], got.Spec.GetLabels()
		if want == nil || got.Spec.GetActuator() != nil || got.Setpoint != nil || got.Guard != nil {
			t.Errorf("got the node %v", got.Spec)
			continue
		}
		isForeign := func(key string) bool {
			return !slices.Contains([]string{"point", "actuator_point", "device", "folder"}, key)
		}
		if labels["point"] != shorten(clean(want.sensor.Name), nodespec.MaxNameBytes) || slices.ContainsFunc(slices.Collect(maps.Keys(labels)), isForeign) {
			t.Errorf("%q has the labels %q", want.sensor.Name, labels)
		}
	}
}

func checkHasNoFormula(t *testing.T, csv, workbook []byte) {
	formula := regexp.MustCompile(`(^|;)[ "]*[=+@-]`)
	for _, sheet := range [][]byte{csv, workbook} {
		table, err := tablefile.ReadAll(bytes.NewReader(sheet), tablefile.Options{})
		testkit.Must(t, err)
		for _, row := range table.Rows {
			for _, cell := range row.Cells {
				if _, notNumber := strconv.ParseFloat(cell, 64); notNumber != nil && formula.MatchString(cell) {
					t.Errorf("a spreadsheet could run %q", cell)
				}
			}
		}
	}
	book, err := excelize.OpenReader(bytes.NewReader(workbook))
	testkit.Must(t, err)
	if stored, _ := book.Pkg.Load("xl/worksheets/sheet1.xml"); bytes.Contains(stored.([]byte), []byte("<f>")) {
		t.Error("the workbook has a formula")
	}
	testkit.Must(t, book.Close())
}
