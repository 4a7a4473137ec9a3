// Package wire encodes and decodes the part of BACnet/IP (ANSI/ASHRAE 135, clauses 6, 20, 21 and annex J)
// that a client needs to read and command points. It does no I/O.
//
// A datagram has three headers, and then the service's tagged values:
//
//	BVLC   0x81, a function, and the length of the whole datagram
//	NPDU   version 1, and the network and MAC address of a station behind a router
//	APDU   the kind of message, the invoke id that ties an answer to its request, and the service
//
// It sends ReadProperty, ReadPropertyMultiple, WriteProperty and Who-Is, and never segments. [Decode] takes
// a datagram whole or not at all, so that no part of a damaged one can pass for a reading.
package wire
