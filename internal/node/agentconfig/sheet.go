package agentconfig

import (
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ripplemap/ripplemap/internal/files/tablefile"
	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// A sheet is a table with a node in each row. A row becomes the values that YAML would give, with
// its number for a line, so that both forms are checked by the same code.
type sheet struct {
	path string // as the user would find it
	// decimal is the mark that the agent's file declares, if any.
	decimal textfile.Mark
	table   *tablefile.Table
	// columns has the keys that lead to each cell, and nil for a column that is not read.
	columns [][]string
}

// sheetRows yields the nodes of the sheet that an item such as {file: nodes.csv} names.
func sheetRows(item value, drivers drivers) iter.Seq[value] {
	item.name = "an item that names a sheet"
	keys := item.mapping("file", "sheet", "encoding", "decimal")
	file := keys.get("file")
	s := &sheet{path: file.scalar(), decimal: optional(keys.get("decimal"), readDecimalMark)}
	if !filepath.IsAbs(s.path) {
		s.path = filepath.Join(filepath.Dir(item.doc.path), s.path)
	}
	records := s.load(file, tablefile.Options{
		Sheet: optional(keys.get("sheet"), value.text), Encoding: optional(keys.get("encoding"), value.text), AreKeys: true,
	})
	top := value{doc: item.doc, sheet: s, line: 1}
	rows := s.readHeader(top, records)
	// Exec reads a node by its name alone. Any other driver must be told where.
	needsSensorKeys := drivers.fallback == nil || drivers.fallback.program == nil
	return func(yield func(value) bool) {
		for _, row := range rows {
			if node := s.readRow(top, row, needsSensorKeys); item.doc.err != nil || node.present() && !yield(node) {
				return
			}
		}
	}
}

func readDecimalMark(v value) textfile.Mark {
	if oneOf(v, "point", "comma") == "comma" {
		return textfile.Comma
	}
	return textfile.Point
}

func (s *sheet) load(file value, options tablefile.Options) []textfile.Row {
	source, err := os.Open(file.path())
	if err != nil {
		file.failf("%v: check the path, which starts at this file's folder", err)
		return nil
	}
	table, err := tablefile.ReadAll(source, options)
	if err := errors.Join(err, source.Close()); err != nil {
		file.failf("%s: %v", s.path, err)
		return nil
	}
	for _, note := range table.Notes {
		file.warnf("%s: %s", s.path, note)
	}
	s.table = table
	return table.Rows
}

// place begins a message about a row, or about the cell that n came from.
func (s *sheet) place(row int, n *yaml.Node) string {
	if n == nil || n.Column == 0 {
		return fmt.Sprintf("%s:%d", s.path, row)
	}
	place := fmt.Sprintf("%s:%d: column %s", s.path, row, tablefile.ColumnName(n.Column))
	if n.Column <= len(s.columns) && s.columns[n.Column-1] != nil {
		place += " (" + strings.Join(s.columns[n.Column-1], ".") + ")"
	}
	return place
}

// failRequired is mapping.require in the words of a sheet.
func (s *sheet) failRequired(m mapping, key, example string) {
	header := strings.TrimPrefix(m.node.Anchor+"."+key, ".")
	m.failf("the row has no %s: fill in a column of that name, with a value such as %s", header, strings.TrimPrefix(example, key+": "))
}
