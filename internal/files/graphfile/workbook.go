package graphfile

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/ripplemap/ripplemap/internal/files/tablefile"
	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// maxWorkbookCells bounds what a small packed file can make us hold.
const maxWorkbookCells = 10_000_000

func readWorkbook(raw []byte, sheet string, b *builder) (*textfile.Table, error) {
	reader, err := tablefile.NewReader(bytes.NewReader(raw), tablefile.Options{Sheet: sheet})
	if err != nil {
		return nil, err
	}
	cells := 0
	table, err := textfile.Collect(reader.Delimiter, func() (textfile.Record, error) {
		record, err := reader.Next()
		if cells += len(record.Cells); cells > maxWorkbookCells {
			return record, fmt.Errorf("line %d: the sheet has more than the limit of %d cells; keep only the from and to columns", record.Line, maxWorkbookCells)
		}
		return record, err
	})
	if err := errors.Join(err, reader.Close()); err != nil {
		return nil, err
	}
	b.graph.Notes = reader.Notes()
	return table, nil
}
