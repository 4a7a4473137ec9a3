// Package logfile reads recorded measurements, as historians, loggers and
// spreadsheets save them, onto a regular grid of time.
package logfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// Options settles what a file leaves open. An empty field is detected.
type Options struct {
	// Time, Run, Name and Value choose columns, as [Log.Find] does. Name and
	// Value are those of the long form, which has one reading a row.
	Time, Run, Name, Value string
	// Sheet is the name of a workbook's sheet, or its position from 1.
	Sheet string
	// Encoding names a code page, such as windows-1252.
	Encoding string
	// Decimal is "point" or "comma".
	Decimal string
	// DateOrder is "dmy" or "mdy".
	DateOrder string
	// Zone is that of dates which give none, such as Europe/Berlin or +01:00.
	Zone string
}

// Log is a table of readings on a regular grid of time.
type Log struct {
	// Names lists the numeric columns in file order, without the time and run
	// columns. Units are taken off unless that makes two names alike. Without a
	// header, a name is the column's position in the file, from 1.
	Names []string
	// Step is the seconds between rows, or 0 if there is no time column.
	Step float64
	// Columns is in the order of Names. NaN is missing; nothing is interpolated.
	Columns [][]float64
	// Starts holds the first row of each run, so Starts[0] is 0.
	Starts []int
	// Comments holds the "#" lines above the header, without the "#" and the
	// blanks around the text.
	Comments []string
	// Notes says what was guessed, dropped or merged. Show them to the user.
	Notes []string

	// labels is in the order of Names.
	labels []label
}

// label is what a user may call a column.
type label struct {
	name     string // without units
	heading  string // as in the file
	position int    // from 1
}

// Find returns the index in Names of a column. It takes a name with or without
// units, in any case and spacing if only one column fits, or else a position in
// the file from 1. The tags of a long file count in order of first appearance.
func (l *Log) Find(column string) (int, error) {
	labels := l.labels
	if len(labels) != len(l.Names) { // the caller made this Log
		labels = nil
		for i, name := range l.Names {
			labels = append(labels, label{name, name, i + 1})
		}
	}
	return find(labels, column)
}

func find(labels []label, column string) (int, error) {
	folded := fold(column)
	for _, fits := range []func(label) bool{
		func(l label) bool { return l.name == column },
		func(l label) bool { return l.heading == column },
		func(l label) bool { return fold(l.name) == folded || fold(l.heading) == folded },
		func(l label) bool { return fold(withoutUnit(l.heading)) == folded },
		func(l label) bool { return strconv.Itoa(l.position) == folded },
	} {
		first := slices.IndexFunc(labels, fits)
		if first < 0 {
			continue
		}
		if slices.ContainsFunc(labels[first+1:], fits) {
			return 0, fmt.Errorf("%q fits more than one column; give the exact name or the position of one of %s", column, list(labels))
		}
		return first, nil
	}
	return 0, fmt.Errorf("there is no column %q; give the name or the position of one of %s", column, list(labels))
}

func list(labels []label) string {
	const most = 200
	var items []string
	for _, l := range labels[:min(len(labels), most)] {
		items = append(items, fmt.Sprintf("%q (%d)", l.name, l.position))
	}
	if len(labels) > most {
		items = append(items, fmt.Sprintf("and %d more", len(labels)-most))
	}
	return strings.Join(items, ", ")
}

func fold(name string) string {
	return strings.ToLower(strings.Join(strings.Fields(textfile.Narrow(name)), ""))
}

// cutUnit splits "Flow (l/s)" or "Flow [l/s]". An index, as in "x[3]", is no unit.
func cutUnit(heading string) (name, unit string) {
	for _, brackets := range []string{"()", "[]"} {
		open := strings.LastIndexByte(heading, brackets[0])
		if open <= 0 || !strings.HasSuffix(heading, brackets[1:]) {
			continue
		}
		unit = heading[open+1 : len(heading)-1]
		if strings.Trim(unit, "0123456789, ") != "" {
			return strings.TrimSpace(heading[:open]), strings.TrimSpace(unit)
		}
	}
	return heading, ""
}

func withoutUnit(heading string) string {
	name, _ := cutUnit(heading)
	return name
}
