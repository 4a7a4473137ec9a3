package setpoint_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/node/journal"
	"github.com/ripplemap/ripplemap/internal/node/setpoint"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// A slotHistory is an agent on an awkward controller in a building that goes about its business.
type slotHistory struct {
	*controller
	config  setpoint.Config
	keeper  setpoint.Keeper // nil while the agent is dead
	tick    time.Duration
	resting bool

	entry       *journal.Entry
	stored      *journal.Trace
	pausedUntil time.Duration
	applied     int
	isShared    bool // someone else has used the agent's priority
}

func newSlotHistory(s shape, seed int, verbose bool) *slotHistory {
	random := testkit.Rand(seed)
	r := &record{shape: s, amplitude: s.amplitudes[random.IntN(len(s.amplitudes))], verbose: verbose}
	h := &slotHistory{controller: newController(random, r), tick: []time.Duration{2 * step, time.Second, 3 * time.Second, 15 * time.Second}[random.IntN(4)]}
	h.start(0.1, 0, 10)
	return h
}

func (h *slotHistory) start(scale, offset float64, priority int) {
	value := func(raw int) float64 { return float64(raw)*scale + offset }
	h.config = setpoint.Config{
		Node: "room", Point: "object", Min: value(h.record.lowest), Max: value(h.record.highest), MaxAmplitude: float64(h.record.amplitude) * scale,
		OneSided: h.record.reach != nil, Settle: settle, OverrideHold: overrideHold, Priority: priority,
		Encoding: driver.Encoding{Scale: scale, Offset: offset, Form: "real", ReadBack: "object"},
	}
	if h.record.isSwitch() {
		h.config.Encoding.Step = scale
	}
	h.record.trace(h.now, "agent starts with", h.config.Encoding, "at priority", priority, "trace kept:", h.stored != nil)
	h.keeper, h.resting = setpoint.Keep(h.config, h.clock(), h.entry, h.stored), true
}

func (h *slotHistory) clock() time.Time        { return epoch.Add(h.now) }
func (h *slotHistory) status() setpoint.Status { return h.keeper.Status(h.clock()) }

func (h *slotHistory) raw(value float64) int {
	if math.IsNaN(value) {
		return empty
	}
	return int(math.Round((value - h.config.Encoding.Offset) / h.config.Encoding.Scale))
}

func (h *slotHistory) look() {
	sample := h.sample(h.config.Encoding)
	if h.keeper.Observe(h.clock(), sample); h.record.verbose {
		s := h.status()
		h.record.trace(h.now, "  agent reads", h.lastRead[max(s.Priority, 1)].value, sample.Err, "phase", s.Phase, "rest", s.Rest, s.Overridden, s.Alarm)
	}
}

// store is called only where the agent waits for its disk, so that all which it has learned since is lost in a kill.
func (h *slotHistory) store() {
	if !h.keeper.Inherited() {
		entry, trace := h.keeper.Memory()
		h.entry, h.stored = entry, &trace
	}
}

func (h *slotHistory) write(value float64, offset int) {
	priority := h.status().Priority
	if h.chance(0.003) {
		if h.kill(); h.chance(0.5) {
			return
		}
	}
	if err := h.command(priority, h.raw(value), offset); h.keeper != nil {
		h.keeper.Sent(h.clock(), err)
		h.look()
	}
}

func (h *slotHistory) apply(offset int) {
	scaled := float64(offset) * h.config.Encoding.Scale
	if h.resting = offset == 0 || h.keeper.Admit(h.clock(), scaled) != nil; h.resting {
		h.restore()
		return
	}
	h.store()
	value, send := h.keeper.Offer(h.clock(), scaled)
	if rest := h.lastRead.valueBelow(h.config.Priority, h.fallback); 10*abs(h.raw(value)-offset-rest) > abs(offset) {
		h.record.violate(h.now, "holds %v as an offset of %d, which masks %d", value, offset, rest)
	}
	if send {
		h.write(value, offset)
	}
	if h.keeper != nil && h.keeper.Applied() {
		h.applied++
		if h.lastRead[operatorSlot].value != empty {
			h.record.violate(h.now, "an offset counts as applied beneath an override")
		}
	}
}

