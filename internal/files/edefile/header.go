package edefile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/ripplemap/ripplemap/internal/files/tablefile"
	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// A field is a column that is read. Its value is its position in the standard layout.
type field int

const (
	keyName        field = 0
	deviceInstance field = 1
	objectName     field = 2
	objectType     field = 3
	objectInstance field = 4
	description    field = 5
	minValue       field = 7
	maxValue       field = 8
	settable       field = 9
	unitCode       field = 14
)

// spellings begin with the layout's own. Case and punctuation do not count.
var spellings = map[field][]string{
	keyName:        {"keyname"},
	deviceInstance: {"device obj.-instance", "device-object-instance", "device-instance", "device-id"},
	objectName:     {"object-name"},
	objectType:     {"object-type"},
	objectInstance: {"object-instance"},
	description:    {"description"},
	minValue:       {"min-present-value", "min-value"},
	maxValue:       {"max-present-value", "max-value"},
	settable:       {"settable", "commandable", "writable", "writeable"},
	unitCode:       {"unit-code", "unit", "units"},
}

// companions maps a cell that heads one of the files which come with a list to what that file holds.
var companions = map[string]string{
	"encodingofbacnetengineeringunits": "units", "unittext": "units",
	"encodingofbacnetobjecttypes": "object types",
	"statetextreference":          "state texts", "referencenumber": "state texts",
}

// bare keeps only letters and digits, in lower case.
func bare(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, text)
}

func fieldOf(title string) (field, bool) {
	title = bare(title)
	for f, names := range spellings {
		if slices.ContainsFunc(names, func(name string) bool { return bare(name) == title }) {
			return f, true
		}
	}
	return 0, false
}

func isHeader(row textfile.Row) bool {
	known := 0
	for _, cell := range row.Cells {
		if f, found := fieldOf(cell); found && f <= objectInstance {
			known++
		}
	}
	return known >= 2
}

// isStandardRow reports whether a row can be read without a header.
func isStandardRow(row textfile.Row) bool {
	if len(row.Cells) <= int(objectInstance) || strings.HasPrefix(row.Cells[0], "#") {
		return false
	}
	_, hasDevice := wholeNumber(row.Cells[deviceInstance], maxInstance)
	_, hasInstance := wholeNumber(row.Cells[objectInstance], maxInstance)
	_, hasType := typeOf(row.Cells[objectType])
	return hasDevice && hasInstance && hasType
}

// readHeader returns the rows of objects.
func (r *reader) readHeader() ([]textfile.Row, error) {
	rows := r.table.Rows
	if at := slices.IndexFunc(rows, isHeader); at >= 0 {
		if err := r.useHeader(rows[at]); err != nil {
			return nil, fmt.Errorf("row %d: %w", rows[at].Line, err)
		}
		return rows[at+1:], nil
	}
	const headRows = 3
	for _, row := range rows[:min(len(rows), headRows)] {
		for _, cell := range row.Cells {
			if holds, found := companions[bare(cell)]; found {
				return nil, fmt.Errorf("this is the table of %s that comes with an EDE list: give the list itself, whose name usually ends in EDE.csv", holds)
			}
		}
	}
	at := slices.IndexFunc(rows, isStandardRow)
	if at < 0 {
		return nil, errors.New(`this is not an EDE list: it needs a header such as "# keyname;device obj.-instance;object-name;object-type;object-instance"`)
	}
	r.columns = map[field]int{}
	for f := range spellings {
		r.columns[f] = int(f)
	}
	r.list.Notes = append(r.list.Notes, "The list has no header, so its columns were taken to be in the standard order.")
	return rows[at:], nil
}

func (r *reader) useHeader(header textfile.Row) error {
	r.columns, r.width = map[field]int{}, len(header.Cells)
	for at, title := range header.Cells {
		f, found := fieldOf(title)
		if !found {
			continue
		}
		first, taken := r.columns[f]
		if taken && bare(title) == bare(header.Cells[first]) {
			return fmt.Errorf("columns %s and %s are both %q: remove one", tablefile.ColumnName(first+1), tablefile.ColumnName(at+1), title)
		}
		if !taken || bare(title) == bare(spellings[f][0]) {
			r.columns[f] = at
		}
	}
	for _, f := range []field{deviceInstance, objectType, objectInstance} {
		if _, found := r.columns[f]; !found {
			return fmt.Errorf("the header has no column %q: add it, or correct its spelling", spellings[f][0])
		}
	}
	return nil
}
