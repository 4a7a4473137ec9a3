package driver

import (
	"context"
	"errors"
	"time"
)

// ErrNoReadBack is what a Setpoint's Inspect returns if it has no way to read the actuator.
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
	// At is when the report arrived, for a device that speaks by itself. It is zero for a value
	// that was asked for just now.
	At time.Time
	// Slots is the priority array of a [Commandable] that has one.
	Slots *Slots
	Err   error
}

// A Setpoint is an actuator that holds an absolute value. It is safe for concurrent use,
// and each call returns promptly once its context ends.
type Setpoint interface {
	// Inspect reads what the actuator holds. For a device that speaks by itself that is its latest
	// report, which may be older than the latest Set, and an error if a later one may have been missed.
	Inspect(ctx context.Context) Sample
	// Set writes a value, at most once and never after it has returned. An error that wraps
	// ErrUnconfirmed means that the device may have taken it; any other, that it did not.
	Set(ctx context.Context, value float64) error
	// Encoding describes the values that can be written.
	Encoding() Encoding
	// String names the device and the address, without secrets. It stays the same for the same actuator.
	String() string
}

// Encoding is the set of values that a setpoint can hold, and how they travel.
type Encoding struct {
	// Min and Max may be infinite.
	Min, Max float64
	// Step is the gap between two values of an integer encoding, or 0.
	Step float64
	// Scale and Offset give value = raw × Scale + Offset. A Scale of 0 stands for 1.
	Scale, Offset float64
	// Form is how the raw number is laid out, such as "int16 ABCD". Under one Form, one raw number
	// means the same to the device.
	Form string
	// ReadBack names where the raw number is read and how it is decoded, without secrets. It does not
	// change with Scale and Offset alone. It is empty if the actuator cannot be read back.
	ReadBack string
	// Relayed is whether a write is acknowledged by a go-between, such as a broker, and not by the device.
	Relayed bool
}
