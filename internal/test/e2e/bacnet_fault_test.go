//go:build integration

package e2e

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/test/testkit/bacnetpeer"
)

const (
	roomObject, setpointObject = "analog-input:1", "analog-value:1"
	operatorsSlot, ownSlot     = 8, 10
	scheduleSlot               = 16
	slotTick, slotSettle       = 200 * time.Millisecond, 500 * time.Millisecond
)

// A slotSite is a built agent between a scripted coordinator and a commandable set point.
type slotSite struct {
	t           *testing.T
	random      *rand.Rand
	coordinator *scriptedCoordinator
	link        *faultProxy
	controller  *bacnetpeer.Controller
	route       string
	agent       *process
	file, node  string
	priority    int
	scale       float64
	// others is what people and schedules have put in the array, and must still be there.
	others map[int]float64
	judged int // writes
}

var slotControllers = map[string]bacnetpeer.Device{
	"capable":                {},
	"small":                  {MaxAPDU: 206, Multiple: bacnetpeer.Rejects},
	"routed":                 {Network: 5, MAC: 3, MaxAPDU: 480},
	"small and routed":       {Network: 6, MAC: 3, MaxAPDU: 206, Multiple: bacnetpeer.Rejects},
	"fails a whole multiple": {FailsWhole: true, NoWildcard: true, DelayMS: 3},
}

func newSlotSite(t *testing.T, device bacnetpeer.Device, tick time.Duration, seed int) *slotSite {
	device.Points = []bacnetpeer.Point{{Object: roomObject, Value: 21}, {Object: setpointObject, Value: 21, Commandable: true}}
	s := &slotSite{
		t: t, random: testkit.Rand(seed), coordinator: startScriptedCoordinator(t, tick), controller: bacnetpeer.Start(t, device)[0],
		file: filepath.Join(t.TempDir(), "agent.yaml"), node: "room", priority: ownSlot, scale: 1, others: map[int]float64{},
	}
	if s.link = newFaultProxy(t, s.coordinator.address); device.Network != 0 {
		s.route = fmt.Sprintf(", network: %d, mac: %d, requests_per_second: 500", device.Network, device.MAC)
	}
	return s
}

func (s *slotSite) start(keys string) {
	testkit.Must(s.t, os.WriteFile(s.file, fmt.Appendf(nil, `coordinator: %s
insecure: true
driver: {bacnet: {address: %q, local: "127.0.0.1:0", timeout: 300ms%s}}
nodes:
  - name: %s
    sensor: {object: %q}
    guard: {max: 30, clear_ticks: 1}
    actuator: {kind: input, object: %q, priority: %d, scale: %v, max_amplitude: %v, min: %v, max: %v, settle: %v, override_hold: 1s%s}
`, s.link.address, s.controller.Address, s.route, s.node, roomObject, setpointObject, s.priority, s.scale, 2*s.scale, 16*s.scale, 26*s.scale, slotSettle, keys), 0o600))
	s.agent = start(s.t, "agent", "run", "--config", s.file)
}

// held lists the priorities that hold a value of the agent's.
func (s *slotSite) held() (priorities []int) {
	for i, slot := range s.controller.State(setpointObject).Slots {
		if slot != nil && slot.ByNetwork {
			priorities = append(priorities, i+1)
		}
	}
	return priorities
}

func (s *slotSite) awaitFree(after string) {
	s.t.Helper()
	eventually(s.t, "the slot is relinquished after: "+after, func() bool { return s.held() == nil })
}

func (s *slotSite) awaitHeld() {
	s.t.Helper()
	eventually(s.t, "the slot is held", func() bool { return s.held() != nil })
}

func (s *slotSite) wait(least, most float64) {
	time.Sleep(time.Duration((least + (most-least)*s.random.Float64()) * float64(slotSettle)))
}

// excite changes the sign on most ticks. It returns at a seeded moment at which the slot is the agent's.
func (s *slotSite) excite() {
	random := testkit.Rand(s.random.Int())
	s.coordinator.follow(func() float64 { return pick(random, 2.0, -2.0) })
	s.awaitHeld()
	s.wait(0, 1)
	s.awaitHeld()
}

// holdSteady makes sure that no write is under way.
func (s *slotSite) holdSteady() {
	s.coordinator.ask(pick(s.random, 2.0, -2.0))
	eventually(s.t, "an offset is held steadily", func() bool {
		before := len(s.controller.State("").Writes)
		time.Sleep(2*slotSettle + (ticksAhead+1)*slotTick)
		return len(s.controller.State("").Writes) == before && s.held() != nil
	})
}

func (s *slotSite) someoneSets(priority int, value float64) {
	s.others[priority] = value
	s.controller.Command(setpointObject, priority, &value)
}

func (s *slotSite) someoneReleases(priority int) {
	delete(s.others, priority)
	s.controller.Command(setpointObject, priority, nil)
}

// killed strikes while the slot is held, and asks the next agent for nothing.
func killed(meanwhile func(*slotSite)) func(*slotSite) {
	return func(s *slotSite) {
		s.agent.kill()
		s.coordinator.ask(0)
		meanwhile(s)
		s.start("")
		s.agent.says("may have left actuators")
	}
}

func onTheWire(faults bacnetpeer.Faults) func(*slotSite) {
	return func(s *slotSite) {
		s.controller.SetFaults(faults)
		s.wait(1, 3)
		s.controller.SetFaults(bacnetpeer.Faults{})
	}
}

