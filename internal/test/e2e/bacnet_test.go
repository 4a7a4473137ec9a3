//go:build integration

package e2e

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/test/testkit/bacnetpeer"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// overBACnet is a point without a priority array, which is restored by value.
var overBACnet = deviceProtocol{
	name: "BACnet",
	serve: func(t *testing.T, d *thermostat) string {
		point := bacnetpeer.Point{Object: setpointObject, Front: awaitFront(t, d)}
		return bacnetpeer.Start(t, bacnetpeer.Device{Points: []bacnetpeer.Point{point}})[0].Address
	},
	driver: "bacnet: {address: '%s', local: '127.0.0.1:0'}", point: "object: '" + setpointObject + "'", readBack: "priority: 10",
	isConnectionless: true,
}

func TestIntegrationAThousandBACnetPointsAreReadEachTickWhileADeviceIsSilent(t *testing.T) {
	t.Parallel()
	const devices, points, silent = 50, 20, 17
	var specs []bacnetpeer.Device
	for i := range devices {
		spec := bacnetpeer.Device{Instance: uint32(i), MaxAPDU: []int{1476, 480, 206}[i%3], DelayMS: 20, Silent: i == silent}
		switch i % 5 {
		case 0:
			spec.Multiple = bacnetpeer.Rejects
		case 1:
			spec.Network, spec.MAC = 100+i%2, i
		}
		for p := range points {
			spec.Points = append(spec.Points, bacnetpeer.Point{Object: fmt.Sprint("analog-input:", p), Value: float64(i*points + p)})
		}
		specs = append(specs, spec)
	}
	coordinator := startScriptedCoordinator(t, 5*time.Second)
	drivers, nodes := "", ""
	for i, c := range bacnetpeer.Start(t, specs...) {
		route := ""
		if specs[i].Network != 0 {
			route = fmt.Sprintf(", network: %d, mac: %d", specs[i].Network, specs[i].MAC)
		}
		drivers += fmt.Sprintf("  d%d: {bacnet: {address: %q, local: '127.0.0.1:0'%s}}\n", i, c.Address, route)
		for p := range points {
			nodes += fmt.Sprintf("  - {name: d%d-%d, sensor: {driver: d%[1]d, object: 'analog-input:%[2]d'}}\n", i, p)
		}
	}
	start(t, "agent", "run", "--config", writeFile(t, "agent.yaml", "coordinator: "+coordinator.address+"\ninsecure: true\ndrivers:\n"+drivers+"nodes:\n"+nodes))
	for tick := 1; tick <= 4; tick++ {
		eventually(t, "the next report", func() bool { return coordinator.reportCount() >= tick })
		report := coordinator.latestReport()
		for i, reading := range report.GetReadings() {
			if isSilent := i/points == silent; isSilent != math.IsNaN(reading) || !isSilent && reading != float64(i) {
				t.Fatalf("on tick %d, point %d reads as %v: %v", tick, i, reading, report.GetConditions())
			}
		}
		if len(report.GetReadings()) != devices*points || len(report.GetConditions()) != points {
			t.Fatalf("%d readings, and these conditions: %v", len(report.GetReadings()), report.GetConditions())
		}
	}
	if detail := coordinator.latestReport().GetConditions()[0].GetDetail(); !strings.Contains(detail, "does not answer") {
		t.Errorf("of the silent device it says %q", detail)
	}
}

