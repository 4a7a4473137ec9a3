package probe

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// paybackPatience is how many payback offsets in a row a node may refuse before its debt is reported instead.
const paybackPatience = 20

// SlowestPace is the least share of its peak by which a node is paid back on a tick.
const SlowestPace = 0.25

// Disturbance says how much an experiment moved one node, payback included.
type Disturbance struct {
	Node   int
	Pulses int
	// Peak is the largest offset, Total the sum of their sizes and Net their signed sum.
	Peak, Total, Net float64
	// Unconfirmed counts offsets that were sent but never reported on. They are taken as applied.
	Unconfirmed int
}

// doubtPatience is how many ticks a late report is waited for.
const doubtPatience = 5

type doubt struct {
	tick int64
	node int
}

type account struct {
	Disturbance
	inFlight float64
	refusals int
	// pace is the share of Peak that is paid back on each tick.
	pace float64
}

// Ledger accounts for every offset from when it is sent until a frame shows its fate, and ends an
// experiment by paying back what a consensus plant would otherwise keep for good.
type Ledger struct {
	writes   *WriteLog
	accounts []account
	sent     map[int64][]Offset
	// doubts holds the offsets whose fate a later frame may yet tell, and lastDoubt the newest one's tick.
	doubts    map[doubt]float64
	lastDoubt int64

	closing, payBack, closed bool
	// firstTick and testTicks give the span of the offsets before the payback.
	firstTick, testTicks int64
	// lastTick is that of the latest offset. An input actuator goes back to rest on the tick after.
	lastTick     int64
	paybackTicks int
}

// NewLedger opens the accounts of one experiment. Its offsets also go into the site's log of writes.
func NewLedger(site *Site) Ledger { return Ledger{writes: &site.Writes} }

// Closing reports whether the tests are over, so that only payback and holds may be sent.
func (l *Ledger) Closing() bool { return l.closing }

// PaysBack reports whether a closing ledger is to pay back its net offsets.
func (l *Ledger) PaysBack() bool { return l.payBack }

// Closed reports whether nothing is left to send or to hear of.
func (l *Ledger) Closed() bool { return l.closed }

// Idle reports whether no offset is on its way.
func (l *Ledger) Idle() bool { return len(l.sent) == 0 }

// Moved reports whether a node has taken any offset.
func (l *Ledger) Moved(node int) bool { return l.accounts[node].Pulses > 0 }

// PaybackTicks counts the ticks on which some node was paid back.
func (l *Ledger) PaybackTicks() int { return l.paybackTicks }

// Send records the offsets that follow from a frame, and returns them.
func (l *Ledger) Send(frame Frame, offsets []Offset) []Offset {
	if len(offsets) == 0 {
		return nil
	}
	if l.sent == nil {
		l.sent, l.doubts = map[int64][]Offset{}, map[doubt]float64{}
		l.firstTick = frame.Tick
	}
	if !l.closing {
		l.testTicks = frame.Tick - l.firstTick + 1
	}
	l.sent[frame.Tick+Lead], l.lastTick = offsets, frame.Tick+Lead
	for _, o := range offsets {
		l.accounts[o.Node].inFlight += o.Value
		l.writes.add(frame.Tick+Lead, o)
	}
	return offsets
}

// Observe books the fate of the offsets that were sent for a frame's tick, and any late news of earlier ones.
func (l *Ledger) Observe(frame Frame) {
	for node := len(l.accounts); node < len(frame.Nodes); node++ {
		l.accounts = append(l.accounts, account{Disturbance: Disturbance{Node: node}})
	}
	for _, o := range l.sent[frame.Tick] {
		a := &l.accounts[o.Node]
		a.inFlight -= o.Value
		applied := frame.Applied[o.Node]
		switch {
		case applied == 0:
			a.refusals++
			if node := frame.Nodes[o.Node]; node.Actuator == Input && node.Spaced() {
				l.writes.slip(o.Node)
			}
		case math.IsNaN(applied):
			a.book(o.Value, 1)
			a.Unconfirmed++
			l.doubts[doubt{frame.Tick, o.Node}], l.lastDoubt = o.Value, frame.Tick
		default:
			a.book(applied, 1)
			a.refusals = 0
		}
	}
	delete(l.sent, frame.Tick)
	for _, r := range frame.Resolved {
		offset, doubted := l.doubts[doubt{r.Tick, r.Node}]
		if !doubted {
			continue
		}
		delete(l.doubts, doubt{r.Tick, r.Node})
		a := &l.accounts[r.Node]
		a.Unconfirmed--
		if !r.Applied {
			a.book(offset, -1)
			a.refusals++
		}
	}
	if frame.Tick >= l.lastDoubt+doubtPatience {
		clear(l.doubts)
	}
}

