package agentconfig

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/node"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const (
	onExec   = "coordinator: a:1\ndriver: {exec: {command: [plant]}}\nnodes:\n  - name: room\n"
	onModbus = "coordinator: a:1\ndriver: {modbus: {url: 'tcp://127.0.0.1:1'}}\nnodes:\n  - name: room\n"
	onCoil   = onModbus + "    sensor: false\n    actuator: {kind: input, table: coil, address: 0, "
	onFile   = "coordinator: a:1\ndriver: {file: {}}\nnodes:\n  - name: room\n    sensor: false\n    actuator: {kind: input, path: relay, "
)

func TestASwitchsStatesComeFromTheFileOrThePoint(t *testing.T) {
	for text, want := range map[string]node.Band{
		onCoil + "travel: switch}":                                                {Max: 1},
		onCoil + "travel: switch, scale: -500, offset: 600}":                      {Min: 100, Max: 600},
		onFile + "travel: switch}":                                                {Max: 1},
		onFile + "travel: switch, max_amplitude: 255}":                            {Max: 255},
		onFile + "travel: switch, min: 2, max: 7}":                                {Min: 2, Max: 7},
		onFile + "travel: switch, scale: 3, words: {off: disabled, on: enabled}}": {Max: 3},
		onExec + "    actuator: {kind: input, travel: switch, rest: 1}":           {Max: 1},
	} {
		config, err := Load(save(t, text))
		testkit.Must(t, err)
		if n := config.Nodes[0]; *n.Range != want || n.Spec.GetActuator().GetMaxAmplitude() != want.Max-want.Min {
			t.Errorf("%s\ngives the states %v and %v", text, n.Range, n.Spec)
		}
	}
}

func TestASwitchSpeaksInItsWords(t *testing.T) {
	state := "false"
	relay := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if turn := r.URL.Query().Get("turn"); turn != "" {
			state = map[string]string{"on": "true", "off": "false"}[turn]
		}
		_, _ = fmt.Fprintf(w, `{"ison": %s}`, state)
	}))
	defer relay.Close()
	onHTTP := strings.NewReplacer("{file: {}}", "{http: {url: '"+relay.URL+"'}}", "path: relay", "method: GET, path: '/relay/0?turn={{value}}'").Replace(onFile)
	for _, text := range []string{
		onHTTP + "travel: switch, words: {off: off, on: on}, read_back: {path: /relay/0, json: ison, words: {off: false, on: true}}}",
		onFile + "travel: switch, words: {off: disabled, on: enabled}}",
	} {
		path := save(t, text)
		testkit.Must(t, os.WriteFile(filepath.Join(filepath.Dir(path), "relay"), []byte("Disabled\n"), 0o600))
		config, err := Load(path)
		testkit.Must(t, err)
		point, shown := config.Nodes[0].Setpoint, 0.0
		for _, next := range []float64{1, 0, 1} {
			if sample := point.Inspect(t.Context()); sample.Err != nil || sample.Value != shown {
				t.Errorf("%v shows %+v, want %v", point, sample, shown)
			}
			testkit.Must(t, point.Set(t.Context(), next))
			shown = next
		}
		if point.Set(t.Context(), 0.5) == nil {
			t.Errorf("%v takes half a state", point)
		}
	}
}

func TestUnitsAndActsAreDeclared(t *testing.T) {
	for _, text := range []string{
		onExec + "    unit: °C\n    actuator: {kind: input, max_amplitude: 1, acts: Lowers, unit: '%'}",
		onModbus + "    unit: °C\n    sensor: {table: coil, address: 1}\n" +
			"    actuator: {kind: input, max_amplitude: 1, acts: lowers, value_unit: '%', unit: 7, table: holding, type: int16, address: 0}",
	} {
		config, err := Load(save(t, text))
		testkit.Must(t, err)
		if spec := config.Nodes[0].Spec; spec.GetUnit() != "°C" || spec.GetActuator().GetUnit() != "%" || spec.GetActuator().GetActs() != pb.Acts_ACTS_LOWERS {
			t.Errorf("%s\ndeclares %v", text, spec)
		}
	}
}

func TestBadDeclarationsAreExplained(t *testing.T) {
	for text, want := range map[string]string{
		onExec + "    actuator: {kind: input, max_amplitude: 1, acts: heats}":                     `:5: acts is "heats": write raises or lowers`,
		onExec + "    actuator: {kind: input, max_amplitude: 1, travel: both}":                    "write up, down or switch",
		onExec + "    actuator: {kind: input, travel: up}":                                        "has no max_amplitude",
		onExec + "    actuator: {kind: state, max_amplitude: 1, travel: up}":                      "needs an actuator of kind input",
		onExec + "    actuator: {kind: input, travel: switch}":                                    "add rest",
		onExec + "    actuator: {kind: input, travel: switch, rest: 0.5}":                         "neither of the switch's states, 0 and 1",
		onExec + "    actuator: {kind: input, travel: switch, rest: 5, min: 5}":                   "give both",
		onExec + "    actuator: {kind: input, travel: switch, rest: 0, step: 1}":                  "remove step",
		onExec + "    actuator: {kind: input, travel: switch, rest: 0, max: 9, max_amplitude: 5}": "goes between 0 and 9",
		onExec + "    unit: %RH":                                                                                         ":5: YAML reserves the percent sign",
		onCoil + "travel: up, max_amplitude: 1}":                                                                         `write "travel: switch"`,
		onCoil + "travel: switch, max: 100}":                                                                             "must be able to hold both",
		onCoil + "travel: switch, max_amplitude: 2}":                                                                     "goes between 0 and 1",
		onFile + "travel: switch, max: 1.5}":                                                                             "must be able to hold both",
		onFile + "max_amplitude: 1, words: {off: a, on: b}}":                                                             `words needs "travel: switch"`,
		onFile + "travel: switch, words: {on: ON}}":                                                                      "words has no off",
		onFile + "travel: switch, words: {off: on, on: ON}}":                                                             "are the same",
		onFile + "travel: switch, words: {off: 'a&b=c', on: ON}}":                                                        "write one word",
		onFile + "travel: switch, words: {off: a, on: b}, decimals: 1}":                                                  "decimals has no meaning",
		onExec + `    unit: "a\tb"`:                                                                                      ":5: unit \"a\\tb\" has a control character",
		onExec + "    unit: kW\n    sensor: false\n    actuator: {kind: input, max_amplitude: 1}":                        ":5: unit is that of the node's readings",
		onModbus + "    sensor: {table: coil, address: 1, unit: °C}":                                                     "beside the node's name",
		onModbus + "    sensor: false\n    actuator: {kind: input, max_amplitude: 1, table: coil, address: 1, unit: kW}": "as value_unit",
	} {
		if _, err := Load(save(t, text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got  %v\nwant %s", err, want)
		}
	}
}