// Each fault finds the slot held. Those that call awaitFree are ones after which the agent must let go although it is asked for more.
var slotFaults = map[string]func(*slotSite){
	"stopped":                  func(*slotSite) {},
	"killed":                   killed(func(*slotSite) {}),
	"killed, no coordinator":   killed(func(s *slotSite) { s.link.cut() }),
	"killed, priority edited":  killed(func(s *slotSite) { s.priority = 12 }),
	"killed, file edited":      killed(func(s *slotSite) { s.scale, s.node = 10, s.node+"-2" }),
	"killed, notes lost":       killed(func(s *slotSite) { testkit.Must(s.t, os.Remove(s.file+".state/notes.jsonl")) }),
	"killed, and an operator":  killed(func(s *slotSite) { s.someoneSets(operatorsSlot, 24) }),
	"killed, schedule changed": killed(func(s *slotSite) { s.someoneSets(scheduleSlot, 18.5) }),
	"operator": func(s *slotSite) {
		s.someoneSets(operatorsSlot, pick(s.random, 19.0, 23, 25))
		s.awaitFree("an override")
		eventually(s.t, "the override is reported", func() bool { return s.coordinator.hears(overridden) })
	},
	"operator, and back": func(s *slotSite) {
		s.someoneSets(operatorsSlot, 23)
		s.wait(0, 2)
		s.someoneReleases(operatorsSlot)
		s.awaitHeld()
	},
	"paused, and an operator": func(s *slotSite) {
		testkit.Must(s.t, s.agent.cmd.Process.Signal(syscall.SIGSTOP))
		s.someoneSets(operatorsSlot, 25)
		s.wait(1, 3)
		testkit.Must(s.t, s.agent.cmd.Process.Signal(syscall.SIGCONT))
		s.awaitFree("an override in a pause")
	},
	"slot taken": func(s *slotSite) {
		s.holdSteady()
		s.someoneSets(ownSlot, pick(s.random, 17.0, 25))
		eventually(s.t, "the other's command is reported", func() bool { return s.coordinator.hears(overridden) })
	},
	"schedule changed": func(s *slotSite) {
		s.someoneSets(scheduleSlot, 18.5)
		eventually(s.t, "the offset follows", func() bool { return math.Abs(s.controller.State(setpointObject).Present-18.5) == 2 })
		s.someoneSets(scheduleSlot, 16)
		s.awaitFree("a schedule that leaves no room")
	},
	"requests lost":    onTheWire(bacnetpeer.Faults{LoseRequests: true}),
	"answers lost":     onTheWire(bacnetpeer.Faults{LoseAnswers: true, Junk: true}),
	"requests delayed": onTheWire(bacnetpeer.Faults{HoldRequests: true}),
	"device restarted": func(s *slotSite) {
		s.controller.Restart()
		s.awaitHeld()
	},
	"out of service": func(s *slotSite) {
		s.controller.SetFlags(setpointObject, pick(s.random, wire.FlagOutOfService, wire.FlagFault, wire.FlagOverridden))
		s.awaitFree("a flag of the point")
	},
	"link cut": func(s *slotSite) {
		s.link.cut()
		s.awaitFree("a cut link")
	},
	"guard breach": func(s *slotSite) {
		s.controller.SetValue(roomObject, 35)
		s.awaitFree("a guard breach")
	},
}

func (s *slotSite) suffer(fault string) {
	s.start("")
	s.excite()
	slotFaults[fault](s)
	// Half of the agents are stopped in the midst of it. The others must get there by themselves.
	if s.random.IntN(2) == 0 {
		s.coordinator.ask(0)
		time.Sleep((ticksAhead + 1) * slotTick)
		s.awaitFree(fault)
	}
	testkit.Must(s.t, s.agent.cmd.Process.Signal(syscall.SIGTERM))
	s.agent.exits(0)
	s.judge(fault)

	s.controller.Restart()
	s.controller.SetFlags(setpointObject)
	s.controller.SetValue(roomObject, 21)
	s.link.connect(s.coordinator.address)
	s.priority, s.scale, s.others = ownSlot, 1, map[int]float64{}
}

// judge goes by the controller's own record.
func (s *slotSite) judge(fault string) {
	state := s.controller.State(setpointObject)
	for i, slot := range state.Slots {
		if want, isHeld := s.others[i+1]; isHeld != (slot != nil) || isHeld && *slot != (bacnetpeer.Slot{Value: want}) {
			s.t.Fatalf("%s: priority %d is left with %+v, where others hold %v", fault, i+1, slot, s.others)
		}
	}
	for _, w := range state.Writes[s.judged:] {
		rest := w.Default
		if beneath := w.Shown[scheduleSlot-1]; beneath != nil {
			rest = beneath.Value
		}
		switch own := w.Shown[ownSlot-1]; {
		case w.Priority != ownSlot || own != nil && !own.ByNetwork:
			s.t.Fatalf("%s: a write at priority %d, whose slot showed %+v", fault, w.Priority, own)
		case w.Value != nil && (w.Shown[operatorsSlot-1] != nil || math.Abs(*w.Value-rest) != 2 || *w.Value < 16 || *w.Value > 26):
			s.t.Fatalf("%s: %v was written over %v, with %+v at the operator's priority", fault, *w.Value, rest, w.Shown[operatorsSlot-1])
		}
	}
	s.judged = len(state.Writes)
}

func TestIntegrationNoFaultLeavesAPrioritySlotHeld(t *testing.T) {
	var faults, writes atomic.Int64
	sites := map[string]func(*testing.T){}
	for seed, name := range slices.Sorted(maps.Keys(slotControllers)) {
		sites[name] = func(t *testing.T) {
			s, names := newSlotSite(t, slotControllers[name], slotTick, seed), slices.Sorted(maps.Keys(slotFaults))
			for _, i := range s.random.Perm(len(names)) {
				s.suffer(names[i])
				faults.Add(1)
			}
			writes.Add(int64(s.judged))
		}
	}
	sideBySide(t, sites)
	t.Logf("%d faults, and %d writes", faults.Load(), writes.Load())
}
