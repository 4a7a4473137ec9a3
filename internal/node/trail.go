package node

import (
	"math"
	"slices"
	"time"
)

const (
	// A write that was neither confirmed nor seen is watched for this many settling times.
	straySettles = 5
	// A little more than the relative error of a float32.
	floatError = 2e-7
)

// A sighting says how a value that was read back fits what the agent has written.
type sighting int

const (
	expected sighting = iota // the latest write, or an earlier one while that is settling
	midway                   // a write that the device is ramping to, or has clamped or rounded
	ignored                  // an earlier write, although the latest has had time to show
	stray                    // a write that landed after it was given up
	foreign                  // someone else's
)

// A trail is the values that a setpoint may show because of the agent's own writes.
type trail struct {
	tolerance, step float64
	settle          time.Duration

	marks   []mark // what was last seen, then each write since
	written time.Time
	strays  []strayWrite
	// proven is whether the device showed the last write that it acknowledged and has had time for.
	proven bool
}

type mark struct {
	value     float64
	confirmed bool
}

// A strayWrite may yet land, somewhere in its band.
type strayWrite struct {
	Band
	until time.Time // zero until the device has next been read
}

func (t *trail) latest() mark   { return t.marks[len(t.marks)-1] }
func (t *trail) settling() bool { return len(t.marks) > 1 }
func (t *trail) lapsed() bool   { return time.Since(t.written) >= t.settle }

// slack is the largest error of a read-back near value.
func (t *trail) slack(value float64) float64 {
	if t.step > 0 {
		return t.tolerance + t.step/2
	}
	return t.tolerance + floatError*math.Abs(value)
}

func (t *trail) near(a, b float64) bool { return math.Abs(a-b) <= t.slack(a) }

func (t *trail) reset(value float64) { t.marks = []mark{{value, true}} }

func (t *trail) wrote(value float64, confirmed bool) {
	if t.settling() && t.latest().value == value { // a retry
		t.marks = t.marks[:len(t.marks)-1]
	}
	t.marks, t.written = append(t.marks, mark{value, confirmed}), time.Now()
}

// see classifies a value that was read back, and drops the marks that it rules out.
func (t *trail) see(value float64) sighting {
	defer t.ageStrays()
	// The first match, because in rest, offset, rest a slow device may have both still to show.
	at := slices.IndexFunc(t.marks, func(m mark) bool { return t.near(m.value, value) })
	switch {
	case at >= 0 && t.settling() && t.lapsed():
		isLatest := t.near(t.latest().value, value)
		t.skipTo(at)
		t.giveUp(slices.DeleteFunc(t.marks[1:], func(m mark) bool { return t.near(m.value, value) }))
		t.marks = t.marks[:1]
		if !isLatest {
			return ignored
		}
		return expected
	case at >= 0:
		t.skipTo(at)
		return expected
	case t.takeStray(value):
		t.marks[0] = mark{value, true}
		return stray
	case !t.lapsed() && t.couldCause(value):
		t.marks[0] = mark{value, true}
		return midway
	}
	return foreign
}

func (t *trail) skipTo(at int) {
	if at > 0 {
		t.proven = true
		t.giveUp(t.marks[1:at])
	}
	t.marks = t.marks[at:]
	t.marks[0].confirmed = true
}

// giveUp takes writes that the device has not shown.
func (t *trail) giveUp(unseen []mark) {
	for _, m := range unseen {
		if m.confirmed {
			t.proven = false
		} else {
			t.watchFor(m.value)
		}
	}
}

// abandon leaves the setpoint to someone else. Writes that are under way may still land on theirs.
func (t *trail) abandon() {
	for _, m := range t.marks[1:] {
		t.watchFor(m.value)
	}
	t.marks = t.marks[:1]
}

func (t *trail) watchFor(value float64) {
	t.strays = append(t.strays, strayWrite{Band{value, value}, time.Now().Add(straySettles * t.settle)})
}

// takeStray reports whether value is a stray write, which can land only once.
func (t *trail) takeStray(value float64) bool {
	at := slices.IndexFunc(t.strays, func(s strayWrite) bool { return t.near(min(max(value, s.Min), s.Max), value) })
	if at >= 0 {
		t.strays = slices.Delete(t.strays, at, at+1)
	}
	return at >= 0
}

// ageStrays runs only after a sighting, so that none expires while the device cannot be read.
func (t *trail) ageStrays() {
	for i := range t.strays {
		if t.strays[i].until.IsZero() {
			t.strays[i].until = time.Now().Add(t.settle)
		}
	}
	t.strays = slices.DeleteFunc(t.strays, func(s strayWrite) bool { return !time.Now().Before(s.until) })
}

// couldCause reports whether a write under way can explain value. A device that ramps, clamps or
// rounds shows nothing further from the write than where it began.
func (t *trail) couldCause(value float64) bool {
	return slices.ContainsFunc(t.marks[1:], func(m mark) bool { return math.Abs(value-m.value) <= math.Abs(t.marks[0].value-m.value) })
}
