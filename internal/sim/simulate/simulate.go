// Package simulate runs the coordinator's own experiments on simulated plants, many times over, and scores them.
package simulate

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/sim/mixed"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
)

// quietTicks is the history that a coordinator has of a plant that was already running.
const quietTicks = 60

// Config describes a batch of runs. Its results depend on the seed, and not on the number of cores.
type Config struct {
	Setup plant.Setup
	// Named, one of mixed.Names, or else HVAC replaces Setup with a plant that declares its own nodes.
	Named string
	HVAC  *hvac.Setup
	// Amplitude is every actuator's limit. At 0, a plant that declares its nodes keeps theirs.
	Amplitude float64
	// Calibrate runs a calibration before the experiment.
	Calibrate bool
	// MinWeight is 0 for the plant's weakest edge or, on any but the paper's model, for the experiment's own choice.
	MinWeight, Error, Duty float64
	MaxTicks               int
	// MaxLag is nil for the survey's default.
	MaxLag *int
	// Scales above 1 gives each node its own undeclared units, from 1/Scales to Scales.
	Scales float64
	Runs   int
	// FirstRun is the number of the batch's first run, counted from 1. A run depends on its number and the seed alone.
	FirstRun int
	Seed     uint64
	// Verbose keeps an account of each survey.
	Verbose bool
	// Progress, if set, is told of each run that ends, one call at a time.
	Progress func(done, total int)
}

// Standard is the configuration behind the published figures.
func Standard(nodes, runs int) Config {
	return Config{Setup: plant.Standard(nodes), Amplitude: 10, Error: probe.DefaultError, Runs: runs, Seed: 1}
}

// trial is one run's plant. Only the scoring may look at truth.
type trial struct {
	*rig.Rig
	ctx    context.Context
	run    int
	truth  *plant.Network
	traits []mixed.Trait
	// scales has each node's units.
	scales []float64
	// chance is the plant's stream, apart from that of the experiments' signs.
	chance *rand.Rand
	goal   probe.Goal
	// calibrationTicks is 0 without a calibration.
	calibrationTicks int
}

func (c Config) newTrial(ctx context.Context, run int) *trial {
	t := &trial{ctx: ctx, run: run, chance: rand.New(rand.NewPCG(c.Seed, uint64(2*run)))}
	c.build(t, rand.New(rand.NewPCG(c.Seed, uint64(2*run+1))))
	t.truth = t.Plant.Truth()
	t.scales = slices.Repeat([]float64{1}, len(t.Nodes))
	t.goal = probe.Goal{MinWeight: c.MinWeight, Error: c.Error}
	if linear, ok := t.Plant.(*plant.Linear); ok {
		for node := 0; c.Scales > 1 && node < len(t.Nodes); node++ {
			t.scales[node] = math.Pow(c.Scales, 2*t.chance.Float64()-1)
			t.Nodes[node].Limit *= t.scales[node]
		}
		linear.Scales, t.goal.MinWeight = t.scales, cmp.Or(c.MinWeight, t.truth.MinWeight())
	}
	t.Idle(quietTicks)
	return t
}

// build puts a trial's plant on its rig.
func (c Config) build(t *trial, signs *rand.Rand) {
	switch {
	case c.Named != "":
		p := mixed.Named(c.Named, t.chance)
		t.Rig, t.traits = rig.WithNodes(p, p.Nodes, signs), p.Traits
	case c.HVAC != nil:
		t.Rig = rig.Declared(c.HVAC.Build(t.chance), signs)
	default:
		t.Rig = rig.New(c.Setup.Build(t.chance), c.Amplitude, signs)
	}
	for index := range t.Nodes {
		if node := &t.Nodes[index]; node.Limit > 0 {
			node.Limit = cmp.Or(c.Amplitude, node.Limit)
		}
	}
}

// calibrate runs a calibration first, if the batch asks for one.
func (c Config) calibrate(t *trial) error {
	if !c.Calibrate {
		return nil
	}
	calibrate, err := sweep.NewCalibrate(sweep.Sweep{}, t.Nodes, &t.Site)
	if err != nil {
		return err
	}
	err = t.finish(calibrate)
	t.calibrationTicks = calibrate.Result().Ticks
	return err
}

// finish runs an experiment to its end, unless the context ends first.
func (t *trial) finish(experiment probe.Experiment) error {
	return finish(t.ctx, t.Rig, experiment)
}

func finish(ctx context.Context, r *rig.Rig, experiment probe.Experiment) error {
	for !experiment.Done() {
		if err := ctx.Err(); err != nil {
			return err
		}
		r.Tick(experiment)
	}
	return r.Err(experiment)
}

// each does every run of a batch on its own plant.
func each[R any](ctx context.Context, c Config, run func(*trial) (R, error)) ([]R, error) {
	return inParallel(ctx, c.Runs, c.Progress, func(ctx context.Context, index int) (result R, err error) {
		t := c.newTrial(ctx, max(0, c.FirstRun-1)+index)
		if err = c.calibrate(t); err != nil {
			return result, err
		}
		return run(t)
	})
}

// inParallel does the runs on all cores, and returns their results in order.
func inParallel[R any](ctx context.Context, runs int, progress func(done, total int), run func(context.Context, int) (R, error)) ([]R, error) {
	results := make([]R, runs)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	var mu sync.Mutex
	done := 0
	for index := range results {
		group.Go(func() (err error) {
			if err := ctx.Err(); err != nil {
				return err
			}
			results[index], err = run(ctx, index)
			mu.Lock()
			defer mu.Unlock()
			if done++; progress != nil {
				progress(done, runs)
			}
			return err
		})
	}
	return results, wording.CommandLine.Error(group.Wait())
}

// quantile is that of one figure over the runs.
func quantile[R any, N int | float64](share float64, runs []R, figure func(R) N) N {
	values := make([]float64, len(runs))
	for at, run := range runs {
		values[at] = float64(figure(run))
	}
	slices.Sort(values)
	return N(stat.Quantile(share, stat.Empirical, values, nil))
}
