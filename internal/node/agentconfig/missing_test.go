package agentconfig

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver/codec"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func oneNode(t *testing.T, driver, keys string) string {
	return save(t, fmt.Sprintf("coordinator: 127.0.0.1:7411\ndriver: {%s}\nnodes: [{name: a, %s}]\n", driver, keys))
}

func TestWhatIsNoReading(t *testing.T) {
	const milli, stamped = "scale: 0.001, missing: [85, -127, 0x7FFF]", "json: t, stamp: at, max_age: 1h"
	now := time.Now()
	at := func(stamp any) string { return fmt.Sprintf(`{"t":21,"at":%#v}`, stamp) }
	for _, test := range []struct{ keys, text, problem string }{
		{milli, "85000", "85, which is declared missing"},
		{milli, "-127000", "declared missing"},
		{milli, "32767", "declared missing"},
		{milli, "85", ""},
		{milli, "85062", ""},
		{"missing: 85", "85.0", "declared missing"},
		{"scale: 0.1, missing: [0x8000]", "-32768", "declared missing"},
		{"missing: [0xFFFF]", "-1", ""},
		{stamped, at(now.Unix()), ""},
		{stamped, at(now.UnixMilli()), ""},
		{stamped, at(now.UnixNano()), ""},
		{stamped, at(fmt.Sprint(now.Unix(), ".25")), ""},
		{stamped, at(now.In(time.FixedZone("", -5*3600)).Format(time.RFC3339Nano)), ""},
		{stamped, at(now.Format("2006-01-02 15:04:05-0700")), ""},
		{stamped, at(now.Add(-30 * time.Minute).Unix()), ""},
		{"json: t, stamp: at", at(now.Add(-30 * time.Minute).Unix()), "over 5m0s ago"},
		{stamped, at(now.Add(-2 * time.Hour).UnixMilli()), "over 1h0m0s ago"},
		{stamped, at("2017-07-14T02:40:00Z"), "stamped 2017"},
		{stamped, at(now.Add(2 * time.Hour).Unix()), "ahead"},
		{stamped, at(now.Format("2006-01-02T15:04:05")), "with its zone"},
		{stamped, `{"t":21}`, "no stamp"},
	} {
		path := oneNode(t, "file: {}", "sensor: {path: value, "+test.keys+"}")
		testkit.Must(t, os.WriteFile(filepath.Join(filepath.Dir(path), "value"), []byte(test.text), 0o600))
		config, err := Load(path)
		testkit.Must(t, err)
		got := config.Nodes[0].Bus.Sample(t.Context())["a"]
		if (got.Err == nil) != (test.problem == "") || !strings.Contains(fmt.Sprint(got.Err), test.problem) {
			t.Errorf("%+v: got %+v", test, got)
		}
	}
}

func TestAReadBackCanBeMissing(t *testing.T) {
	path := oneNode(t, "file: {}", "sensor: false, actuator: {path: value, scale: 0.1, kind: input, max_amplitude: 2, read_back: {missing: [0]}}")
	testkit.Must(t, os.WriteFile(filepath.Join(filepath.Dir(path), "value"), []byte("0\n"), 0o600))
	config, err := Load(path)
	testkit.Must(t, err)
	if got := config.Nodes[0].Setpoint.Inspect(t.Context()); !strings.Contains(fmt.Sprint(got.Err), "declared missing") {
		t.Errorf("got %+v", got)
	}
}

