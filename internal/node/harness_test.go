package node

import (
	"context"
	"errors"
	"maps"
	"net"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"

	"github.com/ripplemap/ripplemap/internal/driver"
	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const period = 100 * time.Millisecond

// The positions of testNodes.
const (
	mass = iota
	heater
	window
	valve
)

func testNodes() []Node {
	state := &ripplemapv1.Actuator{Kind: ripplemapv1.ActuatorKind_ACTUATOR_KIND_STATE, MaxAmplitude: 10}
	input := &ripplemapv1.Actuator{Kind: ripplemapv1.ActuatorKind_ACTUATOR_KIND_INPUT, MaxAmplitude: 2}
	return []Node{
		mass:   {Spec: &ripplemapv1.NodeSpec{Name: "mass", HasSensor: true, Actuator: state}},
		heater: {Spec: &ripplemapv1.NodeSpec{Name: "heater", HasSensor: true, Actuator: input}, Guard: &Band{15, 28}},
		window: {Spec: &ripplemapv1.NodeSpec{Name: "window", HasSensor: true}},
		valve:  {Spec: &ripplemapv1.NodeSpec{Name: "valve", Actuator: input}},
	}
}

type (
	named   = map[string]float64
	indexed = map[int]float64
)

// A write is one call of the driver's Excite.
type write struct {
	Tick    int64
	At      time.Duration // grid time
	Offsets named
}

// A rig is an agent between a fake coordinator and a fake driver, on virtual time.
type rig struct {
	ripplemapv1.UnimplementedAgentServiceServer
	t    *testing.T
	logs *observer.ObservedLogs
	stop context.CancelFunc
	done chan struct{}

	// mu guards everything below. Tests change the fakes through set.
	mu       sync.Mutex
	err      error // from Run
	stranded []string

	epoch     time.Time
	longTick  time.Duration // in place of period, for a test that counts time by itself
	refusal   error         // ends streams in place of a welcome
	mute      bool
	isOld     bool              // it knows of no one-sided actuators
	term      *ripplemapv1.Term // goes with every message
	hellos    []*ripplemapv1.Hello
	helloedAt []time.Time
	reports   []*ripplemapv1.Report
	toAgent   chan *ripplemapv1.ConnectResponse
	hangUp    chan struct{}

	values   named
	readErr  error
	readTime time.Duration
	deaf     bool // a slow Read ignores its context
	writeErr error
	reads    []int64
	writes   []write
	held     named // the last offset that each node took
	restarts int64
}

// withRig runs test with an agent that has had the chance to connect, just after tick 0.
func withRig(t *testing.T, test func(*rig), prepare ...func(*rig, *Options)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.InfoLevel)
		ctx, stop := context.WithCancel(t.Context())
		r := &rig{
			t: t, logs: logs, stop: stop, done: make(chan struct{}),
			epoch: time.Now().Add(-period / 4), values: named{"mass": 1, "heater": 20, "window": 3}, held: named{},
		}
		listener := bufconn.Listen(1 << 16)
		server := grpc.NewServer()
		ripplemapv1.RegisterAgentServiceServer(server, r)
		go func() { _ = server.Serve(listener) }()
		defer server.Stop()

		opts := Options{
			Name: "test", Coordinator: "passthrough:///coordinator", Nodes: testNodes(), Driver: r, Log: zap.New(core),
			DialOptions: []grpc.DialOption{
				grpc.WithTransportCredentials(insecure.NewCredentials()),
				grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }),
			},
			OnStranded: func(names []string) { r.set(func() { r.stranded = names }) },
		}
		for _, p := range prepare {
			p(r, &opts)
		}
		go func() {
			err := Run(ctx, opts)
			r.set(func() { r.err = err })
			close(r.done)
		}()
		defer r.shutDown()
		synctest.Wait()
		test(r)
	})
}

func (r *rig) set(change func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change()
}

func get[T any](r *rig, field *T) T {
	r.mu.Lock()
	defer r.mu.Unlock()
	return *field
}

func (r *rig) Connect(s ripplemapv1.AgentService_ConnectServer) error {
	first, err := s.Recv()
	if err != nil {
		return err
	}
	toAgent, hangUp := make(chan *ripplemapv1.ConnectResponse, 1000), make(chan struct{}, 1)
	r.set(func() {
		r.hellos, r.helloedAt = append(r.hellos, first.GetHello()), append(r.helloedAt, time.Now())
		r.toAgent, r.hangUp, err = toAgent, hangUp, r.refusal
	})
	if err != nil {
		return err
	}
	welcome := &ripplemapv1.ConnectResponse_Welcome{Welcome: &ripplemapv1.Welcome{PeriodNanos: int64(max(period, r.longTick))}}
	go r.listen(s, toAgent)
	send := func(response *ripplemapv1.ConnectResponse) error {
		response.Term = get(r, &r.term)
		return s.Send(response)
	}
	for response := (&ripplemapv1.ConnectResponse{Message: welcome}); send(response) == nil; {
		select {
		case response = <-toAgent:
		case <-hangUp:
			return status.Error(codes.Unavailable, "going down")
		case <-s.Context().Done():
			return nil
		}
	}
	return nil
}

