package agentconfig

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/node"
	"github.com/ripplemap/ripplemap/internal/node/hours"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const mixed = `coordinator: 127.0.0.1:7411
insecure: true
driver: {exec: {command: [plant]}}
drivers:
  plc: {modbus: {url: "tcp://127.0.0.1", unit: 3}}
  broker: {mqtt: {url: "mqtt://127.0.0.1", username: me, password: hunter2}}
  web: {http: {url: "http://127.0.0.1/", headers: {X-Key: hunter2}}}
  sys: {file: }
nodes:
  - name: a
    guard: {min: 15, dead_ticks: 2, clear_ticks: 9}
    actuator: {driver: plc, kind: input, max_amplitude: 2, table: holding, address: 010, type: int32, scale: 0.1,
      min: 17, max: 25, max_rate: 0.5, rest: 21, tolerance: 0.2, settle: 3s, override_hold: 1h,
      hours: ["Sat,Sun"], time_zone: Europe/Berlin}
  - name: b
    sensor: {driver: plc, table: input, address: 30001, type: float32, order: cdab}
    actuator: {driver: broker, kind: input, max_amplitude: 1, topic: b/set, payload: '{"t":{{value}}}', read_back: {topic: b/state}}
  - name: c
    sensor: {driver: broker, topic: c/status, json: tmp.tC}
    actuator: {driver: web, kind: input, max_amplitude: 1, method: post, path: "/set?key=hunter2&t={{value}}", rest: 20}
  - name: d
    sensor: {driver: web, path: /metrics, metric: temp, labels: {room: d}}
    actuator: {driver: sys, kind: input, max_amplitude: 5, path: pwm1}
`

