package setpoint

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/node/journal"
)

// A Phase is the machine's state.
type Phase int

// The phases. The package's comment draws the ways between them.
const (
	Idle       Phase = iota // no run is under way, and the resting value follows the device
	Holding                 // an offset has been sent, and no restore since
	Returning               // a restore has been sent, and the run has yet to end
	Overridden              // the device holds someone else's value
	InDoubt                 // nobody can know whose value it holds
)

const (
	// How many of the values of a run are remembered one by one. The journal's sizes cover the rest.
	maxOwnValues = 64
	// After a pause or an outage, time alone would let one stale reading pass for a value that has stood.
	steadyLooks = 3
)

// A Machine follows one actuator. It is not safe for concurrent use.
type Machine struct {
	config Config
	phase  Phase
	rest   float64 // NaN until it is known

	shown      float64   // the latest value whose owner has been decided; NaN if there is none
	shownSince time.Time // when the device first showed it
	stranger   *stranger // what the device shows now, if that is undecided
	gone       *stranger // the latest that went before it was judged
	// shakyUntil is when a stranger that has gone counts as a glitch, and not as a change whose reports bounce.
	shakyUntil time.Time
	shaken     bool      // whether the readings have yet to be steady since
	steady     int       // readings in a row that have given shown
	lookedAt   time.Time // of the latest good reading
	reportedAt time.Time // when the device gave that reading
	unread     error     // why the latest reading failed

	run       run
	leftovers leftovers
	// unverified is whether a run has ended on no better word than a go-between's.
	unverified bool
	// ended is the latest run that is over. The journal may still list it, if the disk is full.
	ended int64
}

// A run is what the machine knows from a first offset until it is Idle again.
type run struct {
	id     int64
	sizes  []float64 // of its offsets
	upTo   float64   // stands in for too many sizes
	writes []write   // those that can still explain a reading, and always the latest
	own    []ownValue
	// owed is whether an offset has been sent since the last restore.
	owed bool
	// proven is whether the device showed the last write that it acknowledged and has had time for.
	proven bool
	// erratic is whether a write has been sent before the one before it had shown. Readings then
	// cannot tell equal writes apart, so every offset is waited for.
	erratic bool
	// lateUntil is when no offset can be expected to land any more.
	lateUntil time.Time
	retry     retry
	inherited inheritance
	// blurred is whether the run has lost track of what the device made of its writes.
	blurred bool
	doubt   string // why the phase is InDoubt
}

// A write is one value that was sent.
type write struct {
	value, from float64 // from is what the device showed before
	sent        time.Time
	seenAt      time.Time // when a reading first showed it, if that changed the device's value
	acked       bool      // the device or a go-between answered
	seen        bool      // the device has shown it
	inherited   bool      // it was sent before a crash, at a time that is not known
}

// An ownValue is one that the agent wrote in this run, or that the device made of a write.
type ownValue struct {
	value float64
	// The longest that the device has kept it once it had shown it: with no word to the contrary, and by its own report.
	kept, reported time.Duration
}

// A stranger is a reading that the agent's writes do not explain, until it has stood long enough to be judged.
type stranger struct {
	value   float64
	since   time.Time
	looks   int
	reports int       // one report can be looked at many times
	first   time.Time // since when there has been one stranger or another
}

// New returns the machine of an actuator that has no past.
func New(config Config) *Machine {
	m := &Machine{config: config, rest: math.NaN(), shown: math.NaN()}
	if config.Rest != nil {
		m.rest = *config.Rest
	}
	if config.blind() {
		m.shown = m.rest
	}
	return m
}

// EndRun forgets a run that is [Status.Settled], so that the next takes its resting value afresh.
func (m *Machine) EndRun() {
	m.unverified = m.unverified || m.onlyRelayed()
	if m.config.blind() && m.config.Rest != nil {
		m.rest = *m.config.Rest
	}
	m.idleAt(m.rest)
}

// onlyRelayed is whether the run has sent an offset whose restore nothing but a go-between can vouch for.
func (m *Machine) onlyRelayed() bool {
	return m.config.blind() && m.config.Encoding.Relayed && len(m.run.own) > 0
}

// Reported takes note that a person has been told of [ErrUnverified].
func (m *Machine) Reported() { m.unverified = false }

// SetRelayed follows a device whose acknowledgements turn out to be a go-between's.
func (m *Machine) SetRelayed(relayed bool) { m.config.Encoding.Relayed = relayed }

func (m *Machine) idleAt(rest float64) {
	m.ended = cmp.Or(m.run.id, m.ended)
	m.phase, m.rest, m.shown, m.run = Idle, rest, rest, run{}
}

// active is whether the device's value is the agent's to change.
func (m *Machine) active() bool { return m.phase == Holding || m.phase == Returning }

func (m *Machine) near(a, b float64) bool { return m.config.Near(a, b) }
func (m *Machine) atRest() bool           { return m.near(m.rest, m.shown) }

// questioning is whether the device may hold a value that has yet to be judged.
func (m *Machine) questioning() bool {
	return m.stranger != nil || m.shaken || m.lookedAt.Before(m.shakyUntil)
}

// latest needs an active phase.
func (m *Machine) latest() *write { return &m.run.writes[len(m.run.writes)-1] }

// fresh is whether the device has been heard from since the latest write.
func (m *Machine) fresh() bool { return m.latest().precedes(m.reportedAt) }

// began is when the device began to settle on the write, as far as that is known.
func (w write) began() time.Time { return later(w.sent, w.seenAt) }

// precedes reports whether a report of this time can show the write.
func (w write) precedes(report time.Time) bool { return w.inherited || !report.Before(w.sent) }

// inFlight is whether a write is an offset that may yet land.
func (m *Machine) inFlight(w write) bool { return !w.seen && !m.near(m.rest, w.value) }

func (m *Machine) remember(value float64) *ownValue {
	own := &m.run.own
	at := slices.IndexFunc(*own, func(o ownValue) bool { return m.near(o.value, value) })
	if at >= 0 {
		return &(*own)[at]
	}
	if len(*own) == maxOwnValues {
		*own, m.run.inherited.anySize = (*own)[1:], true
	}
	*own = append(*own, ownValue{value: value})
	return &(*own)[len(*own)-1]
}

// leaveBehind notes an offset that the run ends without having undone.
func (m *Machine) leaveBehind(now time.Time, value float64) {
	if math.IsNaN(value) || m.near(m.rest, value) {
		return
	}
	m.leftovers = m.leftovers.with(m.config, now, value, m.rest)
}

func (m *Machine) leftover(value float64) (journal.Leftover, bool) {
	at := m.leftovers.index(m.config, value)
	if at < 0 {
		return journal.Leftover{}, false
	}
	return m.leftovers[at], true
}

// newRunID rises from run to run, whatever the wall clock does.
func newRunID(now time.Time, ended int64) int64 { return max(now.UnixMilli(), ended+1) }

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
