package wording

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
)

// Finding says what is wrong, what that rests on, and what to do. With a tickSeconds of 0 it gives ticks alone.
func (d Dialect) Finding(f commission.Finding, nodes []probe.Node, tickSeconds float64) (summary, evidence, advice string) {
	w := findingWords{Finding: f, dialect: d, nodes: nodes, tickSeconds: tickSeconds}
	switch f.Kind {
	case commission.Swapped:
		return w.swapped()
	case commission.Miswired:
		return w.miswired()
	case commission.Reversed:
		return w.reversed()
	case commission.Dead:
		return w.dead()
	case commission.Stuck:
		return w.stuck()
	case commission.Misdrawn:
		return w.misdrawn()
	}
	return fmt.Sprintf("%s is %s.", w.node(0).Name, f.Kind), w.responses(), ""
}

type findingWords struct {
	commission.Finding
	dialect     Dialect
	nodes       []probe.Node
	tickSeconds float64
}

// node is the one at a place in the finding's list.
func (w findingWords) node(place int) probe.Node { return w.nodes[w.Nodes[place]] }

func (w findingWords) swapped() (summary, evidence, advice string) {
	first, second := w.node(0), w.node(1)
	summary = fmt.Sprintf("%s and %s are swapped: %s's actuator %s, and not its own.", first.Name, second.Name, first.Name, w.moves(0, 1))
	advice = fmt.Sprintf("Either the two actuators or the two sensors are crossed, and the test cannot tell which. "+
		"Check one of them on site, then exchange that pair's wires or %s.", w.dialect.FlagsOr("their addresses in "+w.settings(), "their places in the plant"))
	return summary, sentences(w.responses(), w.ownBound()), advice
}

func (w findingWords) miswired() (summary, evidence, advice string) {
	own, other := w.node(0).Name, w.node(1).Name
	summary = fmt.Sprintf("%s is miswired: its actuator %s, and not its own.", own, w.moves(0, 1))
	advice = fmt.Sprintf("Trace %s's actuator and the sensors of %s and %s on site. Correct the wiring or %s.",
		own, own, other, w.dialect.FlagsOr("the addresses in "+w.settings(), "their places in the plant"))
	return summary, sentences(w.responses(), w.ownBound()), advice
}

func (w findingWords) reversed() (summary, evidence, advice string) {
	node, declared, found := w.node(0), "raise", "lowers"
	if node.Acts < 0 {
		declared, found = "lower", "raises"
	}
	summary = fmt.Sprintf("%s is reversed: its actuator is declared to %s the reading, but %s it.", node.Name, declared, found)
	declare := w.dialect.FlagsOr("write `acts: "+found+"` in "+w.settings(), "change the node's Acts")
	if w.dialect == Offline {
		declare = "give --acts ACTUATOR=" + found
	}
	advice = fmt.Sprintf("Check the actuator's direction switch and wiring, and the sign of the sensor's scaling. If it is meant to act this way, %s.", declare)
	return summary, w.responses(), advice
}

func (w findingWords) dead() (summary, evidence, advice string) {
	summary = fmt.Sprintf("%s is dead: its actuator moves no sensor enough to matter.", w.node(0).Name)
	evidence = fmt.Sprintf("Within %s no reading follows it, and any response that the noise could hide is shown to be small.", w.horizon())
	if w.Bound > 0 {
		evidence += fmt.Sprintf(" It moves its own reading by at most %s.", Quantity(w.Bound, w.node(0).ReadingUnit))
	}
	advice = fmt.Sprintf("Check that it has power and supply, is not in manual or overridden, and is not at the end of its travel. "+
		"If it may only be slow or weak, test it again with a longer %s or a smaller %s.", w.dialect.Option("hold"), w.dialect.Option("min-effect"))
	return summary, evidence, advice
}

