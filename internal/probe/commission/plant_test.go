package commission_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// path is a transfer function from an actuator to a sensor, given by its step response.
type path struct {
	from, to int
	step     func(lag float64) float64
}

func firstOrder(gain, delay, timeConstant float64) func(float64) float64 {
	return func(lag float64) float64 { return -gain * math.Expm1(-max(0, lag-delay)/timeConstant) }
}

func (p path) peak(lags int) (peak float64) {
	for lag := 1; lag <= lags; lag++ {
		if value := p.step(float64(lag)); math.Abs(value) > math.Abs(peak) {
			peak = value
		}
	}
	return peak
}

// bench is a plant of transfer functions. Its nodes have an input with a limit of 1, and a sensor.
type bench struct {
	paths []path
	// white is the sensors' noise, and drift that of a level that returns in 30 ticks. jump is the size of
	// one that comes every 12 ticks on average, missing a share of the readings, and step the sensors' own.
	white, drift, jump, missing, step float64

	rng     *rand.Rand
	levels  []float64
	jumped  []float64
	changes [][]change
	last    []float64
	tick    int
}

type change struct {
	tick int
	size float64
}

func (b *bench) Read() []float64 {
	readings := make([]float64, len(b.levels))
	for node := range readings {
		readings[node] = 20 + b.levels[node] + b.jumped[node] + b.white*b.rng.NormFloat64()
	}
	for _, p := range b.paths {
		for _, c := range b.changes[p.from] {
			readings[p.to] += c.size * p.step(float64(b.tick-c.tick))
		}
	}
	for node := range readings {
		if b.step > 0 {
			readings[node] = math.Round(readings[node]/b.step) * b.step
		}
		if b.rng.Float64() < b.missing {
			readings[node] = math.NaN()
		}
	}
	return readings
}

func (b *bench) Step(offsets []float64) {
	for node, offset := range offsets {
		if offset != b.last[node] {
			b.changes[node] = append(b.changes[node], change{b.tick, offset - b.last[node]})
		}
		b.last[node] = offset
		b.levels[node] += -b.levels[node]/30 + b.drift*b.rng.NormFloat64()
		if b.rng.IntN(12) == 0 {
			b.jumped[node] = b.jump * b.rng.NormFloat64()
		}
	}
	b.tick++
}

func (b *bench) HasInputs() bool { return true }

func (b *bench) Truth() *plant.Network {
	network := &plant.Network{}
	for node := range b.levels {
		network.Names = append(network.Names, fmt.Sprint("n", node))
	}
	return network
}

// rig gives a copy of the bench its nodes and its seed.
func (b bench) rig(nodes, seed int) *rig.Rig {
	b.rng, b.levels, b.jumped = testkit.Rand(2*seed), make([]float64, nodes), make([]float64, nodes)
	b.changes, b.last = make([][]change, nodes), make([]float64, nodes)
	return rig.New(&b, 1, testkit.Rand(2*seed+1))
}

// rooms is a bench on which each actuator moves its own sensor, unless it is given another or -1.
func rooms(count int, crossed map[int]int) bench {
	b := bench{white: 0.03, drift: 0.03, step: 0.1}
	for from := range count {
		to, ok := crossed[from]
		if !ok {
			to = from
		}
		if to >= 0 {
			b.paths = append(b.paths, path{from, to, firstOrder(2, 0.5, 5)})
		}
	}
	return b
}

func start(t testing.TB, r *rig.Rig, spec commission.Spec) *commission.Test {
	t.Helper()
	test, err := commission.New(spec, r.Nodes, &r.Site)
	if err != nil {
		t.Fatal(err)
	}
	return test
}

func run(t testing.TB, r *rig.Rig, spec commission.Spec) commission.Result {
	t.Helper()
	test := start(t, r, spec)
	if err := r.Run(test); err != nil {
		t.Fatal(err)
	}
	return test.Result()
}

func find(r commission.Result, actuator, sensor int) *commission.Influence {
	for at, influence := range r.Influences {
		if influence.Actuator == actuator && influence.Sensor == sensor {
			return &r.Influences[at]
		}
	}
	return nil
}

// watched makes a node one that has no actuator, and blind one that has no sensor.
func watched(node *probe.Node) { node.Actuator, node.Limit = probe.NoActuator, 0 }
func blind(node *probe.Node)   { node.Sensor = false }

// hardResponses break one assumption each of a plain room. Each is node 0's, beside a node 1 that does nothing.
var hardResponses = map[string]bench{
	"quick":           {paths: []path{{0, 0, firstOrder(2, 0, 1.44)}}, white: 0.02},
	"no noise":        {paths: []path{{0, 0, firstOrder(2, 1, 3)}}},
	"instant, jumps":  {paths: []path{{0, 0, firstOrder(-0.5, 0, 1e-9)}}, white: 0.05, drift: 0.02, jump: 10, step: 0.1},
	"long duct":       {paths: []path{{0, 0, firstOrder(1, 15, 3)}}, white: 0.05, drift: 0.03, step: 0.1},
	"sharp and late":  {paths: []path{{0, 0, firstOrder(4, 18, 0.3)}}, white: 0.02, drift: 0.02},
	"slow":            {paths: []path{{0, 0, firstOrder(3, 8, 80)}}, white: 0.05, drift: 0.005, step: 0.1},
	"mostly missing":  {paths: []path{{0, 0, firstOrder(2, 1, 5)}}, white: 0.03, drift: 0.03, missing: 0.66, step: 0.1},
	"coarse":          {paths: []path{{0, 0, firstOrder(2, 1, 5)}}, white: 0.02, drift: 0.03, step: 1},
	"faint in white":  {paths: []path{{0, 0, firstOrder(0.4, 0, 1)}}, white: 0.5},
	"inverted first":  {paths: []path{{0, 0, func(lag float64) float64 { return firstOrder(2, 0, 5)(lag) - firstOrder(1, 0, 0.7)(lag) }}}, white: 0.03, drift: 0.03},
	"then cancelled":  {paths: []path{{0, 0, func(lag float64) float64 { return firstOrder(2, 0, 2)(lag) - firstOrder(2, 0, 8)(lag) }}}, white: 0.03, drift: 0.03},
	"ringing":         {paths: []path{{0, 0, func(lag float64) float64 { return 1 - math.Exp(-lag/10)*math.Cos(0.7*lag) }}}, white: 0.05, drift: 0.03},
	"never levelling": {paths: []path{{0, 0, func(lag float64) float64 { return 0.1 * lag }}}, white: 0.05, drift: 0.03},
}
