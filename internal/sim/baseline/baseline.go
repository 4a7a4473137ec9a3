// Package baseline has the usual ways to find which actuator moves which sensor, to compare the influence test with:
// stepping one actuator at a time, and correlating the logs of a plant in ordinary operation. They differ in how the
// actuators move, and share one analysis. Like an experiment, they see nothing but frames.
package baseline

import (
	"math"
	"math/rand/v2"

	"github.com/ripplemap/ripplemap/internal/probe"
)

const (
	ticksPerDay = 288
	// longestStep is an hour, in which the slowest of the simulated rooms has made most of its response.
	longestStep = 12
	// tailTicks are listened to after the last offset.
	tailTicks = 8
)

// Budget ends a method after so many Ticks, or once it has spent so much Effort.
type Budget struct {
	Ticks  int
	Effort float64
}

// Effort is the sum of a frame's offsets, each as a share of the most that its actuator takes.
func Effort(frame probe.Frame) (effort float64) {
	for node, offset := range frame.Applied {
		if offset != 0 {
			effort += math.Abs(offset) / amplitude(frame.Nodes[node])
		}
	}
	return effort
}

func amplitude(node probe.Node) float64 { return node.Limit + math.Abs(node.Reach) }

// offset puts a position from -1 to 1 into an actuator's range.
func offset(node probe.Node, position float64) float64 {
	switch {
	case node.OnOff:
		return node.Reach * math.Round((position+1)/2)
	case node.Reach != 0:
		return node.Reach * (position + 1) / 2
	}
	return node.Limit * position
}

// Method moves the actuators within a budget, and keeps the log.
type Method struct {
	nodes     []probe.Node
	actuators []int
	// move gives the offsets of a tick, counted from the first.
	move   func(tick int) []probe.Offset
	left   Budget
	moved  int
	tail   int
	frames []probe.Frame
}

func newMethod(nodes []probe.Node, budget Budget) *Method {
	m := &Method{nodes: nodes, left: budget}
	for index, node := range nodes {
		if amplitude(node) > 0 {
			m.actuators = append(m.actuators, index)
		}
	}
	return m
}

// Stepping takes the actuators in turn, round after round. Each goes to the top of its range and then to the bottom,
// which doubles the step and cancels a steady drift. The steps are as long as lets the rounds fill the budget.
// It does not wait for the plant to settle, since the analysis allows for that.
func Stepping(nodes []probe.Node, budget Budget, rng *rand.Rand) *Method {
	m := newMethod(nodes, budget)
	each := min(float64(budget.Ticks), budget.Effort) / float64(2*len(m.actuators))
	step, order := max(1, int(each/max(1, math.Ceil(each/longestStep)))), rng.Perm(len(m.actuators))
	m.move = func(tick int) []probe.Offset {
		node, position := m.actuators[order[tick/(2*step)%len(order)]], 1.0
		if tick/step%2 == 1 {
			position = -1
		}
		return []probe.Offset{{Node: node, Value: offset(nodes[node], position)}}
	}
	return m
}

// Passive leaves the plant to ordinary operation, without which there would be nothing to correlate. Half of each
// actuator's range goes to a daily schedule that all share, and half to changes of its own, about every two hours.
// Those are independent of the loads, which flatters the method: real ones answer the loads.
func Passive(nodes []probe.Node, budget Budget, rng *rand.Rand) *Method {
	const ticksBetweenChanges = 24
	m := newMethod(nodes, budget)
	own, phase := make([]float64, len(m.actuators)), 2*math.Pi*rng.Float64()
	m.move = func(tick int) (offsets []probe.Offset) {
		schedule := math.Sin(phase + 2*math.Pi*float64(tick)/ticksPerDay)
		for at, node := range m.actuators {
			if tick == 0 || rng.IntN(ticksBetweenChanges) == 0 {
				own[at] = 2*rng.Float64() - 1
			}
			offsets = append(offsets, probe.Offset{Node: node, Value: offset(nodes[node], (schedule+own[at])/2)})
		}
		return offsets
	}
	return m
}

// Step takes a frame, and returns the offsets for probe.Lead ticks later. It waits while a guard is tripped.
func (m *Method) Step(frame probe.Frame) []probe.Offset {
	m.frames = append(m.frames, frame)
	m.left.Effort -= Effort(frame)
	switch {
	case m.moved >= m.left.Ticks || m.left.Effort <= 0 || len(m.frames)-m.moved > maxWait:
		m.tail++
		return nil
	case len(frame.Trouble) > 0:
		return nil
	}
	m.moved++
	return m.move(m.moved - 1)
}

// maxWait is the ticks of tripped guards after which a method gives up.
const maxWait = 1000

// Done reports whether the budget is spent, and the last responses are in.
func (m *Method) Done() bool { return m.tail > tailTicks }

// Ticks is for how long it has moved actuators.
func (m *Method) Ticks() int { return m.moved }
