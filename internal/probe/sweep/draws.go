package sweep

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// longestDraw bounds the ticks that wait for their draw to end.
const longestDraw = 32

// drawQueue holds ticks back from a witness until it is known how long their signs were held. It reads that off the
// offsets, since a recording or a log has no more. A draw that repeats every sign is missed, which is rare with several sources.
type drawQueue struct {
	// The first drawLeft of the waiting ticks go on with a draw that the witness has.
	waiting  []decision.Tick
	drawLeft int
}

// add passes on at most one tick for the one that it takes, which keeps the cost even.
func (q *drawQueue) add(tick decision.Tick, w *witness) {
	q.waiting = append(q.waiting, tick)
	if q.drawLeft > 0 || q.drawTicks() < len(q.waiting) {
		q.showOldest(w)
	}
}

func (q *drawQueue) flush(w *witness) {
	for len(q.waiting) > 0 {
		q.showOldest(w)
	}
}

// drawTicks is how long the oldest waiting tick's offsets last.
func (q *drawQueue) drawTicks() int {
	ticks := 1
	for ticks < min(len(q.waiting), longestDraw) && slices.Equal(q.waiting[ticks].Random, q.waiting[0].Random) {
		ticks++
	}
	return ticks
}

func (q *drawQueue) showOldest(w *witness) {
	hold := 0
	if q.drawLeft == 0 {
		hold = q.drawTicks()
		q.drawLeft = hold
	}
	w.watch(q.waiting[0], hold)
	q.waiting, q.drawLeft = q.waiting[1:], q.drawLeft-1
}
