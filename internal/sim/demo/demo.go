// Package demo runs a coordinator and one agent for each node of a simulated plant, over gRPC on loopback.
package demo

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/ripplemap/ripplemap/internal/coordinator"
	"github.com/ripplemap/ripplemap/internal/node"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const (
	// limit lets one pulse reach three hops of the standard plant.
	limit       = 5000
	joinTimeout = time.Minute
)

// Config sets up a demo.
type Config struct {
	Setup plant.Setup
	// Commissioned, if set, is run in place of Setup.
	Commissioned *hvac.Setup
	Seed         uint64
	// Tick is 0 to suit it to the number of agents.
	Tick time.Duration
	Log  *zap.Logger
	// Started is as in coordinator.Config.
	Started func(coordinator.Running)
}

// Demo is a running demo.
type Demo struct {
	Client *client.Client
	Names  []string
	Tick   time.Duration
	// Physical is set for a plant that should be calibrated before a survey.
	Physical bool

	// network is the truth. It may be used only between the world's ticks.
	network              *plant.Network
	world                *World
	minWeight, amplitude float64
	rng                  *rand.Rand
	cut                  bool
	// commissioned is set for a plant of the influence test.
	commissioned *hvac.Plant
	drawingFile  string

	stop    context.CancelFunc
	running errgroup.Group
}

// Start returns once every agent is reporting. It takes over the listener.
func Start(ctx context.Context, listener net.Listener, config Config) (*Demo, error) {
	d := &Demo{Tick: config.Tick, rng: rand.New(rand.NewPCG(config.Seed, 2))}
	specs := d.build(config)
	if d.Tick == 0 {
		d.Tick = max(20*time.Millisecond, time.Duration(len(d.Names))*400*time.Microsecond)
	}
	address := listener.Addr().String()
	var err error
	if d.Client, err = client.Dial(address); err != nil {
		return nil, err
	}
	// The agents outlive the coordinator, which needs them for a last payback.
	serving, stop := context.WithCancel(context.WithoutCancel(ctx))
	agents, stopAgents := context.WithCancel(context.WithoutCancel(ctx))
	d.stop = stop
	d.running.Go(func() error {
		defer stopAgents()
		return coordinator.Serve(serving, listener, coordinator.Config{
			Tick: d.Tick, Rand: rand.New(rand.NewPCG(config.Seed, 1)), Log: config.Log, Started: config.Started,
		})
	})
	for index, spec := range specs {
		d.running.Go(func() error {
			return node.Run(agents, node.Options{
				Name: fmt.Sprintf("demo-%d", index+1), Coordinator: address, Log: config.Log,
				DialOptions: []grpc.DialOption{grpc.WithTransportCredentials(insecure.NewCredentials())},
				Nodes:       []node.Node{{Spec: spec}}, Driver: d.world.Driver(spec.GetName()),
			})
		})
	}
	if err := d.awaitAgents(ctx); err != nil {
		_ = d.Close() // The first error says more.
		return nil, err
	}
	return d, nil
}

// build makes the plant, and returns what its agents declare.
func (d *Demo) build(config Config) (specs []*pb.NodeSpec) {
	rng := rand.New(rand.NewPCG(config.Seed, 0))
	if config.Commissioned != nil {
		d.commissioned = config.Commissioned.Build(rng)
		d.adopt(d.commissioned)
		for _, node := range d.commissioned.Nodes {
			specs = append(specs, declare(node))
		}
		return specs
	}
	d.adopt(config.Setup.Build(rng))
	noise := cmp.Or(max(config.Setup.Noise.Sensor, config.Setup.Noise.Process), 1)
	d.minWeight = d.network.MinWeight()
	d.amplitude = 2 * noise / d.minWeight
	actuator := &pb.Actuator{Kind: pb.ActuatorKind_ACTUATOR_KIND_STATE, MaxAmplitude: max(limit*noise, d.amplitude)}
	if d.Physical {
		actuator = &pb.Actuator{Kind: pb.ActuatorKind_ACTUATOR_KIND_INPUT, MaxAmplitude: plant.FloorLimit}
	}
	for _, name := range d.Names {
		specs = append(specs, &pb.NodeSpec{Name: name, HasSensor: true, Actuator: actuator})
	}
	return specs
}

func (d *Demo) adopt(simulated plant.Plant) {
	d.network, d.world, d.Physical = simulated.Truth(), NewWorld(simulated), simulated.HasInputs()
	d.Names = d.network.Names
}

func (d *Demo) awaitAgents(ctx context.Context) error {
	reported := map[string]bool{}
	for deadline := time.Now().Add(joinTimeout); time.Now().Before(deadline); time.Sleep(min(d.Tick, time.Second)) {
		if count, err := CountReporting(ctx, d.Client, reported); err != nil || count == len(d.Names) {
			return err
		}
	}
	return fmt.Errorf("only %d of %d agents reported within %v: give a longer --tick or fewer nodes", len(reported), len(d.Names), joinTimeout)
}

// CountReporting adds the nodes that have a reading now, or are online with no sensor, to those that were so before, and counts them.
func CountReporting(ctx context.Context, c *client.Client, reported map[string]bool) (int, error) {
	list, err := c.ListNodes(ctx, &pb.ListNodesRequest{})
	for _, n := range list.GetNodes() {
		if n.Reading != nil || n.GetOnline() && !n.GetHasSensor() {
			reported[n.GetName()] = true
		}
	}
	return len(reported), err
}

// Sweep suits an excitation to the plant: the weakest edge moves its target by twice the noise.
// A physical plant is left to its calibration.
func (d *Demo) Sweep() *pb.Sweep {
	if d.Physical {
		return &pb.Sweep{}
	}
	return &pb.Sweep{MinWeight: d.minWeight, Amplitude: d.amplitude}
}

// Score compares a map with the plant as it is now.
func (d *Demo) Score(edges []*pb.Edge) (score plant.Score) {
	d.world.between(func() { score = plant.ScoreNamed(d.network, edges) })
	return score
}

// Rewire cuts an edge of the plant or adds one, by turns, and says what it did.
func (d *Demo) Rewire() (did string) {
	d.cut = !d.cut
	d.world.between(func() {
		edge, ok := d.network.Rewire(d.cut, d.minWeight, d.rng)
		switch {
		case !ok:
			did = "found no room for a change"
		case d.cut:
			did = fmt.Sprintf("lost the edge %s -> %s", d.Names[edge.From], d.Names[edge.To])
		default:
			did = fmt.Sprintf("gained the edge %s -> %s", d.Names[edge.From], d.Names[edge.To])
		}
	})
	return did
}

// Close ends the coordinator and the agents.
func (d *Demo) Close() error {
	_ = d.Client.Close() // It fails only when already closed.
	d.stop()
	return cmp.Or(d.running.Wait(), d.removeDrawing())
}
