package gate

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
)

func TestAnAbandonedWriteIsUnconfirmedOrNeverHappens(t *testing.T) {
	for _, slowToPrepare := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			g, written := New(), false
			err := Write(ctx, g, func(commit func() error) error {
				if slowToPrepare {
					time.Sleep(time.Minute)
				}
				if err := commit(); err != nil {
					return err
				}
				time.Sleep(time.Minute)
				written = true
				return nil
			})
			// The next call sees the outcome, as it runs only after the abandoned one.
			seen, _ := Run(t.Context(), g, func() (bool, error) { return written, nil })
			if err == nil || errors.Is(err, driver.ErrUnconfirmed) == slowToPrepare || seen == slowToPrepare {
				t.Errorf("slow to prepare %t: error %v, written %t", slowToPrepare, err, seen)
			}
		})
	}
}
