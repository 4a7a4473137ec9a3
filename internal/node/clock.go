package node

import (
	"cmp"
	"slices"
	"sync"
	"time"
)

const (
	// At one ping in 500 ms the window spans 8 s, in which two crystals that
	// are 100 ppm apart drift by under 1 ms.
	clockWindow = 16
	// Two samples that disagree by this much more than their round trips allow
	// mean that one of the clocks stood still, as it does in a suspended machine.
	clockJump = 10 * time.Millisecond
)

// A gridClock maps the coordinator's ticks onto the local monotonic clock. It is
// safe for concurrent use. tickAt and startOf need at least one sample.
type gridClock struct {
	period time.Duration
	origin time.Time // of the stamps in pings

	mu      sync.Mutex
	samples []clockSample // newest first
	epoch   time.Time     // local time of tick 0
	doubt   time.Duration // the most by which that is wrong
}

type clockSample struct {
	epoch     time.Time // wrong by at most half the round trip
	roundTrip time.Duration
}

// stamp is the value for a ping that is sent now.
func (c *gridClock) stamp() int64 { return int64(time.Since(c.origin)) }

// observe takes a pong that has just arrived, and reports whether it was usable.
func (c *gridClock) observe(stamp, gridNanos int64) bool {
	now := c.stamp()
	if stamp < 0 || stamp > now {
		return false
	}
	roundTrip := time.Duration(now - stamp)
	midpoint := c.origin.Add(time.Duration(stamp) + roundTrip/2)
	fresh := clockSample{epoch: midpoint.Add(-time.Duration(gridNanos)), roundTrip: roundTrip}

	c.mu.Lock()
	defer c.mu.Unlock()
	c.samples = slices.DeleteFunc(c.samples, func(old clockSample) bool {
		return old.epoch.Sub(fresh.epoch).Abs() > (old.roundTrip+fresh.roundTrip)/2+clockJump
	})
	c.samples = slices.Insert(c.samples[:min(len(c.samples), clockWindow-1)], 0, fresh)
	best := slices.MinFunc(c.samples, func(a, b clockSample) int {
		return cmp.Compare(a.roundTrip, b.roundTrip)
	})
	c.epoch, c.doubt = best.epoch, best.roundTrip/2
	return true
}

// tickAt returns the tick that is under way at t, or -1 before tick 0.
func (c *gridClock) tickAt(t time.Time) int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	if t.Before(c.epoch) {
		return -1
	}
	return int64(t.Sub(c.epoch) / c.period)
}

func (c *gridClock) maxError() time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.doubt
}

func (c *gridClock) startOf(tick int64) time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.epoch.Add(time.Duration(tick) * c.period)
}
