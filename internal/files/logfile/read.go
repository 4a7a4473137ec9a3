package logfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/ripplemap/ripplemap/internal/files/tablefile"
	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// MaxCells is the most cells that are held, both as read and on the grid. A
// file may be as large as [tablefile.MaxSize].
const MaxCells = 100_000_000

// The head of a file, from which its layout is told, ends at whichever of these
// limits comes first.
const (
	headRows  = 200
	headBytes = 2 * textfile.MaxLine
)

// reader holds what is known of one file. A row is a row of readings, counted
// from 0 in the order of the file.
type reader struct {
	options   Options
	decimal   mark
	zone      *time.Location
	maxCells  int
	delimiter rune
	layout    layout
	log       Log

	tracks []*track
	clock  *clock // nil without a time column
	cells  int

	tags, runs, qualities codes
	// These are by row.
	lines, rowRuns, rowQualities []int32
	times                        []float64
	// afterHeader holds the rows that follow a repeat of the header.
	afterHeader map[int32]bool

	skipped, short, unreadable, untimed, placed, rounded, uneven, merged, copies, unsorted tally
}

// track is a group of series that share their rows: all columns in the wide
// form, and one tag in the long form.
type track struct {
	series []*series
	rows   []int32
}

// Read streams a log from delimited text or an xlsx workbook. Where the file is
// ambiguous, the error names the file, the line and the option that settles it.
func Read(path string, o Options) (*Log, error) {
	return fromFile(path, func(file io.Reader) (*Log, error) { return read(file, o, MaxCells) })
}

func fromFile[T any](path string, read func(io.Reader) (*T, error)) (*T, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	result, err := read(file)
	if err := errors.Join(err, file.Close()); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return result, nil
}

func read(source io.Reader, o Options, maxCells int) (*Log, error) {
	r, err := readCells(source, o, maxCells)
	if err != nil {
		return nil, err
	}
	if err := r.buildGrid(); err != nil {
		return nil, err
	}
	log := r.log // a pointer into r would keep all of it alive
	return &log, nil
}

// readCells takes a file as far as its numbers, and leaves their times to the caller.
func readCells(source io.Reader, o Options, maxCells int) (*reader, error) {
	r, err := newReader(o, maxCells)
	if err != nil {
		return nil, err
	}
	table, err := tablefile.NewReader(source, tablefile.Options{Sheet: o.Sheet, Encoding: o.Encoding})
	if err != nil {
		return nil, err
	}
	if err := errors.Join(r.scan(table), table.Close()); err != nil {
		return nil, err
	}
	for _, stage := range []func() error{r.dropBadReadings, r.keepNumeric, r.settleNumbers} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	r.log.Notes = append(table.Notes(), r.log.Notes...)
	return r, nil
}

func newReader(o Options, maxCells int) (*reader, error) {
	decimal, known := map[string]mark{"": noMark, "point": point, "comma": comma}[strings.ToLower(o.Decimal)]
	if !known {
		return nil, fmt.Errorf("--decimal is %q; give point or comma", o.Decimal)
	}
	if o.DateOrder = strings.ToLower(o.DateOrder); o.DateOrder != "" && o.DateOrder != "dmy" && o.DateOrder != "mdy" {
		return nil, fmt.Errorf("--date-order is %q; give dmy or mdy", o.DateOrder)
	}
	zone, err := loadZone(o.Zone)
	return &reader{options: o, decimal: decimal, zone: zone, maxCells: maxCells, afterHeader: map[int32]bool{}}, err
}

func (r *reader) scan(table *tablefile.Reader) error {
	r.delimiter = table.Delimiter
	records, err := readHead(table)
	if err != nil {
		return err
	}
	h, err := r.splitHead(records)
	if err != nil {
		return err
	}
	if r.layout, err = r.findLayout(h); err != nil {
		return err
	}
	r.prepare()
	for {
		var record textfile.Record
		if len(records) > 0 {
			record, records = records[0], records[1:]
		} else if record, err = nextRecord(table); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if record.Comment == "" && record.Line >= h.data[0].Line {
			if err := r.addRow(record.Row); err != nil {
				return err
			}
		}
	}
	r.noteTally("Lines that are not readings were skipped", r.skipped)
	r.noteTally("Rows that end early were filled with missing readings", r.short)
	return nil
}

func readHead(table *tablefile.Reader) ([]textfile.Record, error) {
	const bytesPerCell = 16
	var records []textfile.Record
	for rows, size := 0, 0; rows < headRows && size < headBytes; {
		record, err := nextRecord(table)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		records = append(records, record)
		for _, cell := range record.Cells {
			size += bytesPerCell + len(cell)
		}
		if record.Comment == "" {
			rows++
		}
	}
	return records, nil
}

// nextRecord knows that a line which starts with #N/A is no comment.
func nextRecord(table *tablefile.Reader) (textfile.Record, error) {
	record, err := table.Next()
	if record.Comment != "" && isMissing(record.Cells[0]) {
		record.Comment = ""
	}
	return record, err
}

func (r *reader) settleNumbers() error {
	var all []*series
	for _, t := range r.tracks {
		all = append(all, t.series...)
	}
	for _, s := range all {
		r.log.labels = append(r.log.labels, s.label)
	}
	r.distinguish(r.log.labels)
	for _, l := range r.log.labels {
		r.log.Names = append(r.log.Names, l.name)
	}
	if r.clock != nil {
		all = append(all, &r.clock.series)
	}
	return r.settleDecimals(all)
}

func (r *reader) note(format string, args ...any) {
	r.log.Notes = append(r.log.Notes, fmt.Sprintf(format, args...))
}

func (r *reader) noteTally(what string, t tally) {
	if t.count > 0 {
		r.note("%s: %s.", what, t)
	}
}
