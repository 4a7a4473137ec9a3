// Package node is the agent: it keeps the coordinator's tick grid, samples its
// nodes, applies offsets within its own limits and reports what it did.
//
// The link keeps a stream open and fills a session with clock samples and
// offsets. The tick loop is the only caller of the driver, and never waits for
// the network.
package node

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/nodespec"
	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Node is one value that the agent serves.
type Node struct {
	// Spec is declared to the coordinator.
	Spec *ripplemapv1.NodeSpec
	// Guard, if set, stops this node's offsets while its reading is outside or missing.
	Guard *Band
}

// Band is a range that includes its ends. An open side is infinite.
type Band struct{ Min, Max float64 }

// contains is false for NaN.
func (b *Band) contains(reading float64) bool { return b.Min <= reading && reading <= b.Max }

// Options configures an agent.
type Options struct {
	// Name identifies the agent to people.
	Name string
	// Coordinator is a gRPC target, such as host:port.
	Coordinator string
	// DialOptions must carry the transport credentials.
	DialOptions []grpc.DialOption
	// Nodes must have distinct names.
	Nodes []Node
	// Driver serves all the nodes.
	Driver driver.Driver
	// Log may be nil.
	Log *zap.Logger
	// OnStranded, if set, is called before Run returns with the names of any
	// input actuators that could not be returned to rest.
	OnStranded func(names []string)
}

// Run serves the nodes until ctx ends, and then returns nil. It returns an error
// for bad options, or if the coordinator refuses an agent that it has never
// welcomed. Either way it first returns input actuators to rest, trying for up
// to ten seconds. It does not close the driver.
func Run(ctx context.Context, opts Options) error {
	if err := opts.validate(); err != nil {
		return err
	}
	if opts.Log == nil {
		opts.Log = zap.NewNop()
	}
	hello := &ripplemapv1.Hello{Agent: opts.Name, Instance: rand.Text()}
	for _, n := range opts.Nodes {
		hello.Nodes = append(hello.Nodes, n.Spec)
	}
	link := newLink(opts, hello)
	loop := newTickLoop(opts)

	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return link.run(ctx) })
	loop.run(ctx, link.sessions)
	if stranded := loop.actuators.shutDown(ctx); len(stranded) > 0 && opts.OnStranded != nil {
		opts.OnStranded(stranded)
	}
	return group.Wait()
}

func (o Options) validate() error {
	switch {
	case o.Coordinator == "":
		return errors.New("the agent has no coordinator address")
	case o.Driver == nil:
		return errors.New("the agent has no driver")
	case len(o.Nodes) == 0:
		return errors.New("the agent has no nodes")
	}
	seen := make(map[string]bool, len(o.Nodes))
	for _, n := range o.Nodes {
		if err := nodespec.Validate(n.Spec); err != nil {
			return err
		}
		name := n.Spec.GetName()
		if seen[name] {
			return fmt.Errorf("node %q is declared twice", name)
		}
		seen[name] = true
		if n.Guard != nil && (!n.Spec.GetHasSensor() || !n.Guard.contains(n.Guard.Min)) {
			return fmt.Errorf("node %q: a guard needs a sensor, and a min that is not above its max", name)
		}
	}
	return nil
}
