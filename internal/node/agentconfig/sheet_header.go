package agentconfig

import (
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ripplemap/ripplemap/internal/files/tablefile"
	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

var (
	// remarkHeader heads a column that is for people.
	remarkHeader = regexp.MustCompile(`(?i)^(#|(notes?|comments?|remarks?|description)$)`)
	// groupKeys are the keys of a node that have keys of their own.
	groupKeys = []string{"sensor", "actuator", "guard", "labels"}
)

// readHeader takes the first row with a cell "name" for the header, and returns the rows below it.
func (s *sheet) readHeader(top value, rows []textfile.Row) []textfile.Row {
	at := findHeader(rows)
	if at < 0 {
		top.failf(`no row has a cell "name": begin the sheet with a header such as name, unit, sensor.object, actuator.max_amplitude`)
		return nil
	}
	header := rows[at]
	for i, title := range header.Cells {
		cell := top.child(title, header.Line, &yaml.Node{Column: i + 1})
		keys := splitHeader(title)
		s.checkHeader(cell, keys)
		s.columns = append(s.columns, keys)
	}
	if s.hasColumn("actuator") && !s.hasColumn("actuator", "max_amplitude") {
		top.doc.warnf(header.Line, "every row is watch-only, as there is no column actuator.max_amplitude")
	}
	nameAt := slices.IndexFunc(header.Cells, isNameHeader)
	isStruckOut := func(row textfile.Row, at int) bool {
		return at < len(row.Cells) && strings.HasPrefix(row.Cells[at], "#") && !formulaError.MatchString(row.Cells[at])
	}
	// A header may be repeated on each printed page.
	rows = slices.DeleteFunc(rows[at+1:], func(row textfile.Row) bool {
		return isStruckOut(row, 0) || isStruckOut(row, nameAt) || slices.Equal(row.Cells, header.Cells)
	})
	if len(rows) == 0 {
		top.doc.warnf(header.Line, "the sheet has no node below its header")
	}
	return rows
}

func isNameHeader(cell string) bool { return strings.EqualFold(cell, "name") }

// findHeader passes over a title such as "Name | Boiler room" if a later row has more of a node's keys.
func findHeader(rows []textfile.Row) int {
	best, most := -1, 0
	for at, row := range rows {
		if !slices.ContainsFunc(row.Cells, isNameHeader) {
			continue
		}
		known := 0
		for _, cell := range row.Cells {
			if keys := splitHeader(cell); keys != nil && slices.Contains(nodeKeys, keys[0]) {
				known++
			}
		}
		if known > 1 {
			return at
		}
		if known > most {
			best, most = at, known
		}
	}
	return best
}

// splitHeader turns "Actuator.Max amplitude" into actuator and max_amplitude. A label's key stays as it is.
func splitHeader(title string) []string {
	if title == "" || remarkHeader.MatchString(title) {
		return nil
	}
	keys := strings.Split(title, ".")
	if len(keys) > 1 && strings.EqualFold(strings.TrimSpace(keys[0]), "labels") {
		return []string{"labels", strings.TrimSpace(strings.Join(keys[1:], "."))}
	}
	for i, key := range keys {
		keys[i] = strings.Join(strings.Fields(strings.ToLower(strings.ReplaceAll(key, "-", " "))), "_")
	}
	return keys
}

// checkHeader leaves the keys within a group to the rows, where the driver is known.
func (s *sheet) checkHeader(cell value, keys []string) {
	if keys == nil {
		return
	}
	twin := slices.IndexFunc(s.columns, func(other []string) bool { return slices.Equal(other, keys) })
	isGroup := slices.Contains(groupKeys, keys[0])
	switch {
	case twin >= 0:
		cell.failf("%q is also the header of column %s: remove one", cell.name, tablefile.ColumnName(twin+1))
	case !slices.Contains(nodeKeys, keys[0]), len(keys) > 1 && !isGroup:
		cell.failf(`unknown header %.60q: write name, unit, scale, sensor.KEY, actuator.KEY, guard.KEY or labels.KEY, `+
			`or begin it with "#" to have the column passed over`, cell.name)
	case len(keys) == 1 && isGroup && keys[0] != "sensor":
		cell.failf("%q has keys of its own: give each a column, with a header such as %s.KEY", cell.name, keys[0])
	}
}

// hasColumn reports whether any header begins with the keys.
func (s *sheet) hasColumn(keys ...string) bool {
	return slices.ContainsFunc(s.columns, func(column []string) bool {
		return len(column) >= len(keys) && slices.Equal(column[:len(keys)], keys)
	})
}
