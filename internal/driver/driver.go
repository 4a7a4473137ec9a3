// Package driver defines how an agent talks to its devices.
package driver

import (
	"context"
	"errors"
)

// ErrUnconfirmed marks a write whose fate is unknown: the device may or may not have taken it.
// Any other error from Excite means that nothing was applied.
var ErrUnconfirmed = errors.New("the device did not confirm the write")

// A Driver serves a set of nodes. One goroutine calls it at a time, and each
// call returns promptly once its context ends.
type Driver interface {
	// Read samples the nodes. A node that is not in the result has a missing reading.
	Read(ctx context.Context, tick int64) (map[string]float64, error)
	// Excite applies offsets. A state offset is added once. An input offset is
	// measured from the resting value and holds until the next; 0 restores it.
	Excite(ctx context.Context, tick int64, offsets map[string]float64) error
	// Close releases the device.
	Close() error
}

// A Restarter is a Driver whose device can begin afresh between two calls, and lose its input offsets.
type Restarter interface {
	// Restarts counts how often that has happened.
	Restarts() int64
}
