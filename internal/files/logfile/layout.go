package logfile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

const none = -1

var (
	timeNames = wordSet("t ts time times timestamp datetime date epoch epochtime unix unixtime elapsed elapsedtime " +
		"localtime sampletime utc zeit zeitstempel uhrzeit datum temps tiempo tempo tijd")
	runNames     = wordSet("run runid runno runnumber experiment trial")
	tagNames     = wordSet("name tag tagname tagid variable signal sensor node channel point pointname item metric series parameter field")
	valueNames   = wordSet("value val reading measurement wert valeur valor")
	qualityNames = wordSet("quality status qual opcquality statuscode qualität")
)

// layout says what each column is for. A column that is lacking is none.
type layout struct {
	head
	labels []label
	// timeOfDay goes with a time column that holds only the date.
	time, timeOfDay, run, name, value, quality int
}

func cleanName(cell string) string {
	return norm.NFC.String(strings.Clone(strings.ReplaceAll(textfile.Unshield(textfile.Narrow(cell)), "\n", " ")))
}

// isTimeName knows "Time", "time_ms" and "Timestamp (UTC)", but not "T (degC)".
func isTimeName(heading string) bool {
	name, unit := cutUnit(heading)
	words := splitWords(name)
	_, hasTimeUnit := timeUnit(heading)
	if len(words) == 0 {
		return false
	}
	if last := words[len(words)-1]; len(words) > 1 && (secondsPerUnit[last] > 0 || last == "utc") {
		words = words[:len(words)-1]
	}
	key := strings.Join(words, "")
	if key == "t" || key == "ts" { // in capitals, these are temperatures
		return hasTimeUnit || name == key && unit == ""
	}
	return timeNames[key] || len(key) > 3 && secondsPerUnit[key] > 0
}

func (r *reader) findLayout(h head) (layout, error) {
	l := layout{head: h, timeOfDay: none, quality: none}
	for i, heading := range h.headings {
		name := withoutUnit(heading)
		if heading == "" {
			name = strconv.Itoa(i + 1)
		}
		l.labels = append(l.labels, label{name, heading, i + 1})
	}
	l.time, l.run, l.name, l.value = none, none, none, none
	for _, role := range []struct {
		flag, given string
		column      *int
	}{
		{"--time", r.options.Time, &l.time}, {"--run", r.options.Run, &l.run},
		{"--name-column", r.options.Name, &l.name}, {"--value-column", r.options.Value, &l.value},
	} {
		if role.given == "" {
			continue
		}
		column, err := find(l.labels, role.given)
		if err != nil {
			return l, fmt.Errorf("%s: %w", role.flag, err)
		}
		if !l.isFree(column) {
			return l, fmt.Errorf("%s: another option has chosen %q already; give each its own column", role.flag, role.given)
		}
		*role.column = column
	}
	r.findTime(&l)
	if l.run == none {
		if l.run = l.named(runNames); l.run != none && isSwitch(l.data, l.run) {
			l.run = none // a motor's "Run" is a reading
		}
		if l.run != none {
			r.note("The column %q was read as telling the runs apart.", l.labels[l.run].name)
		}
	}
	return l, r.findLongForm(&l)
}

// isSwitch reports whether a column holds on and off, or 0 and 1 by turns.
func isSwitch(rows []textfile.Row, column int) bool {
	states := slices.Compact(cellsOf(rows, column))
	byTurns := len(states) > 2 && !slices.ContainsFunc(states, func(cell string) bool { return cell != "0" && cell != "1" })
	return byTurns && !slices.ContainsFunc(rows[0].Cells, isWord) || mostly(rows, column, func(cell string) bool {
		_, ok := switchStates[fold(cell)]
		return ok
	})
}

func cellsOf(rows []textfile.Row, column int) []string {
	cells := make([]string, len(rows))
	for i, row := range rows {
		cells[i] = cellAt(row, column)
	}
	return cells
}

func (l *layout) isFree(column int) bool {
	return !slices.Contains([]int{l.time, l.timeOfDay, l.run, l.name, l.value, l.quality}, column)
}

// free returns the columns without a role that pass a test.
func (l *layout) free(passes func(column int) bool) []int {
	var columns []int
	for column := range l.labels {
		if l.isFree(column) && passes(column) {
			columns = append(columns, column)
		}
	}
	return columns
}

