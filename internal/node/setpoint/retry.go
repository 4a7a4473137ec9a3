package setpoint

import (
	"errors"
	"math"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
)

const (
	// A restore that the device takes and does not show costs its memory a write each time, so the
	// wait grows to about a hundred tries a day.
	longestIgnoredWait = 15 * time.Minute
	// One that got no answer has most likely not arrived.
	longestUnansweredWait = 30 * time.Second
	// One that was refused, or never left, wears nothing.
	firstRefusedWait, longestRefusedWait = 100 * time.Millisecond, 5 * time.Second
)

// A retry is the state of a restore that has not been seen to work.
type retry struct {
	sends, refusals int
	last, next      time.Time
	err             error // of the latest try
}

func mayHaveLanded(err error) bool { return err == nil || errors.Is(err, driver.ErrUnconfirmed) }

func (r *retry) backOff(config Config, now time.Time, err error) {
	if r.err = err; !mayHaveLanded(err) {
		r.next = now.Add(doubled(firstRefusedWait, r.refusals, longestRefusedWait))
		r.refusals++
		return
	}
	longest := longestIgnoredWait
	if err != nil {
		longest = longestUnansweredWait
	}
	r.last, r.next = now, now.Add(max(doubled(config.Settle, r.sends, longest), config.Settle, config.MinInterval))
	r.sends, r.refusals = r.sends+1, 0
}

func (r *retry) hurry(config Config) {
	if soonest := r.last.Add(config.Settle); soonest.Before(r.next) {
		r.next = soonest
	}
}

func doubled(first time.Duration, times int, longest time.Duration) time.Duration {
	return time.Duration(min(math.Ldexp(float64(first), times), float64(longest)))
}
