package tablefile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

const zipSignature = "PK\x03\x04"

// styledRows is how many rows are also read as displayed. A date is stored as a
// count of days, which only its display tells from a number; but formatting is
// slow, so later rows are taken to follow the last of these in their column.
const styledRows = 100

var shownAsDate = regexp.MustCompile(`\d[:/]\d|\d-\d|\d\.\d+\.\d+$|\d[年月]|(?i)jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec`)

// IsWorkbook reports whether a file that starts with head is packed like xlsx.
func IsWorkbook(head []byte) bool {
	return bytes.HasPrefix(head, []byte(zipSignature))
}

type sheet struct {
	name   string
	others []string // the visible sheets that were passed over unasked

	book          *excelize.File
	stored, shown *excelize.Rows
	dayZero       time.Time
	holdsDates    map[int]bool
	line, filled  int
}

func openSheet(r io.Reader, o Options) (*sheet, error) {
	book, err := excelize.OpenReader(r, excelize.Options{UnzipSizeLimit: MaxSize})
	if err != nil {
		return nil, errWorkbook(err)
	}
	s := &sheet{book: book, holdsDates: map[int]bool{}, dayZero: time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)}
	if err := s.choose(o); err != nil {
		return nil, errors.Join(err, s.close())
	}
	if props, err := book.GetWorkbookProps(); err == nil && props.Date1904 != nil && *props.Date1904 {
		s.dayZero = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	if s.stored, err = book.Rows(s.name); err == nil {
		s.shown, err = book.Rows(s.name)
	}
	if err != nil {
		return nil, errors.Join(errWorkbook(err), s.close())
	}
	return s, nil
}

func errWorkbook(cause error) error {
	return fmt.Errorf("this spreadsheet or zip archive cannot be read as xlsx (%w); save it as xlsx or CSV, or unpack it", cause)
}

func (s *sheet) choose(o Options) error {
	names, wanted := s.book.GetSheetList(), o.Sheet
	if wanted == "" {
		names = slices.DeleteFunc(names, func(name string) bool { return !s.showsCells(name) })
		if len(names) == 0 {
			return errWorkbook(errors.New("no visible sheet has cells"))
		}
		s.name, s.others = names[0], names[1:]
		return nil
	}
	at := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, wanted) })
	if position, err := strconv.Atoi(wanted); at < 0 && err == nil {
		at = position - 1
	}
	if at < 0 || at >= len(names) {
		return fmt.Errorf("there is no sheet %q; give %s one of %q", wanted, o.called("sheet"), names)
	}
	s.name = names[at]
	return nil
}

func (s *sheet) showsCells(name string) bool {
	if visible, err := s.book.GetSheetVisible(name); err != nil || !visible {
		return false
	}
	rows, err := s.book.Rows(name)
	if err != nil {
		return false
	}
	filled := rows.Next()
	return rows.Close() == nil && filled
}

func (s *sheet) next() (textfile.Record, error) {
	for s.stored.Next() {
		s.line++
		cells, err := s.stored.Columns(excelize.Options{RawCellValue: true})
		if err == nil && s.filled < styledRows {
			err = s.findDates(cells)
		}
		if err != nil {
			return textfile.Record{}, fmt.Errorf("line %d: %w", s.line, errWorkbook(err))
		}
		for i, cell := range cells {
			if cells[i] = strings.TrimSpace(cell); s.holdsDates[i] {
				cells[i] = s.asDate(cells[i])
			}
		}
		if !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" }) {
			continue
		}
		s.filled++
		record := textfile.Record{Row: textfile.Row{Line: s.line, Cells: cells}}
		if strings.HasPrefix(cells[0], "#") {
			record.Comment = strings.Join(cells, ",")
		}
		return record, nil
	}
	if err := s.stored.Error(); err != nil {
		return textfile.Record{}, errWorkbook(err)
	}
	return textfile.Record{}, io.EOF
}

func (s *sheet) findDates(stored []string) error {
	s.shown.Next()
	shown, err := s.shown.Columns()
	for i := range min(len(stored), len(shown)) {
		if _, err := strconv.ParseFloat(stored[i], 64); err == nil {
			s.holdsDates[i] = shownAsDate.MatchString(shown[i])
		}
	}
	return err
}

// asDate rounds to the millisecond, which is all that a spreadsheet keeps.
func (s *sheet) asDate(cell string) string {
	const (
		lastDay         = 2958465 // of the year 9999
		longestDuration = 1000    // days; more is a date
		msPerDay        = 86400e3
	)
	days, err := strconv.ParseFloat(cell, 64)
	if err != nil || math.IsNaN(days) || days < 0 || days > lastDay {
		return cell
	}
	ms := int64(math.Round(days * msPerDay))
	at := time.UnixMilli(s.dayZero.UnixMilli() + ms).UTC()
	if days < longestDuration {
		return fmt.Sprintf("%02d:%s", ms/time.Hour.Milliseconds(), at.Format("04:05.999"))
	}
	return at.Format("2006-01-02 15:04:05.999")
}

func (s *sheet) close() error {
	var err error
	for _, rows := range []*excelize.Rows{s.stored, s.shown} {
		if rows != nil {
			err = errors.Join(err, rows.Close())
		}
	}
	return errors.Join(err, s.book.Close())
}
