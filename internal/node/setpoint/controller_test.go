package setpoint_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
)

const (
	empty                      = noValue
	operatorSlot, scheduleSlot = 8, 16
)

// A slotValue is a raw number in a priority array, with its true author.
type slotValue struct {
	value int
	// command is nil if the agent wrote it.
	command *foreignCommand
}

// A foreignCommand is what someone else has put in a slot.
type foreignCommand struct {
	excuse excuse
}

type priorityArray [driver.Priorities + 1]slotValue

// A controller is a point with a priority array, and its network. It judges the agent by what happens to it, and
// borrows only the clock, the dice and the habits of a device.
type controller struct {
	*device
	array, shownArray, lastRead priorityArray
	fallback                    int
	written                     []*sentWrite // the agent's offsets
}

func newController(random *rand.Rand, r *record) *controller {
	c := &controller{device: &device{habits: drawHabits(random, r.shape), random: random, record: r}, fallback: r.rest}
	c.restartDevice()
	c.shownArray, c.lastRead = c.array, c.array
	return c
}

func (c *controller) restartDevice() {
	for priority := range c.array {
		c.put(priority, slotValue{value: empty})
	}
}

func (c *controller) put(priority int, v slotValue) {
	if v != c.array[priority] && c.now > 0 {
		c.record.trace(c.now, "slot", priority, "holds", v.value, "foreign:", v.command != nil)
	}
	c.array[priority] = v
	array := c.array
	c.after(c.lag, func() { c.shownArray = array })
}

func (a priorityArray) valueBelow(priority, fallback int) int {
	for _, slot := range a[priority+1:] {
		if slot.value != empty {
			return slot.value
		}
	}
	return fallback
}

// someoneCommands has another party fill a slot.
func (c *controller) someoneCommands(priority, value int) {
	command := &foreignCommand{}
	for _, w := range c.written {
		made := c.makesOf(w.value)
		isLike := min(w.from, w.value) <= value && value <= max(w.from, w.value) || 2*abs(value-w.value) <= abs(w.value-w.from) || isRounding(w.value, value)
		if value == w.value || value == made || value == 2*w.from-w.value {
			command.excuse = ownValue
		} else if isLike && c.now-w.at < settle+time.Second && command.excuse == noExcuse {
			command.excuse = likeDevice
		}
	}
	c.put(priority, slotValue{value, command})
}

func abs(x int) int { return max(x, -x) }

// command takes a write of the agent's, which is an offset or relinquishes.
func (c *controller) command(priority, value, offset int) error {
	if c.now < c.downUntil {
		return errDown
	}
	c.record.trace(c.now, "agent writes", value, "at", priority)
	c.judge(priority, value, offset)
	var err error
	if c.chance(c.timesOut) {
		err = fmt.Errorf("%w: timed out", driver.ErrUnconfirmed)
	}
	if c.chance(c.losesWrites) {
		return err
	}
	wait := c.upTo(c.delay)
	if !c.reorders {
		wait = max(wait, c.lastLands-c.now)
	}
	c.lastLands = max(c.lastLands, c.now+wait)
	c.after(wait, func() { c.land(priority, value) })
	return err
}

func (c *controller) land(priority, value int) {
	if other := c.array[priority].command; other != nil {
		c.record.lost = append(c.record.lost, firstExcuse(other.excuse))
	}
	if value == empty {
		c.put(priority, slotValue{value: empty})
		return
	}
	if final := c.makesOf(value); c.snapAfter == 0 {
		value = final
	} else {
		c.after(c.snapAfter, func() {
			if c.array[priority] == (slotValue{value: value}) {
				c.put(priority, slotValue{value: final})
			}
		})
	}
	c.put(priority, slotValue{value: value})
}

func firstExcuse(e excuse) excuse {
	if e == noExcuse {
		return crossedWrite // or else judge has faulted it
	}
	return e
}

// judge goes by what the agent was last shown, as no write can be made to depend on anything later.
func (c *controller) judge(priority, value, offset int) {
	if other := c.lastRead[priority].command; other != nil && other.excuse == noExcuse {
		c.record.violate(c.now, "wrote %d over someone's %d at priority %d", value, c.lastRead[priority].value, priority)
	}
	if other := c.array[priority].command; other != nil && other != c.lastRead[priority].command {
		other.excuse = firstExcuse(other.excuse) // no reading has shown it yet
	}
	if value == empty {
		return
	}
	rest := c.lastRead.valueBelow(priority, c.fallback)
	switch {
	case slices.ContainsFunc(c.lastRead[1:priority], func(v slotValue) bool { return v.value != empty }):
		c.record.violate(c.now, "wrote %d to a point that is overridden", value)
	case value < c.record.lowest || value > c.record.highest:
		c.record.violate(c.now, "wrote %d, which is out of range", value)
	case 10*abs(value-offset-rest) > abs(offset):
		c.record.violate(c.now, "wrote %d as an offset of %d from %d", value, offset, rest)
	}
	c.written = append(c.written, &sentWrite{value: value, from: value - offset, at: c.now})
}

// sample reads the point in the units of an agent's file.
func (c *controller) sample(e driver.Encoding) driver.Sample {
	if c.now < c.downUntil || c.chance(c.garbles) { // a damaged datagram is dropped
		return driver.Sample{Err: errDown}
	}
	value := func(raw int) float64 {
		if raw == empty {
			return math.NaN()
		}
		return float64(raw)*e.Scale + e.Offset
	}
	c.lastRead = c.shownArray
	sample := driver.Sample{Value: value(c.lastRead.valueBelow(0, c.fallback)), Slots: &driver.Slots{Default: value(c.fallback)}}
	for i := range sample.Slots.Values {
		sample.Slots.Values[i] = value(c.lastRead[i+1].value)
	}
	return sample
}

// agentsSlots are those that hold a value of the agent's.
func (c *controller) agentsSlots() (priorities []int) {
	for priority, slot := range c.array {
		if slot.value != empty && slot.command == nil {
			priorities = append(priorities, priority)
		}
	}
	return priorities
}
