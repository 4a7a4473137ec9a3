package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/coordinator"
	"github.com/ripplemap/ripplemap/internal/process/logging"
	"github.com/ripplemap/ripplemap/internal/sim/demo"
	"github.com/ripplemap/ripplemap/internal/ui/render"
	"github.com/ripplemap/ripplemap/internal/ui/web"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// demoError is small because a first look at the product should be right, and that costs few ticks.
const demoError = 1e-4

func (a *app) demoCommand() *cobra.Command {
	var config demo.Config
	cmd := &cobra.Command{Use: "demo", Short: "Map a simulated plant through real agents, and stay up for other commands", Args: cobra.NoArgs}
	simulated, flags := newPlantFlags(cmd, slices.Collect(maps.Keys(demo.Commissioned))...), cmd.Flags()
	flags.Lookup("plant").Usage = "survey the paper's model or a floor of heated rooms; or run an influence test on a faulty building, faulty rooms or a data hall"
	once := flags.Bool("once", false, "exit after printing the result")
	address := flags.String("listen", "", "the `address` to serve on (default: "+coordinator.DefaultAddress+" if it is free)")
	logs := logging.Flags(flags, "error")
	flags.DurationVar(&config.Tick, "tick", 0, "the time between readings (default: suited to the number of nodes)")
	rewire := flags.Duration("rewire", 0, "after mapping, monitor the plant and cut or add an edge this often")
	pageFlags, insecure := newPageFlags(cmd), flags.Bool("insecure", false, "allow the web page off loopback in plain text")
	cmd.MarkFlagsMutuallyExclusive("once", "rewire")
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		show := a.mapDemo
		if setup, ok := demo.Commissioned[simulated.kind]; ok {
			config.Commissioned, show, err = &setup, a.commissionDemo, refuseSurveyFlags(cmd, simulated.kind)
		} else {
			config.Setup, err = a.loadPlant(simulated)
		}
		if err != nil {
			return err
		}
		if err := coordinator.ValidateTick(config.Tick); err != nil && flags.Changed("tick") {
			return usage(err)
		}
		if flags.Changed("rewire") && *rewire <= 0 {
			return usage(fmt.Errorf("--rewire is %v: give a duration such as 5s", *rewire))
		}
		if config.Log, err = logs.New(a.stderr); err != nil {
			return usage(err)
		}
		config.Seed = simulated.seed
		if *once {
			pageFlags.address = cmp.Or(pageFlags.address, pageOff)
		}
		page, err := pageFlags.listen(web.Config{Insecure: *insecure, Log: config.Log})
		if err != nil {
			return err
		} else if page != nil {
			defer page.Close()
			config.Started = page.Start
		}
		listener, err := demoListener(*address, *once)
		if err != nil {
			return err
		}
		d, err := demo.Start(cmd.Context(), listener, config)
		if err != nil {
			return err
		}
		defer func() { err = cmp.Or(err, d.Close()) }()
		a.tell("A simulated plant of %d nodes is running, with one agent for each and a tick of %v, at %s.", len(d.Names), d.Tick, listener.Addr())
		if page != nil {
			a.tell("Watch it in a browser, with no login: %s", page.URL)
		}
		if err := show(cmd.Context(), d); err != nil || *once {
			return err
		}
		if err := d.OfferDrawing(); err != nil {
			return err
		}
		a.tell("\nThe demo stays up until Ctrl-C. In another terminal, try:\n%s", d.Suggestions(listener.Addr().String()))
		if *rewire > 0 {
			return a.rewireDemo(cmd.Context(), d, *rewire)
		}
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
	if d.Physical {
		e, err := a.experiment(ctx, d.Client, calibrateRequest(d.Sweep()))
		if err != nil {
			return err
		}
		if a.tell("%s", render.Experiment(e)); outcome(e) != nil {
			return outcome(e)
		}
	}
	e, err := a.experiment(ctx, d.Client, surveyRequest(&pb.SurveySpec{Sweep: d.Sweep(), Error: demoError}))
	if err != nil {
		return err
	}
	score := d.Score(e.GetSurvey().GetEdges())
	verdict := fmt.Sprintf("Against the simulator's truth: %d found, %d false, %d missed.\n", score.Found, score.False, score.Missed)
	return a.printScored(e, verdict, score)
}

// refuseSurveyFlags fails on a flag that a plant of the influence test would ignore.
func refuseSurveyFlags(cmd *cobra.Command, kind string) error {
	if name := firstGiven(cmd, append(setupFlags(), "nodes", "rewire")); name != "" {
		return usage(fmt.Errorf("--%s does not apply to --plant %s: leave it out, or vary the plant with `coordinator simulate influence`", name, kind))
	}
	return nil
}

func (a *app) commissionDemo(ctx context.Context, d *demo.Demo) error {
	a.tell("Each tick stands for five minutes. An influence test will now find which actuator moves which sensor, and what is wired wrongly.")
	spec := &pb.InfluenceSpec{Drawing: d.Drawing(), Error: demoError}
	e, err := a.experiment(ctx, d.Client, &pb.StartExperimentRequest{Spec: &pb.StartExperimentRequest_Influence{Influence: spec}})
	if err != nil {
		return err
	}
	score := d.ScoreInfluences(e.GetInfluence())
	return a.printScored(e, score.Text(), score)
}

func (a *app) printScored(e *pb.Experiment, verdict string, score any) error {
	object := render.ExperimentFields(e)
	object["score"] = score
	return cmp.Or(a.print(render.Experiment(e)+verdict, object), outcome(e))
}

// rewireDemo changes the plant now and then, and shows the monitor noticing.
func (a *app) rewireDemo(ctx context.Context, d *demo.Demo, interval time.Duration) error {
	if _, err := d.Client.StartExperiment(ctx, monitorRequest(&pb.MonitorSpec{Sweep: d.Sweep()})); err != nil {
		return err
	}
	a.tell("\nMonitoring. The plant changes every %v.", interval)
	ctx, stop := context.WithCancel(ctx)
	var rewiring sync.WaitGroup
	defer rewiring.Wait()
	defer stop()
	rewiring.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(interval):
				a.tell("%s  the plant %s", time.Now().Format(time.TimeOnly), d.Rewire())
			}
		}
	})
	return d.Client.Watch(ctx, &pb.WatchTopologyRequest{}, func(event *pb.WatchTopologyResponse) error {
		if event.GetChange() != nil {
			a.tell("%s", strings.TrimSpace(render.Event(event)))
		}
		return nil
	}, func(error) {})
}
