package probe

import (
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// Lead is how many ticks ahead an excitation is sent. A frame has one tick to close, and the
// excitation that follows from it has one more to reach the agent.
const Lead = 2

// An Experiment has the plant to itself until it is done.
type Experiment interface {
	// Step takes every frame in order, and returns the offsets for tick frame.Tick+Lead.
	Step(frame Frame) []Offset
	// Findings returns the verdicts reached since the last call.
	Findings() []Finding
	Progress() Progress
	// Excites reports whether the experiment may move a node.
	Excites(node Node) bool
	// Cancel stops testing. Step must still be called until Done, to account for what is on its way.
	Cancel(payBack bool)
	Done() bool
	// Err says why the experiment could not go on, if it could not.
	Err() error
}

// ActuatorKind says what an offset moves.
type ActuatorKind uint8

// The kinds of actuator.
const (
	NoActuator ActuatorKind = iota
	// State offsets are added to the node's state once.
	State
	// Input offsets hold a heater or set point off its resting value for a tick.
	Input
)

// Node is what an experiment knows of a node. One that was forgotten has neither sensor nor actuator.
type Node struct {
	Name     string
	Online   bool
	Sensor   bool
	Actuator ActuatorKind
	// Limit is the largest offset that the agent accepts now.
	Limit float64
	// Reach is the furthest that a one-sided actuator can go now, with its sign, or 0. Its Limit is 0.
	Reach float64
	// OnOff marks a one-sided actuator that takes no offset but its whole Reach.
	OnOff bool
	// Acts is 1 if a positive offset is declared to raise what the actuator serves, -1 if to lower it, or else 0.
	Acts int
	// ReadingUnit and ActuatorUnit are declared, or empty.
	ReadingUnit, ActuatorUnit string
	// Scale is the declared size of one unit, or 0.
	Scale  float64
	Labels map[string]string
	Wear
	// SensorDown and ActuatorDown hold the driver's error while that part of an online node's device is down.
	SensorDown, ActuatorDown string
}

// IsOneSided reports whether only an influence test can excite the node.
func (n Node) IsOneSided() bool { return n.Reach != 0 || n.OnOff }

// Unit is the node's declared scale, or 1.
func (n Node) Unit() float64 {
	if n.Scale > 0 {
		return n.Scale
	}
	return 1
}

// Frame is the whole plant on one tick. A node keeps its index for good, and new nodes are added at
// the end. Nobody changes a frame once it is made.
type Frame struct {
	Tick  int64
	Nodes []Node
	// Readings were taken before the tick's offsets. NaN is missing.
	Readings []float64
	// Applied holds the offsets really applied. NaN means that one was sent and its fate is unknown.
	Applied []float64
	// Trouble holds the agents' complaints, by node.
	Trouble map[int]Trouble
	// Paused tells the experiment to start no offsets, and not to count the tick against anyone.
	Paused bool
	// Resolved gives the fate, learnt since, of offsets that earlier frames had as NaN.
	Resolved []Resolution
}

// Resolution says whether an offset of an earlier tick was applied.
type Resolution struct {
	Tick    int64
	Node    int
	Applied bool
}

// Trouble is an agent's complaint about a node.
type Trouble struct {
	Detail string
	// Unsafe is set when the node is outside its guard band or stuck off its resting value.
	Unsafe bool
	// OffHours is set when it may not be excited at this time, or its writes for the day are spent.
	OffHours bool
}

// Offset is an excitation of one node.
type Offset struct {
	Node  int
	Value float64
	// Continues marks a planned hold of an input, which costs no write. A new draw never has it, whatever its sign.
	Continues bool
}

// Finding is a verdict on whether From drives To.
type Finding struct {
	From, To int
	Verdict  decision.Verdict
	// MinWeight is the weakest edge that was looked for, in the pair's own units.
	MinWeight float64
	// MaxLag is the latest link that an absent verdict rules out. It says nothing against a later one.
	MaxLag int
	// Withdrawn takes back an edge that the same experiment found earlier. Its verdict is unknown.
	Withdrawn bool
	// The rest is set for a present edge. Lag and Summed are those of decision.Edge.
	Weight   decision.Estimate
	Lag      int
	Summed   bool
	Evidence Evidence
}

// Evidence is the test that an edge passed.
type Evidence struct {
	Method                           string
	Statistic, Threshold, FalseAlarm float64
	Samples                          int
	Curve                            decision.Curve
	// Unit is that of Statistic and Threshold.
	Unit StatisticUnit
}

// StatisticUnit says what a test's statistic measures. Statistics in two units cannot be compared.
type StatisticUnit int

const (
	// ReadingUnits are the target's own: the statistic is how far a pulse moved it.
	ReadingUnits StatisticUnit = iota + 1
	// LogOdds is the natural logarithm of the odds that a sequential test has gathered against "no edge".
	LogOdds
	// StandardErrors is how far a fitted weight lies from zero.
	StandardErrors
)

// Progress says how far an experiment has come. Total and TicksLeft are 0 when not known.
type Progress struct {
	Phase       message.Message
	Done, Total int
	TicksLeft   int
}

// Find returns the index of the node with the given name.
func Find(nodes []Node, name string) (int, error) {
	for index, node := range nodes {
		if node.Name == name && (node.Sensor || node.Actuator != NoActuator) {
			return index, nil
		}
	}
	return 0, &Failure{Class: ErrUnknownNode, Cause: message.UnknownNode{Node: name, Declared: len(nodes)}}
}

// Excitable finds a node, and checks that it can take offsets.
func Excitable(nodes []Node, name string) (int, error) {
	index, err := Find(nodes, name)
	if err != nil {
		return 0, err
	}
	switch node := nodes[index]; {
	case node.Actuator == NoActuator:
		return 0, Unavailable(message.OnlyWatched{Node: name})
	case !node.Online:
		return 0, Unavailable(message.Offline{Node: name})
	case node.IsOneSided():
		return 0, Unavailable(message.OneSided{Node: name})
	case node.Limit == 0:
		return 0, Unavailable(message.NoRoom{Node: name})
	}
	return index, nil
}

// Drain returns the findings so far, and empties the list.
func Drain(findings *[]Finding) []Finding {
	drained := *findings
	*findings = nil
	return drained
}
