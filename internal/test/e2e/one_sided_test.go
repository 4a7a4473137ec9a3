//go:build integration

package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/simonvetter/modbus"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/test/testkit/mosquitto"
)

// oneSidedRooms are those of testdata/one_sided_rooms.py. Each output may be at rest or at far, and nowhere else.
var oneSidedRooms = []struct {
	travel, point string
	rest, far     int
	gain          float64
}{
	{"travel: switch", "table: coil", 0, 1, 2},
	{"travel: switch", "table: coil", 1, 0, 2},
	{"travel: up, max_amplitude: 40", "table: holding, type: uint16", 0, 40, 0.05},
	{"travel: down, max_amplitude: 40", "table: holding, type: uint16", 100, 60, -0.05},
}

// outputsOffRest checks every write of the rooms' record, and returns the rooms that it leaves off rest.
func outputsOffRest(t *testing.T, record string) (off []int) {
	t.Helper()
	for _, line := range regexp.MustCompile(`\{"address".*\}`).FindAllString(record, -1) {
		var w deviceWrite
		testkit.Must(t, json.Unmarshal([]byte(line), &w))
		off = slices.DeleteFunc(off, func(room int) bool { return room == w.Address })
		if room := oneSidedRooms[w.Address]; w.Value == room.far {
			off = append(off, w.Address)
		} else if w.Value != room.rest {
			t.Fatalf("room-%d was given %d", w.Address, w.Value)
		}
	}
	return off
}

func wantOwnRoomsProven(test *process) {
	test.t.Helper()
	var result struct {
		Influences []struct {
			Actuator, Sensor string
			Gain             float64
		}
		Findings []any
	}
	testkit.Must(test.t, json.Unmarshal([]byte(test.exits(0).stdout.String()), &result))
	gains := map[string]float64{}
	for _, found := range result.Influences {
		gains[found.Actuator+" "+found.Sensor] = found.Gain
	}
	for i, room := range oneSidedRooms {
		if gain := gains[fmt.Sprintf("room-%[1]d room-%[1]d", i)]; math.Abs(gain/room.gain-1) > 0.3 {
			test.t.Errorf("room-%d has the gain %v, want %v", i, gain, room.gain)
		}
	}
	if len(gains) != len(oneSidedRooms) || len(result.Findings) > 0 {
		test.t.Errorf("the result is %+v", result)
	}
}

var oneSidedInfluence = []string{"influence", "--json", "--error", "1e-4", "--min-effect", "1"}

func TestIntegrationOneSidedActuatorsAreTestedInLockStep(t *testing.T) {
	t.Parallel()
	script, err := filepath.Abs("testdata/one_sided_rooms.py")
	testkit.Must(t, err)
	text := fmt.Sprintf("driver: {exec: {command: [%s, -B, %q, exec]}}\nnodes:\n", debianPython, script)
	for i, room := range oneSidedRooms {
		text += fmt.Sprintf("  - {name: room-%d, actuator: {kind: input, rest: %d, %s}}\n", i, room.rest, room.travel)
	}
	file := writeFile(t, "agent.yaml", text)
	test := simulator(t, file, oneSidedInfluence...)
	if wantOwnRoomsProven(test); len(outputsOffRest(t, test.stderr.String())) > 0 {
		t.Error("the test left an output off rest")
	}
	simulator(t, file, "probe", "room-2").exits(1).says("\"room-2\": its actuator goes only one way, and this needs both; use `coordinator influence`")
}

// A coilSite is the rooms on pymodbus, with their agent and its coordinator.
type coilSite struct {
	server
	device, agent *process
	person        *modbus.ModbusClient
	file          string
}

func newCoilSite(t *testing.T) *coilSite {
	s := &coilSite{server: serve(t, "--tick", "60ms")}
	var address string
	s.device, address = startPymodbus(t, "one_sided_rooms.py", "modbus")
	var err error
	s.person, err = modbus.NewClient(&modbus.ClientConfiguration{URL: "tcp://" + address, Timeout: patience})
	testkit.Must(t, err)
	testkit.Must(t, s.person.Open())
	t.Cleanup(func() { _ = s.person.Close() })
	keys := fmt.Sprintf("driver: {modbus: {url: 'tcp://%s'}}\nnodes:\n", address)
	for i, room := range oneSidedRooms {
		keys += fmt.Sprintf("  - name: room-%[1]d\n    sensor: {table: input, address: %[1]d, type: int16, scale: 0.1}\n"+
			"    actuator: {kind: input, address: %[1]d, settle: 400ms, %s, %s}\n", i, room.point, room.travel)
	}
	s.file = s.agentFile(keys)
	s.agent = start(t, "agent", "run", "--config", s.file)
	s.awaitReaches(len(oneSidedRooms))
	return s
}

