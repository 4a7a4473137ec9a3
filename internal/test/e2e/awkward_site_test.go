//go:build integration

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const (
	// The thermostat's resting value and range, in tenths, and how an agent's file says so.
	restingTenths, lowestTenths, highestTenths = 210, 160, 260
	inDegrees                                  = "scale: 0.1, max_amplitude: 2, min: 16, max: 26"

	stranded   = pb.ConditionKind_CONDITION_KIND_STRANDED
	overridden = pb.ConditionKind_CONDITION_KIND_OVERRIDDEN
)

// An awkwardSite is a built agent between a scripted coordinator and a thermostat.
type awkwardSite struct {
	t           *testing.T
	protocol    deviceProtocol
	coordinator *scriptedCoordinator
	device      *thermostat
	wire        *faultProxy
	agent       *process
	file, node  string
	stateDir    string // empty for the default
}

func newAwkwardSite(t *testing.T, protocol deviceProtocol, tick time.Duration) *awkwardSite {
	s := &awkwardSite{
		t: t, protocol: protocol, coordinator: startScriptedCoordinator(t, tick),
		device: &thermostat{value: restingTenths, shown: restingTenths},
		file:   filepath.Join(t.TempDir(), "agent.yaml"), node: "room",
	}
	address := protocol.serve(t, s.device)
	if s.wire = newFaultProxy(t, address); protocol.isConnectionless {
		s.wire.address = address
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the thermostat's record:\n%v", s.device)
		}
	})
	return s
}

// configure writes the agent's file, with these keys of the actuator besides the protocol's.
func (s *awkwardSite) configure(keys string) {
	text := fmt.Sprintf("coordinator: %s\ninsecure: true\ndriver: {%s}\nnodes:\n  - {name: %s, sensor: false, actuator: {kind: input, %s, %s, %s}}\n",
		s.coordinator.address, fmt.Sprintf(s.protocol.driver, s.wire.address), s.node, s.protocol.point, s.protocol.readBack, keys)
	if s.stateDir != "" {
		text += "state_dir: " + s.stateDir + "\n"
	}
	testkit.Must(s.t, os.WriteFile(s.file, []byte(text), 0o600))
}

func (s *awkwardSite) startAgent() {
	s.device.note("agent started")
	s.agent = start(s.t, "agent", "run", "--config", s.file)
}

func (s *awkwardSite) signal(signal syscall.Signal) {
	s.device.note("agent " + signal.String())
	testkit.Must(s.t, s.agent.cmd.Process.Signal(signal))
}

// crash kills the agent, and asks its successor for nothing.
func (s *awkwardSite) crash() {
	s.signal(syscall.SIGKILL)
	s.coordinator.ask(0)
	<-s.agent.exited
}

// stop returns the agent's exit code, once all that it set in motion has happened.
func (s *awkwardSite) stop() int {
	s.t.Helper()
	s.signal(syscall.SIGTERM)
	s.await("the agent has exited", func() bool {
		select {
		case <-s.agent.exited:
			return s.device.isStill()
		default:
			return false
		}
	})
	return s.agent.cmd.ProcessState.ExitCode()
}

// await is eventually with less patience, since many sites fail side by side.
func (s *awkwardSite) await(what string, holds func() bool) {
	s.t.Helper()
	for deadline := time.Now().Add(patience / 3); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Fatal("gave up waiting until " + what)
		}
	}
}

func (s *awkwardSite) awaitValue(tenths int) {
	s.t.Helper()
	s.await(fmt.Sprint("the thermostat stays at ", tenths), func() bool { return s.device.isStill() && s.device.holds() == tenths })
}

// awaitTicks waits until the agent has reported on at least this much time.
func (s *awkwardSite) awaitTicks(length time.Duration) {
	s.t.Helper()
	want := s.coordinator.reportCount() + int((length+s.coordinator.tick-1)/s.coordinator.tick)
	s.await(fmt.Sprint("the agent has reported for ", length), func() bool { return s.coordinator.reportCount() >= want })
}

func (s *awkwardSite) checkRange() {
	s.t.Helper()
	for _, write := range s.device.events(written) {
		if write.value < lowestTenths || write.value > highestTenths {
			s.t.Fatalf("a write of %d is outside the range", write.value)
		}
	}
}

// sideBySide runs subtests at once. t.Parallel would run only one for each core, although they mostly wait.
func sideBySide(t *testing.T, tests map[string]func(*testing.T)) {
	var running sync.WaitGroup
	for name, test := range tests {
		running.Go(func() { t.Run(name, test) })
	}
	running.Wait()
}
