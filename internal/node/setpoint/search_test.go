package setpoint_test

import (
	"flag"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/node/journal"
	"github.com/ripplemap/ripplemap/internal/node/setpoint"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

var (
	replay    = flag.Int("history", -1, "print the history with this seed")
	firstSeed = flag.Int("first", 0, "search the histories from this seed on")
)

var epoch = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// A history is an agent on an awkward device. It calls the machine as package node does.
type history struct {
	*device
	config  setpoint.Config
	machine *setpoint.Machine // nil while the agent is dead, or refuses its journal
	tick    time.Duration
	resting bool

	entry          *journal.Entry
	stored         *journal.Trace
	misfit         bool
	pausedUntil    time.Duration
	offsets, kills int
	meddling       int // changes that have yet to be undone
}

func newHistory(s shape, seed int, verbose bool) *history {
	random := testkit.Rand(seed)
	r := &record{
		shape: s, amplitude: s.amplitudes[random.IntN(len(s.amplitudes))], rests: []int{s.rest}, change: &change{value: s.rest, rest: s.rest},
		lastOwn: noValue, mistaken: noValue, verbose: verbose, readAt: map[int]time.Duration{},
	}
	d := &device{habits: drawHabits(random, s), random: random, record: r, value: s.rest, displayed: s.rest, previous: s.rest}
	h := &history{device: d, tick: []time.Duration{2 * step, time.Second, 3 * time.Second}[random.IntN(3)], resting: true}
	h.declare(0.1, 0, "int16")
	h.machine = setpoint.New(h.config)
	return h
}

// declare writes the agent's file, with the limits in its units.
func (h *history) declare(scale, offset float64, form string) {
	value := func(raw int) float64 { return float64(raw)*scale + offset }
	h.config = setpoint.Config{
		Node: "room", Point: "register", Min: value(h.record.lowest), Max: value(h.record.highest), MaxAmplitude: float64(h.record.amplitude) * scale,
		OneSided: h.record.reach != nil, Settle: settle, OverrideHold: overrideHold,
		Encoding: driver.Encoding{Step: scale, Scale: scale, Offset: offset, Form: form, ReadBack: "register", Relayed: h.relayed},
	}
	if h.record.isFloat {
		h.config.Encoding.Step = 0
	}
	if h.blind {
		h.config.Encoding.ReadBack, h.config.Rest = "", new(value(h.record.rest))
	}
}

func (h *history) clock() time.Time { return epoch.Add(h.now) }

func (h *history) raw(value float64) int {
	return int(math.Round((value - h.config.Encoding.Offset) / h.config.Encoding.Scale))
}

func (h *history) look() {
	for again := !h.blind; again; {
		raw, at, err := h.get()
		sample := driver.Sample{Value: float64(raw)*h.config.Encoding.Scale + h.config.Encoding.Offset, Err: err}
		if h.record.isFloat {
			sample.Value = float64(float32(sample.Value))
		}
		if h.pushes {
			sample.At = epoch.Add(at)
		}
		again = h.machine.Observe(h.clock(), sample)
		if h.record.verbose {
			s := h.machine.Status(h.clock())
			h.record.trace(h.now, "  agent reads", raw, err, "phase", s.Phase, "rest", s.Rest, s.Alarm)
		}
	}
}

func (h *history) store() {
	if !h.machine.Inherited() {
		entry, trace := h.machine.Memory()
		h.entry, h.stored = entry, &trace
	}
}

// write may be the last thing that the agent does, just before or just after the value leaves.
func (h *history) write(value float64, offset int) {
	if h.chance(0.003) {
		h.kill()
		if h.chance(0.5) {
			h.record.send(h.now, h.raw(value)) // and lost
			return
		}
	}
	h.record.noteStaleRead()
	err := h.set(h.raw(value))
	if h.record.judgeWrite(h.now, h.raw(value), offset); h.machine != nil {
		h.machine.Sent(h.clock(), err)
		h.look()
	}
}

func (h *history) excite() {
	offset := h.record.amplitude * (2*h.random.IntN(2) - 1)
	if h.config.OneSided {
		offset = h.oneSided(offset > 0)
	}
	if h.resting = offset == 0 || h.machine.Admit(h.clock(), float64(offset)*h.config.Encoding.Scale) != nil; h.resting {
		h.restore()
		return
	}
	h.offsets++
	if value, send := h.machine.Offer(h.clock(), float64(offset)*h.config.Encoding.Scale); send {
		h.write(value, offset)
	}
}

// oneSided is the offset for a coin between rest and the whole reach.
func (h *history) oneSided(heads bool) int {
	rest := h.machine.Status(h.clock()).Rest
	if !heads || math.IsNaN(rest) {
		return 0
	}
	return h.record.reach(h.raw(rest), h.record.amplitude)
}

func (h *history) restore() {
	if value, send := h.machine.Restore(h.clock()); send {
		h.write(value, 0)
	} else if h.machine.Status(h.clock()).Settled {
		h.machine.EndRun()
	}
}

func (h *history) kill() {
	h.record.trace(h.now, "agent is killed")
	h.store()
	h.machine, h.kills = nil, h.kills+1
	killed := h.now
	h.after(step+h.upTo(8*time.Second), func() {
		h.record.restart(h.now, killed, h.device)
		h.start()
	})
}

func (h *history) start() {
	switch h.random.IntN(12) {
	case 0, 1:
		h.declare(1, 0, "int16")
	case 2:
		h.declare(0.18, 32, "int16")
	case 3:
		h.declare(0.1, 0, "uint16")
	case 4:
		h.config.Max = min(h.config.Max, h.config.Min+45*h.config.Encoding.Scale) // under the first resting value of some
	case 5:
		h.stored = nil // a power cut
	default:
		h.declare(0.1, 0, "int16")
	}
	h.record.trace(h.now, "agent starts with", h.config.Encoding, h.config.Max, "trace kept:", h.stored != nil)
	if h.misfit = h.entry != nil && setpoint.Misfit(h.config, *h.entry) != nil; !h.misfit {
		h.machine, h.resting = setpoint.Resume(h.config, h.clock(), h.entry, h.stored), true
	}
}

// meddle has a person, or a mode of the device, change the value and perhaps change it back.
func (h *history) meddle() {
	choices := h.record.choices(h.random, h.record.amplitude)
	value := h.makesOf(choices[h.random.IntN(len(choices))])
	before, rests := h.value, slices.Clone(h.record.rests)
	wasRead := h.record.lastRead == before || slices.ContainsFunc(h.record.writes, func(w *sentWrite) bool { return w.value == before })
	h.change(value, value)
	if first, began := h.record.change, h.now; before == h.makesOf(before) && h.chance(0.4) {
		h.meddling++
		h.after(step+h.upTo(30*time.Second), func() {
			// What is put back may be an offset. Nobody chose that value, so it must not become the
			// resting value, unless the agent had no way to know that its run had been broken into.
			// Nor need it look out for an offset once the device has been back at rest.
			wasAtRest := slices.ContainsFunc(rests, func(rest int) bool { return h.record.readAt[rest] > began })
			if h.meddling--; slices.Contains(rests, before) {
				rests = []int{before}
			} else if first.excuse != noExcuse || first.seenAt == 0 || !wasRead || wasAtRest {
				rests = append([]int{before}, rests...)
			}
			h.change(before, rests...)
		})
	}
}

func (h *history) change(value int, rests ...int) {
	h.record.someoneSets(h.now, h.device, value, rests...)
	h.become(value)
}

func (h *history) act(exciting bool) {
	if h.machine == nil || h.now < h.pausedUntil {
		return
	}
	switch {
	case h.now%h.tick == 0:
		if h.look(); exciting {
			h.excite()
		} else {
			h.resting = true
			h.restore()
		}
	case h.now%pollEvery == 0:
		if s := h.machine.Status(h.clock()); s.Watching || s.Pending && h.resting {
			if h.look(); h.resting {
				h.restore()
			}
		}
	}
}

// live plays 40 s of experiments and trouble, and lets the trouble that is under way end.
func (h *history) live() {
	exciting, perSecond := true, func(rate float64) bool { return h.chance(rate * step.Seconds()) }
	people, crashes, outages := float64(h.random.IntN(2))/25, float64(h.random.IntN(2))/25, float64(h.random.IntN(2))/25
	for h.now < 40*time.Second {
		h.advance()
		switch {
		case perSecond(0.1):
			exciting = !exciting
		case perSecond(people) && h.now > 2*settle:
			h.meddle()
		case perSecond(crashes) && h.machine != nil:
			h.kill()
		case perSecond(crashes):
			h.pausedUntil = h.now + h.upTo(15*time.Second)
			h.record.trace(h.now, "agent is paused until", h.pausedUntil)
		case perSecond(outages):
			h.downUntil = h.now + h.upTo(15*time.Second)
		}
		h.act(exciting)
	}
	for h.machine == nil && !h.misfit || h.now < h.pausedUntil || h.meddling > 0 {
		h.advance()
		h.act(exciting)
	}
}

// stop reports whether the agent exits with its alarm.
func (h *history) stop() (alarm bool) {
	h.record.trace(h.now, "agent is asked to stop")
	for h.machine == nil && !h.misfit {
		h.advance()
	}
	if h.misfit {
		return true
	}
	h.machine.Hurry()
	for began := h.now; ; h.advance() {
		if h.look(); h.machine != nil {
			h.restore()
		}
		if h.machine == nil {
			return h.stop()
		}
		if s := h.machine.Status(h.clock()); !s.WorthWaiting(h.now - began) {
			return s.Pending || s.Unverified
		}
	}
}

func (h *history) play() (alarm bool) {
	h.live()
	alarm = h.stop()
	h.record.trace(h.now, "agent exits; alarm:", alarm)
	for len(h.events) > 0 {
		h.advance()
	}
	// A change that no read-back showed before the exit is no doing of the agent's.
	isNews := h.record.change.seenAt == 0 && h.record.change.value == h.value
	if !alarm && !isNews && !slices.Contains(h.record.rests, h.value) {
		h.record.violate(h.now, "exit 0 with the device at %d, where the resting value is %v", h.value, h.record.rests)
	}
	return alarm
}

type tally struct{ histories, alarms int }

func search(t *testing.T, s shape, histories int) {
	if *replay >= 0 {
		h := newHistory(s, *replay, true)
		h.play()
		t.Fatalf("%+v\ntick %v\n%s%s", h.habits, h.tick, strings.Join(h.record.log, ""), strings.Join(h.record.violations, "\n"))
	}
	kinds, lost := map[string]tally{}, map[excuse]int{}
	var failed []int
	var alarms, offsets, changes int
	for seed := *firstSeed; seed < *firstSeed+histories; seed++ {
		h := newHistory(s, seed, false)
		alarm := h.play()
		if len(h.record.violations) > 0 {
			if failed = append(failed, seed); len(failed) <= 10 {
				t.Errorf("history %d (see it with -history %d): %s", seed, seed, h.record.violations[0])
			}
		}
		count := kinds[h.kind()]
		if count.histories++; alarm {
			count.alarms, alarms = count.alarms+1, alarms+1
		}
		kinds[h.kind()], offsets, changes = count, offsets+h.offsets, changes+h.record.changes
		for _, why := range h.record.lost {
			lost[why]++
		}
	}
	t.Logf("%d histories, %d failed, %d end in the alarm; %d offsets; %d changes by others, of which overwritten: %v",
		histories, len(failed), alarms, offsets, changes, lost)
	logKinds(t, kinds)
	// A machine that never writes, or always raises its alarm, would keep every other rule.
	if plain := kinds[deviceOnly]; offsets < 5*histories || plain.alarms*20 > plain.histories {
		t.Errorf("%d offsets were taken, and %d of %d histories with only the device awkward end in the alarm", offsets, plain.alarms, plain.histories)
	}
}

func logKinds(t *testing.T, kinds map[string]tally) {
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		t.Logf("%-28s %6d histories, %5d alarms", kind, kinds[kind].histories, kinds[kind].alarms)
	}
}

const deviceOnly = "only the device is awkward"

// kind names the first of a history's causes for an alarm.
func (h *history) kind() string {
	switch {
	case h.blind && h.relayed:
		return "a broker and no read-back"
	case h.record.changes > 0:
		return "someone changes the value"
	case h.kills > 0:
		return "the agent is killed"
	}
	return deviceOnly
}

func TestNoHistoryLeavesADeviceDisturbedInSilence(t *testing.T) { search(t, thermostat, 3000) }

func TestNoHistoryLeavesAFloatDisturbedInSilence(t *testing.T) {
	search(t, thermostat.inFloats(), 1000)
}

func TestNoHistoryLeavesAOneSidedDeviceDisturbedInSilence(t *testing.T) { searchOneSided(t, 1000) }

func searchOneSided(t *testing.T, histories int) {
	for name, s := range map[string]shape{"heater": heater, "damper": damper, "relay-off": relay(0), "relay-on": relay(1)} {
		t.Run(name, func(t *testing.T) { search(t, s, histories) })
	}
}
