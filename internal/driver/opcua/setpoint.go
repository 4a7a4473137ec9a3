package opcua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/ripplemap/ripplemap/internal/driver"
)

// vouchesFor is how long an answer shows that the connection is fit for a write.
const vouchesFor = 100 * time.Millisecond

// An Actuator is a point that is written.
type Actuator struct {
	Point
	// Type may be empty for a Float or a Double. Any other must be declared, as the agent needs its step and
	// range before it has a connection. A node whose type differs is neither read back nor written.
	Type Type
	// WriteOnly is for a variable that does not read as what was written.
	WriteOnly bool
}

// A target is an actuator as one session has found it.
type target struct {
	id   *ua.NodeID
	kind Type
}

type setpoint struct {
	link *link
	Actuator
}

// Setpoint returns the actuator of a node that is in the Config's Actuators.
func (b *Bus) Setpoint(node string) driver.Setpoint {
	return setpoint{b.link, b.link.config.Actuators[node]}
}

func (p setpoint) String() string { return fmt.Sprintf("opcua %s %v", p.link.config.URL, p.Node) }

func (p setpoint) Encoding() driver.Encoding {
	encoding := p.encodingAs(cmp.Or(p.Type, Double))
	// A number means the same in every type, so a journal still fits after the type key is corrected.
	encoding.Form = "number"
	if !p.WriteOnly {
		encoding.ReadBack = "the node itself"
	}
	return encoding
}

// find keeps only a success, so that a server that is put right needs no new session.
func (p setpoint) find(ctx context.Context, s *session) (target, error) {
	if known, found := s.targets.Load(p.Node); found {
		return known.(target), nil
	}
	id, err := s.locate(ctx, p.Node)
	if err != nil {
		return target{}, err
	}
	for name, other := range p.link.config.Actuators {
		if same, err := s.namespaces.resolve(other.Node); err == nil && other.Node != p.Node && same.String() == id.String() {
			return target{}, fmt.Errorf("node %q writes to it too, as %v: give it to one of them", name, other.Node)
		}
	}
	described, err := s.describe(ctx, id)
	if err != nil {
		return target{}, err
	}
	if v := described[0]; v.unfit != nil {
		return target{}, v.unfit
	} else if !v.writable {
		return target{}, errors.New("this user may not write to it: log in as one who may, or allow writes on the server")
	}
	kind, err := s.kindOf(ctx, id, described[0])
	if err != nil {
		return target{}, err
	}
	if kind != p.Type && (p.Type != "" || kind.isWhole()) {
		return target{}, fmt.Errorf(`its type on the server is %[1]s: write "type: %[1]s" in the actuator`, kind)
	}
	s.targets.Store(p.Node, target{id, kind})
	return target{id, kind}, nil
}

// Inspect fails for a node that Set would refuse, so that `agent check` says so and no run begins.
func (p setpoint) Inspect(ctx context.Context) (sample driver.Sample) {
	sample.Err = driver.ErrNoReadBack
	err := p.link.retrying(ctx, func(s *session) error {
		t, err := p.find(ctx, s)
		if err != nil || p.WriteOnly {
			return err
		}
		values, err := s.read(ctx, attribute(t.id, ua.AttributeIDValue))
		if err == nil {
			sample = p.decode(values[0])
		}
		return err
	})
	if err != nil {
		sample.Err = fmt.Errorf("%v: %w", p.Node, err)
	}
	return sample
}

func (p setpoint) Set(ctx context.Context, value float64) error {
	if err := p.set(ctx, value); err != nil {
		return fmt.Errorf("%v: %w", p.Node, err)
	}
	return nil
}

func (p setpoint) set(ctx context.Context, value float64) error {
	var ready *session
	var t target
	// The write has one try, so reads go ahead to find a connection that works.
	err := p.link.retrying(ctx, func(s *session) (err error) {
		if t, err = p.find(ctx, s); err != nil {
			return err
		}
		ready = s
		return s.pingUnlessHeard(ctx, vouchesFor)
	})
	if err != nil {
		return err
	}
	variant, err := p.encode(value, t.kind)
	if err != nil {
		return err
	}
	status, err := ready.write(ctx, t.id, variant)
	switch {
	case err != nil:
		return err
	case isGood(status) && (!p.WriteOnly || status&codeBits == ua.StatusGood):
		return nil // if it is such as GoodClamped, the read-back shows what became of it
	case hasStatus(statusError(status), refusals...):
		ready.targets.Delete(p.Node) // the node may have changed
		return statusError(status)
	}
	return fmt.Errorf("%w: %w", driver.ErrUnconfirmed, statusError(status))
}
