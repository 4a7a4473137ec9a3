package wire

import (
	"errors"
	"net/netip"
)

// ErrUnusable is a datagram that is damaged, too long, or nothing that a client waits for.
var ErrUnusable = errors.New("the datagram is no BACnet answer")

// A Message is an answer, a device's announcement or a router's complaint.
type Message struct {
	// Origin is where the message came from if a broadcast management device has passed it on.
	Origin netip.AddrPort
	// From is the sender, if that is behind a router.
	From Station

	// Invoke and Service are those of the request.
	Invoke  uint8
	Service Service
	// Results are what a read gave, and Refusal why the whole request failed.
	Results []Result
	Refusal *Refusal

	// Announces is the object of a device that says "I am", and is nil in any other message.
	Announces *Object
	// Unreachable is a network to which a router could not pass a request, or 0. Refusal says why.
	Unreachable uint16
}

// A Result is the value of one property, or why there is none.
type Result struct {
	Ref    Ref
	Values []Value
	Err    error
}

// Decode reads a whole datagram.
func Decode(datagram []byte) (Message, error) {
	var m Message
	r := &reader{rest: datagram}
	r.require(len(datagram) <= MaxDatagram && r.byte() == bacnetIP)
	function := r.byte()
	r.require(int(r.uint16()) == len(datagram))
	if function == forwardedNPDU {
		address, _ := netip.AddrFromSlice(r.take(4))
		m.Origin = netip.AddrPortFrom(address, r.uint16())
	} else {
		r.require(function == originalUnicast || function == originalBroadcast)
	}
	if isNetworkMessage := m.readRoute(r); isNetworkMessage {
		m.readComplaint(r)
	} else {
		m.readAPDU(r)
	}
	if r.failed || len(r.rest) > 0 {
		return Message{}, ErrUnusable
	}
	return m, nil
}

func (m *Message) readRoute(r *reader) (isNetworkMessage bool) {
	station := func() Station {
		network := r.uint16()
		return Station{network, string(r.take(int(r.byte())))}
	}
	r.require(r.byte() == networkVersion)
	control := r.byte()
	if control&hasDestination != 0 {
		r.require(station().Network == EveryNetwork) // any other is for a router to pass on
	}
	if control&hasSource != 0 {
		m.From = station()
		r.require(m.From.Network != 0 && m.From.Network != EveryNetwork && m.From.MAC != "")
	}
	if control&hasDestination != 0 {
		r.byte() // the hop count
	}
	return control&networkMessage != 0
}

func (m *Message) readComplaint(r *reader) {
	const rejectMessageToNetwork = 3
	r.require(r.byte() == rejectMessageToNetwork)
	m.Refusal = &Refusal{Layer: Unrouted, Code: uint32(r.byte())}
	m.Unreachable = r.uint16()
	r.require(m.Unreachable != 0)
}

func (m *Message) readAPDU(r *reader) {
	const segmented, fromServer = 0x08, 0x01
	r.require(len(r.rest) <= MaxAPDU)
	first := r.byte()
	if first == unconfirmedPDU {
		m.readAnnouncement(r)
		return
	}
	m.Invoke = r.byte()
	switch {
	case first == simpleAckPDU:
		m.Service = Service(r.byte())
		r.require(m.Service == WriteProperty)
	case first == complexAckPDU:
		m.Service = Service(r.byte())
		m.readResults(r)
	case first&0xF8 == complexAckPDU|segmented: // although the request said that it takes no segments
		r.take(3) // the sequence number, the window and the service
		r.rest, m.Refusal = nil, &Refusal{Layer: Aborted, Code: abortNoSegmentation}
	case first == errorPDU:
		m.Service = Service(r.byte())
		m.Refusal = r.failure()
	case first == rejectPDU:
		m.Refusal = &Refusal{Layer: Rejected, Code: uint32(r.byte())}
	case first&^fromServer == abortPDU:
		m.Refusal = &Refusal{Layer: Aborted, Code: uint32(r.byte())}
	default:
		r.require(false)
	}
}

func (m *Message) readAnnouncement(r *reader) {
	r.require(r.byte() == iAmService)
	device := r.value()
	r.require(device.Object.Type == Device)
	for range 3 { // its longest message, its segmentation and its vendor
		r.require(r.value().IsNumber())
	}
	m.Announces = &device.Object
}

func (m *Message) readResults(r *reader) {
	if m.Service == ReadProperty {
		ref := r.property(1, r.object(r.field(0)))
		r.require(r.next(3, opening))
		m.Results = []Result{{Ref: ref, Values: r.valuesUntil(3)}}
		return
	}
	r.require(m.Service == ReadPropertyMultiple && len(r.rest) > 0)
	for len(r.rest) > 0 {
		object := r.object(r.field(0))
		r.require(r.next(1, opening))
		for !r.failed && !r.next(1, closing) {
			result := Result{Ref: r.property(2, object)}
			if r.next(4, opening) {
				result.Values = r.valuesUntil(4)
			} else {
				r.require(r.next(5, opening))
				result.Err = r.failure()
				r.require(r.next(5, closing))
			}
			m.Results = append(m.Results, result)
		}
	}
}

func (r *reader) failure() *Refusal {
	class, code := r.value(), r.value()
	r.require(class.Kind == Enumerated && code.Kind == Enumerated)
	return &Refusal{Layer: Failed, Code: uint32(min(code.Number, 1<<31))} // the code says all that the class does
}
