package wire

import (
	"encoding/binary"
	"math/bits"
)

// A tag's first byte has its number in the high half, then a bit for its class, then its length (clause 20.2.1).
const (
	contextClass   = 0x08
	extendedNumber = 15
	extendedLength = 5
	opening        = 6
	closing        = 7
)

type tag struct {
	number                 uint8
	context, opens, closes bool
	length                 int
}

// A reader takes a datagram apart. After its first failure it gives zeros, so callers check only at the end.
type reader struct {
	rest   []byte
	failed bool
}

func (r *reader) require(ok bool) {
	if !ok {
		r.rest, r.failed = nil, true
	}
}

func (r *reader) take(n int) (taken []byte) {
	if r.require(0 <= n && n <= len(r.rest)); !r.failed {
		taken, r.rest = r.rest[:n], r.rest[n:]
	}
	return taken
}

func (r *reader) byte() uint8    { return uint8(r.integer(r.take(1), 1)) }
func (r *reader) uint16() uint16 { return uint16(r.integer(r.take(2), 2)) }

// integer reads content of at most so many bytes, the most significant first.
func (r *reader) integer(content []byte, most int) (n uint64) {
	r.require(0 < len(content) && len(content) <= most)
	for _, b := range content {
		n = n<<8 | uint64(b)
	}
	return n
}

func (r *reader) object(content []byte) Object {
	r.require(len(content) == 4)
	return unpackObject(uint32(r.integer(content, 4)))
}

func (r *reader) tag() tag {
	const twoByteLength, fourByteLength = 254, 255
	first := r.byte()
	t := tag{number: first >> 4, context: first&contextClass != 0, length: int(first & 7)}
	if t.number == extendedNumber {
		t.number = r.byte()
	}
	switch t.length {
	case opening, closing:
		r.require(t.context)
		t.opens, t.closes, t.length = t.length == opening, t.length == closing, 0
	case extendedLength:
		if t.length = int(r.byte()); t.length == twoByteLength {
			t.length = int(r.uint16())
		} else if t.length == fourByteLength {
			t.length = int(r.integer(r.take(4), 4))
		}
	}
	return t
}

// next reports whether a context tag's first byte comes next, and takes it if so.
func (r *reader) next(number, form uint8) bool {
	found := len(r.rest) > 0 && r.rest[0] == contextTag(number)|form
	if found {
		r.take(1)
	}
	return found
}

// field returns the content of a context tag, or nil if something else comes next.
func (r *reader) field(number uint8) []byte {
	ahead := *r
	if t := ahead.tag(); ahead.failed || !t.context || t.opens || t.closes || t.number != number {
		return nil
	}
	return r.take(r.tag().length)
}

// skip passes over what a context tag holds, however deep that is nested.
func (r *reader) skip(t tag) {
	for depth := 0; !r.failed; t = r.tag() {
		switch {
		case t.opens:
			depth++
		case t.closes:
			depth--
		case t.context || Kind(t.number) != Boolean:
			r.take(t.length)
		}
		if r.require(depth >= 0); depth == 0 {
			return
		}
	}
}

// valuesUntil reads elements up to a closing tag.
func (r *reader) valuesUntil(number uint8) (values []Value) {
	for !r.failed && !r.next(number, closing) {
		values = append(values, r.value())
	}
	return values
}

func contextTag(number uint8) byte { return number<<4 | contextClass }

// appendInteger writes n in the fewest bytes, after a tag that lacks only its length.
func appendInteger(b []byte, tag byte, n uint32) []byte {
	size := max((bits.Len32(n)+7)/8, 1)
	return append(append(b, tag|byte(size)), binary.BigEndian.AppendUint32(nil, n)[4-size:]...)
}

func appendObject(b []byte, o Object) []byte {
	return binary.BigEndian.AppendUint32(append(b, contextTag(0)|4), o.packed())
}

// appendProperty writes the property under a tag, and its index under the next.
func appendProperty(b []byte, number uint8, ref Ref) []byte {
	b = appendInteger(b, contextTag(number), uint32(ref.Property))
	if ref.Indexed {
		b = appendInteger(b, contextTag(number+1), ref.Index)
	}
	return b
}

// property is the inverse of appendProperty.
func (r *reader) property(number uint8, of Object) Ref {
	ref := of.Ref(Property(r.integer(r.field(number), 4)))
	if index := r.field(number + 1); index != nil {
		ref.Indexed, ref.Index = true, uint32(r.integer(index, 4))
	}
	return ref
}
