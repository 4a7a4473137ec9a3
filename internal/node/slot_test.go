package node

import (
	"context"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/node/audit"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const ownPriority, schedulePriority = 10, 16

var free = math.NaN()

// A commandable gives the hall a priority array. Its sets are those of the agent's slot, and its value is the default.
type commandable struct {
	*room
	priority int
	held     map[int]float64 // nil if it has lost its array
	reads    int
}

func (c *commandable) Priority() int { return c.priority }

func (c *commandable) Inspect(ctx context.Context) driver.Sample {
	sample := c.room.Inspect(ctx)
	c.rig.set(func() {
		if c.reads++; c.held == nil || sample.Err != nil {
			return
		}
		sample.Slots = &driver.Slots{Default: sample.Value}
		for priority := driver.Priorities; priority > 0; priority-- {
			sample.Slots.Values[priority-1] = free
			if value, found := c.held[priority]; found {
				sample.Slots.Values[priority-1], sample.Value = value, value
			}
		}
	})
	return sample
}

func (c *commandable) InspectSlots(ctx context.Context) driver.Sample {
	sample := c.Inspect(ctx)
	if sample.Slots != nil {
		return driver.Sample{Slots: &driver.Slots{Values: sample.Slots.Values, Default: free, IsBrief: true}}
	}
	return sample
}

func (c *commandable) Command(_ context.Context, priority int, value float64) error {
	c.rig.set(func() { c.sets = append(c.sets, value) })
	c.command(priority, value)
	return nil
}

func (c *commandable) command(priority int, value float64) {
	c.rig.set(func() {
		if c.held[priority] = value; math.IsNaN(value) {
			delete(c.held, priority)
		}
	})
}

func (c *commandable) want(held map[int]float64, sets ...float64) {
	c.rig.t.Helper()
	c.rig.equal("slots", get(c.rig, &c.held), held)
	c.rig.equal("commands", fmt.Sprint(get(c.rig, &c.sets)), fmt.Sprint(sets))
}

func withSlots(t *testing.T, test func(*site, *commandable), prepare ...func(*site)) {
	t.Helper()
	c := &commandable{priority: ownPriority, held: map[int]float64{}}
	withSite(t, func(s *site) { test(s, c) }, append([]func(*site){func(s *site) { c.room, s.opts.Nodes[hall].Setpoint = s.hall, c }}, prepare...)...)
}

type slots = map[int]float64

func TestAnOffsetInASlotFollowsTheScheduleAndIsRelinquished(t *testing.T) {
	withSlots(t, func(s *site, c *commandable) {
		s.play(1, 2, indexed{hall: 2})
		c.command(schedulePriority, 17)
		s.play(3, 4, indexed{hall: 2})
		s.until(12)
		s.wantApplied(3, indexed{hall: 2})
		c.want(slots{schedulePriority: 17}, 22, 19, free)
		s.equal("journal", len(s.journaled()), 0)
		log, err := os.ReadFile(s.path(audit.FileName))
		if testkit.Must(t, err); !strings.Contains(string(log), `"reason":"end","rest":17,"value":17,"priority":10,"relinquish":true,"outcome":"ok"`) {
			t.Errorf("the audit log has %s", log)
		}
	})
}

func TestAnOverriddenPointIsNotWrittenWhateverTheAgentsPriority(t *testing.T) {
	for own, other := range map[int]int{ownPriority: 9, 5: driver.OperatorPriority} {
		withSlots(t, func(s *site, c *commandable) {
			s.play(1, 1, indexed{hall: 2})
			c.command(other, 25)
			s.play(2, 20, indexed{hall: 2})
			s.wantApplied(2, nil)
			s.wantCondition(20, overridden, hall)
			c.want(slots{other: 25}, 22, free)
			c.command(other, free)
			s.play(21, 21, indexed{hall: -2})
			c.want(slots{own: 18}, 22, free, 18)
		}, func(s *site) { s.opts.Nodes[hall].Setpoint.(*commandable).priority = own })
	}
}

func TestASlotThatSomeoneHasEmptiedIsLeftForTheOverrideHold(t *testing.T) {
	withSlots(t, func(s *site, c *commandable) {
		s.play(1, 1, indexed{hall: 2})
		c.command(ownPriority, free)
		s.play(2, 21, indexed{hall: 2})
		s.wantCondition(21, overridden, hall)
		c.want(slots{}, 22)
		s.play(22, 23, indexed{hall: 2})
		c.want(slots{ownPriority: 22}, 22, 22)
	})
}

func TestASwitchLetsGoOnceTheScheduleHasSwitchedItToo(t *testing.T) {
	withSlots(t, func(s *site, c *commandable) {
		s.play(1, 1, indexed{hall: 1})
		c.command(schedulePriority, 1)
		s.play(2, 3, indexed{hall: 1})
		s.wantCondition(3, refused, hall)
		c.want(slots{schedulePriority: 1}, 1, free)
	}, relayAt(0))
}

func TestFollowingTheScheduleCountsAsWear(t *testing.T) {
	withSlots(t, func(s *site, c *commandable) {
		s.hold(1, 2, 2)
		c.command(schedulePriority, 17)
		s.play(3, 3, indexed{hall: 2}) // too soon for a write, and it may not linger
		c.want(slots{schedulePriority: 17}, 22, free)
	}, wearing(at(5), 0))
	withSlots(t, func(s *site, c *commandable) {
		go func() {
			for step := range 10 {
				time.Sleep(at(2))
				c.command(schedulePriority, float64(step))
			}
		}()
		s.hold(1, 25, 2)
		c.want(slots{schedulePriority: 9}, 22, 2, 3, 4, free)
	}, wearing(0, 5))
}

func TestALongTickMasksNoChangeForLongAndAsksLittleOfTheLine(t *testing.T) {
	const tick = 5 * time.Minute
	for name, test := range map[string]struct {
		prepare  func(*site)
		priority int
		held     slots
		last     float64
	}{
		"a schedule is followed":          {func(*site) {}, schedulePriority, slots{ownPriority: 19, schedulePriority: 17}, 19},
		"or given way to, if writes wear": {wearing(0, 100), schedulePriority, slots{schedulePriority: 17}, free},
		"or if it leaves no room":         {func(s *site) { s.opts.Nodes[hall].Range = &Band{16, 26} }, schedulePriority, slots{schedulePriority: 17}, free},
		"an operator is given way to":     {func(*site) {}, driver.OperatorPriority, slots{driver.OperatorPriority: 17}, free},
	} {
		t.Run(name, func(t *testing.T) {
			withSlots(t, func(s *site, c *commandable) {
				s.excite(1, indexed{hall: 2})
				s.wait(tick + time.Minute)
				if c.want(slots{ownPriority: 22}, 22); get(s.rig, &c.reads) > 10 {
					t.Errorf("%d reads in a minute", get(s.rig, &c.reads))
				}
				c.command(test.priority, 17)
				s.wait(11 * time.Second)
				c.want(test.held, 22, test.last)
			}, test.prepare, func(s *site) { s.longTick = tick })
		})
	}
}

func TestASlotIsRelinquishedAfterACrashUnlessItIsAnothers(t *testing.T) {
	var crashed func(*site)
	withSlots(t, func(s *site, _ *commandable) {
		s.play(1, 1, indexed{hall: 2})
		crashed = s.crash()
	})
	for name, test := range map[string]struct {
		before, after slots
		sets          []float64
		stranded      []string
	}{
		"its own":              {slots{ownPriority: 22, 8: 24}, slots{8: 24}, []float64{free}, nil},
		"another's":            {slots{ownPriority: 25}, slots{ownPriority: 25}, nil, nil},
		"perhaps the device's": {slots{ownPriority: 21.5}, slots{ownPriority: 21.5}, nil, []string{"hall"}},
		"the array is gone":    {nil, nil, nil, []string{"hall"}},
	} {
		t.Run(name, func(t *testing.T) {
			withSlots(t, func(s *site, c *commandable) {
				s.shutDown()
				c.want(test.after, test.sets...)
				s.equal("stranded", get(s.rig, &s.stranded), test.stranded)
			}, crashed, func(s *site) {
				c := s.opts.Nodes[hall].Setpoint.(*commandable)
				c.held, c.priority = test.before, 12
			})
		})
	}
}
