package tablefile

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// maxColumns is the format's own limit.
const maxColumns = 16384

// A sheet streams the rows of one tab.
type sheet struct {
	name   string
	others []string // the visible sheets that were passed over unasked
	// isLiteral is set for [ReadAll].
	isLiteral bool

	book *workbook
	rows *xml.Decoder // nil after the last
	line int
}

func openSheet(r io.Reader, o Options) (*sheet, error) {
	packed, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	book, err := openWorkbook(packed)
	if err != nil {
		return nil, errWorkbook(err)
	}
	if o.Sheet == "" {
		return book.firstSheet()
	}
	var names []string
	for _, t := range book.tabs {
		names = append(names, t.Name)
	}
	at := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, o.Sheet) })
	if position, err := strconv.Atoi(o.Sheet); at < 0 && err == nil {
		at = position - 1
	}
	if at < 0 || at >= len(names) {
		return nil, fmt.Errorf("there is no sheet %q; give %s one of %q", o.Sheet, o.called("sheet"), names)
	}
	return book.sheet(book.tabs[at])
}

// firstSheet passes over those that are hidden or empty, but not one that is damaged.
func (w *workbook) firstSheet() (*sheet, error) {
	filled := slices.DeleteFunc(slices.Clone(w.tabs), func(t tab) bool {
		if t.State != "" && t.State != "visible" {
			return true
		}
		s, err := w.sheet(t)
		if err == nil {
			_, err = s.next()
		}
		return errors.Is(err, io.EOF)
	})
	if len(filled) == 0 {
		return nil, errWorkbook(errors.New("no visible sheet has cells"))
	}
	s, err := w.sheet(filled[0])
	if err != nil {
		return nil, err
	}
	for _, t := range filled[1:] {
		s.others = append(s.others, t.Name)
	}
	return s, nil
}

func (w *workbook) sheet(t tab) (*sheet, error) {
	s := &sheet{name: t.Name, book: w}
	rows, err := w.open(t.part, MaxSize)
	if err == nil {
		_, err = seek(rows, "sheetData", "chartsheet")
	}
	if err == nil {
		s.rows = rows
	} else if !errors.Is(err, io.EOF) {
		return nil, errWorkbook(err)
	}
	return s, nil
}

func (s *sheet) next() (textfile.Record, error) {
	for s.rows != nil {
		cells, err := s.readRow()
		switch {
		case errors.Is(err, io.EOF):
			if err := s.finish(); err != nil {
				return textfile.Record{}, errWorkbook(err)
			}
		case err != nil:
			return textfile.Record{}, fmt.Errorf("line %d: %w", s.line, errWorkbook(err))
		case len(cells) > 0:
			record := textfile.Record{Row: textfile.Row{Line: s.line, Cells: cells}}
			if strings.HasPrefix(cells[0], "#") {
				record.Comment = strings.Join(cells, ",")
			}
			return record, nil
		}
	}
	return textfile.Record{}, io.EOF
}

// finish reads to the end of the part, where the archive compares its checksum.
func (s *sheet) finish() error {
	rest := s.rows
	for s.rows = nil; ; {
		if _, err := rest.RawToken(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// readRow ends the row at its last cell that holds something. A row or a cell with no position follows the one before.
func (s *sheet) readRow() (cells []string, err error) {
	row, err := seek(s.rows, "row", "sheetData")
	if err != nil {
		return nil, err
	}
	number, _ := strconv.ParseInt(attribute(row, "r"), 10, 32)
	s.line = max(s.line+1, int(number))
	for column := 0; ; {
		cell, err := seek(s.rows, "c", "row")
		if errors.Is(err, io.EOF) {
			return cells, nil
		} else if err != nil {
			return nil, err
		}
		if column = columnOf(attribute(cell, "r"), column+1); column > maxColumns {
			return nil, fmt.Errorf("it has more than %d columns", maxColumns)
		}
		text, err := s.readCell(cell)
		if err != nil {
			return nil, err
		}
		if text = strings.TrimSpace(text); text != "" {
			cells = append(cells, make([]string, max(0, column-len(cells)))...)
			cells[column-1] = text
		}
	}
}

// columnOf takes a reference such as AB12.
func columnOf(reference string, otherwise int) (column int) {
	for _, letter := range strings.ToUpper(reference) {
		if letter < 'A' || letter > 'Z' || column > maxColumns {
			break
		}
		column = column*letters + int(letter-'A') + 1
	}
	if column == 0 {
		return otherwise
	}
	return column
}

func (s *sheet) readCell(cell xml.StartElement) (string, error) {
	stored, hasFormula, err := readText(s.rows, "c")
	switch kind := attribute(cell, "t"); {
	case hasFormula && stored == "" && kind != "str" && s.isLiteral:
		return "#UNCALCULATED!", nil
	case err != nil || stored == "":
		return "", err
	case kind == "s":
		at, err := strconv.Atoi(strings.TrimSpace(stored))
		if err != nil || at < 0 || at >= len(s.book.texts) {
			return "", errors.New("a cell refers to text that is not there")
		}
		return s.book.texts[at], nil
	case kind != "" && kind != "n":
		return stored, nil
	}
	at, _ := strconv.Atoi(attribute(cell, "s"))
	if at < 0 || at >= len(s.book.styles) || s.book.styles[at] == plain {
		return stored, nil
	}
	return s.styled(stored, s.book.styles[at]), nil
}

func (s *sheet) styled(stored string, as style) string {
	x, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil:
	case as == percent && s.isLiteral:
		return fmt.Sprintf("%.12g%%", 100*x)
	case as == date:
		if text, isDate := s.book.asDate(x); isDate {
			return text
		}
	}
	return stored
}
