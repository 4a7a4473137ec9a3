package hub_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ripplemap/ripplemap/internal/access/caller"
	"github.com/ripplemap/ripplemap/internal/coordinator/hub"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// agent is the far end of a stream.
type agent struct {
	grpc.ServerStream
	ctx   context.Context
	in    chan *pb.ConnectRequest
	out   chan *pb.ConnectResponse
	ended chan error
}

func (a *agent) Context() context.Context { return a.ctx }

func (a *agent) Send(message *pb.ConnectResponse) error {
	select {
	case a.out <- message:
		return nil
	case <-a.ctx.Done():
		return a.ctx.Err()
	}
}

func (a *agent) Recv() (*pb.ConnectRequest, error) {
	select {
	case message := <-a.in:
		return message, nil
	case <-a.ctx.Done():
		return nil, a.ctx.Err()
	}
}

func connect(t *testing.T, h *hub.Hub, instance string, names ...string) *agent {
	return connectAs(t.Context(), h, instance, names...)
}

func connectAs(ctx context.Context, h *hub.Hub, instance string, names ...string) *agent {
	hello := &pb.Hello{Agent: "agent-" + instance, Instance: instance}
	for _, name := range names {
		hello.Nodes = append(hello.Nodes, &pb.NodeSpec{Name: name, HasSensor: true, Actuator: &pb.Actuator{Kind: pb.ActuatorKind_ACTUATOR_KIND_STATE, MaxAmplitude: 5}})
	}
	return greet(ctx, h, hello)
}

func greet(ctx context.Context, h *hub.Hub, hello *pb.Hello) *agent {
	ctx, cancel := context.WithCancel(ctx)
	a := &agent{ctx: ctx, in: make(chan *pb.ConnectRequest, 8), out: make(chan *pb.ConnectResponse, 8), ended: make(chan error, 1)}
	a.in <- &pb.ConnectRequest{Message: &pb.ConnectRequest_Hello{Hello: hello}}
	go func() {
		a.ended <- h.Connect(a)
		cancel()
	}()
	synctest.Wait()
	return a
}

func (a *agent) report(report *pb.Report) {
	a.in <- &pb.ConnectRequest{Message: &pb.ConnectRequest_Report{Report: report}}
	synctest.Wait()
}

func withHub(t *testing.T, test func(*testing.T, *hub.Hub, func() probe.Frame)) {
	synctest.Test(t, func(t *testing.T) {
		h := hub.New(hub.Options{Period: time.Second, Epoch: time.Now(), Log: zap.NewNop(), Remember: func(string, []*pb.NodeSpec) error { return nil }})
		test(t, h, func() probe.Frame {
			frame, err := h.NextFrame(t.Context())
			testkit.Must(t, err)
			return frame
		})
	})
}

func TestAFrameClosesWhenAllReportOrAtItsDeadline(t *testing.T) {
	withHub(t, func(t *testing.T, h *hub.Hub, next func() probe.Frame) {
		start := time.Now()
		a, b := connect(t, h, "1", "a"), connect(t, h, "2", "b")
		a.report(&pb.Report{Tick: 0, Readings: []float64{1}})
		b.report(&pb.Report{Tick: 0, Readings: []float64{2}})
		if frame := next(); !slices.Equal(frame.Readings, []float64{1, 2}) || time.Since(start) != 0 {
			t.Fatalf("%v after %v", frame.Readings, time.Since(start))
		}
		a.report(&pb.Report{Tick: 1, Readings: []float64{3}})
		a.report(&pb.Report{Tick: 1, Readings: []float64{4}})
		b.report(&pb.Report{Tick: 1 << 60, Readings: []float64{5}})
		if frame := next(); frame.Readings[0] != 3 || !math.IsNaN(frame.Readings[1]) || time.Since(start) != 2*time.Second {
			t.Fatalf("%v after %v", frame.Readings, time.Since(start))
		}
	})
}

func TestReadingsThatAreNoNumbersAreMissingAndExplained(t *testing.T) {
	withHub(t, func(t *testing.T, h *hub.Hub, next func() probe.Frame) {
		connect(t, h, "1", "a", "b", "c", "d").report(&pb.Report{
			Readings:   []float64{math.NaN(), math.Inf(1), 1e300, math.NaN()},
			Conditions: []*pb.Condition{{Node: 3, Detail: "red\x1b[31m"}},
		})
		frame := next()
		for index, want := range []string{"NaN", "+Inf", "1e+300", "red [31m"} {
			if node := h.List().GetNodes()[index]; !math.IsNaN(frame.Readings[index]) || node.Reading != nil || !strings.Contains(node.GetProblem(), want) {
				t.Errorf("%v, want the problem %q", node, want)
			}
		}
	})
}

