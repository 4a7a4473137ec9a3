package modbus

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/ripplemap/ripplemap/internal/driver"
)

// A Type is how a number is stored in registers.
type Type string

// The types.
const (
	Int16   Type = "int16"
	Uint16  Type = "uint16"
	Int32   Type = "int32"
	Uint32  Type = "uint32"
	Int64   Type = "int64"
	Uint64  Type = "uint64"
	Float32 Type = "float32"
	Float64 Type = "float64"
)

// Types lists every type.
var Types = []Type{Int16, Uint16, Int32, Uint32, Int64, Uint64, Float32, Float64}

func (t Type) registers() int {
	switch t {
	case Int16, Uint16:
		return 1
	case Int32, Uint32, Float32:
		return 2
	default:
		return 4
	}
}

// maxExact is as far as a float64 can count in ones. It limits writes of 64-bit integers.
const maxExact = 1 << 53

var rawEncodings = map[Type]driver.Encoding{
	Int16:   {Min: math.MinInt16, Max: math.MaxInt16, Step: 1},
	Uint16:  {Max: math.MaxUint16, Step: 1},
	Int32:   {Min: math.MinInt32, Max: math.MaxInt32, Step: 1},
	Uint32:  {Max: math.MaxUint32, Step: 1},
	Int64:   {Min: -maxExact, Max: maxExact, Step: 1},
	Uint64:  {Max: maxExact, Step: 1},
	Float32: {Min: -math.MaxFloat32, Max: math.MaxFloat32},
	Float64: {Min: math.Inf(-1), Max: math.Inf(1)},
}

// An Order is the sequence of bytes on the wire, where A is the most significant.
type Order string

// The orders. For 64 bits, swapping words reverses all four.
const (
	ABCD Order = "ABCD" // big-endian, as the protocol has it
	CDAB Order = "CDAB" // words swapped
	BADC Order = "BADC" // bytes swapped within each word
	DCBA Order = "DCBA" // both: little-endian
)

// Orders lists every order.
var Orders = []Order{ABCD, CDAB, BADC, DCBA}

// swap converts between this order and ABCD, either way.
func (o Order) swap(words []uint16) []uint16 {
	words = slices.Clone(words)
	if o == CDAB || o == DCBA {
		slices.Reverse(words)
	}
	if o == BADC || o == DCBA {
		for i, word := range words {
			words[i] = bits.ReverseBytes16(word)
		}
	}
	return words
}

// decode takes one word for each address of the point. A bit is a word of 0 or 1.
func (p Point) decode(words []uint16) driver.Sample {
	if p.Table.HoldsBits() {
		value, err := p.Missing.Reading(p.Scaling, float64(words[0]))
		return driver.Sample{Value: value, Raw: strconv.Itoa(int(words[0])), Err: err}
	}
	var pattern uint64
	for _, word := range p.Order.swap(words) {
		pattern = pattern<<16 | uint64(word)
	}
	raw := float64(pattern)
	switch p.Type {
	case Int16:
		raw = float64(int16(pattern))
	case Int32:
		raw = float64(int32(pattern))
	case Int64:
		raw = float64(int64(pattern))
	case Float32:
		// By way of its shortest decimal, so that a written 21.3 does not come back as 21.299999237.
		raw, _ = strconv.ParseFloat(fmt.Sprint(math.Float32frombits(uint32(pattern))), 64)
	case Float64:
		raw = math.Float64frombits(pattern)
	case Uint16, Uint32, Uint64:
	}
	value, err := p.Missing.Reading(p.Scaling, raw)
	return driver.Sample{Value: value, Raw: strings.Trim(fmt.Sprintf("%#04x", words), "[]"), Err: err}
}

// encode rounds to the nearest number that the point can hold, and refuses what lies beyond them.
func (p Point) encode(value float64) ([]uint16, error) {
	raw, err := p.Fit(value, p.rawEncoding())
	if err != nil {
		return nil, err
	}
	if p.Table.HoldsBits() {
		return []uint16{uint16(raw)}, nil
	}
	var pattern uint64
	switch p.Type {
	case Float32:
		pattern = uint64(math.Float32bits(float32(raw)))
	case Float64:
		pattern = math.Float64bits(raw)
	default:
		pattern = uint64(int64(raw))
	}
	return p.words(pattern), nil
}

// words lays a number's bits out for the wire.
func (p Point) words(pattern uint64) []uint16 {
	words := make([]uint16, p.Size())
	for i := range slices.Backward(words) {
		words[i], pattern = uint16(pattern), pattern>>16
	}
	return p.Order.swap(words)
}

func (p Point) rawEncoding() driver.Encoding {
	if p.Table.HoldsBits() {
		return driver.Encoding{Max: 1, Step: 1}
	}
	return rawEncodings[p.Type]
}
