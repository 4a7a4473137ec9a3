package wire

import (
	"fmt"
	"strconv"
	"strings"
)

// An ObjectType is the kind of an object.
type ObjectType uint16

// The types that hold a point, and that of the object which describes the device.
const (
	AnalogInput      ObjectType = 0
	AnalogOutput     ObjectType = 1
	AnalogValue      ObjectType = 2
	BinaryInput      ObjectType = 3
	BinaryOutput     ObjectType = 4
	BinaryValue      ObjectType = 5
	Device           ObjectType = 8
	MultiStateInput  ObjectType = 13
	MultiStateOutput ObjectType = 14
	MultiStateValue  ObjectType = 19
)

const (
	instanceBits = 22
	// AnyInstance stands in a request for the instance of whichever device gets it. No object has it.
	AnyInstance = 1<<instanceBits - 1
)

// pointTypes has each type's name in the standard, its usual abbreviations, and the kind of its present value.
var pointTypes = map[ObjectType]struct {
	name  string
	short []string
	kind  Kind
}{
	AnalogInput:      {"analog-input", []string{"ai"}, Real},
	AnalogOutput:     {"analog-output", []string{"ao"}, Real},
	AnalogValue:      {"analog-value", []string{"av"}, Real},
	BinaryInput:      {"binary-input", []string{"bi"}, Enumerated},
	BinaryOutput:     {"binary-output", []string{"bo"}, Enumerated},
	BinaryValue:      {"binary-value", []string{"bv"}, Enumerated},
	MultiStateInput:  {"multi-state-input", []string{"mi", "msi"}, Unsigned},
	MultiStateOutput: {"multi-state-output", []string{"mo", "mso"}, Unsigned},
	MultiStateValue:  {"multi-state-value", []string{"mv", "msv"}, Unsigned},
}

// IsPoint reports whether the type is analog, binary or multi-state.
func (t ObjectType) IsPoint() bool { return pointTypes[t].name != "" }

// IsInput reports whether the present value is measured, so that it cannot be commanded.
func (t ObjectType) IsInput() bool {
	return t == AnalogInput || t == BinaryInput || t == MultiStateInput
}

// Kind is that of a point's present value: Real if it is analog, Enumerated if binary and Unsigned if multi-state.
func (t ObjectType) Kind() Kind { return pointTypes[t].kind }

func (t ObjectType) String() string {
	switch {
	case t.IsPoint():
		return pointTypes[t].name
	case t == Device:
		return "device"
	}
	return strconv.Itoa(int(t))
}

// ParsePointType takes a name such as analog-input, AnalogInput or AI, or the type's number.
func ParsePointType(text string) (ObjectType, bool) {
	bare := strings.NewReplacer("-", "", "_", "", " ", "").Replace
	text = bare(strings.ToLower(text))
	for t, about := range pointTypes {
		for _, spelling := range append([]string{bare(about.name), strconv.Itoa(int(t))}, about.short...) {
			if text == spelling {
				return t, true
			}
		}
	}
	return 0, false
}

// An Object is one object of a device.
type Object struct {
	Type     ObjectType
	Instance uint32
}

func (o Object) String() string { return fmt.Sprintf("%v:%d", o.Type, o.Instance) }

// ParsePoint reads a type and an instance, as in "analog-input:3".
func ParsePoint(text string) (Object, bool) {
	name, number, _ := strings.Cut(strings.Replace(text, ",", ":", 1), ":")
	t, known := ParsePointType(name)
	instance, err := strconv.ParseUint(strings.TrimSpace(number), 10, instanceBits)
	return Object{t, uint32(instance)}, known && err == nil && instance != AnyInstance
}

func (o Object) packed() uint32 { return uint32(o.Type)<<instanceBits | o.Instance }

func unpackObject(packed uint32) Object {
	return Object{ObjectType(packed >> instanceBits), packed & AnyInstance}
}

// A Property is one attribute of an object.
type Property uint32

// The properties that the driver reads.
const (
	Description       Property = 28
	MaxAPDULength     Property = 62
	MaxPresentValue   Property = 65
	MinPresentValue   Property = 69
	NumberOfStates    Property = 74
	ObjectIdentifier  Property = 75
	ObjectList        Property = 76
	ObjectName        Property = 77
	PresentValue      Property = 85
	PriorityArray     Property = 87
	ServicesSupported Property = 97
	RelinquishDefault Property = 104
	StatusFlags       Property = 111
	Units             Property = 117
)

// The bits of StatusFlags.
const (
	FlagFault        = 1
	FlagOverridden   = 2
	FlagOutOfService = 3
)

// A Ref is a property of an object, or one element of it.
type Ref struct {
	Object   Object
	Property Property
	// Indexed is whether only the element at Index is meant. Elements count from 1, and 0 holds their number.
	Indexed bool
	Index   uint32
}

// Ref names a whole property of the object.
func (o Object) Ref(p Property) Ref { return Ref{Object: o, Property: p} }

// At names one element of the property.
func (r Ref) At(index int) Ref {
	r.Indexed, r.Index = true, uint32(index)
	return r
}

// answeredBy allows for a device that names itself where it was asked as AnyInstance.
func (r Ref) answeredBy(answer Ref) bool {
	if r.Object == (Object{Device, AnyInstance}) {
		r.Object.Instance = answer.Object.Instance
	}
	return r == answer
}
