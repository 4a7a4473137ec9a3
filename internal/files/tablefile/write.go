package tablefile

import (
	"errors"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// A Cell is one to write.
type Cell struct {
	Value string
	// IsText must be set for all but numbers and the program's own words. It keeps the cell from being a formula.
	IsText bool
}

// CSV begins with a byte-order mark, without which Excel takes the text for a legacy code page.
func CSV(rows [][]Cell) []byte {
	text := []byte("\ufeff")
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			if cells[i] = cell.Value; cell.IsText {
				cells[i] = textfile.Cell(cell.Value)
			}
		}
		text = append(text, strings.Join(cells, ",")+"\n"...)
	}
	return text
}

// Workbook returns an xlsx file whose first row and column stay in view.
func Workbook(rows [][]Cell) ([]byte, error) {
	const columnWidth = 24
	book := excelize.NewFile()
	sheet, err := book.NewStreamWriter(book.GetSheetName(0))
	if err != nil {
		return nil, err
	}
	err = errors.Join(
		sheet.SetColWidth(1, len(rows[0]), columnWidth),
		sheet.SetPanes(&excelize.Panes{Freeze: true, XSplit: 1, YSplit: 1, TopLeftCell: "B2", ActivePane: "bottomRight"}))
	for at, row := range rows {
		values := make([]any, len(row))
		for i, cell := range row {
			values[i] = cell.stored()
		}
		err = errors.Join(err, sheet.SetRow("A"+strconv.Itoa(at+1), values))
	}
	if err := errors.Join(err, sheet.Flush()); err != nil {
		return nil, errors.Join(err, book.Close())
	}
	packed, err := book.WriteToBuffer()
	return packed.Bytes(), errors.Join(err, book.Close())
}

// stored shields text as CSV does, since the workbook may be saved as that.
func (c Cell) stored() any {
	if x, err := strconv.ParseFloat(c.Value, 64); err == nil && !c.IsText {
		return x
	}
	if c.Value == "" {
		return nil
	}
	return textfile.Shield(c.Value)
}
