package bacnet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
)

var (
	errSilent = errors.New("the device does not answer")
	errLate   = errors.New("the device did not answer in time")
)

// A device exchanges messages with one controller. It is safe for concurrent use.
type device struct {
	config Config
	socket *socket
	line   *line
	// turn holds a device on a trunk to one request at a time, which is all that many can keep.
	turn chan struct{}
	// A request goes on after its caller has left, so that the line knows what is in flight.
	life  context.Context
	close context.CancelFunc

	greeting sync.Mutex // held while the device is asked who it is and what it can do

	mu      sync.Mutex
	address netip.AddrPort // invalid until the device has been greeted
	heardAt time.Time
	trouble error // why the latest greeting or read got no answer
	habits  habits
	queue   queue
}

func newDevice(config Config) *device {
	site := cmp.Or(config.Site, &Site{})
	d := &device{config: config, socket: site.socket(cmp.Or(config.Local, DefaultLocal)), line: site.line(config)}
	if config.isRouted() {
		d.turn = make(chan struct{}, 1)
	}
	life, cancel := context.WithCancel(context.Background())
	d.life, d.close = life, sync.OnceFunc(func() {
		cancel()
		d.socket.release()
	})
	return d
}

func (d *device) begin(request wire.Request) *call {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.socket.begin(peer{d.address, d.config.Station}, request)
}

// send waits for its turn by ctx, and returns what then waits for the answer. After an error nothing has left.
func (d *device) send(ctx context.Context, c *call, isRepeat bool) (await func() (wire.Message, error), err error) {
	endTurn := func() {}
	if d.turn != nil {
		select {
		case d.turn <- struct{}{}:
			endTurn = func() { <-d.turn }
		case <-ctx.Done():
			return nil, errCrowded
		}
	}
	leave, err := d.line.enter(ctx, isRepeat)
	if err == nil {
		if err = c.send(); err != nil {
			leave()
		}
	}
	if err != nil {
		endTurn()
		return nil, err
	}
	return func() (wire.Message, error) {
		defer endTurn()
		defer leave()
		return d.await(c)
	}, nil
}

func (d *device) await(c *call) (wire.Message, error) {
	select {
	case m := <-c.answer:
		if m.Unreachable == 0 {
			d.mu.Lock()
			d.heardAt = time.Now()
			d.mu.Unlock()
		}
		if m.Refusal != nil {
			return m, m.Refusal
		}
		return m, nil
	case <-time.After(d.config.timeout()):
		return wire.Message{}, errSilent
	case <-d.life.Done():
		return wire.Message{}, errClosed
	}
}

// fetch reads properties in one request, which it repeats under the same id while there is no answer.
// A device that is known to be in trouble gets one try.
func (d *device) fetch(isTroubled bool, refs ...wire.Ref) ([]wire.Result, error) {
	c := d.begin(wire.Read(refs...))
	for try := 0; ; try++ {
		var m wire.Message
		await, err := d.send(d.life, c, isTroubled || try > 0)
		if err == nil {
			m, err = await()
		}
		if !errors.Is(err, errSilent) || isTroubled || try == d.config.retries() {
			c.end(try > 0 || !isAnswer(err))
			return m.Results, err
		}
	}
}

// isAnswer reports whether a request's outcome came from the device itself.
func isAnswer(err error) bool {
	var refusal *wire.Refusal
	return err == nil || errors.As(err, &refusal) && refusal.Layer != wire.Unrouted
}

// write sends a request once, and only to a device that has answered a read. A repeat could land after a later write.
func (d *device) write(ctx context.Context, request wire.Request) error {
	if !d.isGreeted() {
		return cmp.Or(d.latestTrouble(), errors.New("the device has yet to be read"))
	}
	c := d.begin(request)
	await, err := d.send(ctx, c, false)
	if err != nil {
		c.end(false)
		return err
	}
	done := make(chan error, 1)
	go func() {
		_, err := await()
		c.end(!isAnswer(err))
		done <- err
	}()
	select {
	case err = <-done:
	case <-ctx.Done():
		err = errLate
	}
	if refusal := (*wire.Refusal)(nil); err == nil || errors.As(err, &refusal) && !refusal.MayHaveActed() {
		return err
	}
	return fmt.Errorf("%w: %w", driver.ErrUnconfirmed, err)
}

func (d *device) latestTrouble() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.trouble
}

// resolve finds the one host at an address.
func resolve(ctx context.Context, address string) (netip.AddrPort, error) {
	host, service, err := net.SplitHostPort(address)
	if err != nil {
		return netip.AddrPort{}, err
	}
	port, err := net.DefaultResolver.LookupPort(ctx, "udp4", service)
	if err != nil {
		return netip.AddrPort{}, err
	}
	hosts, err := net.DefaultResolver.LookupNetIP(ctx, "ip4", host)
	if err != nil {
		return netip.AddrPort{}, err
	}
	return netip.AddrPortFrom(hosts[0].Unmap(), uint16(port)), nil
}
