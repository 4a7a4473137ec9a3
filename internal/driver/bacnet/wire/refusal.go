package wire

import (
	"errors"
	"fmt"
	"slices"
)

// A Layer is how a request was turned down. Each has its own codes.
type Layer int

// The layers.
const (
	Failed   Layer = iota // the device understood it, and answered with an error
	Rejected              // the device did not understand it
	Aborted               // the device gave up on it
	Unrouted              // a router could not pass it on
)

const abortNoSegmentation = 4

// What a [Refusal] can stand for, to [errors.Is].
var (
	ErrUnknownObject = errors.New("no such object")
	ErrNoProperty    = errors.New("no such property")
	ErrNoService     = errors.New("no such service")
	ErrTooLong       = errors.New("too long")
)

// A Refusal is a device's or a router's own word for why a request failed.
type Refusal struct {
	Layer Layer
	Code  uint32
}

type meaning struct {
	name, words string
	is          error
}

var meanings = map[Refusal]meaning{
	{Failed, 0}:  {"other", "the device reports an error, and no cause", nil},
	{Failed, 2}:  {"configuration-in-progress", "the device is being configured", nil},
	{Failed, 3}:  {"device-busy", "the device is busy: lower max_in_flight or requests_per_second", nil},
	{Failed, 9}:  {"invalid-data-type", "the point does not take a value of that type", nil},
	{Failed, 20}: {"no-space-to-write-property", "the device has no memory left for the value", nil},
	{Failed, 25}: {"operational-problem", "the device has a fault of its own", nil},
	{Failed, 26}: {"password-failure", "the device wants a password, which BACnet reads and writes cannot carry", nil},
	{Failed, 27}: {"read-access-denied", "the device does not let it be read", nil},
	{Failed, 29}: {"service-request-denied", "the device denies such requests", ErrNoService},
	{Failed, 30}: {"timeout", "a gateway got no answer from the device behind it", nil},
	{Failed, 31}: {"unknown-object", `the device has no such object: "agent discover" lists those that it has`, ErrUnknownObject},
	{Failed, 32}: {"unknown-property", "the object lacks that property", ErrNoProperty},
	{Failed, 36}: {"unsupported-object-type", `the device has no objects of that type: "agent discover" lists those that it has`, ErrUnknownObject},
	{Failed, 37}: {"value-out-of-range", "the value is outside the point's range: declare the actuator's min and max", nil},
	{Failed, 40}: {"write-access-denied", "the device does not let it be written: choose another point or priority, or have it made writable", nil},
	{Failed, 42}: {"invalid-array-index", "the list has no such element", nil},
	{Failed, 45}: {"optional-functionality-not-supported", "the device lacks that feature", ErrNoProperty},
	{Failed, 47}: {"datatype-not-supported", "the point does not take a value of that type", nil},
	{Failed, 51}: {"abort-buffer-overflow", "the message is too long for the device", ErrTooLong},
	{Failed, 54}: {"abort-segmentation-not-supported", "the answer is too long for one message", ErrTooLong},
	{Failed, 58}: {"network-down", "the network behind the device is down", nil},
	{Failed, 67}: {"reject-unrecognized-service", "the device does not know such requests", ErrNoService},
	{Failed, 72}: {"value-not-initialized", "the point has no value yet", nil},
	{Failed, 80}: {"parameter-out-of-range", "the device does not take that value or priority", nil},
	{Failed, 82}: {"busy", "the device is busy: lower max_in_flight or requests_per_second", nil},
	{Failed, 83}: {"communication-disabled", "someone has switched the device's communication off", nil},
	{Failed, 85}: {"access-denied", "the device denies access", nil},

	{Rejected, 1}: {"buffer-overflow", "the request is too long for the device", ErrTooLong},
	{Rejected, 3}: {"invalid-parameter-data-type", "the point does not take a value of that type", nil},
	{Rejected, 6}: {"parameter-out-of-range", "the device does not take that value or priority", nil},
	{Rejected, 7}: {"too-many-arguments", "the request asks the device for too much at once", ErrTooLong},
	{Rejected, 9}: {"unrecognized-service", "the device does not know such requests", ErrNoService},

	{Aborted, 1}:                   {"buffer-overflow", "the message is too long for the device", ErrTooLong},
	{Aborted, 3}:                   {"preempted-by-higher-priority-task", "the device had more urgent work", nil},
	{Aborted, abortNoSegmentation}: {"segmentation-not-supported", "the answer is too long for one message", ErrTooLong},
	{Aborted, 5}:                   {"security-error", "the device denies access", nil},
	{Aborted, 6}:                   {"insufficient-security", "the device denies access", nil},
	{Aborted, 8}:                   {"application-exceeded-reply-time", "the device took too long over its answer", nil},
	{Aborted, 9}:                   {"out-of-resources", "the device has no memory left for the request", ErrTooLong},
	{Aborted, 11}:                  {"apdu-too-long", "the message is too long for the device", ErrTooLong},

	{Unrouted, 1}: {"not-directly-connected", "the router knows no way to that network: check network and address", nil},
	{Unrouted, 2}: {"router-busy", "the router is busy: lower max_in_flight or requests_per_second", nil},
	{Unrouted, 4}: {"message-too-long", "the message is too long for the trunk", ErrTooLong},
	{Unrouted, 6}: {"addressing-error", "the router does not take that mac on that network", nil},
}

// Error gives the cause in words, and the standard's name for it, by which a vendor knows it.
func (r *Refusal) Error() string {
	if m, known := meanings[*r]; known {
		return fmt.Sprintf("%s (%s)", m.words, m.name)
	}
	return fmt.Sprintf([]string{
		Failed:   "the device answers with error code %d, which its manual explains",
		Rejected: "the device rejects the request as malformed, for reason %d",
		Aborted:  "the device gave up on the request, for reason %d",
		Unrouted: "the router does not pass the request on, for reason %d",
	}[r.Layer], r.Code)
}

func (r *Refusal) Unwrap() error { return meanings[*r].is }

// MayHaveActed reports whether a write that was answered so may have taken effect all the same.
func (r *Refusal) MayHaveActed() bool {
	const other, timeout = 0, 30
	// A router's complaint names no request, so it may be about another.
	return r.Layer == Aborted || r.Layer == Unrouted || r.Layer == Failed && slices.Contains([]uint32{other, timeout}, r.Code)
}
