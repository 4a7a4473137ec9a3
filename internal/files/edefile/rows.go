package edefile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/tablefile"
	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

var (
	// readOnlyWords are what "settable" has for no.
	readOnlyWords = []string{"n", "no", "nein", "non", "false", "falsch", "faux", "0", "r", "ro", "readonly"}
	// projectFacts begin the rows above the header, which come again where two lists were joined.
	projectFacts = []string{"projectname", "versionofreferencefile", "timestampoflastchange", "authoroflastchange", "versionoflayout", "mandatory"}
)

type identity struct {
	device, instance int
	kind             string
}

type reader struct {
	list    *List
	table   *tablefile.Table
	columns map[field]int
	// width is the length of the header, or 0 if there is none.
	width int
	rowOf map[identity]int

	otherTypes map[string]bool
	// repeats and unclearBounds are numbers of rows.
	repeats, unclearBounds []int
}

func (r *reader) cell(row textfile.Row, f field) string {
	if at, found := r.columns[f]; found && at < len(row.Cells) {
		return textfile.Unshield(row.Cells[at])
	}
	return ""
}

func (r *reader) reject(row textfile.Row, f field, want string) error {
	return fmt.Errorf("column %s (%s) is %.60q: write %s", tablefile.ColumnName(r.columns[f]+1), spellings[f][0], r.cell(row, f), want)
}

func (r *reader) readRow(row textfile.Row) error {
	isBlank := r.cell(row, objectType) == "" && r.cell(row, objectInstance) == "" && r.cell(row, objectName) == ""
	_, hasInstance := wholeNumber(r.cell(row, objectInstance), maxInstance)
	switch {
	case !hasInstance && isHeader(row):
		return r.useHeader(row)
	case isBlank, strings.HasPrefix(row.Cells[0], "#"), !hasInstance && slices.Contains(projectFacts, bare(row.Cells[0])):
		return nil
	case r.width > 0 && len(row.Cells) > r.width && strings.Join(row.Cells[r.width:], "") != "":
		return errors.New("it has more cells than the header: put quotes around any text or number that has the delimiter in it")
	}
	object, err := r.readIdentity(row)
	if err != nil {
		return err
	}
	id := identity{object.Device, object.Instance, object.Type}
	switch {
	case object.Type == "":
		r.otherTypes[bare(r.cell(row, objectType))] = true
	case object.Type == deviceType:
		r.list.DeviceNames[object.Device] = object.Name
	case r.rowOf[id] > 0:
		r.repeats = append(r.repeats, row.Line)
	default:
		r.rowOf[id] = row.Line
		r.readDetails(row, &object)
		r.list.Objects = append(r.list.Objects, object)
	}
	return nil
}

func (r *reader) readIdentity(row textfile.Row) (o Object, err error) {
	var ok bool
	instances := fmt.Sprintf("a whole number from 0 to %d, with no mark for thousands", maxInstance)
	if o.Type, ok = typeOf(r.cell(row, objectType)); !ok {
		return o, r.reject(row, objectType, "a number such as 0, or a name such as analog-input")
	}
	if o.Device, ok = wholeNumber(r.cell(row, deviceInstance), maxInstance); !ok && r.cell(row, deviceInstance) != "" {
		return o, r.reject(row, deviceInstance, instances)
	}
	if o.Instance, ok = wholeNumber(r.cell(row, objectInstance), maxInstance); !ok && o.Type != deviceType {
		return o, r.reject(row, objectInstance, instances)
	}
	o.Name = cmp.Or(r.cell(row, objectName), r.cell(row, keyName))
	return o, nil
}

func (r *reader) readDetails(row textfile.Row, o *Object) {
	o.Description = r.cell(row, description)
	o.ReadOnly = slices.Contains(readOnlyWords, bare(r.cell(row, settable)))
	o.Min, o.Max = r.readBound(row, minValue), r.readBound(row, maxValue)
	var isCode bool
	if o.UnitCode, isCode = wholeNumber(r.cell(row, unitCode), math.MaxUint16); !isCode {
		o.Unit = r.cell(row, unitCode)
	}
}

// readBound leaves out what it would have to guess at, as the list is of use without it.
func (r *reader) readBound(row textfile.Row, f field) *float64 {
	cell := r.cell(row, f)
	n, isNumber := textfile.ParseNumber(cell)
	if isNumber && (!n.Doubtful || r.table.IsDecimal(n.Mark, cell)) {
		return &n.Value
	}
	if last := len(r.unclearBounds) - 1; cell != "" && (last < 0 || r.unclearBounds[last] != row.Line) {
		r.unclearBounds = append(r.unclearBounds, row.Line)
	}
	return nil
}

func (r *reader) noteOmissions() {
	note := func(format string, args ...any) { r.list.Notes = append(r.list.Notes, fmt.Sprintf(format, args...)) }
	if len(r.otherTypes) > 0 {
		note("Objects that are not analog, binary or multi-state were left out. Their types: %.200s.", strings.Join(slices.Sorted(maps.Keys(r.otherTypes)), ", "))
	}
	if rows := r.repeats; len(rows) > 0 {
		note("Row %d repeats an earlier object, and was left out (%d in all).", rows[0], len(rows))
	}
	if rows := r.unclearBounds; len(rows) > 0 {
		note("Row %d has a min or max that is no number, or is ambiguous as 1,500 is; that bound was left out (%d in all).", rows[0], len(rows))
	}
}
