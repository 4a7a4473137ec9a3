// Package node is the agent: it keeps the coordinator's tick grid, samples its
// nodes, applies offsets within its own limits and reports what it did.
//
// The link keeps a stream open and fills a session with clock samples and
// offsets. The tick loop reads the devices, admits offsets and never waits for
// the network. Each output, which is a setpoint or the driver's program, has a
// worker that serialises its calls and carries on a restore behind the ticks.
package node

import (
	"cmp"
	"context"
	"crypto/rand"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Run first restores what a killed agent has left displaced, then serves the nodes
// until ctx ends, and returns nil. It returns an error for bad options, for a state
// folder that it cannot use, or if the coordinator refuses an agent that it has never
// welcomed. Either way it first returns input actuators to rest, and waits to see
// them stay there. It closes neither the driver nor a bus.
func Run(ctx context.Context, opts Options) error {
	if err := opts.validate(); err != nil {
		return err
	}
	if opts.Log == nil {
		opts.Log = zap.NewNop()
	}
	store, err := openStore(opts)
	if err != nil {
		return err
	}
	store.reportOrphans()
	if len(store.inherited) > 0 {
		opts.Log.Warn("the last run may have left actuators off their resting value; checking them",
			zap.Strings("nodes", slices.Sorted(maps.Keys(store.inherited))))
	}
	actuators := newActuators(ctx, opts, store)
	actuators.restore(forRecovery) // even if the disk turns out to be full
	if err = store.check(ctx); err == nil {
		err = serve(ctx, opts, actuators, store)
	}
	if names := append(actuators.shutDown(), store.reportOrphans()...); len(names) > 0 && opts.OnStranded != nil {
		opts.OnStranded(names)
	}
	return cmp.Or(err, store.close())
}

func (o Options) hello(period time.Duration) *ripplemapv1.Hello {
	hello := &ripplemapv1.Hello{Agent: o.Name, Instance: rand.Text(), Reaches: declaredReaches(o.Nodes, period)}
	for _, n := range o.Nodes {
		hello.Nodes = append(hello.Nodes, n.Spec)
	}
	return hello
}

func serve(ctx context.Context, opts Options, actuators *actuators, store *store) error {
	link := newLink(opts, opts.hello(anyPeriod), openFence(store.folder, opts.Log))
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return link.run(ctx) })
	newTickLoop(ctx, opts, actuators, store.journal.Notes()).run(ctx, link.sessions)
	actuators.restore(forShutdown) // without waiting for the link to close
	return group.Wait()
}
