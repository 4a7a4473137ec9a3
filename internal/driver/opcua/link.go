package opcua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"sync"
	"time"

	"github.com/cenkalti/backoff/v5"

	"github.com/ripplemap/ripplemap/internal/driver"
)

const (
	firstPause, longestPause = 100 * time.Millisecond, 4 * time.Second
	// loginPause is longer, as servers lock out a user who keeps failing.
	loginPause = 30 * time.Second
)

var errConnecting = errors.New("still connecting to the server")

// A link keeps at most one session, and makes one when it is needed. It is safe for concurrent use.
type link struct {
	config        Config
	host, address string
	life          context.Context
	end           context.CancelFunc
	// meanings is that of every session's [namespaces].
	meanings sync.Map

	// Only the attempt in progress uses these. ticket is that of the latest session, or nil.
	ticket *ticket
	pauses *backoff.ExponentialBackOff

	mu     sync.Mutex
	latest *attempt
}

// An attempt to connect goes on when its caller gives up, as a handshake can take longer than a tick.
type attempt struct {
	// earlier is why the attempt before failed, or nil.
	earlier error
	// done is closed once the other fields are set.
	done    chan struct{}
	session *session
	err     error
	retryAt time.Time
}

func newLink(config Config) (*link, error) {
	address, err := url.Parse(config.URL)
	if err != nil || address.Scheme != "opc.tcp" || address.Hostname() == "" || address.User != nil {
		return nil, errors.New("the url is not that of an OPC UA server: write one like opc.tcp://192.0.2.7:4840, without a login in it")
	}
	config.Timeout = cmp.Or(config.Timeout, DefaultTimeout)
	l := &link{config: config, host: address.Hostname(), pauses: backoff.NewExponentialBackOff()}
	l.address = net.JoinHostPort(l.host, cmp.Or(address.Port(), DefaultPort))
	l.pauses.InitialInterval, l.pauses.MaxInterval, l.pauses.Multiplier = firstPause, longestPause, 2
	l.life, l.end = context.WithCancel(context.Background())
	return l, nil
}

func (a *attempt) isDone() bool {
	select {
	case <-a.done:
		return true
	default:
		return false
	}
}

// current returns the attempt that counts, which it starts if one is due, or nil if the link is closed.
func (l *link) current() *attempt {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.life.Err() != nil {
		return nil
	}
	next := &attempt{done: make(chan struct{})}
	if a := l.latest; a != nil {
		if !a.isDone() || a.err == nil && !a.session.isOver() || time.Now().Before(a.retryAt) {
			return a
		}
		next.earlier = a.err
	}
	l.latest = next
	go l.try(next)
	return next
}

func (l *link) try(a *attempt) {
	defer close(a.done)
	session, err := l.connect(l.life)
	if err == nil {
		a.session = session
		l.pauses.Reset()
		return
	}
	pause := l.pauses.NextBackOff()
	if hasStatus(err, wrongLogin...) {
		pause = loginPause
	}
	a.err, a.retryAt = fmt.Errorf("cannot connect to %s: %w", l.config.URL, err), time.Now().Add(pause)
}

// session also reports whether it had to wait for a new one.
func (l *link) session(ctx context.Context) (s *session, isNew bool, err error) {
	a := l.current()
	if a == nil {
		return nil, false, errClosed
	}
	if a.isDone() {
		return a.session, false, a.err
	}
	select {
	case <-a.done:
		return a.session, true, a.err
	case <-ctx.Done():
		return nil, true, cmp.Or(a.earlier, errConnecting)
	}
}

// retrying runs work, and once more if that finds an older session to be over. So work must write nothing.
func (l *link) retrying(ctx context.Context, work func(*session) error) error {
	for isRepeat := false; ; isRepeat = true {
		s, isNew, err := l.session(ctx)
		if err != nil {
			return err
		}
		if err = work(s); err == nil || isNew || isRepeat || !s.isOver() || driver.Ended(ctx) != nil {
			return err
		}
	}
}

func (l *link) close() {
	l.mu.Lock()
	l.end()
	a := l.latest
	l.mu.Unlock()
	if a == nil {
		return
	}
	if <-a.done; a.session != nil {
		a.session.close()
	}
}