func TestARegistersMarksAreBitsOrValues(t *testing.T) {
	for keys, want := range map[string]codec.Missing{
		"type: int16, scale: 0.1, missing: [85, -127, 0x7FFF, 0x8000]":     {85, -127, 3276.7, -3276.8},
		"type: uint16, order: BADC, missing: [0x8000]":                     {32768},
		"type: int32, order: CDAB, missing: [0x7FFFFFFF, 0xFFFFFFFF]":      {2147483647, -1},
		"type: float32, missing: [-999.9, 0x7FC00000, 3.4028235e+38]":      {-999.9, 3.4028235e38},
		"type: uint16, scale: 0.0625, offset: -273.15, missing: [85, 0x0]": {84.975, -273.15},
	} {
		doc, p := &document{outcome: &outcome{}}, &modbusProtocol{}
		point := doc.parse("{table: input, address: 0, " + keys + "}").mapping(p.sensorKeys()...)
		if got := readMissing(point, p.readPoint(point)); !slices.Equal(got, want) || doc.err != nil {
			t.Errorf("%s: got %v, %v; want %v", keys, got, doc.err, want)
		}
	}
}

func TestTheProgramsSensorsCanBeMissing(t *testing.T) {
	config, err := Load(oneNode(t, "exec: {command: [plant]}", "sensor: {missing: [85, 0x7FFF]}"))
	testkit.Must(t, err)
	if got := config.Exec.Missing["a"]; !slices.Equal(got, []float64{85, 32767}) {
		t.Errorf("got %v", got)
	}
}

func TestMistakesAboutMissingReadingsAreExplained(t *testing.T) {
	const plc, register = `modbus: {url: "tcp://127.0.0.1"}`, "table: input, address: 0, type: int16, scale: 0.1, "
	for _, test := range []struct{ driver, keys, want string }{
		{plc, register + "missing: [32767]", "or raw in hexadecimal"},
		{plc, register + "missing: [0x7FFFF]", "wider than the point's 16 bits"},
		{plc, register + "missing: [nan]", "nan and null are always missing"},
		{plc, register + "missing: 85 -127", "write numbers such as"},
		{"file: {}", "path: a, max_age: 1m", "max_age needs the time of the value"},
		{"file: {}", "path: a, stamp: at", `needs "json" beside it`},
	} {
		if _, err := Load(oneNode(t, test.driver, "sensor: {"+test.keys+"}")); !strings.Contains(fmt.Sprint(err), test.want) {
			t.Errorf("%s: got %v, want %q", test.keys, err, test.want)
		}
	}
}

func TestAReadBacksNameFollowsItsPlaceAndItsRelativeScaling(t *testing.T) {
	const broker, web = `mqtt: {url: "mqtt://127.0.0.1"}`, `http: {url: "http://127.0.0.1"}`
	const command, request = "topic: set, ", "method: PUT, path: '/{{value}}', "
	seen := map[string]bool{}
	for _, alike := range [][]string{
		{broker, command + "rest: 21"},
		{broker, command + "read_back: {topic: a}", command + "scale: 0.1, offset: 3, decimals: 1, read_back: {topic: a, missing: [0]}"},
		{broker, command + "read_back: {topic: b}"},
		{broker, command + "read_back: {topic: a, json: t}"},
		{broker, command + "read_back: {topic: a, scale: 3}", command + "scale: 0.1, read_back: {topic: a, scale: 0.3}"},
		{broker, command + "read_back: {topic: a, offset: 3}"},
		{web, request + "read_back: {path: '/a?key=hunter2'}", request + "scale: 2, read_back: {path: '/a?key=hunter2'}"},
		{web, request + "read_back: {path: '/a?key=hunter2&room=2'}"},
		{web, request + "read_back: {path: /a, metric: t}"},
		{web, request + "read_back: {path: /a, metric: t, labels: {a: 1, b: 2}}", request + "read_back: {path: /a, metric: t, labels: {b: 2, a: 1}}"},
	} {
		var names []string
		for _, keys := range alike[1:] {
			config, err := Load(oneNode(t, alike[0], "sensor: false, actuator: {kind: input, max_amplitude: 2, "+keys+"}"))
			testkit.Must(t, err)
			names = append(names, config.Nodes[0].Setpoint.Encoding().ReadBack)
		}
		if name := names[0]; name != names[len(names)-1] || seen[name] || (name == "") != (len(seen) == 0) || strings.Contains(name, "hunter2") {
			t.Errorf("%q: got %q", alike, names)
		}
		seen[names[0]] = true
	}
}