func TestANameHasOneAgentAtATime(t *testing.T) {
	withHub(t, func(t *testing.T, h *hub.Hub, _ func() probe.Frame) {
		first := connect(t, h, "1", "a")
		if err := <-connect(t, h, "2", "b", "a").ended; status.Code(err) != codes.AlreadyExists || !strings.Contains(err.Error(), `"a" is already served by agent "agent-1"`) {
			t.Errorf("a rival got %v", err)
		}
		again := connect(t, h, "1", "a")
		if err := <-first.ended; status.Code(err) != codes.Aborted || len(h.Nodes()) != 1 || !h.Nodes()[0].Online {
			t.Errorf("the older stream got %v, leaving %v", err, h.Nodes())
		}
		if err := <-again.ended; status.Code(err) != codes.Unavailable {
			t.Errorf("a silent agent got %v", err)
		}
		synctest.Wait()
		if connect(t, h, "2", "b", "a"); len(h.Nodes()) != 2 || h.Nodes()[0].Name != "a" || !h.Nodes()[0].Online {
			t.Errorf("after the holder left: %v", h.Nodes())
		}
	})
}

func TestMalformedMessagesEndOnlyTheirOwnStream(t *testing.T) {
	withHub(t, func(t *testing.T, h *hub.Hub, _ func() probe.Frame) {
		connect(t, h, "0", "good")
		agents := []*agent{connect(t, h, "1"), connect(t, h, "2", "a", "a"), connect(t, h, "3", "")}
		for _, report := range []*pb.Report{
			{}, {Readings: []float64{1}, Applied: []*pb.Offset{{Node: 1}}}, {Readings: []float64{1}, Conditions: []*pb.Condition{{Node: 9}}},
		} {
			agents = append(agents, connect(t, h, "4", "b"))
			agents[len(agents)-1].report(report)
		}
		for index, a := range agents {
			if err := <-a.ended; status.Code(err) != codes.InvalidArgument {
				t.Errorf("agent %d got %v", index, err)
			}
		}
		if !h.Nodes()[0].Online {
			t.Error("the good agent was dropped")
		}
	})
}

func TestAnOffsetIsUnknownUntilAReportTellsItsFate(t *testing.T) {
	withHub(t, func(t *testing.T, h *hub.Hub, next func() probe.Frame) {
		a := connect(t, h, "1", "a")
		for tick := range int64(4) {
			h.Excite(tick, []probe.Offset{{Node: 0, Value: 2}})
		}
		if frame := next(); frame.Applied[0] != 0 {
			t.Errorf("an offset for a tick that had begun: %v", frame.Applied)
		}
		for range 2 {
			if frame := next(); !math.IsNaN(frame.Applied[0]) {
				t.Errorf("tick %d, with no report: %v", frame.Tick, frame.Applied)
			}
		}
		for tick := int64(2); tick <= 3; tick++ {
			a.report(&pb.Report{Tick: tick, Readings: []float64{0}, Applied: []*pb.Offset{{Value: 2}}})
		}
		want := []probe.Resolution{{Tick: 1}, {Tick: 2, Applied: true}}
		if frame := next(); frame.Applied[0] != 2 || !slices.Equal(frame.Resolved, want) {
			t.Errorf("applied %v, resolved %v", frame.Applied, frame.Resolved)
		}
	})
}

func TestAnAgentThatStopsReadingIsDroppedWithoutBlocking(t *testing.T) {
	withHub(t, func(t *testing.T, h *hub.Hub, _ func() probe.Frame) {
		a := connect(t, h, "1", "a")
		for range 1000 {
			h.Halt()
		}
		if err := <-a.ended; !strings.Contains(err.Error(), "stopped reading") {
			t.Error(err)
		}
	})
}

func TestTooManyNodesOrMessagesAreRefused(t *testing.T) {
	withHub(t, func(t *testing.T, h *hub.Hub, _ func() probe.Frame) {
		names := make([]string, hub.MaxNodes)
		for at := range names {
			names[at] = fmt.Sprint(at)
		}
		flooder := connect(t, h, "1", "a")
		if err := <-connect(t, h, "2", names...).ended; status.Code(err) != codes.InvalidArgument || !strings.Contains(err.Error(), "20000") || len(h.Nodes()) != 1 {
			t.Errorf("too many nodes: %v", err)
		}
		for flooder.ctx.Err() == nil {
			flooder.report(&pb.Report{Readings: []float64{0}})
		}
		if err := <-flooder.ended; status.Code(err) != codes.ResourceExhausted {
			t.Errorf("a flood: %v", err)
		}
	})
}

func TestAnAgentServesOnlyWhatItsCredentialNames(t *testing.T) {
	withHub(t, func(t *testing.T, h *hub.Hub, _ func() probe.Frame) {
		as := func(name string) context.Context {
			return caller.With(t.Context(), caller.Caller{Name: name, MayServe: func(node string) bool { return node == "a" }})
		}
		if err := <-connectAs(as("one"), h, "1", "a", "b").ended; status.Code(err) != codes.PermissionDenied || len(h.Nodes()) != 0 {
			t.Errorf("another's node: %v", err)
		}
		connectAs(as("one"), h, "1", "a")
		if err := <-connectAs(as("two"), h, "1", "a").ended; status.Code(err) != codes.AlreadyExists {
			t.Errorf("another's instance: %v", err)
		}
	})
}
