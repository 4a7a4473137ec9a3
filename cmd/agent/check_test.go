package main

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ripplemap/ripplemap/internal/agentcheck"
	"github.com/ripplemap/ripplemap/internal/testkit"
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

func checkJSON(t *testing.T, path string, flags ...string) (report agentcheck.Report, code int) {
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
