package setpoint

import (
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/node/journal"
)

const (
	// An offset that the agent had to leave behind is looked out for this long, which covers a
	// device's modes for a night or an open window.
	leftoverLife = 24 * time.Hour
	maxLeftovers = 4
)

// leftovers are the offsets that earlier runs never undid, the latest last.
type leftovers []journal.Leftover

// index is the position of the one that a reading shows, or -1.
func (l leftovers) index(c Config, value float64) int {
	return slices.IndexFunc(l, func(left journal.Leftover) bool { return c.Near(left.Value, value) })
}

func (l leftovers) with(c Config, now time.Time, value, rest float64) leftovers {
	l = slices.DeleteFunc(l, func(left journal.Leftover) bool { return c.Near(left.Value, value) })
	l = append(l, journal.Leftover{Value: value, Rest: rest, Until: now.Add(leftoverLife).Unix()})
	return l[max(0, len(l)-maxLeftovers):]
}

func (l leftovers) unexpired(now time.Time) leftovers {
	return slices.DeleteFunc(l, func(left journal.Leftover) bool { return left.Until < now.Unix() })
}
