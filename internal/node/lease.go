package node

import (
	"errors"
	"sync/atomic"
	"time"

	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

var errLeaseOver = errors.New("the leader's lease has run out, so another may lead by now")

// A lease is how long the agent may obey an elected coordinator. Offsets come ticks ahead, and one
// that is paused or cut off cannot take them back. Only isOver may be called from other goroutines.
type lease struct {
	expire func()
	timer  *time.Timer
	end    atomic.Pointer[time.Time]
}

// extend counts the lease of a term from a moment. Without a term there is no end.
func (l *lease) extend(from time.Time, term *ripplemapv1.Term) {
	if term == nil {
		return
	}
	end := from.Add(time.Duration(term.GetLeaseNanos()))
	l.end.Store(&end)
	l.release()
	l.timer = time.AfterFunc(time.Until(end), l.expire)
}

// isOver reads the clock, because after a pause of the agent a tick may run before the timer does.
func (l *lease) isOver() bool {
	end := l.end.Load()
	if end == nil || time.Now().Before(*end) {
		return false
	}
	l.expire()
	return true
}

func (l *lease) release() {
	if l.timer != nil {
		l.timer.Stop()
	}
}
