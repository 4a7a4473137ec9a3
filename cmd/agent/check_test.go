package main

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ripplemap/ripplemap/internal/node/check"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const preamble = "coordinator: 127.0.0.1:7411\ninsecure: true\n"

// folder saves the files, and returns the path of the one named agent.yaml.
func folder(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		testkit.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return filepath.Join(dir, "agent.yaml")
}

func checkJSON(t *testing.T, path string, flags ...string) (report check.Report, code int) {
	t.Helper()
	var out strings.Builder
	code = execute(t.Context(), append([]string{"check", "--json", "--config", path}, flags...), &out, t.Output())
	testkit.Must(t, json.Unmarshal([]byte(out.String()), &report))
	return report, code
}

func TestCheckShowsEachPointAndWritesNothing(t *testing.T) {
	files := map[string]string{"temp": "21500\n", "pwm": "128", "agent.yaml": preamble + `driver: {file: {}}
nodes:
  - name: cpu
    sensor: {path: temp, scale: 0.001}
    actuator: {path: pwm, kind: input, max_amplitude: 30}
    guard: {max: 80}
`}
	path := folder(t, files)
	var out strings.Builder
	const want = `NODE  POINT     RAW    VALUE  GUARD   SKIPPED  RESULT
cpu   sensor    21500  21.5   inside  0        ok
cpu   actuator  128    128    -       0        ok
`
	if code := execute(t.Context(), []string{"check", "--config", path}, &out, io.Discard); code != 0 || out.String() != want {
		t.Errorf("exit %d with\n%s", code, &out)
	}
	entries, err := os.ReadDir(filepath.Dir(path))
	testkit.Must(t, err)
	after := map[string]string{}
	for _, entry := range entries {
		text, _ := os.ReadFile(filepath.Join(filepath.Dir(path), entry.Name()))
		after[entry.Name()] = string(text)
	}
	if diff := cmp.Diff(files, after); diff != "" {
		t.Errorf("the folder has changed:\n%s", diff)
	}
}

func TestCheckFailsOnWhatWouldStopAnExperiment(t *testing.T) {
	report, code := checkJSON(t, folder(t, map[string]string{"temp": "21500", "agent.yaml": preamble + `
drivers: {sys: {file: {}}, plant: {exec: {command: [go, version]}}}
nodes:
  - {name: unscaled, sensor: {driver: sys, path: temp}, guard: {max: 80}}
  - {name: absent, sensor: {driver: sys, path: absent}, guard: {max: 80}}
  - {name: no-reply, sensor: {driver: plant}}
  - {name: out-of-range, sensor: false, actuator: {driver: sys, path: temp, kind: input, max_amplitude: 1, max: 255}}
  - {name: write-only, sensor: false, actuator: {driver: sys, path: pwm, kind: input, max_amplitude: 1, read_back: false, rest: 0}}
`}))
	if code != exitFailure || report.OK || report.Failures() != 4 || report.Nodes[4].Actuator.Error != "" {
		t.Errorf("exit %d with\n%v", code, report)
	}
	if unscaled, absent := report.Nodes[0].Sensor, report.Nodes[1].Sensor; unscaled.Guard != "outside" || absent.Guard != "unknown" || absent.Value != nil {
		t.Errorf("got %+v and %+v", unscaled, absent)
	}
}

func TestCheckShowsWhatIsPendingAndForgetDropsIt(t *testing.T) {
	path := folder(t, map[string]string{"pwm": "130", "agent.yaml": preamble + `state_dir: .
driver: {file: {}}
nodes: [{name: fan, sensor: false, actuator: {path: pwm, kind: input, max_amplitude: 30}}]
`})
	point := "file " + filepath.Join(filepath.Dir(path), "pwm")
	text, err := json.Marshal(map[string]any{"version": 1, "actuators": []map[string]any{
		{"node": "fan", "point": point, "rest": 100, "sizes": []int{30}}, {"node": "pump", "point": "file /gone", "rest": 5},
	}})
	testkit.Must(t, err)
	testkit.Must(t, os.WriteFile(filepath.Join(filepath.Dir(path), "journal.json"), text, 0o600))

	report, code := checkJSON(t, path)
	if p := report.Pending; code != exitFailure || len(p) != 2 || p[0].Point != point || *p[0].Rest != 100 || p[0].Error != "" || !strings.Contains(p[1].Error, "agent forget") {
		t.Fatalf("exit %d with\n%v", code, report)
	}
	for _, want := range []int{0, exitFailure} { // the second time there is nothing to forget
		if code := execute(t.Context(), []string{"forget", "--config", path, "--node", "pump"}, io.Discard, t.Output()); code != want {
			t.Errorf("forget: exit %d, want %d", code, want)
		}
	}
	// What the agent can restore by itself must not stop a script that checks before it runs.
	if report, code = checkJSON(t, path); code != 0 || len(report.Pending) != 1 || !strings.Contains(report.String(), "resting value of 100") {
		t.Errorf("exit %d with\n%v", code, report)
	}
}

func TestCheckSaysWhyAnActuatorCannotBeExcited(t *testing.T) {
	report, code := checkJSON(t, folder(t, map[string]string{"relay": "0", "heater": "0", "damper": "100", "agent.yaml": preamble + `driver: {file: {}}
nodes:
  - {name: relay, sensor: false, actuator: {path: relay, kind: input, max_amplitude: 1, min: 0, max: 1}}
  - {name: heater, sensor: false, actuator: {path: heater, kind: input, max_amplitude: 10, min: 0, max: 100}}
  - {name: damper, sensor: false, actuator: {path: damper, kind: input, max_amplitude: 10, min: 0, max: 100}}
`}))
	if relay, heater := report.Nodes[0].Actuator, report.Nodes[1].Actuator; code != exitFailure ||
		!strings.Contains(relay.Error, "only two states") || heater.Error != "" || !strings.Contains(heater.Note, "an end of its range") ||
		!strings.Contains(relay.Error, `"travel: switch"`) || !strings.Contains(heater.Note, `"travel: up"`) ||
		!strings.Contains(report.Nodes[2].Actuator.Note, `"travel: down"`) {
		t.Errorf("exit %d with\n%v", code, report)
	}
}

func TestCheckSaysWhatAOneSidedActuatorCanDo(t *testing.T) {
	for keys, want := range map[string]struct {
		reach float64
		note  string
	}{
		"travel: switch, max: 80":                   {-80, "switching it from 80 to 0"},
		"travel: switch, max: 100":                  {0, "neither of its states, 0 and 100"},
		"travel: up, max: 100, max_amplitude: 50":   {20, "between its resting value of 80 and 100"},
		"travel: up, max: 80, max_amplitude: 50":    {0, "leaves no room"},
		"travel: down, max_amplitude: 50, rest: 70": {-50, "not at its declared rest"},
	} {
		report, code := checkJSON(t, folder(t, map[string]string{"out": "80", "agent.yaml": preamble +
			"driver: {file: {}}\nnodes: [{name: a, sensor: false, actuator: {path: out, kind: input, " + keys + "}}]"}))
		if got := report.Nodes[0].Actuator; code != 0 || got.Reach != want.reach || !strings.Contains(got.Note, want.note) {
			t.Errorf("%s: exit %d with %+v", keys, code, got)
		}
	}
}
