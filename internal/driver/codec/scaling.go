// Package codec turns what devices send into readings, and set points into what devices take.
package codec

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"strconv"

	"github.com/ripplemap/ripplemap/internal/driver"
)

// Scaling relates the device's number to the user's: value = raw × Scale + Offset.
// A Scale of 0 stands for 1. Both fields must be finite.
type Scaling struct {
	Scale, Offset float64
}

// Value converts the device's number. It fails on NaN and infinity, which devices send for "no reading".
func (s Scaling) Value(raw float64) (float64, error) {
	value := raw
	if finite(raw) && s != (Scaling{}) {
		x := decimal(raw)
		value, _ = x.Mul(x, decimal(s.scale())).Add(x, decimal(s.Offset)).Float64()
	}
	if !finite(value) {
		return 0, fmt.Errorf("the device reports %v, which is not a reading", raw)
	}
	return value, nil
}

// Raw is the inverse of [Scaling.Value].
func (s Scaling) Raw(value float64) (float64, error) {
	raw := value
	if finite(value) && s != (Scaling{}) {
		x := decimal(value)
		raw, _ = x.Sub(x, decimal(s.Offset)).Quo(x, decimal(s.scale())).Float64()
	}
	if !finite(raw) {
		return 0, fmt.Errorf("%v cannot be written as a finite number", value)
	}
	return raw, nil
}

// Fit is Raw for a point that holds the numbers of raw. It rounds to a whole one if they have a step, and refuses what lies beyond them.
func (s Scaling) Fit(value float64, raw driver.Encoding) (float64, error) {
	number, err := s.Raw(value)
	if err != nil {
		return 0, err
	}
	if raw.Step > 0 {
		number = math.Round(number)
	}
	if number < raw.Min || number > raw.Max {
		scaled := s.Encoding(raw)
		return 0, fmt.Errorf("%v does not fit: the point holds %v to %v", value, scaled.Min, scaled.Max)
	}
	return number, nil
}

// Encoding converts the set of the device's numbers to the user's units.
func (s Scaling) Encoding(raw driver.Encoding) driver.Encoding {
	end := func(x float64) float64 {
		if value, err := s.Value(x); err == nil {
			return value
		}
		return math.Copysign(math.Inf(1), x*s.scale())
	}
	a, b := end(raw.Min), end(raw.Max)
	step := decimal(raw.Step)
	gap, _ := step.Mul(step, decimal(math.Abs(s.scale()))).Float64()
	return driver.Encoding{Min: min(a, b), Max: max(a, b), Step: gap, Scale: s.scale(), Offset: s.Offset}
}

// Relative words how a number under this scaling becomes the number under base that has the same value.
// It is empty if the two are one number.
func (s Scaling) Relative(base Scaling) string {
	factor, shift := decimal(s.scale()), decimal(s.Offset)
	factor.Quo(factor, decimal(base.scale()))
	shift.Sub(shift, decimal(base.Offset)).Quo(shift, decimal(base.scale()))
	if factor.RatString() == "1" && shift.Sign() == 0 {
		return ""
	}
	return fmt.Sprintf(" times %s plus %s", factor.RatString(), shift.RatString())
}

func (s Scaling) scale() float64 { return cmp.Or(s.Scale, 1) }

// decimal is x as people write it. In binary, 2947 × 0.1 − 273.15 would be 21.550000000000068.
func decimal(x float64) *big.Rat {
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'g', -1, 64))
	return r
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
