package opcua

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/ripplemap/ripplemap/internal/driver"
)

var listedProperties = []string{"EngineeringUnits", "EURange", "EnumStrings", "EnumValues"}

// Browse lists the variables at and below root that hold one number or Boolean, and writes nothing.
// An empty root is the Objects folder without the Server object. Folders start below root, and an ID
// names its namespace by URI wherever the index could change.
//
// keep may be nil. It sees each point before its value is read, so without Now, and what it turns down
// costs the server's devices nothing. Of config, the Sensors and Actuators are not used.
func Browse(ctx context.Context, config Config, root string, keep func(driver.Listed) bool) ([]driver.Listed, error) {
	top, err := ParseNodeID(cmp.Or(root, standard(id.ObjectsFolder).String()))
	if err != nil {
		return nil, err
	}
	l, err := newLink(config)
	if err != nil {
		return nil, err
	}
	defer l.close()
	s, _, err := l.session(ctx)
	if err != nil {
		return nil, err
	}
	start, err := s.placeOf(ctx, top)
	if err != nil {
		return nil, fmt.Errorf("cannot start from %v: %w", top, err)
	}
	variables, err := s.walk(ctx, start)
	if err != nil {
		return nil, err
	}
	var listed []driver.Listed
	for some := range slices.Chunk(variables, mostReads) {
		more, err := s.list(ctx, some, keep)
		if err != nil {
			return nil, err
		}
		listed = append(listed, more...)
	}
	return listed, nil
}

func (s *session) placeOf(ctx context.Context, node NodeID) (*place, error) {
	id, err := s.locate(ctx, node)
	if err != nil {
		return nil, err
	}
	values, err := s.read(ctx, attribute(id, ua.AttributeIDNodeClass), attribute(id, ua.AttributeIDDisplayName))
	if err != nil {
		return nil, err
	}
	if !isGood(values[0].Status) {
		return nil, statusError(values[0].Status)
	}
	class, _ := valueAs[int32](values[0])
	return &place{id: id, name: cmp.Or(textOf(values[1]), node.String()), isVariable: ua.NodeClass(class) == ua.NodeClassVariable}, nil
}

func textOf(value *ua.DataValue) string {
	if text, found := valueAs[*ua.LocalizedText](value); found {
		return text.Text
	}
	return ""
}

// A candidate is a variable whose attributes allow one number.
type candidate struct {
	driver.Listed
	id   *ua.NodeID
	kind Type
}

func (s *session) list(ctx context.Context, places []*place, keep func(driver.Listed) bool) (listed []driver.Listed, err error) {
	candidates, err := s.candidates(ctx, places)
	if err != nil {
		return nil, err
	}
	candidates = slices.DeleteFunc(candidates, func(c *candidate) bool { return keep != nil && !keep(c.Listed) })
	wanted := make([]*ua.ReadValueID, len(candidates))
	for i, c := range candidates {
		wanted[i] = attribute(c.id, ua.AttributeIDValue)
	}
	values, err := s.read(ctx, wanted...)
	if err != nil {
		return nil, err
	}
	for i, c := range candidates {
		kind, err := typeOfValue(values[i])
		if c.kind == "" && err == nil {
			c.setKind(kind)
		}
		if hasValue := isGood(values[i].Status) && values[i].Value.Type() != ua.TypeIDNull; c.kind != "" && (err == nil || !hasValue) {
			c.Now = Point{Node: s.namespaces.lasting(c.id)}.decode(values[i])
			listed = append(listed, c.Listed)
		}
	}
	return listed, nil
}

func (s *session) candidates(ctx context.Context, places []*place) (candidates []*candidate, err error) {
	ids := make([]*ua.NodeID, len(places))
	for i, p := range places {
		ids[i] = p.id
	}
	variables, err := s.describe(ctx, ids...)
	if err != nil {
		return nil, err
	}
	var wanted []*ua.ReadValueID
	var owners []*candidate
	for i, p := range places {
		if variables[i].unfit != nil {
			continue
		}
		c := &candidate{id: p.id}
		c.ID, c.Name, c.Folders, c.Writable = s.namespaces.lasting(p.id).String(), p.name, slices.Clone(p.folders), variables[i].writable
		c.setKind(variables[i].kind)
		candidates = append(candidates, c)
		wanted, owners = append(wanted, attribute(p.id, ua.AttributeIDDescription)), append(owners, c)
		for _, property := range p.properties {
			wanted, owners = append(wanted, attribute(property, ua.AttributeIDValue)), append(owners, c)
		}
	}
	details, err := s.read(ctx, wanted...)
	for i, detail := range details {
		owners[i].note(detail)
	}
	return candidates, err
}

func (c *candidate) setKind(kind Type) {
	if c.kind = kind; kind.isWhole() {
		c.Type = string(kind)
	}
	if kind == Boolean {
		c.States = 2
	}
}

// note takes the description or one of the listedProperties, which their types tell apart.
func (c *candidate) note(detail *ua.DataValue) {
	value, _ := valueAs[any](detail)
	if wrapped, found := value.(*ua.ExtensionObject); found {
		value = wrapped.Value
	}
	switch v := value.(type) {
	case *ua.LocalizedText:
		c.Description = v.Text
	case *ua.EUInformation:
		c.Unit = v.DisplayName.Text
	case *ua.Range:
		if v.Low < v.High && !math.IsInf(v.High-v.Low, 0) { // servers fill in 0 to 0 for none
			c.Min, c.Max = &v.Low, &v.High
		}
	case []*ua.LocalizedText:
		c.States = len(v)
	case []*ua.ExtensionObject:
		c.States = len(v)
	}
}
