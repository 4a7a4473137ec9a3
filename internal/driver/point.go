package driver

import (
	"context"
	"errors"
)

// ErrNoReadBack is what a Setpoint's Get returns if it has no way to read the actuator.
var ErrNoReadBack = errors.New("the actuator cannot be read back")

// A Bus is one connection that serves the sensors of some nodes. It is safe for concurrent use,
// connects and reconnects by itself, and each call returns promptly once its context ends.
type Bus interface {
	// Sample reads every sensor of the bus, by node. It writes nothing to a device.
	Sample(ctx context.Context) map[string]Sample
	// Close releases the connection, for the bus's setpoints too.
	Close() error
}

// Sample is one sensor's fresh reading, or why there is none.
type Sample struct {
	Value float64
	// Raw is what the device sent, for people.
	Raw string
	Err error
}

// A Setpoint is an actuator that holds an absolute value. It is safe for concurrent use,
// and each call returns promptly once its context ends.
type Setpoint interface {
	// Get reads what the actuator holds now. The value is no older than the latest Set.
	Get(ctx context.Context) (float64, error)
	// Set writes a value, at most once and never after it has returned. An error that wraps
	// ErrUnconfirmed means that the device may have taken it; any other, that it did not.
	Set(ctx context.Context, value float64) error
	// Encoding describes the values that can be written.
	Encoding() Encoding
	// String names the device and the address, without secrets. It stays the same for the same actuator.
	String() string
}

// Encoding is the set of values that a setpoint can hold.
type Encoding struct {
	// Min and Max may be infinite.
	Min, Max float64
	// Step is the gap between two values of an integer encoding, or 0.
	Step float64
}
