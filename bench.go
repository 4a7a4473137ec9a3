package ripplemap

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
)

// ErrOutOfReach is wrapped by the error of a [Probe] that cannot keep its error within the limits,
// and so excites nothing. The message lists the settings that would do.
var ErrOutOfReach = probe.ErrOutOfReach

// A bench stands between a plant and its experiments, as the agents and the coordinator do on a site.
type bench struct {
	plant Plant
	nodes []probe.Node
	site  probe.Site
	tick  int64
	sent  map[int64][]probe.Offset
	// offRest is set while the plant's latest offsets are not all 0.
	offRest bool
	// notes are those of a calibration.
	notes []string
}

func newBench(plant Plant, nodes []Node, options Options) (*bench, error) {
	if plant == nil || len(nodes) < 2 {
		return nil, errors.New("ripplemap: give a plant and at least two nodes")
	}
	return benchOf(plant, nodes, options)
}

// benchOf takes a single node too.
func benchOf(plant Plant, nodes []Node, options Options) (*bench, error) {
	b := &bench{plant: plant, sent: map[int64][]probe.Offset{}}
	b.site.Rand = rand.New(rand.NewPCG(options.Seed, 0))
	named := map[string]bool{}
	for _, node := range nodes {
		if err := node.validate(named); err != nil {
			return nil, err
		}
		named[node.Name] = true
		b.nodes = append(b.nodes, node.declared())
	}
	var err error
	b.site.Dynamics, err = options.dynamics()
	return b, err
}

// listen lets the plant run undisturbed, as it has on a site before an experiment is asked for.
func (b *bench) listen(ctx context.Context) error {
	return b.idle(ctx, func() bool { return b.tick >= probe.QuietStart })
}

// calibrate measures the plant's dynamics.
func (b *bench) calibrate(ctx context.Context, chosen sweep.Sweep) error {
	calibration, err := sweep.NewCalibrate(chosen, b.nodes, &b.site)
	if err != nil {
		return worded(err)
	}
	if err := b.run(ctx, calibration); err != nil {
		return err
	}
	result := calibration.Result()
	b.notes = append([]string{fmt.Sprintf("The plant was calibrated first, over %d ticks.", result.Ticks)}, wording.Library.Notes(result.Notes)...)
	return b.idle(ctx, b.site.History.Settled)
}

func (b *bench) dynamicsUnknown() bool {
	return b.site.Dynamics == nil && slices.ContainsFunc(b.nodes, func(n probe.Node) bool { return n.Actuator == probe.Input })
}

func (b *bench) idle(ctx context.Context, done func() bool) error {
	for !done() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := b.step(nil); err != nil {
			return err
		}
	}
	return nil
}

// run takes an experiment to its end. If ctx ends first, it still pays back the net offsets.
func (b *bench) run(ctx context.Context, experiment probe.Experiment) error {
	var cancelled error
	for !experiment.Done() {
		if cancelled == nil && ctx.Err() != nil {
			cancelled = ctx.Err()
			experiment.Cancel(true)
		}
		if err := b.step(experiment); err != nil {
			return err
		}
		experiment.Findings() // the result has them all
	}
	return errors.Join(cancelled, worded(experiment.Err()))
}

// step does one tick. The experiment may be nil.
func (b *bench) step(experiment probe.Experiment) error {
	frame := probe.Frame{Tick: b.tick, Nodes: b.nodes, Applied: make([]float64, len(b.nodes))}
	for _, offset := range b.sent[b.tick] {
		frame.Applied[offset.Node] = offset.Value
	}
	delete(b.sent, b.tick)
	var err error
	if frame.Readings, err = b.exchange(frame.Applied); err != nil {
		_ = b.rest() // The first error says more than this one could.
		return fmt.Errorf("ripplemap: the plant failed on tick %d: %w", b.tick, err)
	}
	b.offRest = slices.ContainsFunc(frame.Applied, func(offset float64) bool { return offset != 0 })
	b.site.History.Observe(frame)
	if experiment != nil {
		b.sent[b.tick+probe.Lead] = experiment.Step(frame)
	}
	b.tick++
	return nil
}

// rest returns every input to its resting value.
func (b *bench) rest() error {
	b.offRest = false
	return b.plant.Apply(make([]float64, len(b.nodes)))
}

func (b *bench) exchange(offsets []float64) (readings []float64, err error) {
	if readings, err = b.plant.Read(); err != nil {
		return nil, err
	}
	if len(readings) != len(b.nodes) {
		return nil, fmt.Errorf("it gave %d readings for %d nodes: give one for each, with NaN where it is missing", len(readings), len(b.nodes))
	}
	readings = slices.Clone(readings) // before the plant changes its own
	for at, node := range b.nodes {
		if !node.Sensor {
			readings[at] = math.NaN()
		}
	}
	if at := slices.IndexFunc(readings, func(y float64) bool { return math.Abs(y) > probe.MaxReading }); at >= 0 {
		return nil, fmt.Errorf("node %q reads %v: check that the model is stable", b.nodes[at].Name, readings[at])
	}
	if err := b.plant.Apply(slices.Clone(offsets)); err != nil {
		return nil, err
	}
	return readings, b.plant.Step()
}

func worded(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("ripplemap: %w", wording.Library.Error(err))
}
