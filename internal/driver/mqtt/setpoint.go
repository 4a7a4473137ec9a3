package mqtt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/codec"
)

const barePayload codec.Template = "{{value}}"

// An Actuator is a topic that takes absolute set points.
type Actuator struct {
	Topic string
	// Payload is the bare number if it is empty.
	Payload codec.Template
	codec.Encoder
	// ReadBack is where the device reports the set point, or nil.
	ReadBack *Source
}

// Target names what a command changes. One topic can serve several actuators, told apart by the payload.
func (a Actuator) Target(url string) string {
	target := url + " " + a.Topic
	if payload := cmp.Or(a.Payload, barePayload); payload.Fill("0") != "0" {
		target += " (payload " + payload.Digest() + ")"
	}
	return target
}

type setpoint struct {
	Actuator
	bus   *Bus
	state *watch // nil without a read-back

	// held is the best knowledge of what the device holds, if known is set.
	held  driver.Sample
	known bool
	// pending is the latest command, until the device is heard to react.
	pending *command
}

type command struct {
	value float64
	sent  time.Time
	// earlier is the values that a report already on its way could carry.
	earlier []float64
}

func newSetpoint(b *Bus, node string, actuator Actuator) *setpoint {
	s := &setpoint{Actuator: actuator, bus: b}
	if actuator.ReadBack != nil {
		s.state = b.watch(node, *actuator.ReadBack)
		s.state.onValue = s.hear
	}
	return s
}

// Setpoint returns the actuator of a node that is in the Config's Actuators.
func (b *Bus) Setpoint(node string) driver.Setpoint { return b.setpoints[node] }

// hear decides whether a report is newer than the latest command. To arrive after it is not
// enough: the two may have crossed, and the old value would look like someone else's doing.
func (s *setpoint) hear(r report) {
	if c := s.pending; c != nil && r.Value != c.value {
		crossed := slices.Contains(c.earlier, r.Value) && r.arrived.Sub(c.sent) < s.bus.config.Timeout
		if crossed || r.retained {
			return
		}
	}
	s.held, s.known, s.pending = r.Sample, true, nil
}

// expect needs the bus's lock held.
func (s *setpoint) expect(number string) {
	next := &command{value: codec.Decoder{Scaling: s.Scaling}.Decode([]byte(number)).Value, sent: time.Now()}
	if s.known {
		next.earlier = append(next.earlier, s.held.Value)
	}
	if s.pending != nil {
		next.earlier = append(next.earlier, s.pending.value)
	}
	s.pending = next
}

func (s *setpoint) Get(ctx context.Context) (float64, error) {
	sample := s.Inspect(ctx)
	return sample.Value, sample.Err
}

// Inspect is Get with the raw value. A state has no greatest age, as many devices report only changes.
func (s *setpoint) Inspect(ctx context.Context) (sample driver.Sample) {
	if s.state == nil {
		return driver.Sample{Err: driver.ErrNoReadBack}
	}
	ctx, cancel := context.WithTimeout(ctx, s.bus.config.Timeout)
	defer cancel()
	s.bus.waitFor(ctx, func() bool {
		switch {
		case s.bus.down != nil:
			sample.Err = s.bus.down
			return !errors.Is(sample.Err, errConnecting)
		case s.pending != nil:
			sample.Err = fmt.Errorf("the device has not reported on %s since the latest command", s.state.Topic)
		case !s.known:
			sample.Err = s.state.silence()
		default:
			sample = s.held
		}
		return sample.Err == nil
	})
	return sample
}

// Skipped counts the messages on the read-back topic that held no value.
func (s *setpoint) Skipped() int {
	if s.state == nil {
		return 0
	}
	s.bus.mu.Lock()
	defer s.bus.mu.Unlock()
	return s.state.skipped
}

// Set succeeds when the broker has the command. Only a read-back shows that the device has it.
func (s *setpoint) Set(ctx context.Context, value float64) error {
	number, err := s.Encode(value)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, s.bus.config.Timeout)
	defer cancel()
	var session publisher
	s.bus.waitFor(ctx, func() bool {
		if session, err = s.bus.session, cmp.Or(s.bus.down, ctx.Err()); err == nil {
			s.expect(number)
		}
		return !errors.Is(err, errConnecting)
	})
	if err != nil {
		return err
	}
	if err := session.publish(ctx, s.Topic, cmp.Or(s.Payload, barePayload).Fill(number)); err != nil {
		return fmt.Errorf("%w: %w", driver.ErrUnconfirmed, err)
	}
	return nil
}

func (s *setpoint) String() string { return "mqtt " + s.Target(s.bus.config.URL) }
