package opcua

import (
	"context"
	"errors"
	"fmt"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

// mostSupertypes ends the search in a server whose types form a loop.
const mostSupertypes = 16

// A variable is what a node's attributes say of its value.
type variable struct {
	// kind is empty if the data type is abstract, such as Number, so that only a value can tell.
	kind     Type
	writable bool
	// unfit says why it is no variable of one number, or is nil.
	unfit error
}

var variableAttributes = []ua.AttributeID{ua.AttributeIDDataType, ua.AttributeIDValueRank, ua.AttributeIDUserAccessLevel}

func (s *session) describe(ctx context.Context, nodes ...*ua.NodeID) ([]variable, error) {
	var wanted []*ua.ReadValueID
	for _, node := range nodes {
		for _, which := range variableAttributes {
			wanted = append(wanted, attribute(node, which))
		}
	}
	values, err := s.read(ctx, wanted...)
	if err != nil {
		return nil, err
	}
	variables, bases := make([]variable, len(nodes)), map[string]uint32{}
	for i := range variables {
		v, own := &variables[i], values[i*len(variableAttributes):]
		dataType, isTyped := valueAs[*ua.NodeID](own[0])
		rank, isRanked := valueAs[int32](own[1])
		access, isStated := valueAs[uint8](own[2])
		v.writable = !isStated || ua.AccessLevelType(access)&ua.AccessLevelTypeCurrentWrite != 0
		switch {
		case !isGood(own[0].Status):
			v.unfit = statusError(own[0].Status)
		case isRanked && rank >= 0: // the negative ranks allow a single value
			v.unfit = errArray
		case isTyped:
			if bases[dataType.String()] == 0 {
				if bases[dataType.String()], err = s.baseType(ctx, dataType); err != nil {
					return nil, err
				}
			}
			v.kind, v.unfit = kindOfBase(bases[dataType.String()])
		}
	}
	return variables, nil
}

// baseType follows a type such as Duration up to a built-in or abstract one, whose ids end with Enumeration.
func (s *session) baseType(ctx context.Context, dataType *ua.NodeID) (uint32, error) {
	for range mostSupertypes {
		if number := standardNumber(dataType); number >= id.Boolean && number <= id.Enumeration {
			return number, nil
		}
		found, err := s.browse(ctx, &ua.BrowseDescription{
			NodeID: dataType, BrowseDirection: ua.BrowseDirectionInverse, ReferenceTypeID: standard(id.HasSubtype), ResultMask: uint32(ua.BrowseResultMaskAll),
		})
		if _, refused := errors.AsType[statusError](err); err != nil && (!refused || s.isOver()) {
			return 0, err
		}
		if err != nil || len(found[0].References) == 0 {
			break
		}
		dataType = s.namespaces.local(found[0].References[0].NodeID)
		if dataType == nil {
			break
		}
	}
	return id.BaseDataType, nil // which leaves it to the value
}

func kindOfBase(base uint32) (Type, error) {
	switch base {
	case id.BaseDataType, id.Number, id.Integer, id.UInteger:
		return "", nil
	case id.Enumeration:
		return Int32, nil
	}
	if kind := typeNumbered(base); kind != "" {
		return kind, nil
	}
	return "", notANumber(ua.TypeID(base))
}

// kindOf is for a variable that is fit.
func (s *session) kindOf(ctx context.Context, node *ua.NodeID, v variable) (Type, error) {
	if v.kind != "" {
		return v.kind, nil
	}
	values, err := s.read(ctx, attribute(node, ua.AttributeIDValue))
	if err != nil {
		return "", err
	}
	kind, err := typeOfValue(values[0])
	if err != nil {
		return "", fmt.Errorf("only its value can tell its type, but %w", err)
	}
	return kind, nil
}