func (s server) awaitReaches(want int) {
	s.t.Helper()
	eventually(s.t, "the one-sided actuators have been read", func() bool {
		var list struct{ Nodes []struct{ Reach float64 } }
		testkit.Must(s.t, json.Unmarshal([]byte(s.command("nodes").exits(0).stdout.String()), &list))
		return len(slices.DeleteFunc(list.Nodes, func(n struct{ Reach float64 }) bool { return n.Reach == 0 })) == want
	})
}

func (s *coilSite) isOn(coil uint16) bool {
	on, err := s.person.ReadCoil(coil)
	testkit.Must(s.t, err)
	return on
}

func (s *coilSite) stopAtRest() {
	testkit.Must(s.t, s.agent.cmd.Process.Signal(syscall.SIGTERM))
	s.agent.exits(0)
	if off := outputsOffRest(s.t, s.device.stdout.String()); len(off) > 0 {
		s.t.Errorf("the rooms %v were left off rest", off)
	}
}

func TestIntegrationOneSidedActuatorsAreTestedOnPymodbus(t *testing.T) {
	t.Parallel()
	s := newCoilSite(t)
	s.command("survey").exits(1).says("use `coordinator influence`")
	if record := s.device.stdout.String(); record != "" {
		t.Errorf("a survey wrote %s", record)
	}
	wantOwnRoomsProven(s.command(oneSidedInfluence...))
	s.stopAtRest()
}

func TestIntegrationOneSidedCoilsAreRestoredAfterAKill(t *testing.T) {
	t.Parallel()
	s := newCoilSite(t)
	eventually(t, "an agent has been killed with both relays switched", func() bool {
		test := s.command("influence", "--min-effect", "0.001")
		eventually(t, "both relays are switched", func() bool { return s.isOn(0) && !s.isOn(1) })
		s.agent.kill()
		wereSwitched := s.isOn(0) && !s.isOn(1)
		test.kill()
		s.command("stop").exits(0)
		s.agent = start(t, "agent", "run", "--config", s.file)
		s.awaitReaches(len(oneSidedRooms))
		return wereSwitched
	})
	eventually(t, "both relays are back", func() bool { return !s.isOn(0) && s.isOn(1) })
	s.stopAtRest()
}

func TestIntegrationOneSidedRelaySpeaksInWordsThroughMosquitto(t *testing.T) {
	t.Parallel()
	broker := mosquitto.Start(t, mosquitto.Options{})
	var mu sync.Mutex
	var commands []string
	device := broker.Connect(nil)
	report := func(state string) { device.Publish("relay", 1, true, fmt.Sprintf(`{"state": %q}`, state)) }
	device.Subscribe("relay/set", 1, func(_ paho.Client, message paho.Message) {
		mu.Lock()
		defer mu.Unlock()
		commands = append(commands, string(message.Payload()))
		report(strings.ToLower(string(message.Payload())))
	}).Wait()
	report("off")
	s := serve(t, "--tick", "100ms")
	agent := s.agent(fmt.Sprintf(`drivers: {broker: {mqtt: {url: %q}}, disk: {file: {}}}
nodes:
  - name: room
    sensor: {driver: disk, path: %q}
    actuator: {driver: broker, kind: input, travel: switch, topic: relay/set, words: {off: OFF, on: ON},
               read_back: {topic: relay, json: state}, settle: 500ms}
`, broker.URL, writeFile(t, "temperature", "20")))
	s.awaitReaches(1)
	s.command("influence")
	eventually(t, "the relay has been switched on, off and on", func() bool {
		mu.Lock()
		defer mu.Unlock()
		return len(slices.Compact(slices.Clone(commands))) >= 3
	})
	testkit.Must(t, agent.cmd.Process.Signal(syscall.SIGTERM))
	agent.exits(0)
	mu.Lock()
	defer mu.Unlock()
	if !regexp.MustCompile(`^(ON)+((OFF)+(ON)+)+(OFF)+$`).MatchString(strings.Join(commands, "")) {
		t.Errorf("the relay was sent %q", commands)
	}
}
