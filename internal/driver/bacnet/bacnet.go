// Package bacnet reads and commands the points of a BACnet/IP device, or of one behind a router.
//
// A bus is one device. All of its reads go through one queue, from which they are packed into as few
// requests as the device can answer. The buses of a [Site] share their socket, and those on one
// trunk share its limits. Nothing but [Find] broadcasts.
package bacnet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
)

const (
	// DefaultLocal leaves the port to the system, so that the agent can run beside other BACnet software.
	DefaultLocal   = "0.0.0.0:0"
	defaultRetries = 2
	// A request on a trunk waits for the token, both ways.
	directTimeout, trunkTimeout = time.Second, 3 * time.Second
)

// A trunk at 38,400 baud carries about twenty short exchanges a second.
var directLimits, trunkLimits = Limits{InFlight: 2, PerSecond: 500}, Limits{InFlight: 2, PerSecond: 20}

// Limits bound the requests to a device, or to all devices on its trunk. A zero stands for the usual one.
type Limits struct {
	InFlight  int
	PerSecond float64
}

// Config describes a device and its points, by node. Only Address is required.
type Config struct {
	// Address is host:port of the device, or of its router. Local is our own.
	Address, Local string
	// Station is the device's place behind the router.
	Station wire.Station
	// Device is its instance. If it is set, no other device at the address is read or written.
	Device *uint32
	// Timeout is for one try of a request, and Retries counts the further tries of a read.
	Timeout time.Duration
	Retries *int
	Limits
	Site *Site

	Sensors   map[string]Point
	Actuators map[string]Actuator
}

func (c Config) isRouted() bool { return c.Station.Network != 0 }

func (c Config) usual() Limits {
	if c.isRouted() {
		return trunkLimits
	}
	return directLimits
}

func (c Config) timeout() time.Duration {
	if c.isRouted() {
		return cmp.Or(c.Timeout, trunkTimeout)
	}
	return cmp.Or(c.Timeout, directTimeout)
}

func (c Config) retries() int {
	if c.Retries == nil {
		return defaultRetries
	}
	return *c.Retries
}

func (c Config) deviceObject() wire.Object {
	if c.Device == nil {
		return wire.Object{Type: wire.Device, Instance: wire.AnyInstance}
	}
	return wire.Object{Type: wire.Device, Instance: *c.Device}
}

// Place names the device by its address.
func (c Config) Place() string {
	if c.isRouted() {
		return fmt.Sprint(c.Address, " ", c.Station)
	}
	return c.Address
}

// explain names the point, and adds the usual fix.
func (c Config) explain(object wire.Object, err error) error {
	return fmt.Errorf("%v: %w", object, c.advise(err))
}

func (c Config) advise(err error) error {
	switch {
	case !errors.Is(err, errSilent):
		return err
	case c.isRouted():
		return fmt.Errorf("%w at %s: check the router's address, network and mac", err, c.Place())
	}
	return fmt.Errorf(`%w at %s: check the address; if it answers only to port %[3]d, set local to ":%[3]d"`, err, c.Place(), wire.Port)
}

// Bus implements [driver.Bus].
type Bus struct {
	device *device
	nodes  []string // of the sensors
	refs   []wire.Ref
}

// New returns a bus that opens its socket when it is first used.
func New(config Config) *Bus {
	b := &Bus{device: newDevice(config), nodes: slices.Sorted(maps.Keys(config.Sensors))}
	for _, node := range b.nodes {
		b.refs = append(b.refs, config.Sensors[node].refs()...)
	}
	return b
}

// Sample reads the present value and the status of every sensor.
func (b *Bus) Sample(ctx context.Context) map[string]driver.Sample {
	config, results := b.device.config, b.device.read(ctx, false, b.refs...)
	samples := make(map[string]driver.Sample, len(b.nodes))
	for i, node := range b.nodes {
		point := config.Sensors[node]
		sample := point.decode(results[2*i], results[2*i+1])
		if sample.Err != nil {
			sample.Err = config.explain(point.Object, sample.Err)
		}
		samples[node] = sample
	}
	return samples
}

// Close gives up the bus's share of its socket.
func (b *Bus) Close() error {
	b.device.close()
	return nil
}
