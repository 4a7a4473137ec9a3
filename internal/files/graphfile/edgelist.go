package graphfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

func readEdgeTable(table *textfile.Table, b *builder) error {
	if len(table.Rows) == 0 {
		return errors.New("the file has no edges, only comments or empty rows; list one from,to pair a line")
	}
	list, err := findLayout(table, b)
	if err != nil {
		return err
	}
	var remarks tally
	for _, row := range list.rows {
		if err := list.check(row); err != nil {
			return err
		}
		var ends [2]int
		for i, name := range list.ends(row) {
			if ends[i], err = b.node(textfile.Unshield(name), row.Line); err != nil {
				return err
			}
			if strings.Contains(name, " # ") {
				remarks.add(fmt.Sprintf("%q on line %d", name, row.Line))
			}
		}
		b.link(ends[0], ends[1], true)
	}
	b.noteTally("names read with their # because a comment needs its own line", remarks)
	noteHiddenEdges(table.Comments, list, b)
	noteUndirectedRows(list, b)
	noteLookalikes(b)
	return nil
}

// check rejects a row whose cells may not be in the columns they seem to be in.
func (l layout) check(row textfile.Row) error {
	if ends := l.ends(row); ends[0] == "" || ends[1] == "" {
		return fmt.Errorf("line %d: %s lacks a from or a to; give both, start the line with # to skip it, or write one name twice for a node without links", row.Line, quote(row))
	}
	if l.header == nil {
		return nil
	}
	if cells, columns := width(row), len(l.header.Cells); cells > columns {
		return fmt.Errorf("line %d: the row has %d cells but the header has %d; name every column, and quote a name that holds the delimiter", row.Line, cells, columns)
	}
	return nil
}

// noteHiddenEdges warns that a name such as "#1" turns its row into a comment.
func noteHiddenEdges(comments []textfile.Row, list layout, b *builder) {
	var hidden tally
	for _, comment := range comments {
		isHeader := list.header != nil && list.header.Line == comment.Line
		if first := comment.Cells[0]; len(comment.Cells) > 1 && first != "#" && !strings.HasPrefix(first, "# ") && !isHeader {
			hidden.add(fmt.Sprintf("on line %d", comment.Line))
		}
	}
	b.noteTally("rows skipped as comments (quote a name that starts with #)", hidden)
}

// noteUndirectedRows warns that Gephi's Type column is ignored like any other.
func noteUndirectedRows(list layout, b *builder) {
	if b.allUndirected {
		return
	}
	for _, row := range list.rows {
		if slices.ContainsFunc(row.Cells[2:], func(cell string) bool { return strings.EqualFold(cell, "undirected") }) {
			b.note("line %d says undirected, but extra columns are ignored; use --undirected to get both directions", row.Line)
			return
		}
	}
}

// noteLookalikes warns of what may be one node spelled in two ways. An edge
// list declares no nodes, so nothing else would catch "Pump" beside "pump", or
// the "7.0" that a data frame makes of "7".
func noteLookalikes(b *builder) {
	var lookalikes tally
	spellings := map[string]string{}
	for _, name := range b.graph.Nodes {
		key := strings.TrimSuffix(strings.ToLower(name), ".0")
		if other, seen := spellings[key]; seen {
			lookalikes.add(fmt.Sprintf("%q and %q", other, name))
		}
		spellings[key] = name
	}
	b.noteTally("similar names kept as different nodes", lookalikes)
}