func TestANodeTakesEachPartFromItsOwnDriver(t *testing.T) {
	path := save(t, mixed)
	config, err := Load(path)
	testkit.Must(t, err)
	if config.Exec == nil || config.StateDir != node.DefaultStateDir(path) {
		t.Errorf("got %+v", config)
	}
	for i, want := range []struct{ bus, point string }{
		{"", "modbus tcp://127.0.0.1:502 unit 3 holding 10"},
		{"plc", "mqtt mqtt://127.0.0.1:1883 b/set (payload "},
		{"broker", "http http://127.0.0.1/set (request "},
		{"web", "file " + filepath.Join(filepath.Dir(path), "pwm1")},
	} {
		if n := config.Nodes[i]; n.Bus != config.Buses[want.bus] || !strings.HasPrefix(n.Setpoint.String(), want.point) {
			t.Errorf("node %d has %T and %v, want %+v", i, n.Bus, n.Setpoint, want)
		}
	}
	if got, want := config.Nodes[0].Setpoint.Encoding(), (driver.Encoding{Min: -214748364.8, Max: 214748364.7, Step: 0.1, Scale: 0.1, Form: "int32 ABCD", ReadBack: "the point itself"}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	if len(config.Warnings) != 1 || !strings.Contains(config.Warnings[0], ":16: addresses count from 0") {
		t.Errorf("warnings: %q", config.Warnings)
	}

	weekend, err := hours.Parse([]string{"Sat,Sun"}, "Europe/Berlin")
	testkit.Must(t, err)
	want := node.Node{
		Guard: &node.Band{Min: 15, Max: math.Inf(1)}, DeadTicks: 2, ClearTicks: 9,
		Range: &node.Band{Min: 17, Max: 25}, MaxRate: 0.5, Rest: new(21.0), Hours: weekend,
		Tolerance: 0.2, Settle: 3 * time.Second, OverrideHold: time.Hour,
	}
	if diff := cmp.Diff(want, config.Nodes[0], cmpopts.IgnoreFields(node.Node{}, "Spec", "Setpoint")); diff != "" {
		t.Errorf("limits (-want +got):\n%s", diff)
	}
}

func TestDriverErrorsGiveTheLineAndNoSecret(t *testing.T) {
	const onPLC = "driver: plc, kind: input, max_amplitude: 5, table: holding, type: int16, address: 11"
	tests := []struct{ old, new, want string }{
		{"driver: {exec: {command: [plant]}}", "#", `10: the sensor names no driver: write "sensor: {driver: NAME, ...}"`},
		{"{exec: {command: [plant]}}", "{file: }", `10: node "a" does not say where its reading is`},
		{"{file: }", "{exec: {command: [other]}}", "8: an agent runs one program, and has one on line 3"},
		{"{file: }", "{}", "8: sys needs exactly one of"},
		{"driver: web, path", "driver: wbe, path", `22: driver is "wbe": write broker, plc, sys or web`},
		{"tcp://127.0.0.1", "127.0.0.1:502", "5: the url is not one that this driver takes"},
		{"tcp://127.0.0.1", "rtu://dev/ttyS0", `5: url is "rtu://dev/ttyS0": write three slashes`},
		{`"tcp://127.0.0.1", unit: 3`, `"rtu://COM3", unit: 0`, `5: unit is "0": write a whole number from 1 to 255`},
		{"unit: 3}}\n", "unit: 3}}\n  x: {modbus: {url: 'rtu://COM3'}}\n  y: {modbus: {url: 'rtu://COM3'}}\n", "7: the driver on line 6 uses this line too"},
		{"unit: 3", "baud: 9600", "5: baud is only for a serial line"},
		{"mqtt://", "mqtt://me:hunter2@", "6: the url has a login in it"},
		{"password: hunter2", "password: *hunter2", "6: the password begins with a sign"},
		{"password: hunter2", "password: {hunter2}", "6: password is not usable"},
		{"password: hunter2", "password: {env: RIPPLEMAP_UNSET}", "6: the environment variable RIPPLEMAP_UNSET is empty"},
		{"password: hunter2", "tls: {ca: ca.crt}", "6: the url is plain text, so tls would be ignored"},
		{`"mqtt://127.0.0.1"`, `"mqtts://127.0.0.1", tls: {cert: a.crt}`, "6: tls has no key"},
		{"{X-Key: hunter2}", "{X-Key:hunter2}", "7: this is not the name of a header"},
		{"{X-Key: hunter2}", "X-Key hunter2", "7: headers is one piece of text"},
		{"kind: input", "kind: state", "12: a device holds the value"},
		{"table: holding", "table: input", `12: table is "input": write holding or coil`},
		{"010", "400011", "12: the address is beyond 65535: addresses count from 0 as on the wire, so if 400011 is the manual's register number, write 10"},
		{"010", "65535", `12: address is "65535": write a whole number from 0 to 65534`},
		{"scale: 0.1", "scale: 0", `12: scale is "0"`},
		{"rest: 21", "rest: 30", `10: node "a": rest 30 is outside`},
		{"Sat,Sun", "Caturday", "14: "},
		{", type: float32", "", "16: sensor has no type"},
		{"cdab", "little", `16: order is "little": write ABCD, CDAB, BADC or DCBA`},
		{`'{"t":{{value}}}'`, "{{value}}", "17: payload must be text: put it in single quotes"},
		{`'{"t":{{value}}}'`, "hunter2", "17: the payload has no place for the set point"},
		{"b/state", "b/set", "17: the agent would read back its own commands"},
		{"c/status", "+/status", `19: topic is "+/status": write one topic`},
		{"json: tmp.tC", "json: $.tmp.tC", `19: json is "$.tmp.tC": write keys and indexes joined by dots`},
		{"json: tmp.tC", "address: 1", `19: unknown key "address" in sensor`},
		{", rest: 20", "", "20: the actuator is not read back"},
		{"/set?", "set?", "20: the path cannot follow the driver's url"},
		{"t={{value}}", "t=1", "20: the request has no place for the set point"},
		{"metric: temp, ", "", "22: labels has no meaning without a metric"},
		{"driver: sys, kind: input, max_amplitude: 5, path: pwm1", onPLC,
			`21: node "d" writes to tcp://127.0.0.1:502 unit 3 holding 11, as does the node on line 10`},
	}
	for _, test := range tests {
		path := save(t, strings.Replace(mixed, test.old, test.new, 1))
		if _, err := Load(path); err == nil || !strings.HasPrefix(err.Error(), path+":"+test.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got  %v\nwant %s", err, test.want)
		}
	}
}

func TestASecretComesFromTextTheEnvironmentOrAFile(t *testing.T) {
	t.Setenv("RIPPLEMAP_SECRET", " 007")
	dir := t.TempDir()
	testkit.Must(t, os.WriteFile(filepath.Join(dir, "secret"), []byte("\uFEFF 007\r\n"), 0o600))
	for _, text := range []string{`" 007"`, "{env: RIPPLEMAP_SECRET}", "{file: secret}"} {
		doc := &document{dir: dir, outcome: &outcome{}}
		if got := readSecret(doc.parse(text)); got != " 007" || doc.err != nil {
			t.Errorf("%s: got %q, %v", text, got, doc.err)
		}
	}
}

func TestEveryDriversSampleLoads(t *testing.T) {
	t.Setenv("MQTT_PASSWORD", "x")
	t.Setenv("THERMOSTAT_KEY", "x")
	for _, name := range []string{"bacnet", "modbus", "mqtt", "opcua", "http", "file"} {
		config, err := Load(filepath.Join("../../driver", name, "sample.yaml"))
		testkit.Must(t, err)
		if len(config.Warnings) > 0 || !strings.HasPrefix(config.Nodes[0].Setpoint.String(), name) {
			t.Errorf("%s: got %+v", name, config)
		}
	}
}
