//go:build integration

package e2e

import (
	"net"
	"slices"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// ticksAhead is how early an offset is sent.
const ticksAhead = 2

// A scriptedCoordinator asks an agent's first node for the offsets that a test plans.
type scriptedCoordinator struct {
	pb.UnimplementedAgentServiceServer
	address string
	tick    time.Duration
	origin  time.Time

	mu      sync.Mutex
	plan    func() float64 // called once a tick; 0 is no offset
	reports int
	latest  *pb.Report
}

func startScriptedCoordinator(t *testing.T, tick time.Duration) *scriptedCoordinator {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Must(t, err)
	c := &scriptedCoordinator{address: listener.Addr().String(), tick: tick, origin: time.Now()}
	c.ask(0)
	server := grpc.NewServer()
	pb.RegisterAgentServiceServer(server, c)
	go func() { _ = server.Serve(listener) }() // until Stop
	t.Cleanup(server.Stop)
	return c
}

func (c *scriptedCoordinator) Connect(stream pb.AgentService_ConnectServer) error {
	if _, err := stream.Recv(); err != nil {
		return err
	}
	pings := make(chan *pb.Pong)
	go c.receive(stream, pings)
	ticks := time.NewTimer(0)
	defer ticks.Stop()
	err := stream.Send(&pb.ConnectResponse{Message: &pb.ConnectResponse_Welcome{Welcome: &pb.Welcome{PeriodNanos: int64(c.tick)}}})
	for err == nil {
		select {
		case <-stream.Context().Done():
			return nil
		case pong := <-pings:
			err = stream.Send(&pb.ConnectResponse{Message: &pb.ConnectResponse_Pong{Pong: pong}})
		case <-ticks.C:
			now := time.Since(c.origin)
			ticks.Reset(c.tick - now%c.tick)
			if offset := c.nextOffset(); offset != 0 {
				excite := &pb.Excite{Tick: int64(now/c.tick) + ticksAhead, Offsets: []*pb.Offset{{Value: offset}}}
				err = stream.Send(&pb.ConnectResponse{Message: &pb.ConnectResponse_Excite{Excite: excite}})
			}
		}
	}
	return err
}

func (c *scriptedCoordinator) receive(stream pb.AgentService_ConnectServer, pings chan<- *pb.Pong) {
	for request, err := stream.Recv(); err == nil; request, err = stream.Recv() {
		if ping := request.GetPing(); ping != nil {
			select {
			case pings <- &pb.Pong{AgentNanos: ping.GetAgentNanos(), GridNanos: int64(time.Since(c.origin))}:
			case <-stream.Context().Done():
			}
			continue
		}
		c.mu.Lock()
		c.reports, c.latest = c.reports+1, request.GetReport()
		c.mu.Unlock()
	}
}

func (c *scriptedCoordinator) nextOffset() float64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.plan()
}

func (c *scriptedCoordinator) follow(plan func() float64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.plan = plan
}

// ask asks for the same offset on every tick.
func (c *scriptedCoordinator) ask(offset float64) { c.follow(func() float64 { return offset }) }

func (c *scriptedCoordinator) reportCount() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.reports
}

func (c *scriptedCoordinator) latestReport() *pb.Report {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.latest
}

// hears reports whether the latest report has a condition of this kind.
func (c *scriptedCoordinator) hears(kind pb.ConditionKind) bool {
	return slices.ContainsFunc(c.latestReport().GetConditions(), func(c *pb.Condition) bool { return c.GetKind() == kind })
}
