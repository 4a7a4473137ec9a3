package rig

import (
	"fmt"
	"math"

	"github.com/ripplemap/ripplemap/internal/probe"
)

// The agent's defaults, and the ticks of a guard after which the coordinator gives up.
const (
	deadTicks, clearTicks = 3, 5
	maxFaultTicks         = 1000
)

// guard is what an agent remembers of a guarded sensor.
type guard struct {
	missing, healthy int
	tripped          bool
}

func (g *guard) observe(reading float64, inside bool) {
	switch {
	case math.IsNaN(reading):
		g.missing, g.healthy = g.missing+1, 0
		g.tripped = g.tripped || g.missing >= deadTicks
	case !inside:
		*g = guard{tripped: true}
	default:
		g.missing, g.healthy = 0, g.healthy+1
		g.tripped = g.tripped && g.healthy < clearTicks
	}
}

// checkGuards does as the agents do. It reports the tripped guards, and rests the actuators that they cover.
func (r *Rig) checkGuards(frame *probe.Frame) {
	if r.guards == nil {
		r.guards = map[int]guard{}
	}
	for node, band := range r.Guards {
		g, reading := r.guards[node], frame.Readings[node]
		g.observe(reading, band.Min <= reading && reading <= band.Max)
		r.guards[node] = g
		if g.tripped {
			if frame.Trouble == nil {
				frame.Trouble = map[int]probe.Trouble{}
			}
			frame.Trouble[node] = probe.Trouble{Detail: "its guard has tripped", Unsafe: true}
		}
		if g.tripped || math.IsNaN(reading) {
			frame.Applied[node] = 0
			r.restNow(node)
		}
	}
	if r.OneAgent && len(frame.Trouble) > 0 {
		r.restAll(frame.Applied)
	}
}

// checkPause does as the coordinator does, and reports whether a pause begins, which halts the agents.
func (r *Rig) checkPause(frame *probe.Frame, stepper Stepper) (halt bool) {
	experiment, ok := stepper.(probe.Experiment)
	if !ok || len(r.Guards) == 0 || r.failed != nil {
		return false
	}
	reason, _ := probe.Pause(*frame, experiment)
	if reason == "" {
		r.pausedFor = 0
		return false
	}
	frame.Paused = true
	r.PausedTicks++
	if r.pausedFor++; r.pausedFor >= maxFaultTicks {
		r.failed = fmt.Errorf("%w for %d ticks by %s", ErrPaused, maxFaultTicks, reason)
		experiment.Cancel(true)
	}
	if r.pausedFor > 1 {
		return false
	}
	r.Pauses++
	return true
}

// restNow returns an input to rest without waiting for its least interval.
func (r *Rig) restNow(node int) {
	if a := r.actuators[node]; a != nil {
		a.held = 0
	}
}

func (r *Rig) restAll(offsets []float64) {
	clear(offsets)
	for node := range offsets {
		r.restNow(node)
	}
}
