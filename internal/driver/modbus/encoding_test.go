package modbus

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ripplemap/ripplemap/internal/driver/codec"
)

// The words are those of Python's struct.pack.
func TestValuesAndWordsAgreeBothWays(t *testing.T) {
	tests := []struct {
		point Point
		words []uint16
		value float64
	}{
		{Point{Type: Int16, Scaling: codec.Scaling{Scale: 0.1}}, []uint16{0xffc9}, -5.5},
		{Point{Type: Uint16, Scaling: codec.Scaling{Scale: 0.1}}, []uint16{0xffc9}, 6548.1},
		{Point{Type: Uint16, Scaling: codec.Scaling{Scale: 0.1, Offset: -273.15}}, []uint16{2947}, 21.55},
		{Point{Type: Float32, Order: CDAB}, []uint16{0, 0x436f}, 239},
		{Point{Type: Float32}, []uint16{0x41aa, 0x6666}, 21.3},
		{Point{Type: Uint32, Order: ABCD}, []uint16{0x0102, 0x0304}, 0x01020304},
		{Point{Type: Uint32, Order: CDAB}, []uint16{0x0304, 0x0102}, 0x01020304},
		{Point{Type: Uint32, Order: BADC}, []uint16{0x0201, 0x0403}, 0x01020304},
		{Point{Type: Uint32, Order: DCBA}, []uint16{0x0403, 0x0201}, 0x01020304},
		{Point{Type: Int32}, []uint16{0xffff, 0xfffe}, -2},
		{Point{Type: Int64, Order: CDAB}, []uint16{0xfffe, 0xffff, 0xffff, 0xffff}, -2},
		{Point{Type: Uint64}, []uint16{0, 1, 0, 0}, 1 << 32},
		{Point{Type: Float64, Order: DCBA}, []uint16{0, 0, 0x00e0, 0x6d40}, 239},
		{Point{Table: Coil}, []uint16{1}, 1},
	}
	for _, test := range tests {
		if got := test.point.decode(test.words); got.Err != nil || got.Value != test.value {
			t.Errorf("%s %s: %#x decodes to %+v, want %v", test.point.Type, test.point.Order, test.words, got, test.value)
		}
		if got, err := test.point.encode(test.value); err != nil || !slices.Equal(got, test.words) {
			t.Errorf("%s %s: %v encodes to %#x, %v", test.point.Type, test.point.Order, test.value, got, err)
		}
	}
}

func TestWritesNeverWrap(t *testing.T) {
	for kind, values := range map[Type][]float64{
		Int16: {32767.5, -32769, math.NaN()}, Uint16: {-1, 65536}, Int32: {1 << 31}, Uint32: {-1, 1 << 32},
		Int64: {1 << 63}, Uint64: {-1, 1 << 64}, Float32: {1e39}, Float64: {math.Inf(1)},
	} {
		for _, value := range values {
			if words, err := (Point{Type: kind}).encode(value); err == nil {
				t.Errorf("%s took %v as %#x", kind, value, words)
			}
		}
	}
}

func TestNaNIsNotAReading(t *testing.T) {
	if got := (Point{Type: Float32}).decode([]uint16{0x7fc0, 0}); got.Err == nil || got.Raw != "0x7fc0 0x0000" {
		t.Errorf("got %+v", got)
	}
}

func TestPlanJoinsOnlyNeighboursAndNeverSplitsAPoint(t *testing.T) {
	points := map[string]Point{
		"after a gap": {Table: Holding, Address: 127, Type: Int16},
		"overlapping": {Table: Holding, Address: 1, Type: Int16},
		"other table": {Table: Input, Address: 128, Type: Int16},
		"other unit":  {Unit: 2, Table: Input, Address: 129, Type: Int16},
	}
	for i := range uint16(63) {
		points[string(rune('A'+i))] = Point{Table: Holding, Address: 2 * i, Type: Float32}
	}
	var got []span
	for _, b := range plan(points) {
		got = append(got, b.span())
	}
	want := []span{{0, Holding, 0, 124}, {0, Holding, 124, 2}, {0, Holding, 127, 1}, {0, Input, 128, 1}, {2, Input, 129, 1}}
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(span{})); diff != "" {
		t.Error(diff)
	}
}