func (l *layout) named(names map[string]bool) int {
	return first(l.free(func(column int) bool { return names[strings.Join(splitWords(l.labels[column].name), "")] }))
}

func first(columns []int) int {
	if len(columns) == 0 {
		return none
	}
	return columns[0]
}

func (r *reader) findTime(l *layout) {
	date := dateBeforeClock(l.data, len(l.labels))
	if l.time == none {
		// Of "Date", "Hour" and "Timestamp", the one that changes most often is finest.
		most := 0
		for _, column := range l.free(func(column int) bool { return isTimeName(l.headings[column]) }) {
			if changes := len(slices.Compact(cellsOf(l.data, column))); changes > most {
				l.time, most = column, changes
			}
		}
	}
	if l.time == none {
		l.time = first(l.free(func(column int) bool { return !mostly(l.data, column, isNumber) && mostly(l.data, column, isStamp) }))
		if l.time == none && l.header.Cells == nil && len(l.labels) > 1 && l.isFree(0) && rises(l.data) {
			l.time = 0
		}
		if l.time != none {
			r.note("Column %d was read as the time; --time chooses another.", l.time+1)
		}
	}
	if date != none && (l.time == date || l.time == date+1) {
		l.time, l.timeOfDay = date, date+1
	}
}

// rises reports whether the first column goes up, but for a few rows out of order.
func rises(rows []textfile.Row) bool {
	var ups, downs int
	for i := 1; i < len(rows); i++ {
		before, ok := parseNumber(cellAt(rows[i-1], 0))
		after, alsoOK := parseNumber(cellAt(rows[i], 0))
		if ok && alsoOK && after.Value > before.Value {
			ups++
		} else if ok && alsoOK && after.Value < before.Value {
			downs++
		}
	}
	stays := len(rows) - 1 - ups - downs
	hasTags := len(rows[0].Cells) > 2 && mostly(rows, 1, isWord)
	return ups > 0 && downs*10 <= ups && (stays*4 <= ups || hasTags)
}

func (r *reader) findLongForm(l *layout) error {
	asked := l.name != none || l.value != none
	wide := *l
	if l.name == none {
		l.name = l.named(tagNames)
	}
	if l.value == none {
		l.value = l.named(valueNames)
	}
	l.quality = l.named(qualityNames)
	if texts := l.free(func(column int) bool { return mostly(l.data, column, isWord) }); l.name == none && (len(texts) == 1 || l.header.Cells == nil) {
		l.name = first(texts)
		if len(texts) == 2 && mostly(l.data, texts[1], isQualityWord) {
			l.quality = texts[1]
		}
	}
	numeric := l.free(func(column int) bool { return mostly(l.data, column, isNumber) })
	if l.value == none && len(numeric) == 1 {
		l.value, numeric = numeric[0], nil
	}
	found := l.name != none && l.value != none
	switch {
	case asked && !found:
		return fmt.Errorf("the long form needs both --name-column and --value-column, of %s", list(l.labels))
	case !asked && (!found || len(numeric) > 0 && mostly(l.data, l.name, isNumber)):
		*l = wide
		return nil
	case l.time == none:
		return errors.New("the file has one reading a row but no time column to line them up by; choose it with --time")
	}
	r.note("The file was read in long form, with names in %q and readings in %q.", l.labels[l.name].name, l.labels[l.value].name)
	var unused []string
	for _, column := range l.free(func(int) bool { return true }) {
		unused = append(unused, l.labels[column].name)
	}
	if len(unused) > 0 {
		r.note("The other columns were left out: %s.", quoteAll(unused))
	}
	return nil
}

// distinguish gives names that are alike their units back, or else their position.
func (r *reader) distinguish(labels []label) {
	for _, rename := range []func(label) string{
		func(l label) string { return strings.TrimSpace(l.heading) },
		func(l label) string {
			name := strings.TrimSpace(fmt.Sprintf("%s #%d", l.name, l.position))
			r.note("Column %d shares its name with another, and was named %q.", l.position, name)
			return name
		},
	} {
		uses := map[string]int{}
		for _, l := range labels {
			uses[l.name]++
		}
		for i, l := range labels {
			if uses[l.name] > 1 {
				labels[i].name = rename(l)
			}
		}
	}
}
