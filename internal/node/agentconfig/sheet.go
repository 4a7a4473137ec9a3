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
	s := &sheet{decimal: optional(keys.get("decimal"), readDecimalMark)}
	doc := *item.doc
	if doc.sheet, doc.path = s, file.scalar(); !filepath.IsAbs(doc.path) {
		doc.path = filepath.Join(filepath.Dir(item.doc.path), doc.path)
	}
	records := s.load(file, tablefile.Options{
		Sheet: optional(keys.get("sheet"), value.text), Encoding: optional(keys.get("encoding"), value.text), AreKeys: true,
	})
	top := value{doc: &doc, line: 1}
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
		file.failf("%s: %v", file.scalar(), err)
		return nil
	}
	for _, note := range table.Notes {
		file.doc.warnf(file.line, "%s: %s", file.scalar(), note)
	}
	s.table = table
	return table.Rows
}

// columnOf begins a message about the cell that n came from. It is empty for anything else, and outside a sheet.
func (s *sheet) columnOf(n *yaml.Node) string {
	switch {
	case s == nil || n == nil || n.Column == 0:
		return ""
	case n.Column > len(s.columns):
		return fmt.Sprintf("column %s: ", tablefile.ColumnName(n.Column))
	}
	return fmt.Sprintf("column %s (%s): ", tablefile.ColumnName(n.Column), strings.Join(s.columns[n.Column-1], "."))
}

// failRequiredCell is mapping.require in the words of a sheet.
func failRequiredCell(m mapping, key, example string) {
	header := strings.TrimPrefix(m.node.Anchor+"."+key, ".")
	m.failf("the row has no %s: fill in a column of that name, with a value such as %s", header, strings.TrimPrefix(example, key+": "))
}
