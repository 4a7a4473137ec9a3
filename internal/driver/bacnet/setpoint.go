package bacnet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
)

// An Actuator is a point that is no input.
type Actuator struct {
	Point
	// Priority is the slot to write in, or 0 for a point that has no priority array.
	Priority int
}

// CheckPriority says why no offset may be written at a priority, or returns nil.
func CheckPriority(priority int) error {
	const minimumOnOff = 6
	switch {
	case priority < 1 || priority > driver.Priorities:
		return fmt.Errorf("priorities go from 1 to %d", driver.Priorities)
	case priority <= 2:
		return fmt.Errorf("priority %d is for life safety, such as smoke control", priority)
	case priority == minimumOnOff:
		return fmt.Errorf("priority %d is the device's own, for minimum on and off times", priority)
	}
	return nil
}

type setpoint struct {
	device   *device
	actuator Actuator
	// isPlain is whether the latest read showed that the point has no priority array.
	isPlain atomic.Bool
}

// Setpoint returns the actuator of a node that is in the Config's Actuators. It is a [driver.Commandable].
func (b *Bus) Setpoint(node string) driver.Setpoint {
	return &setpoint{device: b.device, actuator: b.device.config.Actuators[node]}
}

func (s *setpoint) Inspect(ctx context.Context) driver.Sample {
	return s.noted(s.device.inspect(ctx, true, s.actuator.Point))
}

func (s *setpoint) InspectSlots(ctx context.Context) driver.Sample {
	array := s.device.read(ctx, true, s.actuator.Object.Ref(wire.PriorityArray))[0]
	slots, err := s.actuator.slots(s.device.whole(ctx, true, array), wire.Result{}, wire.Result{})
	if slots == nil && err == nil {
		return s.Inspect(ctx)
	} else if slots != nil {
		slots.IsBrief = true
	}
	return s.noted(driver.Sample{Slots: slots, Err: err})
}

func (s *setpoint) noted(sample driver.Sample) driver.Sample {
	if sample.Err != nil {
		sample.Err = s.device.config.explain(s.actuator.Object, sample.Err)
	}
	if sample.Err == nil || sample.Slots != nil {
		s.isPlain.Store(sample.Slots == nil)
	}
	return sample
}

// inspect reads the priority array last, as a write must follow that closely.
func (d *device) inspect(ctx context.Context, isUrgent bool, p Point) driver.Sample {
	results := d.read(ctx, isUrgent, append(p.refs(), p.Object.Ref(wire.RelinquishDefault), p.Object.Ref(wire.PriorityArray))...)
	status, fallback := results[1], results[2]
	sample := p.decode(results[0], status)
	slots, err := p.slots(d.whole(ctx, isUrgent, results[3]), fallback, status)
	if slots != nil && !isAnswer(fallback.Err) {
		err = fallback.Err
	} else if slots == nil && flag(status, wire.FlagOverridden) {
		err = cmp.Or(err, errors.New("a switch on the device overrides it"))
	}
	if sample.Slots, sample.Err = slots, cmp.Or(sample.Err, err); sample.Err != nil {
		sample.Value = 0
	}
	return sample
}

// whole reads a priority array again, by index, if it was too long for one answer.
func (d *device) whole(ctx context.Context, isUrgent bool, array wire.Result) wire.Result {
	if errors.Is(array.Err, wire.ErrTooLong) {
		return d.readElements(ctx, isUrgent, array.Ref, driver.Priorities)
	}
	return array
}

// readElements reads an array by index, so that no answer is long.
func (d *device) readElements(ctx context.Context, isUrgent bool, array wire.Ref, length int) wire.Result {
	refs := make([]wire.Ref, length)
	for i := range refs {
		refs[i] = array.At(i + 1)
	}
	whole := wire.Result{Ref: array}
	for _, element := range d.read(ctx, isUrgent, refs...) {
		whole.Values, whole.Err = append(whole.Values, element.Values...), cmp.Or(whole.Err, element.Err)
	}
	return whole
}

// Set is for a point without a priority array. On any other it would fill a slot that nothing relinquishes.
// It gives no priority, so that a device which hides its array takes the lowest, and masks nothing.
func (s *setpoint) Set(ctx context.Context, value float64) error {
	if !s.isPlain.Load() {
		return fmt.Errorf("%v may have a priority array, so it is written only at a priority", s.actuator.Object)
	}
	return s.write(ctx, 0, value)
}

func (s *setpoint) Command(ctx context.Context, priority int, value float64) error {
	if err := CheckPriority(priority); err != nil {
		return err
	}
	return s.write(ctx, priority, value)
}

func (s *setpoint) write(ctx context.Context, priority int, value float64) (err error) {
	var encoded wire.Value // a Null
	if !math.IsNaN(value) {
		encoded, err = s.actuator.encode(value)
	}
	if err == nil {
		err = s.device.write(ctx, wire.Write(s.actuator.Object, encoded, priority))
	}
	if err != nil {
		return s.device.config.explain(s.actuator.Object, err)
	}
	return nil
}

func (s *setpoint) Priority() int { return s.actuator.Priority }

func (s *setpoint) Encoding() driver.Encoding {
	raw := s.actuator.rawEncoding()
	encoding := s.actuator.Encoding(raw)
	encoding.Form, encoding.ReadBack = raw.Form, "the point itself"
	return encoding
}

// String leaves the priority out, so that a slot is still relinquished after the file's has been edited.
func (s *setpoint) String() string {
	return fmt.Sprintf("bacnet %s %v", s.device.config.Place(), s.actuator.Object)
}
