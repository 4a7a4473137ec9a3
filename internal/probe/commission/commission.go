// Package commission runs the influence test.
package commission

import (
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// Test is a running influence test.
type Test struct{}

// New checks the request against the nodes as they are now.
func New(Spec, []probe.Node, *probe.Site) (*Test, error) { return &Test{}, nil }

// Step implements Experiment.
func (t *Test) Step(probe.Frame) []probe.Offset { return nil }

// Findings implements Experiment. An influence is not an edge, so there are none: see Result.
func (t *Test) Findings() []probe.Finding { return nil }

// Progress implements Experiment.
func (t *Test) Progress() probe.Progress { return probe.Progress{Phase: message.Deciding{}} }

// Excites implements Experiment.
func (t *Test) Excites(probe.Node) bool { return true }

// Cancel implements Experiment.
func (t *Test) Cancel(bool) {}

// Done implements Experiment.
func (t *Test) Done() bool { return true }

// Err implements Experiment.
func (t *Test) Err() error { return nil }

// CheckDevices fails if a named node's device is down, or so many others that nothing could be learnt.
func (t *Test) CheckDevices(probe.Frame) error { return nil }

// Preview says what the test would move.
func (t *Test) Preview(probe.Frame) (probe.Preview, error) { return probe.Preview{}, nil }

// Fits fails if the test could need more bytes than are available.
func (t *Test) Fits(float64) error { return nil }

// Revision rises whenever an influence is proven, or the findings or who serves a sensor change.
func (t *Test) Revision() int { return 0 }

// Result may be asked for at any time, and its error holds.
func (t *Test) Result() Result { return Result{} }

// Log is a test that was run without agents. Readings and Applied have a row for each tick, and a value for each node.
// As in a frame, a tick's readings were taken before its offsets, and NaN is a missing reading.
type Log struct {
	Nodes             []probe.Node
	Readings, Applied [][]float64
	// Draws were all fixed before the first tick.
	Draws []Draw
}

// Draw is one toss of a fair coin, which chose the High or the Low offset of a node for Ticks ticks from the row Start.
type Draw struct {
	Node, Start, Ticks int
	Low, High          float64
	IsHigh             bool
}

// Analyse gives a log the verdicts that a live test would have. Of the spec it uses MinEffect, Error and Drawing.
func Analyse(Log, Spec) (Result, error) { return Result{}, nil }
