package node

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/cenkalti/backoff/v5"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const (
	// Ten pings in a row without an answer: far more than a busy machine loses.
	silenceLimit = 10 * pingInterval
	// The holder of a name may be this agent's dead predecessor, whom the
	// coordinator has yet to notice.
	nameClashGrace = 10 * time.Second
	// Each wait is jittered by half its length either way.
	firstRetry, longestRetry = 100 * time.Millisecond, 2 * time.Second
)

var errSilent = fmt.Errorf("the coordinator has not answered for %v", silenceLimit)

// A link keeps one stream to the coordinator open.
type link struct {
	target      string
	dialOptions []grpc.DialOption
	hello       *ripplemapv1.Hello
	log         *zap.Logger
	sessions    chan *session // the newest session whose clock is set

	everWelcomed bool
	firstClash   time.Time
	logged       map[codes.Code]bool // failures already logged in this outage
}

func newLink(opts Options, hello *ripplemapv1.Hello) *link {
	return &link{
		target: opts.Coordinator,
		// A service config would cost a DNS query on every attempt.
		dialOptions: append([]grpc.DialOption{grpc.WithDisableServiceConfig()}, opts.DialOptions...),
		hello:       hello,
		log:         opts.Log.With(zap.String("coordinator", opts.Coordinator)),
		sessions:    make(chan *session, 1),
		logged:      map[codes.Code]bool{},
	}
}

// run reconnects until ctx ends or trying again is of no use.
func (l *link) run(ctx context.Context) error {
	retry := backoff.NewExponentialBackOff()
	retry.InitialInterval, retry.MaxInterval = firstRetry, longestRetry
	for ctx.Err() == nil {
		// A new connection for each attempt leaves behind both a half-dead
		// socket and gRPC's own back-off, which grows to two minutes.
		conn, err := grpc.NewClient(l.target, l.dialOptions...)
		if err != nil {
			return fmt.Errorf("cannot use the coordinator address %q: %w", l.target, err)
		}
		began := time.Now()
		welcomed, err := l.converse(ctx, conn)
		_ = conn.Close() // fails only if closed already
		if ctx.Err() != nil {
			return nil
		}
		if fatal := l.judge(err); fatal != nil {
			return fatal
		}
		l.logFailure(welcomed, err)
		if welcomed && time.Since(began) > longestRetry {
			retry.Reset()
		}
		sleep(ctx, retry.NextBackOff())
	}
	return nil
}

// converse runs one stream and says why it ended.
func (l *link) converse(ctx context.Context, conn *grpc.ClientConn) (welcomed bool, err error) {
	var sender sync.WaitGroup
	defer sender.Wait()
	ctx, cancel := context.WithCancelCause(ctx)
	defer func() {
		if errors.Is(context.Cause(ctx), errSilent) {
			err = errSilent
		} else if errors.Is(err, io.EOF) {
			err = errors.New("the coordinator closed the stream")
		}
		cancel(nil)
	}()
	watchdog := time.AfterFunc(silenceLimit, func() { cancel(errSilent) })
	defer watchdog.Stop()
	alive := func() { watchdog.Reset(silenceLimit) }

	stream, err := ripplemapv1.NewAgentServiceClient(conn).Connect(ctx)
	if err != nil {
		return false, err
	}
	period, err := l.greet(stream)
	if err != nil {
		return false, err
	}
	alive()
	l.everWelcomed = true
	clear(l.logged)
	l.log.Info("connected to the coordinator", zap.Duration("tick", period), zap.Int("nodes", len(l.hello.GetNodes())))

	s := newSession(ctx, cancel, period, len(l.hello.GetNodes()))
	sender.Go(func() { s.send(stream) })
	return true, s.receive(stream, alive, func() { offer(l.sessions, s) })
}

// greet exchanges Hello for Welcome and returns the length of a tick.
func (l *link) greet(s stream) (time.Duration, error) {
	hello := &ripplemapv1.ConnectRequest{Message: &ripplemapv1.ConnectRequest_Hello{Hello: l.hello}}
	// After EOF from Send, Recv has the real cause.
	if err := s.Send(hello); err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	response, err := s.Recv()
	if err != nil {
		return 0, err
	}
	period := time.Duration(response.GetWelcome().GetPeriodNanos())
	if period <= 0 {
		return 0, errors.New("the coordinator did not begin with the length of a tick")
	}
	return period, nil
}

// judge returns an error if the agent should give up. One that has worked before
// never does: nobody may be there to start it again.
func (l *link) judge(err error) error {
	if l.everWelcomed {
		return nil
	}
	switch refusal := status.Convert(err); refusal.Code() {
	case codes.InvalidArgument:
		return fmt.Errorf("the coordinator rejected this agent's declaration: %s", refusal.Message())
	case codes.Unauthenticated, codes.PermissionDenied:
		return fmt.Errorf("not admitted: %s", refusal.Message())
	case codes.AlreadyExists:
		if l.firstClash.IsZero() {
			l.firstClash = time.Now()
		}
		if time.Since(l.firstClash) >= nameClashGrace {
			return fmt.Errorf("another agent holds one of this agent's node names, so rename the node or stop that agent: %s",
				refusal.Message())
		}
	default:
	}
	return nil
}

func (l *link) logFailure(welcomed bool, err error) {
	failure := status.Convert(err)
	cause := zap.String("cause", failure.Message())
	if l.logged[failure.Code()] {
		l.log.Debug("still not connected", cause)
		return
	}
	l.logged[failure.Code()] = true
	switch {
	case failure.Code() == codes.AlreadyExists:
		l.log.Error("another agent holds one of this agent's node names; retrying", cause)
	case failure.Code() == codes.InvalidArgument:
		l.log.Error("the coordinator rejected this agent; retrying", cause)
	case failure.Code() == codes.Unauthenticated || failure.Code() == codes.PermissionDenied:
		l.log.Error("not admitted; retrying", cause)
	case failure.Code() == codes.FailedPrecondition:
		l.log.Error("cannot connect until this is put right; retrying", cause)
	case welcomed:
		l.log.Warn("lost the coordinator; reconnecting", cause)
	default:
		l.log.Warn("cannot reach the coordinator; retrying", cause)
	}
}

// sleep waits for d, and returns false if ctx ends first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