func (r *rig) listen(s ripplemapv1.AgentService_ConnectServer, toAgent chan<- *ripplemapv1.ConnectResponse) {
	for request, err := s.Recv(); err == nil; request, err = s.Recv() {
		r.set(func() {
			if report := request.GetReport(); report != nil {
				r.reports = append(r.reports, report)
			} else if !r.mute {
				pong := &ripplemapv1.Pong{AgentNanos: request.GetPing().GetAgentNanos(), GridNanos: int64(time.Since(r.epoch))}
				toAgent <- &ripplemapv1.ConnectResponse{Message: &ripplemapv1.ConnectResponse_Pong{Pong: pong}}
			}
		})
	}
}

func (r *rig) Read(ctx context.Context, tick int64) (map[string]float64, error) {
	r.set(func() { r.reads = append(r.reads, tick) })
	if get(r, &r.deaf) {
		ctx = context.WithoutCancel(ctx)
	}
	if d := get(r, &r.readTime); d > 0 && Sleep(ctx, d) != nil {
		return nil, ctx.Err()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return maps.Clone(r.values), r.readErr
}

func (r *rig) Excite(ctx context.Context, tick int64, offsets map[string]float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.writes = append(r.writes, write{tick, time.Since(r.epoch), offsets})
	if r.writeErr == nil || errors.Is(r.writeErr, driver.ErrUnconfirmed) {
		maps.Copy(r.held, offsets)
	}
	return r.writeErr
}

func (r *rig) Restarts() int64 { return get(r, &r.restarts) }

func (r *rig) Close() error {
	r.t.Error("the agent closed the driver")
	return nil
}

// at returns the grid time of a point given in ticks.
func at(ticks float64) time.Duration {
	return time.Duration(ticks * float64(period)).Round(time.Microsecond)
}

// until advances to a point of grid time, given in ticks.
func (r *rig) until(ticks float64) { r.wait(time.Until(get(r, &r.epoch).Add(at(ticks)))) }

func (r *rig) wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (r *rig) send(response *ripplemapv1.ConnectResponse) {
	get(r, &r.toAgent) <- response
	synctest.Wait()
}

func (r *rig) excite(tick int64, offsets indexed) {
	excite := &ripplemapv1.Excite{Tick: tick}
	for node, value := range offsets {
		excite.Offsets = append(excite.Offsets, &ripplemapv1.Offset{Node: uint32(node), Value: value, OneSided: r.knowsOneSided(node)})
	}
	r.send(&ripplemapv1.ConnectResponse{Message: &ripplemapv1.ConnectResponse_Excite{Excite: excite}})
}

// knowsOneSided marks an offset as a coordinator does.
func (r *rig) knowsOneSided(node int) bool {
	hellos := get(r, &r.hellos)
	declared := hellos[len(hellos)-1].GetNodes()
	return !get(r, &r.isOld) && node < len(declared) && Node{Spec: declared[node]}.isOneSided()
}

func (r *rig) halt() {
	r.send(&ripplemapv1.ConnectResponse{Message: &ripplemapv1.ConnectResponse_Halt{Halt: &ripplemapv1.Halt{}}})
}

func (r *rig) cutStream() {
	offer(get(r, &r.hangUp), struct{}{})
	synctest.Wait()
}

// goDown ends the stream and turns away every new one.
func (r *rig) goDown() {
	r.set(func() { r.refusal = status.Error(codes.Unavailable, "down") })
	r.cutStream()
}

func (r *rig) shutDown() {
	r.stop()
	<-r.done
}

func (r *rig) running() bool {
	select {
	case <-r.done:
		return false
	default:
		return true
	}
}

func (r *rig) report(tick int64) *ripplemapv1.Report {
	r.t.Helper()
	reports := get(r, &r.reports)
	i := slices.IndexFunc(reports, func(report *ripplemapv1.Report) bool { return report.GetTick() == tick })
	if i < 0 {
		r.t.Fatalf("no report for tick %d", tick)
	}
	return reports[i]
}

func (r *rig) equal(what string, got, want any) {
	r.t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateNaNs(), cmpopts.EquateEmpty()); diff != "" {
		r.t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func (r *rig) wantWrites(want ...write) {
	r.t.Helper()
	r.equal("writes", get(r, &r.writes), want)
}

func (r *rig) wantApplied(tick int64, want indexed) {
	r.t.Helper()
	got := indexed{}
	for _, offset := range r.report(tick).GetApplied() {
		got[int(offset.GetNode())] = offset.GetValue()
	}
	r.equal("applied", got, want)
}

func (r *rig) wantCondition(tick int64, kind ripplemapv1.ConditionKind, nodes ...int) {
	r.t.Helper()
	var got []int
	for _, condition := range r.report(tick).GetConditions() {
		if condition.GetKind() == kind {
			got = append(got, int(condition.GetNode()))
		}
	}
	r.equal("nodes with "+kind.String(), got, nodes)
}

func (r *rig) wantLogged(snippet string, times int) {
	r.t.Helper()
	r.equal("log lines with "+snippet, r.logs.FilterMessageSnippet(snippet).Len(), times)
}
