package textfile

import (
	"bufio"
	"encoding/csv"
	"errors"
	"regexp"
	"strings"
)

// splitter cuts records into cells. It adds to encoding/csv what typed files
// need: padding around quotes, runs of blanks, and bare quotes as in 5" pipe.
type splitter struct {
	delimiter rune
	// paddedCell matches a quoted cell with the blanks around it.
	paddedCell *regexp.Regexp
	// buffer is shared because each csv.Reader would allocate its own.
	buffer *bufio.Reader
}

func newSplitter(delimiter rune) *splitter {
	padding := `[\t\p{Zs}]*`
	if delimiter == '\t' {
		padding = `\p{Zs}*`
	}
	start := `(^|` + regexp.QuoteMeta(string(delimiter)) + `)`
	pattern := start + padding + `("(?:[^"]|"")*")`
	if delimiter != ' ' {
		pattern += padding
	}
	return &splitter{delimiter: delimiter, paddedCell: regexp.MustCompile(pattern), buffer: bufio.NewReader(nil)}
}

// recordSize returns the length of the first record of text, given that of its
// first line. They differ where a quoted cell holds a line break.
func (s *splitter) recordSize(text string, lineSize int) int {
	if strings.Count(text[:lineSize], `"`)%2 == 0 {
		return lineSize
	}
	if _, err := s.read(text[:lineSize], false); !errors.Is(err, csv.ErrQuote) {
		return lineSize
	}
	size, quotes := 0, 0
	for line := range strings.Lines(text) {
		size += len(line)
		if quotes += strings.Count(line, `"`); quotes%2 == 0 {
			break
		}
	}
	return size
}

func (s *splitter) split(record string) ([]string, error) {
	cells, err := s.read(record, false)
	// Lazy quoting is only a fallback: it would accept a cell that never ends.
	if errors.Is(err, csv.ErrBareQuote) && !strings.Contains(trimCell(record), "\n") {
		cells, err = s.read(record, true)
	}
	if err != nil {
		return nil, err
	}
	for i, cell := range cells {
		cells[i] = trimCell(cell)
	}
	return cells, nil
}

func (s *splitter) read(record string, lazyQuotes bool) ([]string, error) {
	if s.delimiter == ' ' {
		record = strings.ReplaceAll(trimCell(record), "\t", " ")
	}
	if strings.Contains(record, `"`) {
		record = s.paddedCell.ReplaceAllString(record, "$1$2")
	}
	s.buffer.Reset(strings.NewReader(record))
	reader := csv.NewReader(s.buffer)
	reader.Comma = s.delimiter
	reader.LazyQuotes = lazyQuotes
	// With tabs, trimming would swallow empty cells. With spaces it joins runs.
	reader.TrimLeadingSpace = s.delimiter != '\t'
	return reader.Read()
}
