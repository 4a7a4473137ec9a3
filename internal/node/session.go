package node

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const (
	pingInterval = 500 * time.Millisecond
	// Ticks begin after this many round trips, made back to back.
	pingBurst         = 5
	maxWaitingReports = 256
)

type stream = ripplemapv1.AgentService_ConnectClient

// A session is the state of one welcomed stream. Nothing in it outlives the
// stream, so no offset can reach another coordinator's tick of the same number.
type session struct {
	clock    *gridClock
	schedule *schedule
	lease    *lease
	ended    <-chan struct{}
	end      context.CancelCauseFunc
	reports  chan *ripplemapv1.Report
	pingNow  chan struct{}
	heard    atomic.Int64 // the clock's stamp at the latest message
}

func newSession(ctx context.Context, end context.CancelCauseFunc, period time.Duration, nodes int) *session {
	return &session{
		clock:    &gridClock{period: period, origin: time.Now()},
		schedule: newSchedule(nodes),
		lease:    &lease{expire: func() { end(errLeaseOver) }},
		ended:    ctx.Done(),
		reports:  make(chan *ripplemapv1.Report, maxWaitingReports),
		end:      end,
		pingNow:  make(chan struct{}, 1),
	}
}

func (s *session) hasEnded() bool {
	select {
	case <-s.ended:
		return true
	default:
		return s.lease.isOver()
	}
}

func (s *session) heardSince(t time.Time) bool {
	return time.Duration(s.heard.Load()) >= t.Sub(s.clock.origin)
}

// report never blocks. It ends the stream rather than drop a report, because the
// coordinator takes a tick without one for a tick on which nothing was applied.
func (s *session) report(report *ripplemapv1.Report) {
	report.ClockErrorNanos = int64(s.clock.maxError())
	select {
	case s.reports <- report:
	default:
		s.end(errors.New("the coordinator has stopped reading the stream"))
	}
}

// send is the stream's only sender. It leaves errors to receive, which gets their cause.
func (s *session) send(to stream) {
	pings := time.NewTicker(pingInterval)
	defer pings.Stop()
	for request := s.ping(); to.Send(request) == nil; {
		select {
		case <-s.ended:
			return
		case report := <-s.reports:
			request = &ripplemapv1.ConnectRequest{Message: &ripplemapv1.ConnectRequest_Report{Report: report}}
		case <-s.pingNow:
			request = s.ping()
		case <-pings.C:
			request = s.ping()
		}
	}
}

func (s *session) ping() *ripplemapv1.ConnectRequest {
	ping := &ripplemapv1.Ping{AgentNanos: s.clock.stamp()}
	return &ripplemapv1.ConnectRequest{Message: &ripplemapv1.ConnectRequest_Ping{Ping: ping}}
}

// receive handles messages until the stream fails. It calls alive for every
// pong, and synced once, when the clock is good enough to tick by.
func (s *session) receive(from stream, fence *fence, alive, synced func()) error {
	for pongs := 0; ; {
		response, err := from.Recv()
		if err == nil {
			err = fence.admit(response.GetTerm())
		}
		if err != nil {
			return err
		}
		s.heard.Store(s.clock.stamp())
		switch message := response.GetMessage().(type) {
		case *ripplemapv1.ConnectResponse_Pong:
			if !s.clock.observe(message.Pong.GetAgentNanos(), message.Pong.GetGridNanos()) {
				return errors.New("the coordinator answered a ping that was never sent")
			}
			alive()
			s.lease.extend(s.clock.origin.Add(time.Duration(message.Pong.GetAgentNanos())), response.GetTerm())
			if pongs++; pongs < pingBurst {
				offer(s.pingNow, struct{}{})
			} else if pongs == pingBurst {
				synced()
			}
		case *ripplemapv1.ConnectResponse_Excite:
			if !s.schedule.add(message.Excite) {
				return errors.New("the coordinator sent an offset for a node that this agent does not have")
			}
		case *ripplemapv1.ConnectResponse_Halt:
			s.schedule.halt()
		}
	}
}

// offer puts v into a channel of capacity 1, replacing what is there. With only
// one sender at a time it never blocks.
func offer[T any](slot chan T, v T) {
	select {
	case <-slot:
	default:
	}
	slot <- v
}
