package wire

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// A Kind is a datatype, numbered as its application tag is.
type Kind uint8

// The kinds that are decoded. Other stands for all the rest.
const (
	Null       Kind = 0
	Boolean    Kind = 1
	Unsigned   Kind = 2
	Signed     Kind = 3
	Real       Kind = 4
	Double     Kind = 5
	Text       Kind = 7
	BitString  Kind = 8
	Enumerated Kind = 9
	Identifier Kind = 12
	Other      Kind = 255
)

// A Value is one element of a property.
type Value struct {
	Kind Kind
	// Number is set where [Value.IsNumber] holds.
	Number float64
	// Text is that of a character string, in UTF-8, or the bytes of a bit string.
	Text   string
	Object Object
}

// IsNumber reports whether the value is a number, an enumeration or a Boolean.
func (v Value) IsNumber() bool { return Boolean <= v.Kind && v.Kind <= Double || v.Kind == Enumerated }

// Bit reads a bit string, whose bits count from the left.
func (v Value) Bit(n int) bool {
	return v.Kind == BitString && n/8 < len(v.Text) && v.Text[n/8]&(0x80>>(n%8)) != 0
}

// RealOf is the number that a device gives back for x. It goes by way of the shortest decimal, so that a
// written 21.3 does not come back as 21.299999237.
func RealOf(x float32) float64 {
	number, _ := strconv.ParseFloat(strconv.FormatFloat(float64(x), 'g', -1, 32), 64)
	return number
}

// value reads one element. One that is constructed, or of a kind that no point has, is passed over as Other.
func (r *reader) value() Value {
	t := r.tag()
	if t.context {
		r.skip(t)
		return Value{Kind: Other}
	}
	kind := Kind(t.number)
	if kind == Boolean { // its tag holds the value in place of a length
		r.require(t.length <= 1)
		return Value{Kind: Boolean, Number: float64(t.length)}
	}
	content := r.take(t.length)
	switch kind {
	case Null:
		r.require(len(content) == 0)
		return Value{}
	case Unsigned, Enumerated:
		return Value{Kind: kind, Number: float64(r.integer(content, 8))}
	case Signed:
		unused := 64 - 8*min(len(content), 8)
		return Value{Kind: kind, Number: float64(int64(r.integer(content, 8)<<unused) >> unused)}
	case Real:
		r.require(len(content) == 4)
		return Value{Kind: kind, Number: RealOf(math.Float32frombits(uint32(r.integer(content, 4))))}
	case Double:
		r.require(len(content) == 8)
		return Value{Kind: kind, Number: math.Float64frombits(r.integer(content, 8))}
	case Identifier:
		return Value{Kind: kind, Object: r.object(content)}
	case Text:
		return Value{Kind: kind, Text: decodeText(content)}
	case BitString:
		if r.require(len(content) > 0 && content[0] < 8); !r.failed { // the first byte counts the unused bits
			return Value{Kind: kind, Text: string(content[1:])}
		}
	default:
	}
	return Value{Kind: Other}
}

// decodeText reads a character string, whose first byte names its character set.
func decodeText(content []byte) string {
	const utf8Set, ucs4Set, ucs2Set = 0, 3, 4
	if len(content) == 0 {
		return ""
	}
	var runes []rune
	switch set, text := content[0], content[1:]; {
	case set == ucs2Set:
		var units []uint16
		for ; len(text) >= 2; text = text[2:] {
			units = append(units, binary.BigEndian.Uint16(text))
		}
		runes = utf16.Decode(units)
	case set == ucs4Set:
		for ; len(text) >= 4; text = text[4:] {
			runes = append(runes, rune(binary.BigEndian.Uint32(text)))
		}
	case set == utf8Set && utf8.Valid(text):
		runes = []rune(string(text))
	default: // ISO 8859-1, which older devices also send under the number that now means UTF-8
		for _, b := range text {
			runes = append(runes, rune(b))
		}
	}
	return strings.TrimRight(string(runes), "\x00")
}

// appendValue writes a Null, a Real, an Unsigned or an Enumerated.
func appendValue(b []byte, v Value) []byte {
	switch v.Kind {
	case Null:
		return append(b, 0)
	case Real:
		return binary.BigEndian.AppendUint32(append(b, byte(Real)<<4|4), math.Float32bits(float32(v.Number)))
	default:
		return appendInteger(b, byte(v.Kind)<<4, uint32(v.Number))
	}
}
