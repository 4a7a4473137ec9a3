package tablefile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// maxCells bounds what a small packed file can make us hold.
const maxCells = 10_000_000

// letters is how many name the columns.
const letters = 26

// A Table is a whole file's rows.
type Table struct {
	// Delimiter is what separates cells, or 0 in a workbook.
	Delimiter rune
	// Rows includes the comments, whose first cell begins with "#".
	Rows []textfile.Row
	// Notes are those of [Reader.Notes].
	Notes []string

	hasDecimalComma bool
}

// ReadAll is for a table that is small enough to hold, and that a person has filled in. So that nothing
// is misread, a workbook's cell that is shown as 5% comes like that, and a formula with no result as #UNCALCULATED!.
func ReadAll(r io.Reader, o Options) (*Table, error) {
	reader, err := NewReader(&limited{r, textfile.MaxSize, textfile.MaxSize}, o)
	if err != nil {
		return nil, err
	}
	if reader.sheet != nil {
		reader.sheet.isLiteral = true
	}
	table := &Table{Delimiter: reader.Delimiter}
	for cells := 0; cells <= maxCells; {
		record, err := reader.Next()
		if errors.Is(err, io.EOF) {
			table.Notes = reader.Notes()
			return table, reader.Close()
		}
		if err != nil {
			return nil, errors.Join(err, reader.Close())
		}
		table.Rows, cells = append(table.Rows, record.Row), cells+len(record.Cells)
		table.hasDecimalComma = table.hasDecimalComma || slices.ContainsFunc(record.Cells, isCommaNumber)
	}
	return nil, errors.Join(fmt.Errorf("the table has more than the limit of %d cells; shorten or split it", maxCells), reader.Close())
}

func isCommaNumber(cell string) bool {
	if !strings.Contains(cell, ",") {
		return false
	}
	n, isNumber := textfile.ParseNumber(cell)
	return isNumber && n.Mark == textfile.Comma
}

// IsDecimal reports whether the form of the file shows that the mark in a cell such as 1.500 does not group thousands.
func (t *Table) IsDecimal(mark textfile.Mark, cell string) bool {
	if t.Delimiter == 0 {
		// A workbook stores a number with a point and no trailing zero. Anything else was typed as text.
		return mark == textfile.Point && !strings.HasSuffix(cell, "0")
	}
	return mark == textfile.Point && t.Delimiter == ',' && !t.hasDecimalComma
}

// ColumnName gives the letters under which a spreadsheet shows a column, counted from 1.
func ColumnName(column int) string {
	name := ""
	for ; column > 0; column = (column - 1) / letters {
		name = string(rune('A'+(column-1)%letters)) + name
	}
	return name
}
