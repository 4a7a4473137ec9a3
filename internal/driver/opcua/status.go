package opcua

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gopcua/opcua/ua"
)

const (
	severityBits = 0xC0000000
	// codeBits leaves out the flags, such as that a value is at its limit.
	codeBits = 0xFFFF0000
)

func isGood(status ua.StatusCode) bool { return status&severityBits == 0 }

// A statusError is a status code in words, with the usual fix.
type statusError ua.StatusCode

func (e statusError) code() ua.StatusCode { return ua.StatusCode(e) & codeBits }

func (e statusError) Error() string {
	known, found := ua.StatusCodes[e.code()]
	if !found {
		return fmt.Sprintf("the server says %#08x: look that status up in its manual", uint32(e))
	}
	said := "the server says " + strings.TrimPrefix(known.Name, "Status")
	for _, a := range advice {
		if slices.Contains(a.codes, e.code()) {
			return said + ": " + a.words
		}
	}
	if e.code()&severityBits == ua.StatusUncertain {
		return said + ": it does not vouch for the value, so check the sensor and the server's link to it"
	}
	return fmt.Sprintf("%s (%s): see its log", said, strings.TrimSuffix(known.Text, "."))
}

type codes = []ua.StatusCode

// statusOf returns Good for an error that is not the server's.
func statusOf(err error) ua.StatusCode {
	status, _ := errors.AsType[statusError](err)
	return status.code()
}

func hasStatus(err error, among ...ua.StatusCode) bool { return slices.Contains(among, statusOf(err)) }

const trustAdvice = "put the agent's cert in the server's trust list, where it may be waiting among the rejected, and check both clocks"

var (
	// tooMuch may pass if less is asked at once.
	tooMuch = codes{
		ua.StatusBadTooManyOperations, ua.StatusBadRequestTooLarge, ua.StatusBadResponseTooLarge,
		ua.StatusBadEncodingLimitsExceeded, ua.StatusBadTCPMessageTooLarge, ua.StatusBadOutOfMemory,
	}
	// sessionOver calls for a new connection. The request was not carried out.
	sessionOver = codes{
		ua.StatusBadSessionIDInvalid, ua.StatusBadSessionClosed, ua.StatusBadSessionNotActivated, ua.StatusBadSecureChannelIDInvalid,
		ua.StatusBadSecureChannelTokenUnknown, ua.StatusBadServerHalted,
	}
	wrongLogin = codes{ua.StatusBadIdentityTokenInvalid, ua.StatusBadIdentityTokenRejected, ua.StatusBadUserAccessDenied}
	// refusals say that a write changed nothing. Any other bad status may come from a device that took it.
	refusals = slices.Concat(sessionOver, codes{
		ua.StatusBadNodeIDUnknown, ua.StatusBadNodeIDInvalid, ua.StatusBadAttributeIDInvalid, ua.StatusBadNotWritable,
		ua.StatusBadUserAccessDenied, ua.StatusBadWriteNotSupported, ua.StatusBadTypeMismatch, ua.StatusBadOutOfRange,
		ua.StatusBadSecurityModeInsufficient, ua.StatusBadServiceUnsupported, ua.StatusBadTooManyOperations, ua.StatusBadLocked,
	})
)

var advice = []struct {
	codes codes
	words string
}{
	{codes{ua.StatusBadNodeIDUnknown, ua.StatusBadNodeIDInvalid}, "it has no such node, so check the id and its namespace with `agent discover`"},
	{codes{ua.StatusBadAttributeIDInvalid}, "the node is not a variable, so choose one below it"},
	{codes{ua.StatusBadNotReadable}, `it cannot be read, so allow that on the server, or give an actuator "read_back: false"`},
	{codes{ua.StatusBadNotWritable, ua.StatusBadWriteNotSupported}, "it is read-only, so allow writes on the server, or choose the set point's node"},
	{wrongLogin, "check username and password, and that user's rights on the server"},
	{codes{ua.StatusBadTypeMismatch}, "it wants another type than it declares, so check the node's data type on the server"},
	{codes{ua.StatusBadOutOfRange}, "it does not take that value, so narrow the actuator's min and max"},
	{codes{ua.StatusBadSecurityModeInsufficient}, `it wants more security, so write "security: sign-and-encrypt"`},
	{codes{ua.StatusBadWaitingForInitialData}, "it has no value from its device yet, so wait, or check its link to the device"},
	{
		codes{ua.StatusBadNoCommunication, ua.StatusBadCommunicationError, ua.StatusBadNotConnected, ua.StatusBadTimeout},
		"it cannot reach the device behind it, so check that link",
	},
	{codes{ua.StatusBadSensorFailure, ua.StatusBadDeviceFailure}, "the sensor or its device has failed, so check it and its wiring"},
	{codes{ua.StatusBadOutOfService}, "the point is out of service, so enable it on the server"},
	{codes{ua.StatusBadTooManySessions}, "it has no session to spare, so close another client or raise its limit"},
	{codes{ua.StatusBadTCPEndpointURLInvalid}, "check the path at the end of the url"},
	{
		codes{ua.StatusBadCertificateUntrusted, ua.StatusBadSecurityChecksFailed, ua.StatusBadCertificateTimeInvalid, ua.StatusBadCertificateInvalid},
		trustAdvice,
	},
}