func (h *slotHistory) draw() int {
	heads := h.chance(0.5)
	switch rest := h.status().Rest; {
	case !h.config.OneSided && heads:
		return h.record.amplitude
	case !h.config.OneSided:
		return -h.record.amplitude
	case heads && !math.IsNaN(rest):
		return h.record.reach(h.raw(rest), h.record.amplitude)
	}
	return 0
}

func (h *slotHistory) restore() {
	if value, send := h.keeper.Restore(h.clock()); send {
		h.write(value, 0)
	} else if h.status().Settled {
		h.keeper.EndRun()
		h.store()
	}
}

func (h *slotHistory) kill() {
	h.record.trace(h.now, "agent is killed")
	if h.chance(0.5) {
		h.store()
	}
	h.keeper = nil
	if h.entry != nil { // its successor cannot know which of these were sent
		for _, c := range h.entry.Slot.Commands {
			raw := func(value float64) int {
				return int(math.Round((value - h.entry.Encoding.Offset) / h.entry.Encoding.Scale))
			}
			h.written = append(h.written, &sentWrite{value: raw(c.Value), from: raw(c.Rest), at: -time.Hour})
		}
	}
	h.after(step+h.upTo(8*time.Second), func() {
		scale, offset, priority := 0.1, 0.0, h.config.Priority
		switch h.random.IntN(8) {
		case 0:
			scale = 1
		case 1:
			scale, offset = 0.18, 32
		case 2:
			priority = 9 + h.random.IntN(4)
		case 3:
			h.stored = nil // a power cut
		}
		h.start(scale, offset, priority)
	})
}

// tend is what the agent does between ticks, and while it stops.
func (h *slotHistory) tend() {
	s := h.status()
	if s.Quiet && (!h.resting || s.Phase != setpoint.Holding) {
		return
	}
	if h.look(); h.resting {
		h.restore()
	} else if stale := h.status().Stale; stale != 0 {
		h.apply(int(math.Round(stale / h.config.Encoding.Scale)))
	}
}

func (h *slotHistory) act(exciting bool) {
	switch {
	case h.keeper == nil || h.now < h.pausedUntil:
	case h.now%h.tick == 0:
		if h.look(); exciting {
			h.apply(h.draw())
		} else {
			h.apply(0)
		}
	case h.now%pollEvery == 0:
		if s := h.status(); s.Watching || s.Pending && h.resting {
			h.tend()
		}
	}
}

// borrow has someone hold a slot for a while.
func (h *slotHistory) borrow(priority int) {
	choices := h.record.choices(h.random, h.record.amplitude)
	h.someoneCommands(priority, h.makesOf(choices[h.random.IntN(len(choices))]))
	if held := h.array[priority]; h.chance(0.7) {
		h.after(step+h.upTo(20*time.Second), func() {
			if h.array[priority] == held {
				h.put(priority, slotValue{value: empty})
			}
		})
	}
}

func (h *slotHistory) live() {
	exciting, perSecond := true, func(rate float64) bool { return h.chance(rate * step.Seconds()) }
	some := func() float64 { return float64(h.random.IntN(2)) / 25 }
	operators, sharers, crashes, outages, loop := some(), some()*some()*25, some(), some(), some()*some()*600
	for h.now < 60*time.Second {
		h.advance()
		switch {
		case perSecond(0.1):
			exciting = !exciting
		case perSecond(0.05):
			h.borrow(scheduleSlot)
		case perSecond(loop) && !h.record.isSwitch():
			h.someoneCommands(scheduleSlot, h.makesOf(min(max(h.array.valueBelow(scheduleSlot-1, h.fallback)+h.random.IntN(7)-3, h.record.lowest), h.record.highest)))
		case perSecond(operators):
			h.borrow(operatorSlot)
		case perSecond(sharers):
			h.isShared = true
			h.borrow(h.config.Priority)
		case perSecond(crashes) && h.keeper != nil:
			h.kill()
		case perSecond(crashes):
			h.pausedUntil = h.now + h.upTo(15*time.Second)
			h.record.trace(h.now, "agent is paused until", h.pausedUntil)
		case perSecond(outages):
			if h.downUntil = h.now + h.upTo(15*time.Second); h.chance(0.3) {
				h.restartDevice()
			}
		}
		h.act(exciting)
	}
	for h.now < h.pausedUntil || h.now < h.downUntil {
		h.advance()
		h.act(exciting)
	}
}

