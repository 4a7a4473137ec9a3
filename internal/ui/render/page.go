package render

import (
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
)

// Page builds text for people.
type Page struct{ strings.Builder }

// Line adds one line, formatted as by fmt.Printf.
func (p *Page) Line(format string, values ...any) {
	p.WriteString(fmt.Sprintf(format, values...) + "\n")
}

// Table aligns rows under a header, and ends with a blank line.
func (p *Page) Table(header []string, rows [][]string) { p.WriteString(table(header, rows) + "\n") }

func table(header []string, rows [][]string) string {
	var p Page
	for line := range strings.Lines(aligned(append([][]string{header}, rows...))) {
		p.Line("%s", strings.TrimRight(line, " \n"))
	}
	return p.String()
}

func aligned(rows [][]string) string {
	var text strings.Builder
	writer := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	// Writes to a strings.Builder cannot fail.
	for _, row := range rows {
		_, _ = fmt.Fprintln(writer, strings.Join(row, "\t"))
	}
	_ = writer.Flush()
	return text.String()
}

func (p *Page) notes(notes []string) {
	for _, note := range notes {
		p.Line("Note: %s", note)
	}
}

// Number gives three digits.
func Number(value float64) string { return strconv.FormatFloat(value, 'g', 3, 64) }

func optional(value *float64, digits int) string {
	if value == nil {
		return "-"
	}
	return strconv.FormatFloat(*value, 'g', digits, 64)
}

// Count puts a number before a noun, which takes an s if need be.
func Count[N int | int32 | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func seconds(s float64) time.Duration { return time.Duration(min(s, 1e9) * float64(time.Second)) }

// span is a duration in the units that matter at its size.
func span(d time.Duration) string {
	switch d = max(d, 0); {
	case d < time.Hour:
		return d.Round(time.Second).String()
	case d < 48*time.Hour:
		return strings.TrimSuffix(d.Round(time.Minute).String(), "0s")
	default:
		return fmt.Sprintf("%dd", d/(24*time.Hour))
	}
}