func (w findingWords) stuck() (summary, evidence, advice string) {
	node := w.node(0)
	summary = fmt.Sprintf("%s is stuck: its sensor's reading never changes.", node.Name)
	evidence = fmt.Sprintf("It read exactly %s, %d times in a row.", WithUnit(strconv.FormatFloat(w.Reading, 'g', 7, 64), node.ReadingUnit), w.Readings)
	advice = "Check the sensor and its wiring, and that the point is not overridden or out of service. Until it reads, nothing can be learnt of what feeds it."
	return summary, evidence, advice
}

func (w findingWords) misdrawn() (summary, evidence, advice string) {
	sensor, drawn, serving := w.node(0), w.node(1).Name, w.node(2).Name
	summary = fmt.Sprintf("%s is misdrawn: it is served by %s, and the drawing says %s.", sensor.Name, serving, drawn)
	evidence = w.responses()
	if w.Bound > 0 {
		evidence = sentences(evidence, fmt.Sprintf("Within %s, %s moves it by at most %s.", w.horizon(), drawn, Quantity(w.Bound, sensor.ReadingUnit)))
	}
	advice = fmt.Sprintf("Change the drawing to say that %s feeds %s. If the drawing is what was meant, check the connection on site, and that the sensor is where its name says.",
		serving, sensor.Name)
	return summary, evidence, advice
}

// moves says what the actuator at one place in the finding's list does to the sensor at another.
func (w findingWords) moves(actuator, sensor int) string {
	target := w.node(sensor)
	for _, influence := range w.Influences {
		if influence.Actuator == w.Nodes[actuator] && influence.Sensor == w.Nodes[sensor] {
			return fmt.Sprintf("%s the sensor named %s by %s", raisesOrLowers(influence.Effect), target.Name, Quantity(math.Abs(influence.Effect), target.ReadingUnit))
		}
	}
	return "moves the sensor named " + target.Name
}

// responses gives each proof as the step that was tested, and what followed.
func (w findingWords) responses() string {
	var all []string
	for _, influence := range w.Influences {
		actuator, sensor := w.nodes[influence.Actuator], w.nodes[influence.Sensor]
		step := 1.0
		if influence.Gain.Value != 0 && influence.Effect != 0 {
			step = influence.Effect / influence.Gain.Value
		}
		effect, direction := influence.Gain.Value*step, "Raising"
		if step < 0 {
			direction = "Lowering"
		}
		// The interval is of the change in the direction that the sentence names.
		size := influence.Gain.Scaled(step * math.Copysign(1, effect))
		all = append(all, fmt.Sprintf("%s %s's actuator by %s %s %s's reading by %s (95%% interval %s to %s), proven after %s.",
			direction, actuator.Name, Quantity(math.Abs(step), actuator.ActuatorUnit), raisesOrLowers(effect), sensor.Name, Quantity(size.Value, sensor.ReadingUnit),
			Figure(min(size.Low, size.High)), Figure(max(size.Low, size.High)), Ticks(float64(influence.ProvenAt), w.tickSeconds)))
	}
	return sentences(all...)
}

func (w findingWords) ownBound() string {
	if w.Bound <= 0 {
		return ""
	}
	return fmt.Sprintf("Within %s, %s's actuator moves its own reading by at most %s.", w.horizon(), w.node(0).Name, Quantity(w.Bound, w.node(0).ReadingUnit))
}

func (w findingWords) horizon() string {
	if w.Horizon == 0 {
		return "the horizon"
	}
	return Ticks(float64(w.Horizon), w.tickSeconds)
}

// settings is where a command line's nodes are declared.
func (w findingWords) settings() string {
	if w.dialect == Offline {
		return "your control system"
	}
	return w.dialect.Pick("the agent's file", "the simulator's file", "")
}

func raisesOrLowers(change float64) string {
	if change < 0 {
		return "lowers"
	}
	return "raises"
}

func sentences(all ...string) string { return strings.TrimSpace(strings.Join(all, " ")) }