// stop reports whether the agent exits with its alarm.
func (h *slotHistory) stop() (alarm bool) {
	for h.keeper == nil {
		h.advance()
	}
	h.record.trace(h.now, "agent is asked to stop")
	h.resting = true
	h.keeper.Hurry()
	for began := h.now; ; h.advance() {
		if h.tend(); h.keeper == nil {
			return h.stop()
		}
		if s := h.status(); !s.WorthWaiting(h.now - began) {
			return s.Pending
		}
	}
}

func (h *slotHistory) play() (alarm bool) {
	h.live()
	alarm = h.stop()
	h.record.trace(h.now, "agent exits; alarm:", alarm)
	for len(h.events) > 0 {
		h.advance()
	}
	if left := h.agentsSlots(); !alarm && left != nil {
		h.record.violate(h.now, "exit 0 with the agent's %d at priority %d", h.array[left[0]].value, left[0])
	}
	return alarm
}

func searchSlots(t *testing.T, s shape, histories int) {
	if *replay >= 0 {
		h := newSlotHistory(s, *replay, true)
		h.play()
		t.Fatalf("%+v\ntick %v\n%s%s", h.habits, h.tick, strings.Join(h.record.log, ""), strings.Join(h.record.violations, "\n"))
	}
	var failed, applied int
	kinds, lost := map[string]tally{}, map[excuse]int{}
	for seed := *firstSeed; seed < *firstSeed+histories; seed++ {
		h := newSlotHistory(s, seed, false)
		alarm := h.play()
		count := kinds[h.kind()]
		if count.histories++; alarm {
			count.alarms++
		}
		kinds[h.kind()], applied = count, applied+h.applied
		for _, why := range h.record.lost {
			lost[why]++
		}
		if len(h.record.violations) > 0 {
			if failed++; failed <= 10 {
				t.Errorf("history %d (see it with -history %d): %s", seed, seed, h.record.violations[0])
			}
		}
	}
	t.Logf("%d histories, %d failed; %d offsets applied; others' commands lost: %v", histories, failed, applied, lost)
	logKinds(t, kinds)
	// A keeper that never writes, or always raises its alarm, would keep every other rule.
	if plain := kinds[keepsWrites]; applied < 3*histories || plain.alarms*20 > plain.histories {
		t.Errorf("%d offsets were applied, and %d of %d histories on a device that keeps its writes end in the alarm", applied, plain.alarms, plain.histories)
	}
}

const keepsWrites = "it keeps what is written"

// kind names the first of a history's causes for an alarm.
func (h *slotHistory) kind() string {
	switch {
	case h.isShared:
		return "others use the same priority"
	case h.grid > 1 || h.ceiling < math.MaxInt:
		return "it rounds or clamps"
	}
	return keepsWrites
}

func searchAllSlots(t *testing.T, histories int) {
	t.Run("analog", func(t *testing.T) { searchSlots(t, thermostat, histories) })
	t.Run("valve", func(t *testing.T) { searchSlots(t, heater, histories/10) })
	t.Run("binary", func(t *testing.T) { searchSlots(t, relay(0), histories/10) })
}

func TestNoHistoryLeavesAPrioritySlotHeldInSilence(t *testing.T) { searchAllSlots(t, 3000) }
