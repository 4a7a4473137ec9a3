package main

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"runtime"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/test/bufconn"

	"github.com/ripplemap/ripplemap/internal/coordinator"
	"github.com/ripplemap/ripplemap/internal/driver/exec"
	"github.com/ripplemap/ripplemap/internal/node"
	"github.com/ripplemap/ripplemap/internal/node/agentconfig"
	"github.com/ripplemap/ripplemap/internal/process/logging"
	"github.com/ripplemap/ripplemap/internal/process/settings"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// A simulator is the user's own program, which a command can run in place of a coordinator's plant.
type simulator struct {
	file   string
	seed   uint64
	config coordinator.Config
}

// A tick passes through several goroutines in turn. On a smaller plant, waking a second thread for each
// costs more than the statistics gain from it.
const nodesWorthThreads = 200

// simulatorOnly are the flags that a running coordinator has settled for itself.
var simulatorOnly = []string{"seed", "tick", "dynamics"}

// onPlant makes a command one that runs experiments, on a coordinator's plant or on a simulator.
func (a *app) onPlant(cmd *cobra.Command, s *simulator, run func(context.Context, *client.Client, []string) error) *cobra.Command {
	flags := cmd.Flags()
	flags.StringVar(&s.file, "simulator", "", "run at full speed on the exec program of this agent's `file`, with no server")
	flags.Uint64Var(&s.seed, "seed", 1, "with --simulator, seeds the excitations; the program gets it as $RIPPLEMAP_SEED")
	flags.DurationVar(&s.config.Tick, "tick", time.Second, "with --simulator, the time that one of its steps stands for")
	dynamicsFlag(cmd, &s.config.Dynamics, "with --simulator, whether it moves once a tick or all the time; auto finds out")
	// A site's settings give serve its tick, and must not turn a survey of the plant into one of a model.
	settings.CommandLineOnly(flags, append([]string{"simulator"}, simulatorOnly...)...)

	live := a.remote(cmd, run).RunE
	cmd.MarkFlagsMutuallyExclusive("simulator", "server")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if flags.Changed("simulator") {
			return a.simulate(cmd.Context(), s, func(c *client.Client) error { return run(cmd.Context(), c, args) })
		}
		if err := refuseWithout(cmd, "--simulator FILE", simulatorOnly...); err != nil {
			return err
		}
		return live(cmd, args)
	}
	return cmd
}

// simulate starts the program and a coordinator in this process that steps it, and ends both after use.
func (a *app) simulate(ctx context.Context, s *simulator, use func(*client.Client) error) error {
	if err := coordinator.ValidateTick(s.config.Tick); err != nil {
		return usage(err)
	}
	if s.file == "" {
		return usage(errors.New("--simulator needs an agent's file, such as examples/python-plant/agent.yaml"))
	}
	file, err := agentconfig.LoadSimulator(s.file)
	if err != nil {
		return usage(err)
	}
	options := file.Options()
	if options.Log, err = (&logging.Options{Level: "warn", Format: "text"}).New(a.stderr); err != nil {
		return err
	}
	for _, warning := range file.Warnings {
		a.tell("Warning: %s", warning)
	}
	if len(file.Nodes) < nodesWorthThreads {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	}
	program := *file.Exec
	program.Once, program.Stderr, program.Env = true, a.stderr, []string{"RIPPLEMAP_SEED=" + strconv.FormatUint(s.seed, 10)}
	if options.Driver, err = exec.New(program, options.Log); err != nil {
		return err
	}
	defer func() { _ = options.Driver.Close() }() // It cannot fail.
	config := s.config
	config.Log, config.Rand = zap.NewNop(), rand.New(rand.NewPCG(s.seed, 0))
	if config.Lockstep, err = node.NewLockstep(options, config.Tick); err != nil {
		return usage(err)
	}
	return serveInProcess(ctx, config, use)
}

func serveInProcess(ctx context.Context, config coordinator.Config, use func(*client.Client) error) error {
	const bufferBytes = 1 << 20
	listener, started, ended := bufconn.Listen(bufferBytes), make(chan struct{}), make(chan error, 1)
	config.Started = func(coordinator.Running) { close(started) }
	// An interrupt cancels the experiment, whose payback needs the coordinator.
	serving, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	go func() { ended <- coordinator.Serve(serving, listener, config) }()
	select {
	case <-started:
	case err := <-ended:
		return err
	case <-ctx.Done():
		stop()
		return cmp.Or(ctx.Err(), <-ended)
	}
	c, err := client.Dial("passthrough:///simulator",
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }))
	if err == nil {
		err = cmp.Or(use(c), c.Close())
	}
	stop()
	return cmp.Or(err, <-ended)
}

// calibrateFirst measures a simulator's input actuators, since no calibration outlasts a command.
// It tells whether time is continuous, which a probe must know before it can pulse an input.
func (a *app) calibrateFirst(ctx context.Context, c *client.Client, s *simulator, sweep *pb.Sweep) error {
	if s.file == "" || s.config.Dynamics != nil {
		return nil
	}
	list, err := c.ListNodes(ctx, &pb.ListNodesRequest{})
	isInput := func(n *pb.Node) bool {
		return n.GetActuator().GetKind() == pb.ActuatorKind_ACTUATOR_KIND_INPUT && n.GetActuator().GetTravel() == pb.Travel_TRAVEL_UNSPECIFIED
	}
	if err != nil || !slices.ContainsFunc(list.GetNodes(), isInput) {
		return err
	}
	e, err := a.experiment(ctx, c, calibrateRequest(sweep))
	if err = cmp.Or(err, outcome(e)); err != nil {
		return err
	}
	a.tell("Calibrated first, over %d ticks. `coordinator calibrate --simulator` shows what that measures.", e.GetCalibrate().GetTicks())
	for _, note := range e.GetCalibrate().GetNotes() {
		a.tell("Note: %s", note)
	}
	return nil
}
