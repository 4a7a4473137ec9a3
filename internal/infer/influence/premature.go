package influence

import (
	"cmp"
	"math"
	"slices"
)

// A departure is a logged input leaving the plan before its toss is over.
type departure struct {
	// start is the plan's start that it implies, if it was the next toss coming early.
	start float64
	// anticipates is set if it went the way that the next toss does.
	anticipates bool
}

// earliestChange allows for a person or a drifting clock. It is the start that the most premature toss implies.
//
// An override must not count, since a start that is a toss too early proves nothing. It anticipates the next toss only
// half of the time, where a premature change always does. So beyond half a tick, the start moves only as far as the odds say.
func (a *alignment) earliestChange(logged []*actuator, shown float64) float64 {
	const oddsForEach, oddsAgainstEach, leastOdds = 2, 10, 100
	var all []departure
	for _, of := range logged {
		all = append(all, a.departures(of, shown)...)
	}
	slices.SortStableFunc(all, func(x, y departure) int { return cmp.Compare(y.start, x.start) })
	earliest, logOdds, best := shown, 0.0, math.Log(leastOdds)
	for at, d := range all {
		if d.anticipates {
			logOdds += math.Log(oddsForEach)
		} else {
			logOdds -= math.Log(oddsAgainstEach)
		}
		endsTie := at+1 == len(all) || d.start-all[at+1].start > rounding*a.tick
		if endsTie && logOdds > best {
			earliest, best = d.start, logOdds
		} else if d.anticipates && shown-d.start <= a.tick/2 {
			earliest = d.start
		}
	}
	return earliest
}

func (a *alignment) departures(of *actuator, shown float64) (all []departure) {
	in := of.input
	for at := 1; at < len(in.Times); at++ {
		moved, tick := in.sides[at]-in.sides[at-1], a.tickAt(in.Times[at], shown)
		wasDue := moved*(of.sign(tick)-of.sign(a.tickAt(in.Times[at-1], shown))) > 0
		if moved == 0 || wasDue || moved*of.sign(tick) > 0 || tick < -of.hold || tick >= of.ticks {
			continue
		}
		due := min((tick+of.hold)/of.hold*of.hold, of.ticks)
		all = append(all, departure{max(in.Times[at-1], in.Times[at]-in.step) - float64(due)*a.tick, moved*(of.sign(due)-of.sign(tick)) > 0})
	}
	return all
}