// book enters an offset or, with a count of -1, takes it back.
func (a *account) book(offset float64, count int) {
	a.Pulses += count
	a.Peak = max(a.Peak, math.Abs(offset))
	a.Total += float64(count) * math.Abs(offset)
	a.Net += float64(count) * offset
	if math.Abs(a.Net) < Negligible*a.Peak {
		a.Net = 0
	}
}

// Close starts the end of the experiment. Once payback has been declined it stays declined.
func (l *Ledger) Close(payBack bool) {
	if !l.closing {
		l.closing, l.payBack = true, payBack
		for node := range l.accounts {
			// A run of one sign moves a node further than the same pulses spaced out, so keep the experiment's pace.
			// In whole parts of a power of two, the steps add up without rounding.
			const parts = 64
			a := &l.accounts[node]
			pace := math.Ceil(parts*float64(a.Pulses+Lead)/float64(max(1, l.testTicks))) / parts
			a.refusals, a.pace = 0, max(SlowestPace, min(1, pace))
		}
	}
	l.payBack = l.payBack && payBack
}

// Debt is the net offset that a node will have once everything sent has been applied.
func (l *Ledger) Debt(node int) float64 {
	a := l.accounts[node]
	if debt := a.Net + a.inFlight; math.Abs(debt) > Negligible*a.Peak {
		return debt
	}
	return 0
}

// SettleUp returns the next payback offsets, none larger than the node has already taken, after the holds that must go on.
func (l *Ledger) SettleUp(frame Frame, holds ...Offset) []Offset {
	var offsets []Offset
	waiting := false
	for node, a := range l.accounts {
		step, debt := a.pace*a.Peak, l.Debt(node)
		if math.Abs(debt) <= a.Peak || frame.Nodes[node].Spaced() {
			step = a.Peak
		}
		step = min(step, frame.Nodes[node].Limit)
		spent := frame.Paused && frame.Nodes[node].DailyWrites > 0 && frame.Trouble[node].OffHours
		owes := l.payBack && debt != 0 && step > 0 && frame.Nodes[node].Actuator == State && a.refusals < paybackPatience
		switch {
		case !owes:
		case spent || !l.writes.Allows(node, frame.Nodes[node], frame.Tick+Lead):
			waiting = true
		default:
			offsets = append(offsets, Offset{Node: node, Value: -max(-step, min(step, debt))})
		}
	}
	if len(offsets) > 0 {
		l.paybackTicks++
	}
	offsets = append(offsets, holds...)
	l.closed = !waiting && len(offsets) == 0 && len(l.doubts) == 0 && (l.sent == nil || frame.Tick > l.lastTick)
	return l.Send(frame, offsets)
}

// Disturbances lists every node that was moved. An input actuator keeps no net offset.
func (l *Ledger) Disturbances(nodes []Node) (moved []Disturbance) {
	for node, a := range l.accounts {
		if nodes[node].Actuator != State {
			a.Net = 0
		}
		if a.Pulses > 0 {
			moved = append(moved, a.Disturbance)
		}
	}
	return moved
}

// Progress is that of an experiment that is closing.
func (l *Ledger) Progress(nodes []Node) Progress {
	left := 0
	for node, a := range l.accounts {
		if step := a.pace * a.Peak; step > 0 && l.payBack && nodes[node].Actuator == State {
			if nodes[node].Spaced() {
				step = a.Peak / float64(nodes[node].MinTicks)
			}
			left = max(left, int(math.Ceil(math.Abs(a.Net)/step)))
		}
	}
	if left == 0 {
		return Progress{Phase: message.ComingToRest{}}
	}
	return Progress{Phase: message.PayingBack{}, TicksLeft: left}
}

// Notes tells of offsets that stay in the plant, or may.
func (l *Ledger) Notes(nodes []Node) (notes []message.Message) {
	var owing []message.Debt
	var unconfirmed []string
	for node, a := range l.accounts {
		if a.Net != 0 && nodes[node].Actuator == State {
			owing = append(owing, message.Debt{Node: nodes[node].Name, Net: a.Net})
		}
		if a.Unconfirmed > 0 {
			unconfirmed = append(unconfirmed, nodes[node].Name)
		}
	}
	if len(owing) > 0 {
		notes = append(notes, message.NotPaidBack{Debts: owing})
	}
	if len(unconfirmed) > 0 {
		notes = append(notes, message.Unconfirmed{Nodes: unconfirmed})
	}
	return notes
}
