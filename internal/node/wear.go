package node

import (
	"fmt"
	"math"
	"time"

	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// The starts of ticks are known to about this share of a tick, since the clock is corrected as it runs.
const tickJitter = 0.02

// linger stands among offsets for an input that is to be left as it is, because it may not be written yet.
var linger = math.NaN()

func isLinger(offset float64) bool { return math.IsNaN(offset) }

// wear counts the writes of one actuator. It counts every offset that might have needed a write, so
// that what it refuses does not depend on the signs that were drawn.
type wear struct {
	Day  string    `json:"day"`
	Used int64     `json:"used"`
	Last time.Time `json:"last"` // the start of the latest tick with a write

	held      float64 // the offset that the input was last given, or 0 once it has been sent to rest
	continued bool    // the latest tick applied it, so that this one may continue it
}

func (n Node) minInterval() time.Duration {
	return time.Duration(n.Spec.GetActuator().GetMinIntervalNanos())
}

func (n Node) dailyWrites() int64 { return n.Spec.GetActuator().GetMaxWritesPerDay() }
func (n Node) wears() bool        { return n.minInterval() > 0 || n.dailyWrites() > 0 }

func (n Node) wearKey() string {
	if n.Setpoint == nil {
		return "wear " + programPoint + " " + n.Spec.GetName()
	}
	return "wear " + n.point()
}

// begin brings the count up to a tick. isResting is whether the input has been sent to rest since the last.
func (w *wear) begin(start time.Time, isResting bool) {
	// A clock that is set back must not give a day's writes twice, nor hold up the next for as long.
	if today := start.Format(time.DateOnly); today > w.Day {
		w.Day, w.Used = today, 0
	}
	if w.Last.After(start) {
		w.Last = start
	}
	if isResting {
		w.rest(start)
	}
}

// rest notes a return to rest, which was paid for when the input left it.
func (w *wear) rest(start time.Time) {
	if w.held != 0 {
		w.held, w.continued, w.Last = 0, false, start
	}
}

// cost is that of a new offset. An input that leaves rest pays for its return at once, so that no restore is ever refused.
func (w *wear) cost(n Node) int64 {
	if n.isInput() && w.held == 0 {
		return 2
	}
	return 1
}

// spent says why no new offset can be had today, or returns "".
func (w *wear) spent(n Node) string {
	if n.dailyWrites() == 0 || w.Used+w.cost(n) <= n.dailyWrites() {
		return ""
	}
	return fmt.Sprintf("the actuator's %d writes for today are spent; it takes offsets again at midnight", n.dailyWrites())
}

func (w *wear) tooSoon(n Node, start time.Time, period time.Duration) bool {
	return n.minInterval() > 0 && start.Sub(w.Last) < n.minInterval()-time.Duration(tickJitter*float64(period))
}

// spare passes a tick's admitted offsets through the wear limits, and adds the inputs that must linger.
func (l *tickLoop) spare(report *ripplemapv1.Report, admitted map[int]float64, asked map[int]request, c circumstances) {
	for i, n := range l.nodes {
		if !n.wears() {
			continue
		}
		w := &l.wear[i]
		w.begin(c.start, l.actuators.byNode[i].isResting())
		offset, isAdmitted := admitted[i]
		isStale := l.actuators.byNode[i].status().Stale != 0 // to hold it would take another write
		if isAdmitted && asked[i].continues && w.continued && offset == w.held && !isStale {
			continue
		}
		if isAdmitted {
			why := l.charge(n, w, offset, c.start)
			if why == "" {
				continue
			}
			delete(admitted, i)
			addCondition(report, i, refused, why)
		}
		if why := w.spent(n); why != "" {
			addCondition(report, i, offHours, why)
		}
		if w.held != 0 && w.tooSoon(n, c.start, l.period) && !isStale && !c.mustRest(n, report.Readings[i]) {
			admitted[i] = linger
		} else {
			w.rest(c.start)
		}
	}
}

// charge counts a new offset, or says why it cannot be had.
func (l *tickLoop) charge(n Node, w *wear, offset float64, start time.Time) (refusal string) {
	if why := w.spent(n); why != "" {
		return why
	}
	if w.tooSoon(n, start, l.period) {
		return fmt.Sprintf("the actuator takes a write only every %v", n.minInterval())
	}
	next := *w
	if next.Used, next.Last = w.Used+w.cost(n), start; n.isInput() {
		next.held = offset
	}
	if err := l.notes.Put(n.wearKey(), next); err != nil {
		return err.Error()
	}
	*w = next
	return ""
}

// noteOutcomes lets only an offset that is known to be on the device be continued, as any other would be written again.
func (l *tickLoop) noteOutcomes(outcomes map[int]outcome) {
	for i := range l.wear {
		l.wear[i].continued = l.wear[i].held != 0 && outcomes[i].applied == l.wear[i].held
	}
}
