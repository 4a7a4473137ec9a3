// Package edefile reads a BACnet point list in the Engineering Data Exchange (EDE) layout of the
// BACnet Interest Group Europe, as text or as a workbook.
//
// The layout is a block of facts about the project, a header line that begins with "#", and a row
// for each object. Tools differ in how they spell the header and in which optional columns they
// keep, so columns are found by name.
package edefile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/tablefile"
)

// None stands for a number that the list leaves out.
const None = -1

// An Object is a row of the list that has a present value: an analog, binary or multi-state input, output or value.
type Object struct {
	// Device is the instance of the object's device. It is None in a maker's list for a kind of device.
	Device int
	// Type is BACnet's name for it, such as analog-input.
	Type              string
	Instance          int
	Name, Description string
	// Min and Max bound the present value, or are nil.
	Min, Max *float64
	// ReadOnly is whether the list says that the object cannot be set.
	ReadOnly bool
	// UnitCode is BACnet's number for the unit, or None. Unit is the text that some lists have in its place.
	UnitCode int
	Unit     string
}

// A List is a whole file.
type List struct {
	// Objects is in the order of the file.
	Objects []Object
	// DeviceNames has the name of each device that has a row of its own, by instance.
	DeviceNames map[int]string
	// Notes says in whole sentences what was guessed or passed over.
	Notes []string
}

// Read reads a list. An error in a cell names its row and column.
func Read(source io.Reader, options tablefile.Options) (*List, error) {
	table, err := tablefile.ReadAll(source, options)
	if err != nil {
		return nil, err
	}
	r := &reader{list: &List{DeviceNames: map[int]string{}, Notes: table.Notes}, table: table, rowOf: map[identity]int{}, otherTypes: map[string]bool{}}
	rows, err := r.readHeader()
	if err != nil {
		return nil, errors.New(strings.Join(slices.Insert(table.Notes, 0, err.Error()), ". "))
	}
	for _, row := range rows {
		if err := r.readRow(row); err != nil {
			return nil, fmt.Errorf("row %d: %w", row.Line, err)
		}
	}
	if len(r.list.Objects) == 0 {
		return nil, errors.New("the list has no analog, binary or multi-state object: export it again with the device's objects")
	}
	r.noteOmissions()
	return r.list, nil
}
