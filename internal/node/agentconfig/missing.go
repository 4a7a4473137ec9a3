package agentconfig

import (
	"math"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ripplemap/ripplemap/internal/driver/codec"
)

// A marker turns what is listed under "missing" into the values that its point reads as.
type marker interface {
	// ValuesOfPattern is for a number in hexadecimal, which is raw, as in the device's manual.
	ValuesOfPattern(pattern uint64) ([]float64, error)
	// NearestValue is for a decimal number, which is scaled, as the agent shows it.
	NearestValue(value float64) (float64, error)
}

func readMissing(keys mapping, point marker) codec.Missing {
	const want = "numbers such as [85, -127, 0x7FFF]; nan and null are always missing"
	v := keys.get("missing")
	if !v.present() {
		return nil
	}
	items := []value{v}
	if !v.is(yaml.ScalarNode) {
		items = v.list(want)
	}
	var missing codec.Missing
	for _, item := range items {
		digits, isHex := strings.CutPrefix(strings.ToLower(item.scalar()), "0x")
		pattern, notPattern := strconv.ParseUint(digits, 16, 64)
		number, notNumber := strconv.ParseFloat(item.numeral(), 64)
		switch {
		case v.doc.err != nil: // the point may be half read
		case isHex && notPattern == nil:
			values, err := point.ValuesOfPattern(pattern)
			item.check(err)
			missing = append(missing, values...)
		case !isHex && notNumber == nil && !math.IsNaN(number) && !math.IsInf(number, 0):
			nearest, err := point.NearestValue(number)
			item.check(err)
			missing = append(missing, nearest)
		default:
			item.reject(want)
		}
	}
	return missing
}

// textMarker is the marker of a device that sends decimal text.
type textMarker struct{ codec.Scaling }

func (m textMarker) NearestValue(value float64) (float64, error) { return value, nil }

func (m textMarker) ValuesOfPattern(pattern uint64) (values []float64, err error) {
	raws := []float64{float64(pattern)}
	// A gateway may print these with a sign. Not so 0xFFFF, as -1 is an ordinary reading.
	if pattern == 1<<15 || pattern == 1<<31 {
		raws = append(raws, -float64(pattern))
	}
	for _, raw := range raws {
		value, err := m.Value(raw)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}
