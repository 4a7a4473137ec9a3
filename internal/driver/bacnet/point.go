package bacnet

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
	"github.com/ripplemap/ripplemap/internal/driver/codec"
)

var errNoNumber = errors.New("the device's answer is not one number")

// A Point is an analog, binary or multi-state object.
type Point struct {
	Object wire.Object
	codec.Scaling
	Missing codec.Missing
}

// refs are the two properties that make a reading.
func (p Point) refs() []wire.Ref {
	return []wire.Ref{p.Object.Ref(wire.PresentValue), p.Object.Ref(wire.StatusFlags)}
}

func (p Point) decode(value, status wire.Result) driver.Sample {
	raw, err := number(value)
	if err != nil {
		return driver.Sample{Err: err}
	}
	sample := driver.Sample{Raw: strconv.FormatFloat(raw, 'g', -1, 64)}
	switch {
	case status.Err != nil && !errors.Is(status.Err, wire.ErrNoProperty):
		sample.Err = fmt.Errorf("its status is unknown: %w", status.Err)
	case flag(status, wire.FlagOutOfService):
		sample.Err = errors.New("it is out of service, so its value is not the plant's")
	case flag(status, wire.FlagFault):
		sample.Err = errors.New("the device reports a fault of this point, such as an open or shorted sensor")
	default:
		sample.Value, sample.Err = p.Missing.Reading(p.Scaling, raw)
	}
	return sample
}

func number(result wire.Result) (float64, error) {
	switch {
	case result.Err != nil:
		return 0, result.Err
	case len(result.Values) != 1 || !result.Values[0].IsNumber():
		return 0, errNoNumber
	}
	return result.Values[0].Number, nil
}

func flag(status wire.Result, bit int) bool {
	return len(status.Values) > 0 && status.Values[0].Bit(bit)
}

// slots converts a priority array. It returns nil if the point has none.
func (p Point) slots(array, fallback, status wire.Result) (*driver.Slots, error) {
	switch {
	case errors.Is(array.Err, wire.ErrNoProperty):
		return nil, nil
	case array.Err != nil:
		return nil, array.Err
	case len(array.Values) != driver.Priorities:
		return nil, fmt.Errorf("its priority array has %d slots, and not %d", len(array.Values), driver.Priorities)
	}
	slots := &driver.Slots{Default: math.NaN(), ByHand: flag(status, wire.FlagOverridden)}
	for i, slot := range array.Values {
		value, err := p.Value(slot.Number)
		if slot.Kind == wire.Null {
			value = math.NaN()
		} else if !slot.IsNumber() || err != nil {
			value = math.Inf(1)
		}
		slots.Values[i] = value
	}
	if raw, err := number(fallback); err == nil {
		if value, err := p.Value(raw); err == nil {
			slots.Default = value
		}
	}
	return slots, nil
}

func (p Point) rawEncoding() driver.Encoding {
	switch p.Object.Type.Kind() {
	case wire.Enumerated:
		return driver.Encoding{Max: 1, Step: 1, Form: "binary"}
	case wire.Unsigned:
		return driver.Encoding{Min: 1, Max: math.MaxUint16, Step: 1, Form: "multi-state"}
	default:
		return driver.Encoding{Min: -math.MaxFloat32, Max: math.MaxFloat32, Form: "real"}
	}
}

func (p Point) encode(value float64) (wire.Value, error) {
	raw, err := p.Fit(value, p.rawEncoding())
	return wire.Value{Kind: p.Object.Type.Kind(), Number: raw}, err
}

// NearestValue rounds a value to one that the point can read as.
func (p Point) NearestValue(value float64) (float64, error) {
	raw, err := p.Raw(value)
	if err != nil {
		return 0, err
	}
	return p.Value(wire.RealOf(float32(raw)))
}

// ValuesOfPattern takes a number in hexadecimal for the device's own number.
func (p Point) ValuesOfPattern(pattern uint64) ([]float64, error) {
	value, err := p.Value(wire.RealOf(float32(pattern)))
	return []float64{value}, err
}
