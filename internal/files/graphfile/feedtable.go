package graphfile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// maxFeedColumns is how far to the right the two columns are looked for.
const maxFeedColumns = 100

// readFeedTable reads a schedule of equipment, whose columns come in any order and under any heading.
// The two that hold the site's names are the ends, and the header settles what the names leave open.
func readFeedTable(table *textfile.Table, site *roster, b *builder) error {
	if len(table.Rows) == 0 {
		return errors.New("the file has no feeds, only comments or empty rows; list one actuator,sensor pair a line")
	}
	fits, first := countFits(table.Rows, site)
	if len(fits) == 0 {
		return errNoFeedRow(table.Rows, site)
	}
	list := feedRows(table, first, site, b)
	if err := list.chooseColumns(fits, site, b); err != nil {
		return err
	}
	var incomplete tally
	for _, row := range list.rows {
		names := list.ends(row)
		if names[0] == "" || names[1] == "" {
			incomplete.add(fmt.Sprintf("%s on line %d", quote(row), row.Line))
			continue
		}
		if err := list.checkFeed(row, site); err != nil {
			return err
		}
		actuator, actuatorErr := b.node(textfile.Unshield(names[0]), row.Line)
		sensor, sensorErr := b.node(textfile.Unshield(names[1]), row.Line)
		if err := cmp.Or(actuatorErr, sensorErr); err != nil {
			return err
		}
		b.link(actuator, sensor, true)
	}
	b.noteTally("rows skipped because they lack an actuator or a sensor", incomplete)
	noteHiddenEdges(table.Comments, list, b)
	return nil
}

// columns are those of the actuators and of the sensors.
type columns [2]int

// countFits counts, for each choice of columns, the rows that it makes a feed of. It also finds the first such row.
func countFits(rows []textfile.Row, site *roster) (fits map[columns]int, first int) {
	fits = map[columns]int{}
	for at, row := range slices.Backward(rows) {
		var actuators, sensors []int
		for column, text := range row.Cells[:min(len(row.Cells), maxFeedColumns)] {
			name := site.nodeIn(text)
			if site.isActuator[name] {
				actuators = append(actuators, column)
			}
			if site.isSensor[name] {
				sensors = append(sensors, column)
			}
		}
		for _, actuator := range actuators {
			for _, sensor := range sensors {
				if actuator != sensor {
					fits[columns{actuator, sensor}]++
					first = at
				}
			}
		}
	}
	return fits, first
}

// errNoFeedRow explains by the last row, which is the least likely to be a title or a header.
func errNoFeedRow(rows []textfile.Row, site *roster) error {
	last := rows[len(rows)-1]
	filled := slices.DeleteFunc(slices.Clone(last.Cells), func(text string) bool { return text == "" })
	problem := quote(last) + " lacks one"
	switch {
	case !slices.ContainsFunc(rows, hasTwoCells):
		return fmt.Errorf("line %d: found only one column; write an actuator and a sensor on each line, separated by a comma, semicolon, tab, pipe or spaces", last.Line)
	case len(rows) == 1 && countRoles(last) > 1:
		return fmt.Errorf("line %d: there is a header but no feed; list one pair a line below it", last.Line)
	case len(filled) == 2:
		problem = strings.Join(site.strangers([]Feed{{site.name(filled[0]), site.name(filled[1])}}), " and ")
	}
	return fmt.Errorf("no row names both an actuator and a sensor of this plant: on line %d, %s; list one pair a line, and %s", last.Line, problem, site.examples())
}

// feedRows parts the title and the header from the rows below them. They are all above the first row that fits.
func feedRows(table *textfile.Table, first int, site *roster, b *builder) layout {
	list, mostRoles := layout{}, 0
	for _, row := range slices.Concat(commentsAbove(table, table.Rows[first]), table.Rows[:first]) {
		if roles := countRoles(row); roles > 0 && roles >= mostRoles && hasTwoCells(row) {
			list.header, mostRoles = &row, roles
		}
	}
	start := slices.IndexFunc(table.Rows, func(row textfile.Row) bool {
		if list.header != nil {
			return row.Line > list.header.Line
		}
		return mayBeFeed(row, site)
	})
	above := table.Rows[:start]
	if last := len(above) - 1; last >= 0 && (list.header == nil && hasTwoCells(above[last]) || list.header != nil && list.header.Line == above[last].Line) {
		list.header, above = &above[last], above[:last]
	}
	noteTitle(above, b)
	// Joining two files repeats the header.
	list.rows = slices.DeleteFunc(slices.Clone(table.Rows[start:]), func(row textfile.Row) bool {
		return list.header != nil && slices.Equal(row.Cells, list.header.Cells)
	})
	return list
}

