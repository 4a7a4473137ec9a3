package logfile

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// tally counts like cases, so that a thousand of them make one note.
type tally struct {
	count int
	line  int    // of the first
	cell  string // of the first
}

func (t *tally) add(line int, cell string) {
	if t.count++; t.count == 1 {
		t.line, t.cell = line, strings.Clone(shorten(cell))
	}
}

func (t tally) String() string {
	return fmt.Sprintf("%d, the first %q on line %d", t.count, t.cell, t.line)
}

func shorten(text string) string {
	const most = 60
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "..."
}

// series holds the readings of one column, or of one tag in the long form.
type series struct {
	label
	values  []float64
	numbers int
	// markers are cells such as "Bad", words are others without a digit, and
	// garbled are the rest of those that are neither empty nor a number.
	markers, words, garbled tally

	// The decimal mark may only show late in a stream, so cells such as 1,234 are
	// read as decimals and listed for correction. These arrays are by mark.
	certain, doubtful [3]tally
	doubtfulAt        [3][]int32
	// hasHundreds is set by a whole number such as 987, beside which 1,012 is
	// as likely to be a thousand.
	hasHundreds bool
}

func (s *series) add(line int, cell string) {
	n, ok := parseNumber(cell)
	switch {
	case ok && n.Doubtful:
		s.doubtful[n.Mark].add(line, cell)
		s.doubtfulAt[n.Mark] = append(s.doubtfulAt[n.Mark], int32(len(s.values)))
	case ok:
		s.certain[n.Mark].add(line, cell)
		s.hasHundreds = s.hasHundreds || n.Mark == noMark && math.Abs(n.Value) >= 100 && math.Abs(n.Value) < 1000
	case cell == "":
	case isMissing(cell):
		s.markers.add(line, cell)
	case strings.ContainsAny(cell, "0123456789"):
		s.garbled.add(line, cell)
	default:
		s.words.add(line, cell)
	}
	if ok {
		s.numbers++
	} else {
		n.Value = math.NaN()
	}
	s.values = append(s.values, n.Value)
}

func (s *series) isNumeric() bool {
	return s.numbers > 0 && s.numbers >= s.garbled.count
}

// settleDecimals corrects the cells whose mark turns out to group thousands.
func (r *reader) settleDecimals(all []*series) error {
	var shown [3]bool
	for _, s := range all {
		for _, m := range []mark{point, comma} {
			shown[m] = shown[m] || s.certain[m].count > 0
		}
	}
	var assumed, thousands tally
	for _, s := range all {
		if err := s.checkMarks(r.decimal); err != nil {
			return err
		}
		for _, m := range []mark{point, comma} {
			doubt := s.doubtful[m]
			if doubt.count == 0 {
				continue
			}
			decimal := r.evidentMark(s, m, shown)
			if decimal == noMark {
				if !r.isCustomary(m) || s.hasHundreds || s.doubtful[m.Other()].count > 0 {
					return fmt.Errorf("line %d: %q in %q may have decimals or thousands; give --decimal point or --decimal comma", doubt.line, doubt.cell, s.name)
				}
				decimal = m
				assumed.add(doubt.line, doubt.cell)
			}
			if decimal != m {
				thousands.add(doubt.line, doubt.cell)
				for _, at := range s.doubtfulAt[m] {
					s.values[at] = math.Round(s.values[at] * 1000)
				}
			}
		}
	}
	if assumed.count > 0 {
		r.note("Numbers such as %q on line %d were read as having three decimals; if they are thousands, give --decimal.", assumed.cell, assumed.line)
	}
	if thousands.count > 0 && r.decimal == noMark {
		r.note("Numbers such as %q on line %d were read as thousands, because others have the other decimal mark.", thousands.cell, thousands.line)
	}
	return nil
}

func (s *series) checkMarks(given mark) error {
	if given != noMark {
		if against := s.certain[given.Other()]; against.count > 0 {
			return fmt.Errorf("line %d: %q in %q has the other decimal mark; correct the cell or --decimal", against.line, against.cell, s.name)
		}
	}
	if points, commas := s.certain[point], s.certain[comma]; points.count > 0 && commas.count > 0 {
		return fmt.Errorf("line %d: %q in %q has a decimal comma, but %q on line %d has a point; use one mark", commas.line, commas.cell, s.name, points.cell, points.line)
	}
	return nil
}

// evidentMark returns the decimal mark of a series with doubtful cells of mark
// m, given which marks the whole file shows, or noMark if nothing tells.
func (r *reader) evidentMark(s *series, m mark, shown [3]bool) mark {
	switch {
	case m == point && r.delimiter == 0: // a workbook stores numbers so
		return point
	case r.decimal != noMark:
		return r.decimal
	case s.certain[m].count > 0:
		return m
	case s.certain[m.Other()].count > 0:
		return m.Other()
	case shown[m] && !shown[m.Other()]:
		return m
	case shown[m.Other()] && !shown[m]:
		return m.Other()
	case m == point && r.delimiter == ',' && !shown[comma] && s.doubtful[comma].count == 0:
		return point
	}
	return noMark
}

// isCustomary reports whether m is the usual decimal mark beside the delimiter.
func (r *reader) isCustomary(m mark) bool {
	return (m == comma) == (r.delimiter == ';')
}

// keepNumeric drops from each track the series that hold no readings.
func (r *reader) keepNumeric() error {
	var dropped []string
	var markers, words tally
	for _, t := range r.tracks {
		t.series = slices.DeleteFunc(t.series, func(s *series) bool {
			if r.layout.header.Cells != nil && s.heading == "" && s.position == 1 && countsRows(s.values) {
				r.note("Column 1 has no name and counts the rows, so it was left out.")
				return true
			}
			isPadding := s.heading == "" && s.words.count+s.garbled.count == 0
			if !s.isNumeric() && !isPadding {
				dropped = append(dropped, s.name)
			}
			return !s.isNumeric()
		})
		for _, s := range t.series {
			if s.garbled.count > 0 {
				return fmt.Errorf("line %d: %q in %q is not a number; correct or empty the cell", s.garbled.line, s.garbled.cell, s.name)
			}
			markers.merge(s.markers)
			words.merge(s.words)
		}
	}
	r.tracks = slices.DeleteFunc(r.tracks, func(t *track) bool { return len(t.series) == 0 })
	if len(r.tracks) == 0 {
		return fmt.Errorf("no column holds readings (text or empty: %s); write plain numbers, with any units in the header", quoteAll(dropped))
	}
	if len(dropped) > 0 {
		r.note("Columns that hold text or nothing were left out: %s.", quoteAll(dropped))
	}
	r.noteTally("Cells that mark a missing reading were left empty", markers)
	r.noteTally("Words among numbers were taken for missing readings", words)
	return nil
}

func (t *tally) merge(other tally) {
	if other.count > 0 && (t.count == 0 || other.line < t.line) {
		t.line, t.cell = other.line, other.cell
	}
	t.count += other.count
}

func countsRows(values []float64) bool {
	for i, value := range values {
		if value != values[0]+float64(i) {
			return false
		}
	}
	return true
}

func quoteAll(names []string) string {
	const most = 20
	var items []string
	for _, name := range names[:min(len(names), most)] {
		items = append(items, fmt.Sprintf("%q", shorten(name)))
	}
	if len(names) > most {
		items = append(items, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(items, ", ")
}
