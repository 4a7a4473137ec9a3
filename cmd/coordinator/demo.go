package main

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"time"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/coordinator"
	"github.com/ripplemap/ripplemap/internal/demo"
	"github.com/ripplemap/ripplemap/internal/logging"
	"github.com/ripplemap/ripplemap/internal/plant"
	"github.com/ripplemap/ripplemap/internal/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func (a *app) demoCommand() *cobra.Command {
	var config demo.Config
	cmd := &cobra.Command{Use: "demo", Short: "Map a simulated plant through real agents, and stay up for other commands", Args: cobra.NoArgs}
	simulated, flags := newPlantFlags(cmd), cmd.Flags()
	once := flags.Bool("once", false, "exit after printing the map")
	address := flags.String("listen", "", "the `address` to serve on (default: "+coordinator.DefaultAddress+" if it is free)")
	level := flags.String("log-level", "error", "debug, info, warn or error")
	flags.DurationVar(&config.Tick, "tick", 0, "the time between readings (default: suited to the number of nodes)")
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if config.Setup, err = a.loadPlant(simulated); err != nil {
			return err
		}
		if err := coordinator.ValidateTick(config.Tick); err != nil && flags.Changed("tick") {
			return usage(err)
		}
		if config.Log, err = logging.New(a.stderr, *level); err != nil {
			return usage(err)
		}
		config.Seed = simulated.seed
		listener, err := demoListener(*address, *once)
		if err != nil {
			return err
		}
		d, err := demo.Start(cmd.Context(), listener, config)
		if err != nil {
			return err
		}
		defer func() { err = cmp.Or(err, d.Close()) }()
		a.tell("A simulated plant of %d nodes is running, with one agent for each and a tick of %v, at %s.", len(d.Network.Names), d.Tick, listener.Addr())
		if err := a.mapDemo(cmd.Context(), d); err != nil || *once {
			return err
		}
		a.tell("\nThe demo stays up until Ctrl-C. In another terminal, try:\n%s", d.Suggestions(listener.Addr().String()))
		<-cmd.Context().Done()
		return nil
	}
	return cmd
}

// demoListener takes the usual port where it can, so that other commands need no --server.
func demoListener(address string, once bool) (net.Listener, error) {
	if address == "" && !once {
		if listener, err := listen("--listen", coordinator.DefaultAddress); err == nil {
			return listener, nil
		}
	}
	return listen("--listen", cmp.Or(address, "127.0.0.1:0"))
}

func (a *app) mapDemo(ctx context.Context, d *demo.Demo) error {
	for _, request := range d.Requests() {
		e, err := a.experiment(ctx, d.Client, request)
		if err != nil {
			return err
		}
		if err := outcome(e); err != nil {
			return err
		}
	}
	topology, err := d.Client.GetTopology(ctx, &pb.GetTopologyRequest{})
	if err != nil {
		return err
	}
	score, object := plant.ScoreNamed(d.Network, topology.GetEdges()), render.Fields(topology)
	object["score"] = score
	return a.print(render.Topology(topology, time.Now())+
		fmt.Sprintf("Against the simulator's truth: %d found, %d false, %d missed.\n", score.Found, score.False, score.Missed), object)
}
