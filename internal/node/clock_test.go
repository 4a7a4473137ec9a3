package node

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestClockTrustsTheQuickestRecentRoundTrip(t *testing.T) {
	const ms = time.Millisecond
	synctest.Test(t, func(t *testing.T) {
		epoch := time.Now().Add(-time.Hour)
		clock := &gridClock{period: period, origin: time.Now()}
		ping := func(out, back, wantError time.Duration) {
			t.Helper()
			stamp := clock.stamp()
			time.Sleep(out)
			grid := time.Since(epoch)
			time.Sleep(back)
			clock.observe(stamp, int64(grid))
			if got := clock.startOf(0).Sub(epoch); got != wantError {
				t.Fatalf("the clock is off by %v, want %v", got, wantError)
			}
		}
		ping(ms, 41*ms, 20*ms)
		ping(ms, ms, 0)
		for range clockWindow - 1 {
			ping(9*ms, ms, 0)
		}
		ping(9*ms, ms, -4*ms) // the quick sample has aged out

		epoch = epoch.Add(-time.Minute) // as after a suspend
		ping(50*ms, 50*ms, 0)

		if clock.observe(clock.stamp()+1, 0) {
			t.Error("accepted the answer to a ping from the future")
		}
	})
}
