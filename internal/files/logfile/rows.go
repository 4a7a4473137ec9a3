package logfile

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

var summaryWords = wordSet("total totals sum mean average avg min minimum max maximum count median std summe mittelwert")

func (r *reader) prepare() {
	l := &r.layout
	if l.time != none {
		r.clock = &clock{series: series{label: l.labels[l.time]}, dated: mostly(l.data, l.time, isStamp)}
	}
	if l.name == none {
		wide := &track{}
		for _, column := range l.free(func(int) bool { return true }) {
			wide.series = append(wide.series, &series{label: l.labels[column]})
		}
		r.tracks = []*track{wide}
	}
}

func (r *reader) textOf(row textfile.Row) string {
	separator := " "
	if r.delimiter != 0 {
		separator = string(r.delimiter)
	}
	return strings.Join(row.Cells[:width(row)], separator)
}

func (r *reader) addRow(row textfile.Row) error {
	l := &r.layout
	at := int32(len(r.lines))
	switch {
	case sameCells(row, l.header):
		r.afterHeader[at], r.unreadable = true, tally{}
		return nil
	case sameCells(row, l.units):
		return nil
	case !r.readTime(row):
		r.skipped.add(row.Line, r.textOf(row))
		return nil
	}
	if err := r.checkRow(row); err != nil {
		return err
	}
	r.lines = append(r.lines, int32(row.Line))
	if l.run != none {
		r.rowRuns = append(r.rowRuns, r.runOf(row))
	}
	if l.name != none {
		return r.addReading(row, at)
	}
	wide := r.tracks[0]
	wide.rows = append(wide.rows, at)
	for _, s := range wide.series {
		s.add(row.Line, cellAt(row, s.position-1))
	}
	return nil
}

func sameCells(row, other textfile.Row) bool {
	return other.Cells != nil && slices.Equal(row.Cells[:width(row)], other.Cells[:width(other)])
}

// readTime takes the time of a row, or reports that the row holds no readings.
func (r *reader) readTime(row textfile.Row) bool {
	l := &r.layout
	if summaryWords[fold(strings.TrimSuffix(row.Cells[0], ":"))] && l.name != 0 && !mostly(l.data, 0, isWord) {
		return false
	}
	if r.clock == nil {
		return slices.ContainsFunc(row.Cells, func(cell string) bool { return cell != "" && !isWord(cell) }) &&
			(r.delimiter != ' ' || len(row.Cells) == len(l.labels) || !isWord(row.Cells[0]))
	}
	cell := cellAt(row, l.time)
	if l.timeOfDay != none {
		date, _, _ := strings.Cut(cell, " 00:00:00")
		if cell = cellAt(row, l.timeOfDay); date == "" || cell == "" {
			cell = ""
		} else {
			cell = date + " " + cell
		}
	}
	if cell == "" && !slices.ContainsFunc(row.Cells, isNumber) {
		return false
	}
	if r.clock.read(row.Line, cell) {
		return true
	}
	if width(row) > 1 && slices.ContainsFunc(row.Cells, isNumber) {
		r.unreadable.add(row.Line, cell)
	}
	return false
}

// checkRow rejects a row whose cells may not be in the columns they seem to be in.
func (r *reader) checkRow(row textfile.Row) error {
	columns := len(r.layout.labels)
	switch cells := len(row.Cells); {
	case r.unreadable.count > 0: // more readings follow, so it was no footer
		return fmt.Errorf("line %d: %q is not a time like the others; correct it, start the line with # to skip it, or choose the column with --time", r.unreadable.line, r.unreadable.cell)
	case width(row) > columns:
		return fmt.Errorf("line %d: the row has %d cells but there are %d columns; name every column, and quote numbers that hold the delimiter", row.Line, width(row), columns)
	case cells < columns && r.delimiter == ' ':
		return fmt.Errorf("line %d: the row has %d cells but there are %d columns, and spaces do not show which are empty; write NaN for a missing reading", row.Line, cells, columns)
	case cells < width(r.layout.header) && r.delimiter != 0 && r.delimiter != ' ':
		r.short.add(row.Line, r.textOf(row))
	}
	if r.cells += columns; r.cells > r.maxCells {
		return fmt.Errorf("line %d: the log has more than the limit of %d cells; export fewer columns or a shorter time", row.Line, r.maxCells)
	}
	return nil
}

// runOf lets an empty cell stand for the run above, as in merged cells.
func (r *reader) runOf(row textfile.Row) int32 {
	cell := cellAt(row, r.layout.run)
	if cell == "" && len(r.rowRuns) > 0 {
		return r.rowRuns[len(r.rowRuns)-1]
	}
	return r.runs.id(row.Line, cell)
}

func (r *reader) addReading(row textfile.Row, at int32) error {
	const mostTags = 100_000
	l := &r.layout
	tag := cellAt(row, l.name)
	if tag == "" {
		return fmt.Errorf("line %d: the reading has no name in %q; fill it in, or choose the column with --name-column", row.Line, l.labels[l.name].name)
	}
	id := int(r.tags.id(row.Line, norm.NFC.String(textfile.Narrow(tag))))
	if id >= mostTags {
		return fmt.Errorf("line %d: there are more than the limit of %d names; export fewer, or choose the column with --name-column", row.Line, mostTags)
	}
	if id == len(r.tracks) {
		heading := cleanName(tag)
		r.tracks = append(r.tracks, &track{series: []*series{{label: label{withoutUnit(heading), heading, id + 1}}}})
	}
	t := r.tracks[id]
	t.rows = append(t.rows, at)
	t.series[0].add(row.Line, cellAt(row, l.value))
	if l.quality != none {
		r.rowQualities = append(r.rowQualities, r.qualities.id(row.Line, cellAt(row, l.quality)))
	}
	return nil
}
