package commission

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/influence"
)

// The lags go up these steps, so that they seldom change.
var lagSteps = []int{4, 5, 6, 7, 8, 10, 12, 17, 24, 35, 54, 70, 92, 124, 170, influence.MaxHorizon}

const (
	// shortestHorizon is 40 minutes at five minutes a tick. The horizon is also at least onsetsPerHorizon times the onset.
	shortestHorizon, onsetsPerHorizon = 8, 2
	// usualReach is two hours, and holds most of a room's response. The reach is also at least twice the horizon.
	usualReach = 24
	// The reach starts at firstReach, and grows to one part in reachesPerTest of the ticks so far.
	firstReach, reachesPerTest = 12, 3
)

func stepUp(lag int) int {
	at, _ := slices.BinarySearch(lagSteps, lag)
	return lagSteps[min(at, len(lagSteps)-1)]
}

func stepDown(lag int) int {
	at, _ := slices.BinarySearch(lagSteps, lag+1)
	return lagSteps[max(0, at-1)]
}

// wantedLags suit the responses so far. They have no bound while nothing has responded.
func (q *inquiry) wantedLags() influence.Lags {
	onset := q.onset
	if onset == 0 {
		onset = influence.MaxHorizon
	}
	horizon := stepUp(max(shortestHorizon, onsetsPerHorizon*onset, q.leastLag))
	return influence.Lags{Quick: stepUp(max(onset+1, q.leastLag)), Horizon: horizon, Reach: stepUp(max(usualReach, 2*horizon))}
}

// affordableLags are the wanted ones, as far as the ticks so far can tell anything about them. The reach never shrinks.
func (q *inquiry) affordableLags() influence.Lags {
	wanted := q.wantedLags()
	reach := max(q.lags.Reach, firstReach, stepUp(2*q.leastLag), min(wanted.Reach, stepDown(q.ticks/reachesPerTest)))
	return influence.Lags{Quick: min(wanted.Quick, reach), Horizon: min(wanted.Horizon, reach), Reach: reach}
}

func (q *inquiry) chooseLags() {
	lags := q.affordableLags()
	if lags == q.lags {
		return
	}
	q.lags = lags
	q.test.SetLags(lags)
}
