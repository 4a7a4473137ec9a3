package wire

import (
	"encoding/binary"
	"fmt"
	"slices"
)

const (
	// Port is the usual UDP port, 0xBAC0.
	Port = 47808
	// MaxAPDU is the longest message that BACnet/IP carries.
	MaxAPDU = 1476
	// MaxTrunkAPDU is the longest that every MS/TP router does.
	MaxTrunkAPDU = 480
	// MinAPDU is the longest that every device takes.
	MinAPDU = 50
	// MaxDatagram is MaxAPDU with the longest headers.
	MaxDatagram = 1507
	// EveryNetwork is the network number of a broadcast that routers pass on.
	EveryNetwork = 0xFFFF

	bacnetIP, networkVersion                          = 0x81, 1
	forwardedNPDU, originalUnicast, originalBroadcast = 0x04, 0x0A, 0x0B
	// The bits of the NPDU's control byte.
	networkMessage, hasDestination, hasSource, expectsReply = 0x80, 0x20, 0x08, 0x04
	allHops                                                 = 255
	// acceptsMaxAPDU is how a request says that its answer may be MaxAPDU long, in one segment.
	acceptsMaxAPDU = 0x05
)

// The kinds of APDU, in the high half of its first byte.
const (
	confirmedPDU = iota << 4
	unconfirmedPDU
	simpleAckPDU
	complexAckPDU
	_ // acknowledges a segment
	errorPDU
	rejectPDU
	abortPDU
)

// A Service is what a request asks for. Its number is also its bit in ServicesSupported.
type Service uint8

// The confirmed services that are sent.
const (
	ReadProperty         Service = 12
	ReadPropertyMultiple Service = 14
	WriteProperty        Service = 15
)

const iAmService, whoIsService = 0, 8

// A Station is a device behind a router. The zero value is the device at the IP address itself.
type Station struct {
	Network uint16
	// MAC holds raw bytes: one, on an MS/TP trunk.
	MAC string
}

func (s Station) String() string {
	if len(s.MAC) == 1 {
		return fmt.Sprintf("network %d mac %d", s.Network, s.MAC[0])
	}
	return fmt.Sprintf("network %d mac %#x", s.Network, s.MAC)
}

// A Request is a message that a device must answer.
type Request struct {
	service Service
	refs    []Ref // that a read asks for
	body    []byte
}

// Read asks for properties: by ReadProperty for one, and otherwise by ReadPropertyMultiple.
func Read(refs ...Ref) Request {
	if len(refs) == 1 {
		return Request{ReadProperty, refs, appendProperty(appendObject(nil, refs[0].Object), 1, refs[0])}
	}
	var body []byte
	for i, ref := range refs {
		if i == 0 || refs[i-1].Object != ref.Object {
			body = append(appendObject(body, ref.Object), contextTag(1)|opening)
		}
		body = appendProperty(body, 0, ref)
		if i == len(refs)-1 || refs[i+1].Object != ref.Object {
			body = append(body, contextTag(1)|closing)
		}
	}
	return Request{ReadPropertyMultiple, refs, body}
}

// Write sets an object's present value, at a priority unless that is 0. A Null relinquishes the priority.
func Write(o Object, value Value, priority int) Request {
	body := appendProperty(appendObject(nil, o), 1, o.Ref(PresentValue))
	body = append(appendValue(append(body, contextTag(3)|opening), value), contextTag(3)|closing)
	if priority != 0 {
		body = appendInteger(body, contextTag(4), uint32(priority))
	}
	return Request{service: WriteProperty, body: body}
}

// Datagram lays the request out for a station.
func (r Request) Datagram(to Station, invoke uint8) []byte {
	return datagram(originalUnicast, expectsReply, to, append([]byte{confirmedPDU, acceptsMaxAPDU, invoke, byte(r.service)}, r.body...))
}

// AnsweredBy reports whether a message with the request's invoke id answers just what was asked.
func (r Request) AnsweredBy(m Message) bool {
	switch {
	case m.Refusal != nil && m.Refusal.Layer != Failed: // it names no service
		return true
	case m.Service != r.service:
		return false
	}
	return m.Refusal != nil || slices.EqualFunc(r.refs, m.Results, func(asked Ref, result Result) bool { return asked.answeredBy(result.Ref) })
}

// WhoIs asks a station to announce itself.
func WhoIs(to Station) []byte {
	return datagram(originalUnicast, 0, to, []byte{unconfirmedPDU, whoIsService})
}

// WhoIsEveryone asks that of all devices, also behind routers. It is for a broadcast address.
func WhoIsEveryone() []byte {
	return datagram(originalBroadcast, 0, Station{Network: EveryNetwork}, []byte{unconfirmedPDU, whoIsService})
}

func datagram(function, control byte, to Station, apdu []byte) []byte {
	b := []byte{bacnetIP, function, 0, 0, networkVersion, control}
	if to.Network != 0 {
		b[len(b)-1] |= hasDestination
		b = append(binary.BigEndian.AppendUint16(b, to.Network), byte(len(to.MAC)))
		b = append(append(b, to.MAC...), allHops)
	}
	b = append(b, apdu...)
	binary.BigEndian.PutUint16(b[2:], uint16(len(b)))
	return b
}

// AnswerSize is the bytes that a property adds to the answer of a ReadPropertyMultiple, after another
// or, if that is nil, as the first. For text it is a guess.
func AnswerSize(ref Ref, after *Ref) int {
	const header, perObject, brackets, number, name, slots = 3, 7, 2, 5, 48, 16
	size := len(appendProperty(nil, 2, ref)) + brackets
	if after == nil {
		size += header
	}
	if after == nil || after.Object != ref.Object {
		size += perObject
	}
	switch {
	case ref.Property == PriorityArray && !ref.Indexed:
		return size + slots*number
	case ref.Property == ObjectName || ref.Property == Description:
		return size + name
	}
	return size + number
}
