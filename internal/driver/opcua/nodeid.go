package opcua

import (
	"encoding/base64"
	"fmt"
	"strconv"
	"strings"

	"github.com/gopcua/opcua/ua"
)

// A NodeID names a node in the text form of OPC 10000-6. Two spellings of one id are equal.
type NodeID struct {
	// uri is the namespace as it is written, with %3B for a semicolon. If it is empty, index counts.
	uri   string
	index uint16
	// identifier is such as "i=85" or "s=Zone3.Temp".
	identifier string
}

// ParseNodeID takes an id such as ns=2;s=Zone3.Temp or nsu=urn:plant;i=7. It is stricter than
// gopcua, which takes any other text for a name in namespace 0.
func ParseNodeID(text string) (NodeID, error) {
	n := NodeID{identifier: text}
	namespace, rest, _ := strings.Cut(text, ";")
	if digits, found := strings.CutPrefix(namespace, "ns="); found {
		index, err := strconv.ParseUint(digits, 10, 16)
		if err != nil {
			return NodeID{}, badNodeID(text, "ns= takes a number up to 65535 and then a semicolon, and nsu= takes a URI")
		}
		n = NodeID{index: uint16(index), identifier: rest}
	} else if uri, found := strings.CutPrefix(namespace, "nsu="); found {
		if uri == "" {
			return NodeID{}, badNodeID(text, "nsu= has no URI")
		}
		n = NodeID{uri: uri, identifier: rest}
	}
	id := n.inNamespace(0)
	if id == nil {
		return NodeID{}, badNodeID(text, "it must end in s= and a name, i= and a number, g= and a GUID, or b= and base64")
	}
	n.identifier = id.String()
	return n, nil
}

func badNodeID(text, why string) error {
	return fmt.Errorf(`%.80q is not a node id, as %s: write one like "ns=2;s=Zone3.Temp" or "nsu=urn:plant;i=7"`, text, why)
}

// inNamespace returns nil if the identifier is malformed.
func (n NodeID) inNamespace(index uint16) *ua.NodeID {
	switch kind, body, _ := strings.Cut(n.identifier, "="); {
	case body == "":
	case kind == "s":
		return ua.NewStringNodeID(index, body)
	case kind == "g" && ua.NewGUID(body) != nil:
		return ua.NewGUIDNodeID(index, body)
	case kind == "i":
		if number, err := strconv.ParseUint(body, 10, 32); err == nil {
			return ua.NewNumericNodeID(index, uint32(number))
		}
	case kind == "b":
		if bytes, err := base64.StdEncoding.DecodeString(body); err == nil && len(bytes) > 0 {
			return ua.NewByteStringNodeID(index, bytes)
		}
	}
	return nil
}

func (n NodeID) String() string {
	switch {
	case n.uri != "":
		return "nsu=" + n.uri + ";" + n.identifier
	case n.index != 0:
		return fmt.Sprintf("ns=%d;%s", n.index, n.identifier)
	}
	return n.identifier
}

// standard returns a node of the specification's own namespace.
func standard(number uint32) *ua.NodeID { return ua.NewNumericNodeID(0, number) }

// standardNumber is the inverse of [standard], and 0 for any other node.
func standardNumber(id *ua.NodeID) uint32 {
	if id == nil || id.Namespace() != 0 {
		return 0
	}
	return id.IntID()
}