// commentsAbove gives the comments that could be a header, such as "# zone,ahu".
func commentsAbove(table *textfile.Table, first textfile.Row) (comments []textfile.Row) {
	for _, comment := range table.Comments {
		if comment.Cells[0] == "#" && len(comment.Cells) > len(first.Cells) {
			comment.Cells = comment.Cells[1:]
		}
		if comment.Line < first.Line && len(comment.Cells) == len(first.Cells) && countRoles(comment) > 1 {
			comments = append(comments, comment)
		}
	}
	return comments
}

// mayBeFeed tells a row of names, even of unknown ones such as "ahu-9,zone-9", from a title or a heading.
func mayBeFeed(row textfile.Row, site *roster) bool {
	numbered := func(text string) bool { return text == "" || strings.ContainsFunc(text, unicode.IsDigit) }
	return hasTwoCells(row) && (every(row.Cells, numbered) || slices.ContainsFunc(row.Cells, func(text string) bool { return site.nodeIn(text) != "" }))
}

// chooseColumns goes by the header among the choices that fit well, and then by the fit.
func (l *layout) chooseColumns(fits map[columns]int, site *roster, b *builder) error {
	best := slices.Max(slices.Collect(maps.Values(fits)))
	maps.DeleteFunc(fits, func(_ columns, count int) bool { return !isContender(count, best) })
	better := func(x, y columns) int { return cmp.Or(l.agreement(y)-l.agreement(x), fits[y]-fits[x]) }
	ranked := slices.SortedFunc(maps.Keys(fits), func(x, y columns) int { return cmp.Or(better(x, y), slices.Compare(x[:], y[:])) })
	chosen := ranked[0]
	l.from, l.to = chosen[0], chosen[1]
	for _, rival := range ranked[1:] {
		sameFeeds := every(l.rows, func(row textfile.Row) bool {
			return site.nodeIn(cell(row, rival[0])) == site.nodeIn(cell(row, l.from)) && site.nodeIn(cell(row, rival[1])) == site.nodeIn(cell(row, l.to))
		})
		// Without a header the actuator comes first, as a graph's driving node does.
		if l.header != nil && better(chosen, rival) == 0 && !sameFeeds {
			return fmt.Errorf("line %d: neither the header %s nor the names tell which column feeds which; name one column actuator and one sensor", l.header.Line, quote(*l.header))
		}
	}
	if l.header == nil {
		names := l.ends(l.rows[0])
		b.note("found no header, so line %d was read as %q feeding %q", l.rows[0].Line, names[0], names[1])
	} else if names := l.ends(*l.header); l.agreement(chosen) < 2*certainRole {
		b.note("line %d was read as the header: column %q has the actuators, and column %q the sensors", l.header.Line, names[0], names[1])
	}
	return nil
}

// agreement is how well the header bears out a choice of columns.
func (l layout) agreement(c columns) int {
	if l.header == nil {
		return 0
	}
	return role(cell(*l.header, c[0])) - role(cell(*l.header, c[1]))
}

// checkFeed rejects a row such as "ahu-1,zone-1,zone-2", whose last feed would be lost as an extra column.
func (l layout) checkFeed(row textfile.Row, site *roster) error {
	for column, text := range row.Cells[:width(row)] {
		explained := l.header != nil && cell(*l.header, column) != ""
		if name := site.nodeIn(text); column != l.from && column != l.to && !explained && name != "" && !number.MatchString(text) {
			return fmt.Errorf("line %d: %s seems to list more than two nodes; write one actuator,sensor pair a line, or name the columns in a header", row.Line, quote(row))
		}
	}
	return nil
}
