package coordinator

import (
	"cmp"
	"context"
	cryptorand "crypto/rand"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/time/rate"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/reflection"

	"github.com/ripplemap/ripplemap/internal/access/identity"
	"github.com/ripplemap/ripplemap/internal/api/convert"
	"github.com/ripplemap/ripplemap/internal/coordinator/hub"
	"github.com/ripplemap/ripplemap/internal/coordinator/influences"
	"github.com/ripplemap/ripplemap/internal/coordinator/state"
	"github.com/ripplemap/ripplemap/internal/coordinator/topology"
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/store"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// DefaultAddress is where a coordinator listens unless told otherwise.
const DefaultAddress = "127.0.0.1:7411"

const (
	minTick = convert.MinTick
	maxTick = 24 * time.Hour
	// paybackGrace is how long a shutdown waits for the running experiment's payback.
	paybackGrace = 10 * time.Second
	// flushGrace lets the last messages out. GracefulStop alone would wait for every stream for ever.
	flushGrace = 200 * time.Millisecond
)

// Config sets up a coordinator.
type Config struct {
	Tick time.Duration
	// Dynamics is nil to follow what a survey or a calibration finds.
	Dynamics *decision.Dynamics
	// Lockstep, if set, is the only agent: a simulator that does each tick as soon as the last is over.
	Lockstep hub.Stepper
	// Rand draws the excitations' signs. Nil draws them unpredictably.
	Rand *rand.Rand
	Log  *zap.Logger
	// Store holds everything that outlasts the process. Nil keeps it in memory. Serve does not close it.
	Store store.Store
	// RetainChanges and RetainExperiments bound the history. 0 is the default.
	RetainChanges, RetainExperiments int
	// ServerOptions carry the credentials and the checks on callers. Register adds further services.
	ServerOptions []grpc.ServerOption
	Register      func(grpc.ServiceRegistrar)
	// Started, if set, is called once the store has been read, before any request is served.
	// ServeElected calls it each time that the coordinator begins to lead or to stand by.
	Started func(Running)
}

// Running is a coordinator as other front ends in its process see it.
type Running struct {
	// Control makes no checks on its caller, whose name it takes from package caller.
	Control pb.ControlServiceServer
	// Operations serves /metrics, /healthz and /readyz. They show no node's name and need no login.
	Operations http.Handler
	// Standby, if set, gives the answer to every call, and Control is nil.
	Standby func() error
}

// ValidateTick says what is wrong with the length of a tick.
func ValidateTick(tick time.Duration) error {
	if tick < minTick || tick > maxTick {
		return fmt.Errorf("--tick is %v: give a duration from %v to %v, such as 1s", tick, minTick, maxTick)
	}
	return nil
}

func newEngine(ctx context.Context, config Config) (e *engine, err error) {
	e = &engine{
		store: config.Store, log: config.Log, requests: rate.NewLimiter(requestsPerSecond, requestBurst),
		retainExperiments: cmp.Or(config.RetainExperiments, DefaultRetainExperiments),
	}
	if e.site = (probe.Site{Rand: config.Rand, Map: e.knownEdges, Lags: e.knownLags, Dynamics: config.Dynamics}); e.site.Rand == nil {
		var seed [32]byte
		_, _ = cryptorand.Read(seed[:]) // It cannot fail.
		e.site.Rand = rand.New(rand.NewChaCha8(seed))
	}
	if e.store == nil {
		e.store = &store.Memory{}
		if err := store.Stamp(ctx, e.store); err != nil {
			return nil, err
		}
	}
	retained := cmp.Or(config.RetainChanges, DefaultRetainChanges)
	if e.influences, err = influences.Open(ctx, e.store, retained); err != nil {
		return nil, err
	}
	if e.topology, err = topology.Open(ctx, e.store, retained); err != nil {
		return nil, err
	}
	options := hub.Options{Period: config.Tick, Log: config.Log, Remember: e.remember}
	if options.Epoch, err = state.Epoch(ctx, e.store); err != nil {
		return nil, err
	}
	if options.Known, err = state.Nodes(ctx, e.store); err != nil {
		return nil, err
	}
	e.hub = hub.New(options)
	if err := e.recover(ctx); err != nil || config.Lockstep == nil {
		return e, err
	}
	return e, e.lock(ctx, config.Lockstep)
}

// Serve runs a coordinator until the context ends, and closes the listener.
func Serve(ctx context.Context, listener net.Listener, config Config) error {
	return serve(ctx, listener, config, nil)
}

// newServer puts the given interceptors before those of the configuration.
func newServer(config Config, options ...grpc.ServerOption) *grpc.Server {
	return grpc.NewServer(slices.Concat([]grpc.ServerOption{
		grpc.MaxRecvMsgSize(maxMessage), grpc.StaticStreamWindowSize(identity.FlowWindow), grpc.StaticConnWindowSize(identity.FlowWindow),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: 30 * time.Second, Timeout: 20 * time.Second}),
	}, options, config.ServerOptions)...)
}

func stopServer(server *grpc.Server) {
	force := time.AfterFunc(flushGrace, server.Stop)
	defer force.Stop()
	server.GracefulStop()
}

// serve also returns when its term ends. A coordinator that needs no election has none.
func serve(ctx context.Context, listener net.Listener, config Config, term Term) error {
	leading := context.WithoutCancel(ctx)
	if term != nil {
		leading = term.Context()
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(leading, cancel)()
	e, err := newEngine(ctx, config)
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	var gated []grpc.ServerOption
	if term != nil {
		gated = gate{term, e.topology.ID()}.options()
	}
	server := newServer(config, gated...)
	if config.Register != nil {
		config.Register(server)
	}
	pb.RegisterAgentServiceServer(server, e.hub)
	api := newControl(e)
	pb.RegisterControlServiceServer(server, api)
	if config.Started != nil {
		config.Started(Running{Control: api, Operations: api.operations()})
	}
	checks := health.NewServer()
	for service := range server.GetServiceInfo() {
		checks.SetServingStatus(service, grpc_health_v1.HealthCheckResponse_SERVING)
	}
	grpc_health_v1.RegisterHealthServer(server, checks)
	reflection.Register(server)

	var running sync.WaitGroup
	defer running.Wait()
	// The ticks outlive ctx, for the payback.
	ticking, stopTicking := context.WithCancel(leading)
	defer stopTicking()
	running.Go(func() { e.run(ticking) })
	running.Go(func() { e.retryWithdrawals(ticking) })
	failed := make(chan error, 1)
	running.Go(func() { failed <- server.Serve(listener) })

	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	checks.Shutdown()
	e.shutDown(leading, paybackGrace)
	stopServer(server)
	return err
}
