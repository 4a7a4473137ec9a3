package commission

import (
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// Result is what an influence test has shown so far. Nodes are given by their index in the frames.
type Result struct {
	// Ticks counts from the first offset, without pauses.
	Ticks int
	// Horizon is the ticks after a step within which absent pairs, and who serves a sensor, are judged.
	Horizon int
	Error   float64

	Actuators []Actuator
	Sensors   []Sensor
	// Each pair of those actuators and sensors is one of the Influences, or Undecided, or else absent.
	Influences []Influence
	// Undecided pairs go From an actuator To a sensor.
	Undecided []decision.Pair
	// Bounds has, for each of those, the most that its effect can be within the horizon. It is infinite if that is not known.
	Bounds []float64
	// Findings has the worst first.
	Findings []Finding
	Drawing  []DrawnFeed

	Disturbances []probe.Disturbance
	Notes        []message.Message
}

// Pairs counts the pairs that were tested.
func (r Result) Pairs() int { return len(r.Actuators) * len(r.Sensors) }

// Absent counts the pairs that are shown to have less than the min effect within the horizon.
func (r Result) Absent() int { return r.Pairs() - len(r.Influences) - len(r.Undecided) }

// Influence is a proven pair.
type Influence struct {
	Actuator, Sensor int
	// Gain is the peak of the step response, for each unit of the actuator, with its 95% interval.
	Gain decision.Estimate
	// Effect is the gain times the amplitude that was tested.
	Effect float64
	// Delay is the ticks before the response begins, and Rise those from 10% to 90% of its peak.
	Delay, Rise float64
	// StillRising means that the response had not levelled off at the end of Step.
	StillRising bool
	// Step is the step response from one tick after the step, and Margin the half-width of its 95% interval.
	// It goes on beyond the horizon, as far as the length of the test allows.
	Step, Margin []float64
	// LogOdds is the best that the bets reached against "no influence", and Threshold what they had to.
	LogOdds, Threshold float64
	ProvenAt           int
	// Serves marks the actuator that is clearly the strongest on this sensor.
	Serves bool
}

// Verdict is what a test says of an actuator, a sensor or a drawn feed. The values are those of the protocol.
type Verdict string

// The verdicts.
const (
	// Undecided may be said of all three.
	Undecided Verdict = "undecided"

	// Influential and DeadActuator are said of actuators.
	Influential  Verdict = "influential"
	DeadActuator Verdict = "dead"

	// Reached, Unreached, StuckSensor and Unread are said of sensors.
	Reached     Verdict = "reached"
	Unreached   Verdict = "unreached"
	StuckSensor Verdict = "stuck"
	Unread      Verdict = "unread"

	// Proven, Absent and Untested are said of drawn feeds.
	Proven   Verdict = "proven"
	Absent   Verdict = "absent"
	Untested Verdict = "untested"
)

// Actuator is what the test did with one actuator.
type Actuator struct {
	Node    int
	Verdict Verdict
	// Low and High are its two offsets. One of them is 0 if it is one-sided.
	Low, High                 float64
	ShortestHold, LongestHold int
	// Ticks is for how long it was under test.
	Ticks int
}

// Sensor is what the test saw of one sensor.
type Sensor struct {
	Node    int
	Verdict Verdict
	// MinEffect is 0 if none was asked for, and nothing was proven to take it from.
	MinEffect float64
	// Disturbed is the furthest that the test moved the reading, by the fitted responses.
	Disturbed float64
	// Lowest and Highest are its readings' range during the test, or 0 if it gave none.
	Lowest, Highest float64
}

// DrawnFeed is a feed of the drawing, with what the test says of it.
type DrawnFeed struct {
	Feed
	Verdict Verdict
}

// Kind is a kind of finding. The values are those of the protocol.
type Kind string

// The kinds of finding, worst first.
const (
	// Swapped has two nodes, each of whose actuators serves the other's sensor. Influences has the first's, then the second's.
	Swapped Kind = "swapped"
	// Miswired has a node whose actuator does not serve its own sensor, and the node whose sensor it serves.
	Miswired Kind = "miswired"
	// Reversed has a node whose actuator moves its sensor against what it declares.
	Reversed Kind = "reversed"
	// Dead has a node whose actuator is shown to move no reading by the min effect.
	Dead Kind = "dead"
	// Stuck has a node whose reading never changed.
	Stuck Kind = "stuck"
	// Misdrawn has a sensor, the actuator that the drawing gives it, and the one that serves it.
	Misdrawn Kind = "misdrawn"
)

// WorstFirst is the order in which findings are listed.
var WorstFirst = []Kind{Swapped, Miswired, Reversed, Dead, Stuck, Misdrawn}

// Finding is something that is wrong with the plant or its drawing.
type Finding struct {
	Kind  Kind
	Nodes []int
	// Influences are the proofs of every kind but Dead and Stuck.
	Influences []Influence
	// Bound is the most that the actuator can be moving the sensor that it should, within Horizon ticks.
	// That is its own for Miswired and Dead, and the first node's for Swapped. For Misdrawn it is the drawn
	// actuator's. It is 0 where there is no such pair, as for a Dead actuator without a sensor.
	Bound   float64
	Horizon int
	// Reading is a Stuck sensor's value, and Readings how often it gave it.
	Reading  float64
	Readings int
	// FoundAt is the tick of the test since which the finding has stood.
	FoundAt int
}
