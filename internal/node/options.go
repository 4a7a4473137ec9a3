package node

import (
	"errors"
	"fmt"
	"math"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"

	"github.com/ripplemap/ripplemap/internal/api/nodespec"
	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/node/hours"
	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// What stands in for the zero value of a field of Node.
const (
	DefaultDeadTicks    = 3
	DefaultClearTicks   = 5
	DefaultSettle       = 2 * time.Second
	DefaultOverrideHold = 5 * time.Minute
)

// Node is one value that the agent serves. Each comment ends with the field's key in an agent's file.
type Node struct {
	// Spec is declared to the coordinator.
	Spec *ripplemapv1.NodeSpec
	// Bus serves the sensor, under the node's name. If it is nil, Options.Driver does. Nodes on one
	// bus hold the same pointer, and it is sampled once a tick.
	Bus driver.Bus
	// Setpoint is the actuator, which must be of kind input. If it is nil, Options.Driver takes the offsets.
	Setpoint driver.Setpoint

	// Guard, if set, rests all of the agent's actuators while the reading is outside it or the
	// sensor is dead (guard.min, guard.max).
	Guard *Band
	// DeadTicks is how many missing readings in a row make a guarded sensor dead (guard.dead_ticks).
	DeadTicks int
	// ClearTicks is how many good readings in a row clear a tripped guard (guard.clear_ticks).
	ClearTicks int

	// Range, if set, bounds an input's absolute value. Without a Setpoint it needs Rest. Its ends
	// are the two states of a switch (actuator.min, actuator.max).
	Range *Band
	// MaxRate, unless 0, bounds the actuator's change, in its units a second (actuator.max_rate).
	MaxRate float64
	// Step, unless 0, is the least change that the device keeps. Offsets are whole numbers of it (actuator.step).
	Step float64
	// Rest, if set, is an input's resting value. A Setpoint with no read-back needs it (actuator.rest).
	Rest *float64
	// Hours, if set, is when the node may be excited (actuator.hours, a list, and actuator.time_zone).
	Hours *hours.Week
	// Tolerance is how far a Setpoint's read-back may be from what was written, beyond the rounding
	// of its encoding (actuator.tolerance).
	Tolerance float64
	// Settle is how long a Setpoint may take to show a write (actuator.settle).
	Settle time.Duration
	// OverrideHold is how long someone else's value must stand still to become the resting value
	// (actuator.override_hold).
	OverrideHold time.Duration
}

// Band is a range that includes its ends. An open side is infinite.
type Band struct{ Min, Max float64 }

// Contains is false for NaN.
func (b *Band) Contains(value float64) bool { return b.Min <= value && value <= b.Max }

// String words the band, such as "15 to 28" or "at most 80".
func (b *Band) String() string {
	switch {
	case math.IsInf(b.Min, -1):
		return fmt.Sprintf("at most %v", b.Max)
	case math.IsInf(b.Max, 1):
		return fmt.Sprintf("at least %v", b.Min)
	}
	return fmt.Sprintf("%v to %v", b.Min, b.Max)
}

// Options configures an agent.
type Options struct {
	// Name identifies the agent to people.
	Name string
	// Coordinator is a gRPC target, such as host:port, or several with commas between.
	Coordinator string
	// DialOptions must carry the transport credentials.
	DialOptions []grpc.DialOption
	// Nodes must have distinct names.
	Nodes []Node
	// Driver serves every sensor that has no Bus and every actuator that has no Setpoint. It may be
	// nil if there is none.
	Driver driver.Driver
	// StateDir holds the resting values and the audit log, and is made if need be. If it is empty,
	// nothing is stored and no node may have a Setpoint (state_dir, or else DefaultStateDir).
	StateDir string
	// File is the absolute path of the agent's file, or empty. With it, a later agent finds this one's
	// journal although the file has been renamed or its state_dir edited.
	File string
	// Log may be nil.
	Log *zap.Logger
	// OnStranded, if set, is called before Run returns with the names of any
	// input actuators that are not known to be at rest.
	OnStranded func(names []string)
}

func (n Node) hasActuator() bool { return n.Spec.GetActuator() != nil }

func (n Node) isInput() bool {
	return n.Spec.GetActuator().GetKind() == ripplemapv1.ActuatorKind_ACTUATOR_KIND_INPUT
}

func (n Node) readByDriver() bool    { return n.Spec.GetHasSensor() && n.Bus == nil }
func (n Node) writtenByDriver() bool { return n.hasActuator() && n.Setpoint == nil }

// Validate checks that the node's fields fit together. It does not touch a device.
func (n Node) Validate() error {
	if err := nodespec.Validate(n.Spec); err != nil {
		return err
	}
	if problem := n.problem(); problem != "" {
		return fmt.Errorf("node %q: %s", n.Spec.GetName(), problem)
	}
	return nil
}

func (n Node) problem() string {
	switch {
	case n.Guard != nil && (!n.Spec.GetHasSensor() || !n.Guard.Contains(n.Guard.Min)):
		return "a guard needs a sensor, and a min that is not above its max"
	case n.DeadTicks < 0 || n.ClearTicks < 0 || n.Settle < 0 || n.OverrideHold < 0 || !(n.MaxRate >= 0) || !(n.Tolerance >= 0) || !(n.Step >= 0):
		return "dead_ticks, clear_ticks, max_rate, step, tolerance, settle and override_hold cannot be negative"
	case n.Setpoint != nil && !n.isInput():
		return "a device holds the value that is written to it, so its actuator must have kind input"
	case (n.Range != nil || n.Rest != nil) && !n.isInput():
		return "min, max and rest need an actuator of kind input"
	case n.Tolerance >= n.Spec.GetActuator().GetMaxAmplitude() && n.hasActuator():
		return "the tolerance would hide every offset: make it smaller than max_amplitude"
	case n.Range != nil && !(n.Range.Min < n.Range.Max):
		return "the actuator's min is not below its max: swap or correct them"
	case n.travelProblem() != "":
		return n.travelProblem()
	case n.Range != nil && n.Setpoint == nil && n.Rest == nil:
		return "the exec driver's offsets are relative, so min and max need the resting value: add rest"
	case n.Rest != nil && (math.IsInf(*n.Rest, 0) || !n.span().Contains(*n.Rest)):
		return fmt.Sprintf("rest %v is outside the actuator's range of %v", *n.Rest, n.span())
	case n.Rest != nil && !n.canHold(*n.Rest):
		return fmt.Sprintf("the actuator moves in steps of %v and cannot hold rest %v: round it", n.encodingStep(), *n.Rest)
	case n.encodingStep() > 0 && n.Step > 0 && !isMultiple(n.Step, n.encodingStep()):
		return fmt.Sprintf("step %v is not a whole number of the encoding's steps of %v: correct step, scale or decimals", n.Step, n.encodingStep())
	case n.step() > n.Spec.GetActuator().GetMaxAmplitude():
		return fmt.Sprintf("max_amplitude is under the actuator's smallest step of %v: raise it", n.step())
	}
	return ""
}

// span is the absolute values that both the node's range and its encoding allow.
func (n Node) span() *Band {
	span := Band{math.Inf(-1), math.Inf(1)}
	if n.Range != nil {
		span = *n.Range
	}
	if n.Setpoint != nil {
		encoding := n.Setpoint.Encoding()
		span = Band{max(span.Min, encoding.Min), min(span.Max, encoding.Max)}
	}
	return &span
}

func (o Options) validate() error {
	if o.Coordinator == "" {
		return errors.New("the agent has no coordinator address")
	}
	return o.validateNodes()
}

func (o Options) validateNodes() error {
	if len(o.Nodes) == 0 {
		return errors.New("the agent has no nodes")
	}
	names, owners := map[string]bool{}, map[string]string{}
	for _, n := range o.Nodes {
		if err := n.Validate(); err != nil {
			return err
		}
		name := n.Spec.GetName()
		switch {
		case names[name]:
			return fmt.Errorf("node %q is declared twice", name)
		case o.Driver == nil && (n.readByDriver() || n.writtenByDriver()):
			return fmt.Errorf("node %q has no driver", name)
		case n.Setpoint == nil:
		case o.StateDir == "":
			return fmt.Errorf("node %q needs a state folder for its resting value", name)
		case owners[n.Setpoint.String()] != "":
			return fmt.Errorf("nodes %q and %q both write to %s: give it to one of them", owners[n.Setpoint.String()], name, n.Setpoint)
		default:
			owners[n.Setpoint.String()] = name
		}
		names[name] = true
	}
	return nil
}
