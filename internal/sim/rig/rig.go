// Package rig runs experiments against a simulated plant in process, at full speed. It stands in for
// the agents and the hub, and shows an experiment nothing but frames.
package rig

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
)

// ErrPaused ends an experiment whose guard never clears.
var ErrPaused = errors.New("it was paused")

// Rig is a plant with ideal agents on it.
type Rig struct {
	Plant plant.Plant
	// Nodes may be replaced between ticks. A plant's nodes beyond its end have not joined yet.
	Nodes []probe.Node
	probe.Site
	// Tamper, if set, sees each frame before the experiment and the plant do.
	Tamper func(*probe.Frame)
	// Guards has the bands of the guarded nodes. Each node has its own agent, unless OneAgent has them all.
	Guards   map[int]hvac.Band
	OneAgent bool

	// Writes counts each node's writes as its agent would, and TooSoon the offsets refused for coming within its least interval.
	Writes  map[int]int
	TooSoon int
	// Lingered counts the ticks that an input spent off rest unasked, as it could not return yet.
	Lingered int
	// Pauses counts how often a guard has paused an experiment, and PausedTicks for how long in all.
	Pauses, PausedTicks int

	actuators map[int]*actuator
	tick      int64
	sent      map[int64][]probe.Offset
	guards    map[int]guard
	pausedFor int
	failed    error
}

// New gives every node a sensor and an actuator with the given limit. The experiments draw their signs from signs.
func New(p plant.Plant, limit float64, signs *rand.Rand) *Rig {
	r := &Rig{Plant: p, Site: probe.Site{Rand: signs}, sent: map[int64][]probe.Offset{}, Writes: map[int]int{}, actuators: map[int]*actuator{}}
	kind := probe.State
	if p.HasInputs() {
		kind = probe.Input
	}
	for _, name := range p.Truth().Names {
		r.Nodes = append(r.Nodes, probe.Node{Name: name, Online: true, Sensor: true, Actuator: kind, Limit: limit})
	}
	return r
}

// Declared gives the nodes the sensors, actuators and guards that their plant declares.
func Declared(p *hvac.Plant, signs *rand.Rand) *Rig {
	r := WithNodes(p, p.Nodes, signs)
	r.Guards = p.Guards
	return r
}

// WithNodes gives a plant the declared sensors and actuators, and no guards.
func WithNodes(p plant.Plant, nodes []probe.Node, signs *rand.Rand) *Rig {
	r := New(p, 0, signs)
	r.Nodes = slices.Clone(nodes)
	return r
}

// accepts reports whether an agent would apply an offset.
func accepts(node probe.Node, offset float64) bool {
	switch {
	case !node.Online:
		return false
	case node.OnOff:
		return offset == node.Reach
	case node.Reach != 0:
		return min(0, node.Reach) <= offset && offset <= max(0, node.Reach)
	}
	return math.Abs(offset) <= node.Limit
}

// A Stepper answers each frame with offsets, as an experiment does.
type Stepper interface {
	Step(probe.Frame) []probe.Offset
}

// Tick runs one tick and returns its frame. The experiment may be nil.
func (r *Rig) Tick(experiment Stepper) probe.Frame {
	readings := r.Plant.Read()
	offsets := make([]float64, len(readings))
	frame := probe.Frame{Tick: r.tick, Nodes: r.Nodes, Readings: readings[:len(r.Nodes)], Applied: offsets[:len(r.Nodes)]}
	for index, node := range r.Nodes {
		if !node.Sensor || !node.Online {
			frame.Readings[index] = math.NaN()
		}
	}
	for _, offset := range r.sent[r.tick] {
		if accepts(r.Nodes[offset.Node], offset.Value) {
			frame.Applied[offset.Node] = offset.Value
		}
	}
	r.checkGuards(&frame)
	lingering := r.enforceWear(frame.Applied)
	delete(r.sent, r.tick)
	if r.Tamper != nil {
		r.Tamper(&frame)
	}
	r.History.Observe(frame)
	halt := r.checkPause(&frame, experiment)
	if halt {
		clear(r.sent)
	}
	if experiment != nil {
		r.sent[r.tick+probe.Lead] = experiment.Step(frame)
	}
	if len(lingering) > 0 {
		offsets = slices.Clone(offsets)
		for node, value := range lingering {
			offsets[node] = value
		}
	}
	if halt && r.Plant.HasInputs() {
		// A halt arrives early in the tick, and cuts short the offsets that the frame has already reported.
		offsets = make([]float64, len(offsets))
		r.restAll(offsets)
	}
	r.Plant.Step(offsets)
	r.tick++
	return frame
}

// Idle lets the plant run undisturbed.
func (r *Rig) Idle(ticks int) {
	for range ticks {
		r.Tick(nil)
	}
}

// Run runs an experiment to its end.
func (r *Rig) Run(experiment probe.Experiment) error {
	for !experiment.Done() {
		r.Tick(experiment)
	}
	return r.Err(experiment)
}

// Err says why an experiment that is done could not go on, if it could not, and makes the rig ready for the next.
func (r *Rig) Err(experiment probe.Experiment) error {
	err := cmp.Or(r.failed, experiment.Err())
	r.failed, r.pausedFor = nil, 0
	return err
}
