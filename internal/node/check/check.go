// Package check reads each device of an agent's file once, and writes nothing.
package check

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/node"
	"github.com/ripplemap/ripplemap/internal/node/agentconfig"
)

// What some drivers can do beyond their interfaces.
type (
	// A subscriber has readings only once its devices have spoken, and passes over some messages.
	subscriber interface {
		Await(ctx context.Context)
		Skipped(node string) int
	}
	skipper interface{ Skipped() int }
)

// Run reads every sensor and every actuator that can be read. The config's drivers must be open,
// and program is its exec driver, if any. Devices that publish by themselves get up to wait to do so.
func Run(ctx context.Context, config *agentconfig.Config, program driver.Driver, wait time.Duration) Report {
	patience, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	// Buses are sampled at once and actuators read afterwards, as on a tick.
	var reads sync.WaitGroup
	results := map[driver.Bus]*map[string]driver.Sample{}
	for _, bus := range config.Buses {
		samples := new(map[string]driver.Sample)
		results[bus] = samples
		reads.Go(func() {
			if s, ok := bus.(subscriber); ok {
				s.Await(patience)
			}
			*samples = bus.Sample(ctx)
		})
	}
	fromProgram := readProgram(ctx, config.Nodes, program)
	reads.Wait()
	results[nil] = &fromProgram

	report := Report{OK: true, Nodes: make([]Node, len(config.Nodes)), Warnings: append([]string{}, config.Warnings...)}
	pending, err := node.FindPending(config.Options())
	if report.Pending = append([]node.Pending{}, pending...); err != nil {
		report.Pending = append(report.Pending, node.Pending{Folder: config.StateDir, Error: err.Error()})
	}
	for i, n := range config.Nodes {
		result := &report.Nodes[i]
		result.Name = n.Spec.GetName()
		if n.Spec.GetHasSensor() {
			result.Sensor = checkSensor(n, (*results[n.Bus])[result.Name])
		}
		if n.Spec.GetActuator() != nil {
			isPending := slices.ContainsFunc(pending, func(p node.Pending) bool { return p.Node == result.Name })
			reads.Go(func() { result.Actuator = checkActuator(ctx, n, isPending) })
		}
	}
	reads.Wait()
	report.OK = report.Failures() == 0
	return report
}

// readProgram sends one read, if the program serves any sensor.
func readProgram(ctx context.Context, nodes []node.Node, program driver.Driver) map[string]driver.Sample {
	read := sync.OnceValues(func() (map[string]float64, error) { return program.Read(ctx, 0) })
	samples := map[string]driver.Sample{}
	for _, n := range nodes {
		if !n.Spec.GetHasSensor() || n.Bus != nil {
			continue
		}
		values, err := read()
		value, found := values[n.Spec.GetName()]
		if err == nil && (!found || math.IsNaN(value) || math.IsInf(value, 0)) {
			err = errors.New("the program gave no number for this node: check that it uses the same name, and that the number is not declared missing")
		}
		samples[n.Spec.GetName()] = driver.Sample{Value: value, Err: err}
	}
	return samples
}

func checkSensor(n node.Node, sample driver.Sample) *Point {
	point := newPoint(sample)
	if s, ok := n.Bus.(subscriber); ok {
		point.Skipped = s.Skipped(n.Spec.GetName())
	}
	if sample.Err == nil {
		point.Note = node.SuspectMark(sample)
	}
	switch {
	case n.Guard == nil:
	case sample.Err != nil:
		point.Guard = "unknown"
	case n.Guard.Contains(sample.Value):
		point.Guard = "inside"
	default:
		point.Guard = "outside"
		point.Error = fmt.Sprintf("outside the guard (%s), so nothing would be excited: check the decoding and the guard", n.Guard)
	}
	return point
}

func newPoint(sample driver.Sample) *Point {
	if sample.Err != nil {
		return &Point{Raw: sample.Raw, Error: sample.Err.Error()}
	}
	return &Point{Raw: sample.Raw, Value: &sample.Value}
}
