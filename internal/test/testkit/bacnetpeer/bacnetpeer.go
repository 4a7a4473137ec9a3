// Package bacnetpeer runs BACnet controllers on loopback, on npm's @bacnet-js/client.
package bacnetpeer

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/test/testkit/nodepeer"
)

// The ways to lack ReadPropertyMultiple.
const (
	Rejects    = "reject" // as the standard asks
	StackError = "stack"  // with the error that the npm stack gives by itself
	Ignores    = "ignore"
)

// A Device describes a controller. The zero value of each field is a capable one.
type Device struct {
	Instance uint32
	Points   []Point
	// Devices with one Network share a router.
	Network, MAC int `json:",omitempty"`
	// MaxAPDU bounds its answers, although it may claim another length.
	MaxAPDU, ClaimsAPDU int
	// Multiple is how it lacks ReadPropertyMultiple, if it does.
	Multiple string
	DelayMS  int
	// FailsWhole answers a ReadPropertyMultiple with the first error of any property.
	FailsWhole, MuteIfTooLong, HidesServices, NoWildcard, Silent bool
}

// A Point describes an object. Value is the relinquish default of one that is Commandable.
type Point struct {
	Object, Name, Description string
	Value, Max                float64
	Units, States             int
	Flags                     []int
	Commandable, ReadOnly     bool
	// Front is a port that gets each read and write as a line, and answers with 16 bits.
	Front string
}

// Faults are those of a device's network. Requests that were held arrive in reverse order.
type Faults struct {
	LoseRequests, HoldRequests, LoseAnswers bool
	// Junk sends damaged and forged datagrams with wrong values ahead of each answer.
	Junk bool
}

// A Slot is a priority that is held.
type Slot struct {
	Value float64
	// ByNetwork is false for what the test has put there.
	ByNetwork bool
}

// A Write is one WriteProperty that has arrived.
type Write struct {
	Object   string
	Priority int
	Value    *float64 // nil relinquishes
	// Shown is the priority array as it was last read.
	Shown   [16]*Slot
	Default float64
}

// State is a device's own record, with that of its port and of one point.
type State struct {
	Writes                                  []Write
	Multiples, Requests, MostInFlight, Junk int
	SpanMS                                  float64 // from the first request to the last
	Slots                                   [16]*Slot
	Present                                 float64
}

// A Controller is a running Device.
type Controller struct {
	// Address is its own, or its router's.
	Address string
	peer    *nodepeer.Peer
	index   int
}

// Start runs devices in one process until the test ends.
func Start(t testing.TB, devices ...Device) []*Controller {
	t.Helper()
	text, err := json.Marshal(devices)
	testkit.Must(t, err)
	file := filepath.Join(t.TempDir(), "devices.json")
	testkit.Must(t, os.WriteFile(file, text, 0o600))
	var ready struct{ Addresses []string }
	peer := nodepeer.Start(t, &ready, "internal/test/testkit/bacnetpeer/site.cjs", file)
	controllers := make([]*Controller, len(devices))
	for i := range controllers {
		controllers[i] = &Controller{ready.Addresses[i], peer, i}
	}
	return controllers
}

func (c *Controller) ask(point, key string, value any) (state State) {
	c.peer.Ask(map[string]any{"Device": c.index, "Point": point, key: value}, &state)
	return state
}

// State returns the record. The point may be empty.
func (c *Controller) State(point string) State { return c.ask(point, "", nil) }

// Command fills a slot as a schedule or an operator does, or empties it if the value is nil.
func (c *Controller) Command(point string, priority int, value *float64) {
	c.ask(point, "Command", map[string]any{"Priority": priority, "Value": value})
}

// SetValue changes a reading, or a relinquish default.
func (c *Controller) SetValue(point string, value float64) { c.ask(point, "Value", value) }

// SetFlags sets these bits of the status flags, and clears the others.
func (c *Controller) SetFlags(point string, bits ...int) {
	c.ask(point, "Flags", append([]int{}, bits...))
}

// SetFaults replaces those of the device's network.
func (c *Controller) SetFaults(faults Faults) { c.ask("", "Faults", faults) }

// SetSilent switches the one device off or on.
func (c *Controller) SetSilent(silent bool) { c.ask("", "Silent", silent) }

// Restart empties every priority array.
func (c *Controller) Restart() { c.ask("", "Restart", true) }
