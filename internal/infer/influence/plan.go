package influence

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"time"
)

const (
	// DefaultHold lets a slow sensor show each toss, and still tosses often.
	DefaultHold = 3
	// DefaultTicks is about a day at five minutes a tick.
	DefaultTicks = 300
	// FewestTosses can prove next to nothing: each at most doubles the odds, which must reach pairs over error.
	FewestTosses = 10
)

// A Plan tosses a fair coin for each actuator every Hold ticks, which chooses between its two offsets.
// The tosses are independent. They are neither balanced nor made orthogonal, as either would let one be told from the others.
type Plan struct {
	Actuators   []Actuator
	Ticks, Hold int
	Tick        time.Duration
	Seed        uint64
}

// An Actuator is a column of a plan.
type Actuator struct {
	Name string
	// Low and High are offsets from rest. One of them is 0 if it goes only one way.
	Low, High float64
}

// Travel says which way an actuator can go from rest.
type Travel int

// The ways.
const (
	BothWays Travel = iota
	Up
	Down
)

// NewActuator gives an actuator its two offsets.
func NewActuator(name string, amplitude float64, travel Travel) Actuator {
	switch travel {
	case Up:
		return Actuator{name, 0, amplitude}
	case Down:
		return Actuator{name, -amplitude, 0}
	default:
		return Actuator{name, -amplitude, amplitude}
	}
}

func (a Actuator) swing() float64 { return a.High - a.Low }

// A course is one actuator's way through a plan.
type course struct {
	Actuator
	ticks, hold int
	isHigh      []bool
}

// course must stay as it is for a given seed, or plans that were written earlier could not be read.
func (p Plan) course(column int) course {
	coin := rand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "%s %d %d", planMark, p.Seed, column)))
	c := course{p.Actuators[column], p.Ticks, p.Hold, make([]bool, (p.Ticks+p.Hold-1)/p.Hold)}
	for toss := range c.isHigh {
		c.isHigh[toss] = coin.Uint64()&1 == 1
	}
	return c
}

// offset is 0 before the plan and after it.
func (c course) offset(tick int) float64 {
	switch {
	case tick < 0 || tick >= c.ticks:
		return 0
	case c.isHigh[tick/c.hold]:
		return c.High
	}
	return c.Low
}

// sign is the offset on a scale from -1 for Low to 1 for High.
func (c course) sign(tick int) float64 { return (2*c.offset(tick) - c.Low - c.High) / c.swing() }
