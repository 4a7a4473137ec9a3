package setpoint_test

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// An excuse is one of the cases that docs/safety.md names as beyond any agent.
type excuse string

const (
	noExcuse     excuse = ""
	noReadBack   excuse = "no read-back"
	crossedWrite excuse = "a write crossed the change"
	ownValue     excuse = "the very value that the agent held"
	likeDevice   excuse = "what a device makes of a write"
)

const noValue = math.MinInt

type sentWrite struct {
	value, from int
	at, landsAt time.Duration // landsAt is 0 if it is lost
	shownAt     time.Duration // when a read first gave it; 0 if none has
}

// A change is a value that someone else gave the device.
type change struct {
	value int
	// rest is the resting value from then on: the value itself, unless it puts back an offset.
	rest        int
	stood       bool          // a read gave it again after the settling time
	seenAt      time.Duration // when a read first gave it; 0 if none has
	excuse      excuse
	overwritten bool
	earlier     []int // the values at which the device could rightly end before it
}

// A record is the device's own account, by which a history is judged. It knows nothing of the machine.
type record struct {
	shape
	amplitude int
	verbose   bool
	log       []string

	writes []*sentWrite
	// rests are the values at which the device may rightly end: the last that someone else set, and
	// those before it for as far back as every change has an excuse.
	rests    []int
	change   *change // the latest
	changes  int
	lastRead int
	readAt   map[int]time.Duration // when each value was last read
	mistaken int                   // the latest change that the agent may have taken for its own value
	// lastOwn is the agent's value as a read last gave it, until a change has stood. agentsNow is whether the device holds one.
	lastOwn    int
	agentsNow  bool
	readTimes  []time.Duration
	lost       []excuse // of each change that was overwritten
	violations []string
}

func (r *record) trace(now time.Duration, what ...any) {
	if r.verbose {
		r.log = append(r.log, fmt.Sprintln(append([]any{now}, what...)...))
	}
}

func (r *record) violate(now time.Duration, format string, args ...any) {
	r.violations = append(r.violations, fmt.Sprintf("at %v: ", now)+fmt.Sprintf(format, args...))
}

func (r *record) read(now time.Duration, value, truth int) {
	if value == errorMark {
		return
	}
	r.lastRead, r.readAt[value], r.readTimes = value, now, append(r.readTimes, now)
	if c := r.change; c.seenAt > 0 && value == c.value && now-c.seenAt >= settle {
		c.stood, r.lastOwn = true, noValue
	}
	if r.agentsNow && value == truth {
		r.lastOwn = value
	}
	if r.change.seenAt == 0 && value == r.change.value && value == truth {
		r.change.seenAt = now
	}
	// A read cannot say which of two equal writes it shows, so it counts for the older.
	for _, w := range r.writes {
		if w.shownAt == 0 && w.value == value && w.from != value && now-w.at < patience {
			w.shownAt = now
			break
		}
	}
}

// lookedAfter is when the device was first read at or after a time, or never.
func (r *record) lookedAfter(at time.Duration) time.Duration {
	if i, _ := slices.BinarySearch(r.readTimes, at); i < len(r.readTimes) {
		return r.readTimes[i]
	}
	return time.Hour
}

func (r *record) send(now time.Duration, value int) *sentWrite {
	r.trace(now, "agent writes", value)
	if value < r.lowest || value > r.highest {
		r.violate(now, "wrote %d, which is out of range", value)
	}
	w := &sentWrite{value: value, from: r.lastRead, at: now}
	r.writes = append(r.writes, w)
	return w
}

// judgeWrite checks that a write is the resting value, or an offset from it.
func (r *record) judgeWrite(now time.Duration, value, offset int) {
	if !slices.Contains(r.rests, value-offset) {
		r.violate(now, "wrote %d as an offset of %d, where the resting value is %v", value, offset, r.rests)
	} else if c := r.change; c.rest == c.value && value-offset != c.rest && !c.overwritten {
		r.lost, c.overwritten = append(r.lost, c.excuse), true
	}
}

// someoneSets takes a change, after which the device may rightly end at any of rests.
func (r *record) someoneSets(now time.Duration, d *device, value int, rests ...int) {
	next := &change{value: value, rest: rests[len(rests)-1], excuse: r.excuseFor(now, d, value), earlier: r.rests}
	r.agentsNow = false
	r.trace(now, "someone sets", value, "to rest at", rests, next.excuse)
	last := r.change
	if !last.stood {
		next.earlier = slices.Concat(last.earlier, r.rests) // it looked like a glitch
	}
	if r.change, r.rests, r.changes = next, rests, r.changes+1; next.excuse != noExcuse {
		r.rests, r.mistaken = slices.Concat(next.earlier, rests), value
	}
}

// noteStaleRead excuses a write that is sent before any read-back has shown a change.
func (r *record) noteStaleRead() {
	if c := r.change; c.seenAt == 0 && c.excuse == noExcuse {
		c.excuse, r.rests = crossedWrite, slices.Concat(c.earlier, r.rests)
	}
}

// restart begins the wait for the writes that were under way at a crash again, as a new agent cannot know their age.
func (r *record) restart(now, killed time.Duration, d *device) {
	for i, w := range r.writes {
		if i == len(r.writes)-1 || r.isAwaited(killed, d, w) || r.isRecent(killed, w) {
			w.at = now
		}
		if i == len(r.writes)-1 && w.value != r.lastRead {
			w.shownAt = 0
		}
	}
	if c := r.change; !c.stood {
		c.seenAt = 0
	}
}

// The agent's clocks run only while it can see the device.
func (r *record) isRecent(now time.Duration, w *sentWrite) bool {
	return now <= r.lookedAfter(max(r.lookedAfter(w.at), w.shownAt)+settle)
}

// Where writes are late or lost, a reading cannot say which of two equal ones it shows.
func (r *record) isAwaited(now time.Duration, d *device, w *sentWrite) bool {
	return (w.shownAt == 0 || d.delay+d.lag > 0 || d.losesWrites > 0) && now <= r.lookedAfter(r.lookedAfter(w.at)+patience)
}

// excuseFor says why no agent could be sure to respect a change made now.
func (r *record) excuseFor(now time.Duration, d *device, value int) excuse {
	if d.blind {
		return noReadBack
	}
	for i, w := range r.writes {
		isLatest, isRecent, isAwaited := i == len(r.writes)-1, r.isRecent(now, w), r.isAwaited(now, d, w)
		switch {
		case w.landsAt >= now:
			return crossedWrite
		case (isLatest || isRecent || isAwaited) && value == w.value, (isRecent || isAwaited || isLatest && w.shownAt == 0) && value == w.from:
			return ownValue
		case isRecent && isAwaited && resembles(w, value, r.amplitude), now-w.at < patience && !r.isSwitch() && isRounding(w.value, value):
			return likeDevice
		}
	}
	if value == d.value || value == r.mistaken || value == r.lastOwn {
		return ownValue
	}
	return noExcuse
}

func resembles(w *sentWrite, value, amplitude int) bool {
	return min(w.from, w.value) < value && value < max(w.from, w.value) || 2*max(value-w.value, w.value-value) < amplitude
}

func isRounding(written, value int) bool {
	return slices.ContainsFunc([]int{2, 5, 10, 20}, func(grid int) bool {
		return value%grid == 0 && written%grid != 0 && max(value-written, written-value) < grid
	})
}
