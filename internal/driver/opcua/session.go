package opcua

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/gate"
)

const (
	// mostInFlight spares a controller's small queue, and keeps one slow node from holding up the rest.
	mostInFlight = 4
	// shortestKeepAlive is in case a server grants an absurd time-out.
	shortestKeepAlive = 100 * time.Millisecond
)

var errClosed = errors.New("the driver is closed")

// A session lasts as long as its channel, and holds all that a restart of the server could change.
// It is safe for concurrent use.
type session struct {
	channel *channel
	ticket  ticket
	timeout time.Duration
	// life ends with the session, and its cause says why.
	life     context.Context
	end      context.CancelCauseFunc
	inFlight chan struct{}
	// lastAnswer is nil until the first.
	lastAnswer atomic.Pointer[time.Time]

	namespaces     namespaces
	reads, browses batchSize
	// targets has the target of each actuator that has passed its checks, by NodeID.
	targets sync.Map
}

func newSession(c *channel, t ticket, timeout time.Duration, meanings *sync.Map) *session {
	s := &session{channel: c, ticket: t, timeout: timeout, inFlight: make(chan struct{}, mostInFlight)}
	s.life, s.end = context.WithCancelCause(context.Background())
	s.namespaces.meanings = meanings
	s.reads.bound(mostReads)
	s.browses.bound(mostBrowses)
	return s
}

func (s *session) isOver() bool { return s.life.Err() != nil }

func (s *session) drop(why error) {
	s.end(why)
	s.channel.abort()
}

// close resets the connection in the end, as a write may still be waiting on it.
func (s *session) close() {
	if !s.isOver() {
		s.end(errClosed)
		s.channel.closeSession(s.ticket.token, s.timeout)
		if len(s.inFlight) == 0 {
			s.channel.close()
		}
	}
	s.channel.abort()
}

// enter waits for a place among the requests in flight. start gives it back.
func (s *session) enter(ctx context.Context) error {
	select {
	case s.inFlight <- struct{}{}:
	case <-s.life.Done():
		return context.Cause(s.life)
	case <-ctx.Done():
		return gate.ErrBusy
	}
	err := context.Cause(s.life)
	if driver.Ended(ctx) != nil {
		err = gate.ErrBusy
	}
	if err != nil {
		<-s.inFlight
	}
	return err
}

type outcome[R any] struct {
	response R
	err      error
}

// start sends a request that has entered. It outlasts a caller who gives up, so that a half-open
// link is found out even if every tick is shorter than the time-out.
func start[R ua.Response](ctx context.Context, s *session, request ua.Request) <-chan outcome[R] {
	done := make(chan outcome[R], 1)
	go func() {
		response, err := exchange[R](ctx, s.channel, s.ticket.token, s.timeout, request)
		if _, answered := errors.AsType[statusError](err); err == nil || answered && !hasStatus(err, sessionOver...) {
			s.lastAnswer.Store(new(time.Now()))
		} else {
			s.drop(err)
		}
		<-s.inFlight
		done <- outcome[R]{response, err}
	}()
	return done
}

// ask is for a request that changes nothing.
func ask[R ua.Response](ctx context.Context, s *session, request ua.Request) (none R, err error) {
	if err := s.enter(ctx); err != nil {
		return none, err
	}
	select {
	case o := <-start[R](context.Background(), s, request):
		if driver.Ended(ctx) == nil {
			return o.response, o.err
		}
	case <-ctx.Done():
	}
	return none, gate.ErrLate
}

// pingUnlessHeard shows that the session works, unless an answer within the given time has done so.
func (s *session) pingUnlessHeard(ctx context.Context, within time.Duration) error {
	if last := s.lastAnswer.Load(); last != nil && time.Since(*last) < within {
		return context.Cause(s.life)
	}
	_, err := s.read(ctx, attribute(standard(id.Server_ServerStatus_State), ua.AttributeIDValue))
	return err
}

// keepAlive carries the session over ticks that are longer than its time-out.
func (s *session) keepAlive() {
	period := max(s.ticket.timeout/4, shortestKeepAlive)
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for {
		select {
		case <-s.life.Done():
			return
		case <-ticker.C:
			_ = s.pingUnlessHeard(s.life, period) // a failure that matters ends the session
		}
	}
}
