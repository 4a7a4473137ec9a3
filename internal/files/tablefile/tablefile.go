// Package tablefile streams the rows of a table, from an xlsx workbook or from
// text in any encoding. It is apart from textfile so that a program which
// reads only text links no workbook reader and no code page tables.
package tablefile

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/charmap"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// MaxSize is the most text that is streamed, and the most that a workbook may
// unpack to, in bytes. A packed workbook is held whole, up to [textfile.MaxSize].
const MaxSize int64 = 4 << 30

// Options settles what a file leaves open. An empty field is detected.
type Options struct {
	// Sheet is the name of a workbook's sheet, or its position from 1.
	Sheet string
	// Encoding is a name that [CodePage] knows.
	Encoding string
	// AreKeys is set if the user gives these as keys of a file. Messages call them flags otherwise.
	AreKeys bool
}

// called is what messages call an option.
func (o Options) called(option string) string {
	if o.AreKeys {
		return `"` + option + `:"`
	}
	return "--" + option
}

// Reader yields the records of a table.
type Reader struct {
	// Delimiter is what separates cells, or 0 in a workbook.
	Delimiter rune

	options Options
	sheet   *sheet
	lines   *textfile.Lines
	scanner *textfile.Scanner
}

// NewReader tells a workbook from text by content. Without an encoding, lines
// that are not UTF-8 are read as windows-1252, which [Reader.Notes] reports.
func NewReader(r io.Reader, o Options) (*Reader, error) {
	page, err := CodePage(o.Encoding)
	if err != nil {
		return nil, err
	}
	buffered := bufio.NewReader(r)
	// A failed read fails again below.
	if head, _ := buffered.Peek(len(zipSignature)); IsWorkbook(head) {
		sheet, err := openSheet(&limited{buffered, textfile.MaxSize, textfile.MaxSize}, o)
		if err != nil {
			return nil, err
		}
		return &Reader{options: o, sheet: sheet}, nil
	}
	if o.Sheet != "" {
		return nil, errors.New("the file is not an xlsx workbook, so it has no sheets; leave out " + o.called("sheet"))
	}
	lines, err := textfile.NewLines(&limited{buffered, MaxSize, MaxSize}, page)
	if err != nil {
		return nil, err
	}
	if o.Encoding == "" {
		lines.Fallback = charmap.Windows1252
	}
	scanner, err := textfile.NewScanner(lines)
	if err != nil {
		return nil, err
	}
	return &Reader{Delimiter: scanner.Delimiter, options: o, lines: lines, scanner: scanner}, nil
}

// Next returns the next record that has something in it, or io.EOF. From a
// workbook, numbers come at full precision and dates in ISO 8601.
func (r *Reader) Next() (textfile.Record, error) {
	if r.sheet != nil {
		return r.sheet.next()
	}
	return r.scanner.Next()
}

// Notes says in whole sentences what has been guessed so far.
func (r *Reader) Notes() []string {
	switch {
	case r.sheet != nil && len(r.sheet.others) > 0:
		return []string{fmt.Sprintf("The sheet %q was read; %s chooses one of the others, %q.", r.sheet.name, r.options.called("sheet"), r.sheet.others)}
	case r.lines != nil && r.lines.FirstFallback > 0:
		return []string{fmt.Sprintf("Line %d is not UTF-8 and was read as windows-1252; if names look wrong, give the code page with %s.", r.lines.FirstFallback, r.options.called("encoding"))}
	}
	return nil
}

// Close lets go of a workbook, which is held in memory. It leaves the source open.
func (r *Reader) Close() error {
	if r.sheet != nil {
		r.sheet.book, r.sheet.rows = nil, nil
	}
	return nil
}

// limited is io.LimitReader that fails instead of cutting the file short.
type limited struct {
	source      io.Reader
	left, limit int64
}

func (l *limited) Read(buffer []byte) (int, error) {
	n, err := l.source.Read(buffer)
	if l.left -= int64(n); l.left < 0 {
		return 0, fmt.Errorf("the file is larger than the limit of %d MiB; shorten or split it", l.limit>>20)
	}
	return n, err
}
