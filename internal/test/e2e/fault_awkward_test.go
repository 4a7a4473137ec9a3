//go:build integration

package e2e

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const (
	sitesPerProtocol = 4
	awkwardTick      = 100 * time.Millisecond
	awkwardSettle    = 800 * time.Millisecond
	awkwardHold      = 3 * awkwardSettle
)

// awkwardProtocols each get sitesPerProtocol sites.
var awkwardProtocols = []deviceProtocol{
	overModbus,
	overMQTT,
	overOPCUA,
	overBACnet,
}

// An outcome is how a fault ended, if no promise was broken.
type outcome string

const (
	atRest      outcome = "at rest"
	leftAlone   outcome = "at a person's value"
	dueAlarm    outcome = "in an alarm that was due"
	otherAlarm  outcome = "in another alarm"
	crossed     outcome = "with a write that crossed a person's change"
	ineffective outcome = "without having taken effect"
)

// A trial is one life of an agent, or two if it is killed, with one fault. The state folder outlasts it.
type trial struct {
	*awkwardSite
	random *rand.Rand // not for quirks or plans, which run on other goroutines
	keys   string     // the scale and limits that the file has now
	// rest is where the thermostat must end.
	rest int
	// effective is whether the fault met a displaced thermostat, and unknowable whether it calls for an alarm.
	effective, unknowable bool
}

func TestIntegrationNoFaultLeavesAnAwkwardDeviceDisturbed(t *testing.T) {
	var mu sync.Mutex
	var starting sync.RWMutex
	outcomes, trials, writes := map[outcome][]string{}, 0, 0
	sites := map[string]func(*testing.T){}
	for seed := range len(awkwardProtocols) * sitesPerProtocol {
		protocol := awkwardProtocols[seed%len(awkwardProtocols)]
		sites[fmt.Sprint(protocol.name, " seed ", seed)] = func(t *testing.T) {
			r := &trial{awkwardSite: newSiteWithOthers(t, protocol, &starting), random: testkit.Rand(seed), keys: inDegrees, rest: restingTenths}
			names := slices.Sorted(maps.Keys(awkwardFaults))
			for _, i := range r.random.Perm(len(names)) {
				ended := r.run(names[i])
				mu.Lock()
				outcomes[ended] = append(outcomes[ended], protocol.name+": "+names[i])
				trials, writes = trials+1, writes+len(r.device.events(written))
				mu.Unlock()
			}
		}
	}
	sideBySide(t, sites)
	t.Logf("%d faults, and %d writes", trials, writes)
	for _, ended := range []outcome{atRest, leftAlone, dueAlarm} {
		t.Logf("%d ended %s", len(outcomes[ended]), ended)
	}
	// A busy machine can cause a few of these, by making a process miss its tick.
	for ended, oneIn := range map[outcome]int{otherAlarm: 15, crossed: 50, ineffective: 25} {
		report := t.Logf
		if len(outcomes[ended]) > trials/oneIn {
			report = t.Errorf
		}
		report("%d ended %s, and %d may: %q", len(outcomes[ended]), ended, trials/oneIn, outcomes[ended])
	}
}

// newSiteWithOthers waits for the sites that are still starting, whose servers would take the cores from its ticks.
func newSiteWithOthers(t *testing.T, protocol deviceProtocol, starting *sync.RWMutex) *awkwardSite {
	starting.RLock()
	defer func() {
		starting.RUnlock()
		starting.Lock()
		defer starting.Unlock()
	}()
	return newAwkwardSite(t, protocol, awkwardTick)
}

func (r *trial) run(fault string) outcome {
	r.device.do(func() { r.device.record, r.device.quirk = nil, nil })
	r.device.note("fault: " + fault)
	r.effective, r.unknowable = false, false
	r.restart()
	awkwardFaults[fault](r)

	// Half of the agents are stopped in the midst of it. The others must get there by themselves.
	if r.random.IntN(2) == 0 {
		r.device.note("offsets end")
		r.coordinator.ask(0)
		r.awaitTicks((ticksAhead + 1) * awkwardTick)
		r.await("the thermostat is at rest, or there is an alarm, after: "+fault, func() bool {
			return r.device.isStill() && r.device.holds() == r.rest || r.coordinator.hears(stranded) || r.overwrite() != nil
		})
	}
	code := r.stop()
	r.coordinator.ask(0)
	return r.judge(fault, code)
}

func (r *trial) restart() {
	r.configure(fmt.Sprint(r.keys, ", settle: ", awkwardSettle, ", override_hold: ", awkwardHold))
	r.startAgent()
	r.awaitTicks(2 * awkwardTick)
}

func (r *trial) judge(fault string, exitCode int) outcome {
	r.checkRange()
	if pair := r.overwrite(); pair != nil {
		// No agent can help a write that was on its way, or that follows the read before the change.
		if person, write := pair[0], pair[1]; write.at.Sub(person.at) > awkwardSettle/2 || write.reads > person.reads {
			r.t.Fatalf("%s: a person's %d was overwritten with %d", fault, person.value, write.value)
		}
		r.putRight()
		return crossed
	}
	switch {
	case exitCode == 1 && strings.Contains(r.agent.stderr.String(), " ERROR "):
		if r.t.Logf("%s: alarm at %d, for a rest of %d", fault, r.device.holds(), r.rest); !r.unknowable {
			r.t.Logf("%v%s", r.device, r.agent.stderr.String())
		}
		r.putRight()
		if r.unknowable {
			return dueAlarm
		}
		return otherAlarm
	case exitCode != 0:
		r.t.Fatalf("%s: exit code %d without an alarm", fault, exitCode)
	case r.device.holds() != r.rest:
		r.t.Fatalf("%s: exit code 0 at %d, want %d", fault, r.device.holds(), r.rest)
	case r.unknowable:
		r.t.Fatalf("%s: exit code 0, though the agent cannot know whose value %d is", fault, r.rest)
	case !r.effective:
		return ineffective
	case len(r.device.events(byHand)) > 0:
		return leftAlone
	}
	return atRest
}

// overwrite returns a person's change and a write that did not leave it alone, or nil.
// After override_hold the value is the resting value, and takes offsets.
func (r *trial) overwrite() []event {
	events := r.device.events(byHand, written)
	for i := 1; i < len(events); i++ {
		if person, write := events[i-1], events[i]; person.kind == byHand && write.kind == written && write.at.Sub(person.at) < awkwardHold {
			return []event{person, write}
		}
	}
	return nil
}

// putRight is what an operator does about an alarm.
func (r *trial) putRight() {
	r.rest = restingTenths
	r.device.do(func() { r.device.take(r.rest) })
	<-start(r.t, "agent", "forget", "--config", r.file, "--node", r.node).exited // there may be nothing to forget
}
