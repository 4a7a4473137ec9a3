package coordinator_test

import (
	"context"
	"errors"
	"math"
	"net"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/test/bufconn"

	"github.com/ripplemap/ripplemap/internal/coordinator"
	"github.com/ripplemap/ripplemap/internal/node"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/store"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// write is one offset as the device saw it.
type write struct {
	tick   int64
	node   string
	offset float64
}

// device is a whole plant behind one agent. It keeps its own record of what was done to it.
type device struct {
	mu      sync.Mutex
	plant   *plant.Linear
	offsets []float64
	writes  []write
	// fever is added to the reading of the guarded node.
	fever float64
	// failure is the driver's error for every read, and the sensors in mute give no value.
	failure error
	mute    []string
}

func (d *device) Read(context.Context, int64) (map[string]float64, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.plant.Step(d.offsets)
	clear(d.offsets)
	values := map[string]float64{}
	for index, y := range d.plant.Read() {
		values[d.plant.Names[index]] = y
	}
	values[guarded] += d.fever
	for _, name := range d.mute {
		delete(values, name)
	}
	return values, d.failure
}

func (d *device) Excite(_ context.Context, tick int64, offsets map[string]float64) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	for index, name := range d.plant.Names {
		if d.offsets[index] = offsets[name]; offsets[name] != 0 {
			d.writes = append(d.writes, write{tick, name, offsets[name]})
		}
	}
	return nil
}

func (*device) Close() error { return nil }

func (d *device) record() []write {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.writes
}

// largestNet is the largest net offset that any node has been left with.
func (d *device) largestNet() (largest float64) {
	net := map[string]float64{}
	for _, w := range d.record() {
		net[w.node] += w.offset
	}
	for _, sum := range net {
		largest = max(largest, math.Abs(sum))
	}
	return largest
}

// site is a coordinator, an agent and a client on virtual time, with a tick of one second.
type site struct {
	*client.Client
	t          *testing.T
	device     *device
	dial       []grpc.DialOption
	shutDown   func()
	operations http.Handler
	store      *flakyStore
	listener   atomic.Pointer[bufconn.Listener]
}

const guarded = "n8"

const target = "passthrough:///coordinator"

func newSite(t *testing.T) *site {
	setup := plant.Paper()
	setup.Nodes = 8
	s := &site{t: t, store: &flakyStore{}, device: &device{plant: setup.New(testkit.Rand(1)), offsets: make([]float64, setup.Nodes)}}
	testkit.Must(t, store.Stamp(t.Context(), s.store))
	return s
}

func withSite(t *testing.T, limit float64, test func(*testing.T, *site)) {
	withCoordinator(t, func(t *testing.T, s *site) {
		defer s.connect(target, limit)()
		time.Sleep(time.Minute + time.Second/2)
		test(t, s)
	})
}

// withCoordinator has no agent or client yet.
func withCoordinator(t *testing.T, test func(*testing.T, *site)) {
	synctest.Test(t, func(t *testing.T) {
		s := newSite(t)
		s.dial = []grpc.DialOption{
			grpc.WithTransportCredentials(insecure.NewCredentials()),
			grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return s.listener.Load().DialContext(ctx) }),
		}
		s.serve()
		defer func() { s.shutDown() }()
		test(t, s)
	})
}

// connect starts the agent and the client.
func (s *site) connect(addresses string, limit float64) (disconnect func()) {
	options := node.Options{Name: "gateway", Coordinator: addresses, DialOptions: s.dial, Driver: s.device}
	for _, name := range s.device.plant.Names {
		actuator := &pb.Actuator{Kind: pb.ActuatorKind_ACTUATOR_KIND_STATE, MaxAmplitude: limit}
		options.Nodes = append(options.Nodes, node.Node{Spec: &pb.NodeSpec{Name: name, HasSensor: true, Actuator: actuator}})
	}
	options.Nodes[7].Guard = &node.Band{Min: -1e5, Max: 1e5}
	hangUp := s.dialClient(addresses)
	stopAgent := background(s.t, func(ctx context.Context) error { return node.Run(ctx, options) })
	return func() {
		defer stopAgent()
		hangUp()
	}
}

func (s *site) dialClient(addresses string) (hangUp func()) {
	var err error
	s.Client, err = client.Dial(addresses, s.dial...)
	testkit.Must(s.t, err)
	return func() { testkit.Must(s.t, s.Close()) }
}

// serve starts a coordinator on the site's store.
func (s *site) serve() {
	listener := bufconn.Listen(1 << 20)
	s.listener.Store(listener)
	config := coordinator.Config{Tick: time.Second, Rand: testkit.Rand(2), Log: zap.NewNop(), Store: s.store, RetainExperiments: 10}
	started := make(chan coordinator.Running)
	config.Started = func(running coordinator.Running) { started <- running }
	defer func() { s.operations = (<-started).Operations }()
	s.shutDown = background(s.t, func(ctx context.Context) error { return coordinator.Serve(ctx, listener, config) })
}

// flakyStore is a store whose disk can fill up.
type flakyStore struct {
	store.Memory
	full atomic.Bool
	// overQuota refuses only the commits that put something, as etcd does.
	overQuota atomic.Bool
}

func (f *flakyStore) Commit(ctx context.Context, ops ...store.Op) error {
	if f.full.Load() || f.overQuota.Load() && slices.ContainsFunc(ops, func(op store.Op) bool { return op.Kind == store.PutOp }) {
		return errors.New("the disk is full")
	}
	return f.Memory.Commit(ctx, ops...)
}

// background runs a function until the returned one is called.
func background(t *testing.T, run func(context.Context) error) func() {
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- run(ctx) }()
	return sync.OnceFunc(func() {
		cancel()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
}

func probeOf(name string) *pb.StartExperimentRequest {
	return &pb.StartExperimentRequest{Spec: &pb.StartExperimentRequest_Probe{Probe: &pb.ProbeSpec{Node: name, MinWeight: 0.4, Error: 1e-4}}}
}

func (s *site) start(request *pb.StartExperimentRequest) string {
	s.t.Helper()
	response, err := s.StartExperiment(s.t.Context(), request)
	testkit.Must(s.t, err)
	return response.GetExperiment().GetId()
}

func (s *site) await(id string, want pb.ExperimentState) *pb.Experiment {
	s.t.Helper()
	e, err := s.Follow(s.t.Context(), id, func(*pb.Experiment) {})
	testkit.Must(s.t, err)
	if e.GetState() != want {
		s.t.Fatalf("%s is %v (%s), want %v", id, e.GetState(), e.GetReason(), want)
	}
	return e
}

// checkMap fails unless the map is the plant's truth.
func (s *site) checkMap() {
	s.t.Helper()
	topology, err := s.GetTopology(s.t.Context(), &pb.GetTopologyRequest{})
	testkit.Must(s.t, err)
	s.device.mu.Lock()
	defer s.device.mu.Unlock()
	if score := plant.ScoreNamed(s.device.plant.Network, topology.GetEdges()); !score.Exact() {
		s.t.Errorf("the map scores %+v", score)
	}
}
