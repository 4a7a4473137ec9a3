package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// printedInfluences has the keys that the tests read of an influence test, the table, and their differences.
type printedInfluences struct {
	Ticks, Revision int
	Influences      []struct {
		Actuator, Sensor string
		Gain             float64
	}
	ServedBy                 []struct{ Sensor, Actuator string }           `json:"served_by"`
	ReServed                 []struct{ Sensor, Actuator, Previous string } `json:"re_served"`
	Misdrawn                 []struct{ Sensor, Actuator, Drawn string }
	Missing                  []struct{ Actuator, Sensor string }
	Findings, Found, Cleared []struct {
		Kind  string
		Nodes []string
	}
}

func (p *process) printedInfluences() (o printedInfluences) {
	p.t.Helper()
	testkit.Must(p.t, json.Unmarshal([]byte(p.stdout.String()), &o))
	return o
}

func (p *process) printed(phrases ...string) *process {
	p.t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(p.stdout.String(), phrase) {
			p.t.Errorf("%v did not print %q:\n%s", p.cmd.Args[1:], phrase, p.stdout.String())
		}
	}
	return p
}

func houseFile(t *testing.T, wiring string) string {
	keys, _ := houseKeys(t, wiring)
	return writeFile(t, "agent.yaml", keys)
}

func TestTheInfluenceCommandNamesCrossedHeatersAndFailsIfStrict(t *testing.T) {
	t.Parallel()
	file, report := houseFile(t, crossedWiring), filepath.Join(t.TempDir(), "report.html")
	p := simulator(t, file, "influence", "--error", "1e-4", "--strict", "--json", "--report", report).exits(7).says("1 finding")
	o := p.printedInfluences()
	if got := fmt.Sprint(o.Findings, o.ServedBy); got != "[{swapped [hall lounge]}] [{hall lounge} {lounge hall} {study study}]" || len(o.Influences) != 3 {
		t.Errorf("%+v", o)
	}
	for _, i := range o.Influences {
		if math.Abs(i.Gain-1) > 0.25 {
			t.Errorf("%+v", i)
		}
	}
	if page, err := os.ReadFile(report); err != nil || !strings.Contains(string(page), "hall and lounge are swapped") || strings.Contains(p.stderr.String(), "alibrat") {
		t.Errorf("the report: %v", err)
	}
	simulator(t, file, "influence", "--error", "1e-4", "--tick", "5m").exits(0).printed("1 finding:\n\n 1. hall and lounge are swapped", "°C per kW", " min)", "attic")
	simulator(t, file, "influence", "--error", "1e-4", "--node", "study", "--strict", "--format", "csv").exits(0).printed("actuator,sensor,gain,", "\nstudy,study,")
	simulator(t, file, "influence", "--report", t.TempDir()).exits(2).says("names the folder")
	simulator(t, file, "influence", "--dry-run", "--amplitude", "1.5").exits(0).printed("±1.5 kW", "nothing was moved")
}

func TestTheInfluenceCommandChecksADrawing(t *testing.T) {
	t.Parallel()
	file := houseFile(t, soundWiring)
	check := func(drawing string, args ...string) *process {
		return simulator(t, file, append([]string{"influence", "--error", "1e-4", "--drawing", writeFile(t, "feeds.csv", drawing)}, args...)...)
	}
	check("room,heater\nhall,hall\nLounge,lounge\n", "--strict").exits(0).printed("No findings.", "2 feeds: 2 proven")
	if o := check("room,heater\nhall,study\n", "--strict", "--json").exits(7).printedInfluences(); fmt.Sprint(o.Findings) != "[{misdrawn [hall study hall]}]" {
		t.Errorf("%+v", o)
	}
	const misspelt = "room,heater\nhall,hall\nstudy,stduy\n"
	check(misspelt).exits(0).says(`"stduy" is no node`).printed("Drawn but untested: stduy -> study.")
	check(misspelt, "--strict").exits(2).says(`"stduy" is no node`)
	check("ahu-1,zone-1\n").exits(2).says(`"ahu-1" is no node`)
	simulator(t, file, "influence", "--drawing", "").exits(2).says("--drawing is empty")
	simulator(t, file, "influence", "--sheet", "2").exits(2).says("how to read --drawing")
}

func TestStoredInfluencesShowThatAFaultWasMended(t *testing.T) {
	t.Parallel()
	s := serve(t)
	keys, wiring := houseKeys(t, crossedWiring)
	s.agent(keys)
	s.awaitReadings(4)
	text := func(args ...string) *process {
		return start(t, "coordinator", append(args, "--server", s.address, "--insecure")...)
	}
	text("report", "--influences").exits(1).says("no influence test has a result yet")
	watch := text("watch", "--influences")
	watch.prints("in sync")

	s.command("influence", "--error", "1e-4", "--min-effect", "1").exits(0)
	crossed := s.command("topology", "--influences").exits(0).printedInfluences()
	if len(crossed.Influences) != 3 || fmt.Sprint(crossed.Findings) != "[{swapped [hall lounge]}]" || len(s.command("topology").exits(0).output().Edges) > 0 {
		t.Fatalf("%+v", crossed)
	}
	text("topology").exits(0).says("give --influences")
	drawing := writeFile(t, "feeds.csv", "heater,room\nhall,hall\nstudy,study\nstudy,attic\n")
	if d := s.command("diff", "--influences", drawing, "--strict").exits(5).printedInfluences(); fmt.Sprint(d.Misdrawn, d.Missing) != "[{hall lounge hall}] [{study attic}]" {
		t.Errorf("%+v", d)
	}

	testkit.Must(t, os.WriteFile(wiring, []byte(soundWiring), 0o600))
	text("influence", "--error", "1e-4", "--min-effect", "1", "--strict").exits(0).printed("No findings.").says("coordinator report influence-")
	then := fmt.Sprint(crossed.Revision)
	if d := s.command("diff", "--influences", then).exits(0).printedInfluences(); fmt.Sprint(d.ReServed, d.Found, d.Cleared) != "[{hall hall lounge} {lounge lounge hall}] [] [{swapped [hall lounge]}]" {
		t.Errorf("%+v", d)
	}
	text("topology", "--influences", "--at", then, "--format", "dot").exits(0).printed(`"hall" -> "lounge"`).says("are swapped")
	text("history", "--influences", "--node", "hall").exits(0).printed("found", "cleared", "hall serves hall")
	text("experiments").exits(0).printed("influence-1")
	text("report", "--out", filepath.Join(t.TempDir(), "page.html")).exits(0).printed("Wrote")
	watch.prints("found    hall and lounge")
	watch.prints("cleared  hall and lounge")
}

func TestAnInterruptedInfluenceTestPrintsWhatItHas(t *testing.T) {
	t.Parallel()
	s := serve(t)
	keys, _ := houseKeys(t, soundWiring)
	s.agent(keys)
	s.awaitReadings(4)
	// No pair can be shown to have so little, so the test goes on.
	p := s.command("influence", "--min-effect", "1e-9", "--max-ticks", "5000")
	eventually(t, "an influence is proven", func() bool {
		return len(s.command("topology", "--influences").exits(0).printedInfluences().Influences) > 0
	})
	testkit.Must(t, p.cmd.Process.Signal(os.Interrupt))
	if o := p.exits(130).printedInfluences(); o.Ticks == 0 || len(o.Influences) == 0 {
		t.Errorf("%+v", o)
	}
}
