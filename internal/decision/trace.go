package decision

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Dynamics says what an edge is.
type Dynamics uint8

// The kinds of dynamics.
const (
	// Discrete plants move once a tick, and an edge is an entry of W.
	Discrete Dynamics = iota
	// Continuous plants move all the time, so W = exp(A·Δt) is dense, and an edge is an entry of A·Δt.
	Continuous
)

func (d Dynamics) String() string { return [...]string{"discrete", "continuous"}[d] }

// trace is one node's record in the forms that the rows of a physical plant are fitted on. Index t is the step from t to t+1.
type trace struct {
	offsets, readings []float64
	// step is the change of the node's state, with its sensor's lag undone.
	step []float64
	// level is the state that acts on others during the step. slope, its rate of change, takes up what is left of
	// any lag and of the paths within one tick, which have no lasting effect and so are no edge.
	level, slope term
	// inputs are the offsets that can reach the node's own step.
	inputs []term
	// smoothed are the echo after one and two further nodes. They stand in for nodes that we do not excite.
	smoothed []term
	excited  bool
}

// asParent lists the terms by which a node enters another's row: its level first.
func (t trace) asParent() []term {
	if t.slope.regressor == nil {
		return []term{t.level}
	}
	return []term{t.level, t.slope}
}

// newTrace uses a node's response to undo its lag, and to make its echo: its state as its own offsets alone would have it.
func newTrace(offsets, readings []float64, r Response, direct bool, dynamics Dynamics, typicalKeep float64) trace {
	state := bridged(readings, longestBridge)
	if r.Lag > 0 {
		state = blend(1/(1-r.Lag), state, -r.Lag/(1-r.Lag), delayed(state, 1))
		state[0] = math.NaN()
	}
	echo := r.state(offsets)
	floats.Scale(r.Gain, echo)
	forms := func(state []float64) (step, level, slope []float64) {
		pushed, next := state, delayed(state, -1)
		if direct {
			pushed = blend(1, state, 1, offsets)
		}
		step = blend(1, next, -1, pushed)
		if dynamics == Continuous {
			return step, blend(0.5, pushed, 0.5, next), step
		}
		return step, pushed, blend(1, state, -1, delayed(pushed, 1))
	}
	t := trace{offsets: offsets, readings: readings, excited: r.Proven() || direct && floats.Norm(offsets, 1) > 0}
	t.step, t.level.regressor, t.slope.regressor = forms(state)
	_, t.level.instrument, t.slope.instrument = forms(echo)
	if direct && dynamics == Continuous {
		// A state actuator's echo only decays within a step, so its slope would repeat its level.
		t.slope = term{}
	}
	t.step[len(t.step)-1] = math.NaN()
	if !t.excited {
		return t
	}
	for lag, last := r.inputLags(); !direct && lag <= last; lag++ {
		input := delayed(offsets, lag)
		t.inputs = append(t.inputs, term{input, input})
	}
	smooth := t.level.instrument
	for range 2 {
		// Over the step, a further node has on average taken half of this tick's push, or none of it if the plant is discrete.
		further := delayed(lowPass(smooth, typicalKeep), 1)
		if dynamics == Continuous {
			further = blend(0.5, further, 0.5, lowPass(smooth, typicalKeep))
		}
		smooth = further
		t.smoothed = append(t.smoothed, term{smooth, smooth})
	}
	return t
}
