// Package opcua reads and writes the variables of an OPC UA server, over opc.tcp.
//
// It uses gopcua's secure channel but not its Client, which hides the socket that must be reset to take
// a write back, trusts any certificate, and reconnects by itself.
package opcua

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/codec"
)

const (
	// DefaultTimeout stands in for a zero Config.Timeout.
	DefaultTimeout = 5 * time.Second
	// DefaultPort is that of a URL that gives none.
	DefaultPort = "4840"
)

// Config describes a connection and its points, by node.
type Config struct {
	// URL is opc.tcp://host:port, with a path if the server wants one.
	URL string
	// Timeout is how long the server may take over one request.
	Timeout time.Duration
	// Security comes from [Access.Load]. Its zero value is no security and no login.
	Security Security

	Sensors   map[string]Point
	Actuators map[string]Actuator
}

// A Point is a variable that holds one number or Boolean.
type Point struct {
	Node NodeID
	codec.Scaling
	Missing codec.Missing
}

// Bus implements [driver.Bus].
type Bus struct {
	link *link
	// sensors has the names of the Config's Sensors, in the order in which they are read.
	sensors []string
}

// New returns a bus that connects when it is first used.
func New(config Config) (*Bus, error) {
	link, err := newLink(config)
	if err != nil {
		return nil, err
	}
	return &Bus{link: link, sensors: slices.Sorted(maps.Keys(config.Sensors))}, nil
}

// Sample reads the sensors in as few requests as the server allows. If one fails, the earlier ones stand.
func (b *Bus) Sample(ctx context.Context) map[string]driver.Sample {
	samples := make(map[string]driver.Sample, len(b.sensors))
	if len(b.sensors) == 0 {
		return samples
	}
	err := b.link.retrying(ctx, func(s *session) error { return b.sample(ctx, s, samples) })
	for _, name := range b.sensors {
		if _, found := samples[name]; !found {
			samples[name] = driver.Sample{Err: err}
		}
	}
	return samples
}

func (b *Bus) sample(ctx context.Context, s *session, samples map[string]driver.Sample) error {
	sensors := b.link.config.Sensors
	if slices.ContainsFunc(b.sensors, func(name string) bool { return !s.namespaces.has(sensors[name].Node) }) {
		if err := s.readNamespaces(ctx); err != nil {
			return err
		}
	}
	var names []string
	var wanted []*ua.ReadValueID
	for _, name := range b.sensors {
		if id, err := s.namespaces.resolve(sensors[name].Node); err != nil {
			samples[name] = driver.Sample{Err: fmt.Errorf("%v: %w", sensors[name].Node, err)}
		} else {
			names, wanted = append(names, name), append(wanted, attribute(id, ua.AttributeIDValue))
		}
	}
	values, err := s.read(ctx, wanted...)
	for i, value := range values {
		samples[names[i]] = sensors[names[i]].decode(value)
	}
	return err
}

// Close ends the session, so that it does not count against the server's limit.
func (b *Bus) Close() error {
	b.link.close()
	return nil
}
