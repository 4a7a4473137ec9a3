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

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Run serves the nodes until ctx ends, and then returns nil. It returns an error
// for bad options, or if the coordinator refuses an agent that it has never
// welcomed. Either way it first returns input actuators to rest, trying for up
// to ten seconds. It closes neither the driver nor a bus.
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
