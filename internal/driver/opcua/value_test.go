package opcua

import (
	"math"
	"testing"

	"github.com/gopcua/opcua/ua"

	"github.com/ripplemap/ripplemap/internal/driver/codec"
)

func TestOnlyOneGoodFiniteNumberIsAReading(t *testing.T) {
	p := Point{Scaling: codec.Scaling{Scale: 0.1, Offset: 1}, Missing: codec.Missing{3277.7}}
	for value, want := range map[any]float64{false: 1, true: 1.1, int8(-20): -1, uint64(200): 21, float32(213.3): 22.33} {
		wantValue(t, p.decode(dataValue(value)), want)
	}
	const atHighLimit = 0x0600
	wantValue(t, p.decode(&ua.DataValue{Status: ua.StatusGood | atHighLimit, Value: ua.MustVariant(10.0)}), 2)
	for want, value := range map[string]*ua.DataValue{
		"declared missing":   dataValue(int16(0x7FFF)),
		"NaN":                dataValue(math.NaN()),
		"+Inf":               dataValue(float32(math.Inf(1))),
		"its type is String": dataValue("21"),
		"an array":           dataValue([]float64{21}),
		"no value yet":       {},
		"0x8fff0000":         dataValue(ua.StatusCode(0x8FFF0000)),
		"BadNoData (":        dataValue(ua.StatusBadNoData),
		"UncertainEngineeringUnitsExceeded: it does not vouch": {Status: ua.StatusUncertainEngineeringUnitsExceeded | atHighLimit, Value: ua.MustVariant(10.0)},
	} {
		wantError(t, p.decode(value).Err, want)
	}
}

func FuzzEncode(f *testing.F) {
	for i := range Types {
		for _, value := range []float64{0, 0.5, -0.6, 127.5, 65535.4, 1 << 53, 1 << 63, math.MaxFloat32, 1e39, math.NaN()} {
			f.Add(uint8(i), value)
		}
	}
	f.Fuzz(func(t *testing.T, i uint8, value float64) {
		kind := Types[int(i)%len(Types)]
		variant, err := Point{}.encode(value, kind)
		if limits := (Point{}).encodingAs(kind); err != nil {
			if limits.Min <= value && value <= limits.Max && !math.IsInf(value, 0) {
				t.Fatalf("%v as %s: %v", value, kind, err)
			}
			return
		}
		slack := 0.5
		if !kind.isWhole() {
			slack = max(math.Abs(value)/(1<<23), math.SmallestNonzeroFloat32)
		}
		back := Point{}.decode(&ua.DataValue{Value: variant})
		if back.Err != nil || math.Abs(back.Value-value) > slack || typeNumbered(uint32(variant.Type())) != kind {
			t.Fatalf("%v as %s reads as %+v", value, kind, back)
		}
		// A resting value must be restorable exactly as it was read.
		if again, err := (Point{}).encode(back.Value, kind); err != nil || again.Value() != variant.Value() {
			t.Fatalf("%s %v cannot be written back: %v, %v", kind, variant.Value(), again, err)
		}
	})
}
