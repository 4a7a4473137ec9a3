package setpoint

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
)

const (
	// A write that has not shown is waited for during this many settling times.
	lateSettles = 5
	// A little more than the relative error of a float32.
	floatError = 2e-7
	// A value is on a grid if it is within this share of a step from it.
	gridError = 1e-3
	// One report of a value that is this many amplitudes from rest is more likely garbled than meant.
	farAmplitudes = 10
)

// errorMarks are raw numbers with which devices say that they have no value: the ends of 16 and 32 bits.
var errorMarks = []float64{math.MinInt16, math.MaxInt16, 1 << 15, math.MaxUint16, math.MinInt32, math.MaxInt32, 1 << 31, math.MaxUint32}

// Config describes one actuator. All values are in the user's units.
type Config struct {
	// Node and Point name it in the journal.
	Node, Point string
	Encoding    driver.Encoding
	// Min and Max bound every write, and may be infinite.
	Min, Max float64
	// Rest is the declared resting value, or nil.
	Rest         *float64
	MaxAmplitude float64
	// OneSided is whether an offset needs room only on its own side of the resting value.
	OneSided bool
	// Step is the device's own step if that is declared, or 0.
	Step float64
	// Tolerance is how far a read-back may be from a write, beyond the encoding's rounding.
	Tolerance float64
	// Settle is how long the device may take to show a write.
	Settle time.Duration
	// OverrideHold is how long someone else's value must stand to become the resting value.
	OverrideHold time.Duration
	// MinInterval is the least time between two tries of a restore.
	MinInterval time.Duration
	// Priority is the slot to write in if the point has a priority array, or 0.
	Priority int
}

// Patience is how long a write that has not shown is waited for.
func (c Config) Patience() time.Duration { return lateSettles * c.Settle }

func (c Config) blind() bool { return c.Encoding.ReadBack == "" }

// slack is the largest error of a read-back near value.
func (c Config) slack(value float64) float64 {
	if c.Encoding.Step > 0 {
		return c.Tolerance + c.Encoding.Step/2
	}
	// It is the raw number that is rounded.
	return c.Tolerance + floatError*max(math.Abs(value), math.Abs(value-c.Encoding.Offset))
}

// Near reports whether a read-back of b shows a. It is false for NaN.
func (c Config) Near(a, b float64) bool { return math.Abs(a-b) <= c.slack(a) }

// Unwritable says why a write of value would not put that value on the device within its range, or returns nil.
func (c Config) Unwritable(value float64) error {
	landed, step := value, c.Encoding.Step
	if step > 0 {
		landed -= math.Remainder(value-c.Encoding.Offset, step)
	}
	margin := max(step*gridError, floatError*math.Abs(value))
	switch {
	case !(c.Min-margin <= landed && landed <= c.Max+margin):
		return fmt.Errorf("%.10g is outside the actuator's range of %v to %v", value, c.Min, c.Max)
	case math.Abs(landed-value) > max(c.Tolerance, margin):
		return fmt.Errorf("%.10g would be written as %.10g: correct decimals or scale", value, landed)
	}
	return nil
}

// target is the value for an offset. A one-sided actuator often goes to the very end of its range, which
// an error of arithmetic must neither miss nor pass.
func (c Config) target(rest, offset float64) float64 {
	for _, end := range []float64{c.Min, c.Max} {
		if c.OneSided && math.Abs(rest+offset-end) <= floatError*(math.Abs(rest)+math.Abs(offset)) {
			return end
		}
	}
	return rest + offset
}

// within takes off no more than an error of arithmetic, as the value has been found writable.
func (c Config) within(value float64) float64 { return min(max(value, c.Min), c.Max) }

// refuses says why an offset cannot be taken from a resting value, or returns nil.
func (c Config) refuses(rest, offset float64) error {
	size := math.Abs(offset)
	if size <= c.slack(rest) {
		return errors.New("the offset is too small to be told from the resting value when it is read back")
	}
	if err := c.misfit(rest, offset); err != nil {
		return fmt.Errorf("an offset of size %v does not fit: %w", size, err)
	}
	return nil
}

// misfit says why an offset cannot be written, or returns nil. Unless the actuator is one-sided, its opposite must fit too.
func (c Config) misfit(rest, offset float64) error {
	if c.OneSided {
		return c.Unwritable(c.target(rest, offset))
	}
	size := math.Abs(offset)
	return errors.Join(c.Unwritable(rest-size), c.Unwritable(rest+size))
}

func (c Config) isErrorMark(value float64) bool {
	return slices.Contains(errorMarks, math.Round((value-c.Encoding.Offset)/scaleOf(c.Encoding.Scale)))
}

// isWild reports whether a value is too far from rest for one report of it to make it the resting value.
func (c Config) isWild(value, rest float64) bool {
	return math.Abs(value-rest) > farAmplitudes*c.MaxAmplitude
}
