package opcua

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/gopcua/opcua/ua"

	"github.com/ripplemap/ripplemap/internal/driver"
)

// A Type is a built-in data type that holds one number.
type Type string

// The types, by their names in OPC UA.
const (
	Boolean Type = "boolean"
	SByte   Type = "sbyte"
	Byte    Type = "byte"
	Int16   Type = "int16"
	UInt16  Type = "uint16"
	Int32   Type = "int32"
	UInt32  Type = "uint32"
	Int64   Type = "int64"
	UInt64  Type = "uint64"
	Float   Type = "float"
	Double  Type = "double"
)

// Types lists every type, in the order of their ids, which run from 1.
var Types = []Type{Boolean, SByte, Byte, Int16, UInt16, Int32, UInt32, Int64, UInt64, Float, Double}

// wholeFloats is where a float64 stops counting in ones, and so the bound on writes of 64 bits.
const wholeFloats = 1 << 53

type layout struct {
	min, max, step float64
	convert        func(raw float64) any
}

func convert[T int8 | uint8 | int16 | uint16 | int32 | uint32 | int64 | uint64 | float32 | float64](raw float64) any {
	return T(raw)
}

var layouts = map[Type]layout{
	Boolean: {0, 1, 1, func(raw float64) any { return raw == 1 }},
	SByte:   {math.MinInt8, math.MaxInt8, 1, convert[int8]},
	Byte:    {0, math.MaxUint8, 1, convert[uint8]},
	Int16:   {math.MinInt16, math.MaxInt16, 1, convert[int16]},
	UInt16:  {0, math.MaxUint16, 1, convert[uint16]},
	Int32:   {math.MinInt32, math.MaxInt32, 1, convert[int32]},
	UInt32:  {0, math.MaxUint32, 1, convert[uint32]},
	Int64:   {-wholeFloats, wholeFloats, 1, convert[int64]},
	UInt64:  {0, wholeFloats, 1, convert[uint64]},
	Float:   {-math.MaxFloat32, math.MaxFloat32, 0, convert[float32]},
	Double:  {math.Inf(-1), math.Inf(1), 0, convert[float64]},
}

func (t Type) isWhole() bool { return layouts[t].step > 0 }

// typeNumbered returns the type of a built-in id, or "" if that is not a number.
func typeNumbered(number uint32) Type {
	if number < 1 || int(number) > len(Types) {
		return ""
	}
	return Types[number-1]
}

var errArray = errors.New("it holds an array: choose a variable that holds one number")

// typeOfValue returns the type of a value that is one number, and otherwise says what it is.
func typeOfValue(value *ua.DataValue) (Type, error) {
	if !isGood(value.Status) {
		return "", statusError(value.Status)
	}
	switch v := value.Value; {
	case v == nil || v.Type() == ua.TypeIDNull:
		return "", errors.New("it has no value yet: check that the server gets one from its device")
	case v.Has(ua.VariantArrayValues):
		return "", errArray
	case typeNumbered(uint32(v.Type())) == "":
		return "", notANumber(v.Type())
	default:
		return typeNumbered(uint32(v.Type())), nil
	}
}

func notANumber(kind ua.TypeID) error {
	return fmt.Errorf("its type is %s: choose a variable that holds a number or a Boolean", strings.TrimPrefix(kind.String(), "TypeID"))
}

// valueAs returns a value that is good and of the wanted kind.
func valueAs[T any](value *ua.DataValue) (result T, found bool) {
	if isGood(value.Status) && value.Value != nil {
		result, found = value.Value.Value().(T)
	}
	return result, found
}

func (p Point) decode(value *ua.DataValue) driver.Sample {
	kind, err := typeOfValue(value)
	if err != nil {
		return driver.Sample{Err: fmt.Errorf("%v: %w", p.Node, err)}
	}
	// By way of the shortest decimal, so that a Float of 21.3 is not 21.299999237.
	text := fmt.Sprint(value.Value.Value())
	raw, _ := strconv.ParseFloat(text, 64) // false stays 0
	if text == "true" {
		raw = 1
	}
	reading, err := p.Missing.Reading(p.Scaling, raw)
	return driver.Sample{Value: reading, Raw: fmt.Sprintf("%s %s", kind, text), Err: err}
}

func (p Point) encodingAs(kind Type) driver.Encoding {
	l := layouts[kind]
	return p.Encoding(driver.Encoding{Min: l.min, Max: l.max, Step: l.step})
}

// encode rounds to the nearest number of the type, and refuses what the type cannot hold.
func (p Point) encode(value float64, kind Type) (*ua.Variant, error) {
	raw, err := p.Raw(value)
	if err != nil {
		return nil, err
	}
	if kind.isWhole() {
		raw = math.Round(raw)
	} else if kind == Float { // the largest one reads as a decimal that is a little larger
		raw = float64(float32(raw))
	}
	if l := layouts[kind]; l.min <= raw && raw <= l.max {
		return ua.NewVariant(l.convert(raw))
	}
	held := p.encodingAs(kind)
	return nil, fmt.Errorf("%v does not fit: as %s it holds %v to %v", value, kind, held.Min, held.Max)
}
