package bacnet

import (
	"cmp"
	"context"
	"errors"

	"golang.org/x/time/rate"

	"github.com/ripplemap/ripplemap/internal/driver"
)

var errCrowded = errors.New("earlier requests used up the time: lengthen the tick, read fewer points, " +
	"or raise max_in_flight and requests_per_second if the line can take it")

// A Site is what the drivers of one agent share: their sockets, and the limits of the trunks that
// they have in common. The zero value is ready. Make all of its buses before any is used.
type Site struct {
	sockets map[string]*socket
	lines   map[lineKey]*line
}

type lineKey struct {
	address string
	network uint16
}

func (s *Site) socket(local string) *socket {
	if s.sockets == nil {
		s.sockets = map[string]*socket{}
	}
	if s.sockets[local] == nil {
		s.sockets[local] = &socket{local: local, peers: map[peer]*invokeIDs{}}
	}
	s.sockets[local].acquire()
	return s.sockets[local]
}

// line gives a trunk the strictest limits that any of its devices declares.
func (s *Site) line(config Config) *line {
	if s.lines == nil {
		s.lines = map[lineKey]*line{}
	}
	key := lineKey{config.Address, config.Station.Network}
	if s.lines[key] == nil {
		s.lines[key] = &line{repeats: make(chan struct{}, 1)}
	}
	l := s.lines[key]
	l.declared = Limits{stricter(l.declared.InFlight, config.InFlight), stricter(l.declared.PerSecond, config.PerSecond)}
	usual := config.usual()
	l.places = make(chan struct{}, cmp.Or(l.declared.InFlight, usual.InFlight))
	// A tenth of a second's worth may go at once, or timers would hold a fast line far under its rate.
	perSecond := cmp.Or(l.declared.PerSecond, usual.PerSecond)
	l.pace = rate.NewLimiter(rate.Limit(perSecond), max(int(perSecond/10), 1))
	return l
}

// stricter is the smaller of two limits, where 0 is none.
func stricter[T int | float64](a, b T) T {
	if a == 0 || b == 0 {
		return a + b
	}
	return min(a, b)
}

// A line bounds the requests to one device, or to all on one trunk behind a router.
type line struct {
	declared Limits
	places   chan struct{}
	// repeats is the one place for requests to devices that have not answered, which thus hold up no other.
	repeats chan struct{}
	pace    *rate.Limiter
}

// enter waits until a request may be sent. The caller leaves once it has its answer, or has given up.
func (l *line) enter(ctx context.Context, isRepeat bool) (leave func(), err error) {
	places := l.places
	if isRepeat {
		places = l.repeats
	}
	select {
	case places <- struct{}{}:
	case <-ctx.Done():
		return nil, errCrowded
	}
	if l.pace.Wait(ctx) != nil || driver.Ended(ctx) != nil {
		<-places
		return nil, errCrowded
	}
	return func() { <-places }, nil
}
