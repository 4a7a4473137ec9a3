package setpoint_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
)

// The model's devices count tenths of a degree. All of its values are such raw numbers, so that it
// shares no arithmetic with the machine.
const (
	errorMark    = math.MinInt16
	settle       = 2 * time.Second
	patience     = 5 * settle
	overrideHold = 20 * time.Second
	step         = 100 * time.Millisecond
	pollEvery    = 5 * step
)

// habits are the ways in which one device is awkward. Shares are of its writes or its reads.
type habits struct {
	blind, relayed, pushes bool
	delay                  time.Duration // the longest that a write takes to land
	reorders               bool
	lag                    time.Duration // of its read-backs
	grid                   int           // it rounds to this
	snapAfter              time.Duration // having shown the write itself for so long
	ceiling                int           // it clamps to this
	ramps                  bool
	losesWrites, timesOut  float64
	echoesLostWrites       bool
	bounces, garbles       float64
	repeats                float64
}

func drawHabits(r *rand.Rand, s shape) habits {
	one := func(in int) bool { return r.IntN(in) == 0 }
	share := func(in int, most float64) float64 {
		if one(in) {
			return most * r.Float64()
		}
		return 0
	}
	span := func(in int, most time.Duration) time.Duration {
		return time.Duration(share(in, float64(most))).Round(step)
	}
	h := habits{
		blind: one(12), pushes: one(3), delay: span(3, patience-2*settle), reorders: one(3), lag: span(4, settle/2), grid: 1, ceiling: math.MaxInt,
		ramps: one(15), losesWrites: share(3, 0.3), timesOut: share(4, 0.2), echoesLostWrites: one(4),
		bounces: share(4, 0.5), garbles: share(3, 0.05), repeats: share(4, 0.05),
	}
	if h.relayed = h.pushes; one(4) {
		h.grid, h.snapAfter = []int{5, 10}[r.IntN(2)], span(2, settle)
	}
	if one(12) {
		h.ceiling = s.rest + 10
	}
	if s.isSwitch() { // it has nothing between its states
		h.grid, h.ramps = 1, false
	}
	return h
}

type event struct {
	at time.Duration
	do func()
}

// A device is an actuator with its network. It tells its record of all that happens to it.
type device struct {
	habits
	random *rand.Rand
	record *record
	now    time.Duration
	events []event

	value      int
	changes    int // counts changes of value, to call off a snap or a ramp
	displayed  int
	previous   int
	reported   time.Duration // when displayed was last pushed
	lastLands  time.Duration
	wrongUntil time.Duration
	downUntil  time.Duration
}

func (d *device) after(wait time.Duration, do func()) {
	if wait <= 0 {
		do()
		return
	}
	d.events = append(d.events, event{d.now + wait, do})
}

func (d *device) advance() {
	d.now += step
	for i := 0; i < len(d.events); {
		if e := d.events[i]; e.at <= d.now {
			d.events = slices.Delete(d.events, i, i+1)
			e.do()
		} else {
			i++
		}
	}
}

func (d *device) chance(share float64) bool { return d.random.Float64() < share }

func (d *device) upTo(most time.Duration) time.Duration {
	return time.Duration(d.random.Int64N(int64(most/step)+1)) * step
}

func (d *device) display(value int) {
	if value != d.displayed {
		d.previous = d.displayed
	}
	d.displayed, d.reported = value, d.now
}

// showFor displays a wrong value for a moment.
func (d *device) showFor(value int, length time.Duration) {
	d.display(value)
	d.wrongUntil = d.now + length
	d.after(length+step, func() { d.publish() })
}

func (d *device) publish() {
	value := d.value
	d.after(d.lag, func() { d.display(value) })
}

func (d *device) become(value int) {
	old := d.value
	d.value, d.changes = value, d.changes+1
	d.record.trace(d.now, "device holds", value)
	if d.publish(); old != value && d.chance(d.bounces) {
		changes := d.changes
		d.after(d.lag+step, func() {
			if changes == d.changes {
				d.showFor(old, d.upTo(settle/2-2*step-d.lag/2))
			}
		})
	}
}

// then goes on with what the device makes of a write, unless its value is changed first.
func (d *device) then(wait time.Duration, value int) {
	changes := d.changes
	d.after(wait, func() {
		if changes == d.changes {
			d.become(value)
		}
	})
}

func (d *device) makesOf(value int) int {
	return min(int(math.Round(float64(value)/float64(d.grid)))*d.grid, d.ceiling)
}

func (d *device) land(value int) {
	d.record.agentsNow = true
	final := d.makesOf(value)
	switch {
	case d.ramps:
		d.become((d.value + final) / 2)
		d.then(3*step, final)
	case d.snapAfter > 0 && final != value:
		d.become(value)
		d.then(d.snapAfter, final)
	default:
		d.become(final)
	}
}

var errDown = errors.New("the device is down")

func (d *device) set(value int) error {
	if d.now < d.downUntil && !d.relayed {
		return errDown
	}
	sent := d.record.send(d.now, value)
	var err error
	if d.chance(d.timesOut) {
		err = fmt.Errorf("%w: timed out", driver.ErrUnconfirmed)
	}
	// A device that answers for itself and cannot be read is taken at its word, so it keeps its word.
	isHonest := d.blind && !d.relayed && err == nil
	if !isHonest && (d.now < d.downUntil || d.chance(d.losesWrites)) {
		if d.echoesLostWrites && d.now >= d.downUntil {
			d.showFor(value, d.upTo(settle/2-2*step))
		}
		return err
	}
	wait := d.upTo(d.delay)
	if isHonest {
		wait = 0
	} else if !d.reorders {
		wait = max(wait, d.lastLands-d.now)
	}
	d.lastLands, sent.landsAt = max(d.lastLands, d.now+wait), d.now+wait
	d.after(wait, func() { d.land(value) })
	return err
}

// get returns a raw number, and when a device that pushes gave it.
func (d *device) get() (value int, at time.Duration, err error) {
	if d.now < d.downUntil {
		return 0, 0, errDown
	}
	value = d.displayed
	switch {
	case d.pushes && d.now < d.wrongUntil+settle:
		// A wrong report that stood for the whole settling time could not be told from a true one.
	case d.chance(d.garbles):
		value = d.record.garbled(d.random)
	case d.chance(d.repeats):
		value = d.previous
	}
	if d.pushes && value != d.displayed {
		d.showFor(value, d.upTo(settle/2))
	}
	d.record.read(d.now, value, d.value)
	return value, d.reported, nil
}
