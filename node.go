package ripplemap

import (
	"fmt"
	"math"

	"github.com/ripplemap/ripplemap/internal/probe"
)

func (n Node) validate(named map[string]bool) error {
	isSize := func(x float64) bool { return x >= 0 && !math.IsInf(x, 1) }
	switch {
	case n.Name == "" || named[n.Name]:
		return fmt.Errorf("ripplemap: node %d is named %q: give each node a name of its own", len(named), n.Name)
	case !isSize(n.MaxAmplitude) || !isSize(n.Scale):
		return fmt.Errorf("ripplemap: node %q has MaxAmplitude %v and Scale %v: give finite numbers of 0 or more", n.Name, n.MaxAmplitude, n.Scale)
	case n.Actuator != State && n.Actuator != Input:
		return fmt.Errorf("ripplemap: node %q has Actuator %d: give State or Input", n.Name, n.Actuator)
	case n.NoSensor && n.MaxAmplitude == 0:
		return fmt.Errorf("ripplemap: node %q has neither a sensor nor an actuator: give it a MaxAmplitude, or leave out NoSensor", n.Name)
	case n.Travel < BothWays || n.Travel > SwitchOff:
		return fmt.Errorf("ripplemap: node %q has Travel %d: give BothWays, Up, Down, SwitchOn or SwitchOff", n.Name, n.Travel)
	case n.Travel != BothWays && n.kind() != probe.Input:
		return fmt.Errorf("ripplemap: node %q travels only one way, which is for inputs: give it Actuator Input and a MaxAmplitude", n.Name)
	case n.Acts < Lowers || n.Acts > Raises:
		return fmt.Errorf("ripplemap: node %q has Acts %d: give Raises or Lowers, or leave it out", n.Name, n.Acts)
	}
	return nil
}

// declared is the node as an agent would have declared it.
func (n Node) declared() probe.Node {
	node := probe.Node{
		Name: n.Name, Online: true, Sensor: !n.NoSensor, Actuator: n.kind(), Scale: n.Scale,
		OnOff: n.Travel == SwitchOn || n.Travel == SwitchOff, Acts: int(n.Acts), ReadingUnit: n.Unit, ActuatorUnit: n.ActuatorUnit,
	}
	switch n.Travel {
	case BothWays:
		node.Limit = n.MaxAmplitude
	case Up, SwitchOn:
		node.Reach = n.MaxAmplitude
	case Down, SwitchOff:
		node.Reach = -n.MaxAmplitude
	}
	return node
}

func (n Node) kind() probe.ActuatorKind {
	switch {
	case n.MaxAmplitude == 0:
		return probe.NoActuator
	case n.Actuator == Input:
		return probe.Input
	}
	return probe.State
}
