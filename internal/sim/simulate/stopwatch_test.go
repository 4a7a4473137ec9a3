package simulate_test

import (
	"runtime"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/probe"
)

// correlator keeps the running products of every reading with every actuator's latest offsets. That is the least
// that any method does for all pairs, and the yardstick by which a time means the same on another machine.
// The actuators are the first nodes, and the sensors the last.
type correlator struct {
	actuators int
	recent    []float64
	sums      [][]float64
}

func (c *correlator) observe(frame probe.Frame) {
	readings := frame.Readings[len(frame.Readings)-len(c.sums):]
	for sensor, sums := range c.sums {
		floats.AddScaled(sums, readings[sensor], c.recent)
	}
	copy(c.recent[c.actuators:], c.recent)
	copy(c.recent, frame.Applied[:c.actuators])
}

// stopwatch times an experiment's ticks, and a correlator's on the same frames as a baseline.
type stopwatch struct {
	yardstick                correlator
	ticks                    int
	spent, longest, baseline time.Duration
	// peakBytes is the whole process's.
	peakBytes, peakHeap uint64
}

func newStopwatch(actuators, sensors int) stopwatch {
	const lags = 12
	c := correlator{actuators: actuators, recent: make([]float64, lags*actuators)}
	for range sensors {
		c.sums = append(c.sums, make([]float64, len(c.recent)))
	}
	return stopwatch{yardstick: c}
}

func (s *stopwatch) measure(frame probe.Frame, step func()) {
	start := time.Now()
	step()
	took := time.Since(start)
	s.yardstick.observe(frame)
	s.ticks, s.spent, s.longest, s.baseline = s.ticks+1, s.spent+took, max(s.longest, took), s.baseline+time.Since(start)-took
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	s.peakBytes, s.peakHeap = max(s.peakBytes, memory.Sys-memory.HeapReleased), max(s.peakHeap, memory.HeapInuse)
}
