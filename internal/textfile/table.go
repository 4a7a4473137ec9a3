package textfile

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Row is one record of a table.
type Row struct {
	// Line is the line of the file on which the row starts, counted from 1.
	Line int
	// Cells are trimmed. At least one is not empty.
	Cells []string
}

// Table is delimited text split into cells. Rows may differ in length: telling
// titles, headers and data apart is left to the caller, who knows the columns.
type Table struct {
	// Delimiter is what separates cells. A space stands for runs of blanks.
	Delimiter rune
	// Rows leaves out blank lines, rows of empty cells and comments.
	Rows []Row
	// Comments holds the lines that start with "#", split like rows and with
	// the "#" kept, because some programs write their header as a comment.
	Comments []Row
}

// ReadTable reads a file with [Read] and splits it with [ParseTable]. Errors
// name the file.
func ReadTable(path string) (*Table, error) {
	text, err := Read(path)
	if err != nil {
		return nil, err
	}
	table, err := ParseTable(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return table, nil
}

// ParseTable splits text that [Decode] returned. The delimiter is the one that
// a first line such as "sep=;" names, or else whichever of comma, semicolon,
// tab, pipe and runs of spaces fits best. Cells may be quoted as in CSV.
func ParseTable(text string) (*Table, error) {
	delimiter, text := cutDelimiter(text)
	table := &Table{Delimiter: delimiter}
	splitter := newSplitter(delimiter)
	for line := 1; text != ""; {
		first, _, _ := strings.Cut(text, "\n")
		size := min(len(first)+1, len(text))
		if trimmed := trimCell(first); strings.HasPrefix(trimmed, "#") {
			// A comment is free text, so bad quoting in it is no error.
			cells, _ := splitter.split(trimmed)
			table.Comments = appendRow(table.Comments, line, cells)
		} else if trimmed != "" {
			size = splitter.recordSize(text, size)
			cells, err := splitter.split(text[:size])
			if err != nil {
				return nil, fmt.Errorf(`line %d: a quoted cell does not end properly; close it with " just before the delimiter, and write a quote inside it as ""`, line)
			}
			table.Rows = appendRow(table.Rows, line, cells)
		}
		line += strings.Count(text[:size], "\n")
		text = text[size:]
	}
	return table, nil
}

func appendRow(rows []Row, line int, cells []string) []Row {
	if !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" }) {
		return rows
	}
	return append(rows, Row{Line: line, Cells: cells})
}

// trimCell also removes non-breaking and zero-width spaces, and the byte-order
// marks that joining two files leaves behind.
func trimCell(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff'
	})
}