func TestIntegrationCheckSaysWhoHoldsAPointAndWhatACrashLeft(t *testing.T) {
	t.Parallel()
	s := newSlotSite(t, bacnetpeer.Device{}, slotTick, 0)
	check := func(code int, want ...string) {
		t.Helper()
		before := len(s.controller.State("").Writes)
		printed := start(t, "agent", "check", "--config", s.file).exits(code).stdout.String()
		if slices.ContainsFunc(want, func(w string) bool { return !strings.Contains(printed, w) }) || len(s.controller.State("").Writes) > before {
			t.Errorf("want %q and no write:\n%s", want, printed)
		}
	}
	s.start("")
	s.holdSteady()
	if applied := s.coordinator.latestReport().GetApplied(); len(applied) != 1 || math.Abs(applied[0].GetValue()) != 2 {
		t.Errorf("the agent reports %v", applied)
	}
	s.agent.kill()
	check(0, "may be the agent's own", "relinquishes priority 10")
	audit, err := os.ReadFile(s.file + ".state/audit.jsonl")
	if testkit.Must(t, err); !strings.Contains(string(audit), `"priority":10`) {
		t.Errorf("the audit log has %s", audit)
	}
	testkit.Must(t, os.RemoveAll(s.file+".state"))
	check(0, "someone else holds priority 10")
	s.someoneSets(operatorsSlot, 24)
	check(0, "an operator holds the point at 24")

	s.controller.Restart()
	text, err := os.ReadFile(s.file)
	testkit.Must(t, err)
	testkit.Must(t, os.WriteFile(s.file, []byte(strings.Replace(string(text), "priority: 10, ", "", 1)), 0o600))
	check(1, `add it as in "priority: 10"`)
	writes := len(s.controller.State("").Writes)
	start(t, "agent", "run", "--config", s.file)
	eventually(t, "an offset is refused", func() bool { return s.coordinator.hears(pb.ConditionKind_CONDITION_KIND_REFUSED) })
	if len(s.controller.State("").Writes) > writes {
		t.Error("it was written with no priority")
	}
}

func TestIntegrationAStopFreesEverySlotOfASlowTrunk(t *testing.T) {
	t.Parallel()
	const devices, points = 8, 3
	var specs []bacnetpeer.Device
	for i := range devices {
		spec := bacnetpeer.Device{Network: 5, MAC: i, MaxAPDU: 206, Multiple: bacnetpeer.Rejects, DelayMS: 60}
		for p := range points {
			spec.Points = append(spec.Points, bacnetpeer.Point{Object: fmt.Sprint("analog-value:", p), Value: 21, Commandable: true})
		}
		specs = append(specs, spec)
	}
	controllers, coordinator := bacnetpeer.Start(t, specs...), startScriptedCoordinator(t, time.Second)
	drivers, nodes, entries := "", "", []string{}
	for i, c := range controllers {
		drivers += fmt.Sprintf("  d%d: {bacnet: {address: %q, local: '127.0.0.1:0', network: 5, mac: %[1]d}}\n", i, c.Address)
		for _, p := range specs[i].Points {
			c.Command(p.Object, ownSlot, new(22.0))
			nodes += fmt.Sprintf("  - {name: 'd%d %s', sensor: false, actuator: {driver: d%[1]d, kind: input, object: %[2]q, priority: 10, max_amplitude: 1}}\n", i, p.Object)
			entries = append(entries, fmt.Sprintf(`{"node": "d%d %s", "point": "bacnet %s network 5 mac %[1]d %[2]s", "rest": 21, "run": 1, `+
				`"encoding": {"form": "real", "scale": 1}, "slot": {"priority": 10, "commands": [{"value": 22, "rest": 21}]}}`, i, p.Object, c.Address))
		}
	}
	// To excite them all would take a tick of a minute, so they start as a crash leaves them.
	file := writeFile(t, "agent.yaml", "coordinator: "+coordinator.address+"\ninsecure: true\ndrivers:\n"+drivers+"nodes:\n"+nodes)
	testkit.Must(t, os.Mkdir(file+".state", 0o700))
	testkit.Must(t, os.WriteFile(file+".state/journal.json", []byte(`{"version": 2, "actuators": [`+strings.Join(entries, ",")+"]}"), 0o600))
	agent := start(t, "agent", "run", "--config", file).says("may have left actuators")
	testkit.Must(t, agent.cmd.Process.Signal(syscall.SIGTERM))
	agent.exits(0)
	for i, c := range controllers {
		for _, p := range specs[i].Points {
			if state := c.State(p.Object); state.Present != 21 || len(state.Writes) != points || state.MostInFlight > 2 {
				t.Errorf("device %d is left with %+v", i, state)
			}
		}
	}
}
