package ripplemap

// A Plant is a model of a network. On each tick it is read, given its offsets and stepped, in that
// order. The slices have one value for each [Node], and neither side keeps the other's. Any error
// ends the experiment.
type Plant interface {
	// Read returns the nodes' readings. NaN is a missing one.
	Read() ([]float64, error)
	// Apply takes this tick's offsets, which are often all 0. See [Actuator] for what they mean.
	Apply(offsets []float64) error
	// Step advances the plant by one tick.
	Step() error
}

// A Node describes one value of a [Plant].
type Node struct {
	// Name must be unique, and not empty.
	Name     string
	Actuator Actuator
	// MaxAmplitude is the largest offset, of either sign, that the node may be given. If it is 0, the node is only watched.
	MaxAmplitude float64
	// Scale is the change of the reading that counts as one unit when nodes in different units are compared. It may be 0.
	Scale float64

	// NoSensor marks a node that has only an actuator, such as a cooling unit. Its reading is ignored.
	NoSensor bool
	// Travel lets an [Input] go only one way from rest. Only [Influence] moves such a node.
	Travel Travel
	// Acts says which way a positive offset is meant to move a reading, so that [Influence] can find it [Reversed].
	Acts Acts
	// Unit and ActuatorUnit, such as "°C" and "kW", are for the sentences of [Influence]. They may be empty.
	Unit, ActuatorUnit string
}

// Actuator says what an offset moves.
type Actuator int

const (
	// State offsets are added to the node's value once, before the step. This is the paper's model.
	State Actuator = iota
	// Input offsets hold a heater, a valve or a set point off its resting value during the step.
	Input
)

// Travel says which offsets an actuator can take.
type Travel int

const (
	// BothWays actuators take any offset up to MaxAmplitude, of either sign.
	BothWays Travel = iota
	// Up actuators take none below 0, like a heater that rests at off.
	Up
	// Down actuators take none above 0, like a valve that rests fully open.
	Down
	// SwitchOn actuators rest at off, and take only 0 or the whole MaxAmplitude.
	SwitchOn
	// SwitchOff actuators rest at on, and take only 0 or minus the whole MaxAmplitude.
	SwitchOff
)

// Acts says what a positive offset is meant to do to the reading that an actuator serves. The zero value does not say.
type Acts int

// The two directions.
const (
	Raises Acts = 1
	Lowers Acts = -1
)
