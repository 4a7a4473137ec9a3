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
	// coin numbers its tosses among those of the seed.
	coin int
}

// Travel says which way an actuator can go from rest.
type Travel int

// The ways.
const (
	BothWays Travel = iota
	Up
	Down
)

// Add gives the plan another actuator, with a coin of its own.
func (p *Plan) Add(name string, amplitude float64, travel Travel) {
	actuator := Actuator{Name: name, coin: len(p.Actuators)}
	if travel != Up {
		actuator.Low = -amplitude
	}
	if travel != Down {
		actuator.High = amplitude
	}
	p.Actuators = append(p.Actuators, actuator)
}

func (a Actuator) swing() float64 { return a.High - a.Low }

// A course is one actuator's way through a plan.
type course struct {
	Actuator
	ticks, hold int
	isHigh      []bool
}

func (p Plan) course(a Actuator) course { return course{a, p.Ticks, p.Hold, p.tosses(a.coin)} }

// tosses must stay as they are for a given seed, or plans that were written earlier could not be read.
func (p Plan) tosses(coin int) []bool {
	source := rand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "%s %d %d", planMark, p.Seed, coin)))
	isHigh := make([]bool, (p.Ticks+p.Hold-1)/p.Hold)
	for toss := range isHigh {
		isHigh[toss] = source.Uint64()&1 == 1
	}
	return isHigh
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
