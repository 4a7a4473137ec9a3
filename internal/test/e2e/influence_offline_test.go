package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// runOnCrossedRooms logs two rooms whose heaters are crossed, and a third that is sound. The plan starts just after 09:00.
func runOnCrossedRooms(t *testing.T, plan string) string {
	const quietMinutes, perTick = 60, 5
	rows, noise := strings.Split(strings.TrimSpace(plan), "\n")[2:], testkit.Rand(1)
	log, warmth, offsets := "Timestamp;hall (°C);lounge (°C);office (°C);H1_CMD\n", [3]float64{}, [3]float64{}
	for minute := range quietMinutes + perTick*len(rows) {
		at := time.Date(2026, time.January, 20, 8, minute, 0, 0, time.UTC)
		log += fmt.Sprintf("%s;%.1f;%.1f;%.1f;%v\n", at.Format(time.DateTime), 20+warmth[0], 20+warmth[1], 20+warmth[2], 3+offsets[0])
		for heater := range offsets {
			if minute >= quietMinutes {
				var err error
				offsets[heater], err = strconv.ParseFloat(strings.Split(rows[(minute-quietMinutes)/perTick], ",")[heater+1], 64)
				testkit.Must(t, err)
			}
		}
		for room, heater := range []int{1, 0, 2} {
			warmth[room] += (offsets[heater]-warmth[room])/20 + 0.02*noise.NormFloat64()
		}
	}
	return log
}

func TestAnInfluenceTestRunsOfflineFromAPlanAndALog(t *testing.T) {
	planned := start(t, "coordinator", "plan", "--influence", "h1", "h2", "h3", "--amplitude", "2", "--travel", "both,up,switch", "--tick", "5m", "--ticks", "150", "--seed", "1")
	text := planned.exits(0).says("150 ticks (12 h 30 min)").stdout.String()
	plan, log := writeFile(t, "plan.csv", text), writeFile(t, "log.csv", runOnCrossedRooms(t, text))
	infer := func(more ...string) *process {
		return start(t, "coordinator", append([]string{"infer", log, "--plan", plan, "--error", "0.001", "--logged", "h1=H1_CMD", "--unit", "h3=kW",
			"--input", "h1=hall", "--input", "h2=lounge", "--input", "h3=office"}, more...)...)
	}
	var result struct {
		Error    float64
		ServedBy []struct{ Sensor, Actuator string } `json:"served_by"`
		Findings []struct {
			Kind  string
			Nodes []string
		}
		Drawing []struct{ Actuator, Sensor, Verdict string }
	}
	drawing, report := writeFile(t, "feeds.csv", "from,to\nh3,office\n"), filepath.Join(t.TempDir(), "report.html")
	printed := infer("--json", "--acts", "h3=lowers", "--drawing", drawing, "--report", report, "--strict").exits(7).stdout.String()
	testkit.Must(t, json.Unmarshal([]byte(printed), &result))
	if got, want := fmt.Sprint(result.Error, result.ServedBy, result.Findings, result.Drawing),
		"0.001 [{hall lounge} {lounge hall} {office office}] [{swapped [hall lounge]} {reversed [office]}] [{office office proven}]"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if page, err := os.ReadFile(report); err != nil || !strings.Contains(string(page), "are swapped") {
		t.Errorf("the report lacks the finding: %v", err)
	}
	for want, p := range map[string]*process{"°C per kW": infer(), "0.75 °C": infer("--min-effect", "0.75"), "digraph": infer("--format", "dot")} {
		if printed := p.exits(0).stdout.String(); !strings.Contains(printed, want) {
			t.Errorf("no %q in\n%s", want, printed)
		}
	}

	infer("--start", "10:00").exits(2).says("show a start between 2026-01-20 09:00:00 and 2026-01-20 09:01:00")
	infer("--drawing", writeFile(t, "feeds.csv", "from,to\nh3,office\nh1,hal\n"), "--strict").exits(2).says("cannot be checked")
	infer("--min-weight", "1").exits(2)
	start(t, "coordinator", "infer", log, "--strict").exits(2).says("--strict is for --plan FILE")
	start(t, "coordinator", "infer", plan, "--plan", log).exits(2).says("as `coordinator plan --influence` wrote it")
	start(t, "coordinator", "plan", "a", "--travel", "up").exits(2).says("--travel is for --influence")
	start(t, "coordinator", "plan", "--influence", "a", "--travel", "left").exits(2).says("give both, up, down or switch")
	start(t, "coordinator", "plan", "--influence", "a", "--ticks", "20").exits(2).says("give --ticks 48 or more")
}
