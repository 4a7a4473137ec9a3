package check

import (
	"cmp"
	"fmt"
	"iter"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/ripplemap/ripplemap/internal/node"
)

// A Report is the outcome of a check. Its JSON is the output of "agent check --json".
type Report struct {
	OK       bool     `json:"ok"`
	Nodes    []Node   `json:"nodes"`
	Warnings []string `json:"warnings"`
	// Pending is what an earlier agent may have left off rest.
	Pending []node.Pending `json:"pending"`
}

// A Node has a point for each part that it has.
type Node struct {
	Name     string `json:"name"`
	Sensor   *Point `json:"sensor,omitempty"`
	Actuator *Point `json:"actuator,omitempty"`
}

// A Point is what one sensor or actuator gave.
type Point struct {
	// Value is nil if there is no reading.
	Value *float64 `json:"value"`
	Raw   string   `json:"raw,omitempty"`
	// Guard is inside, outside or unknown, or empty without a guard.
	Guard string `json:"guard,omitempty"`
	// Skipped counts the messages that held no value.
	Skipped int `json:"skipped"`
	// Target is where an actuator would write.
	Target string `json:"target,omitempty"`
	// Priority is the slot that an actuator with a priority array would be written in.
	Priority int `json:"priority,omitempty"`
	// Reach is the furthest offset of a one-sided actuator, with its sign.
	Reach float64 `json:"reach,omitempty"`
	// Error fails the check. A Note does not.
	Error string `json:"error,omitempty"`
	Note  string `json:"note,omitempty"`
}

type row struct {
	node, part string
	*Point
}

func (r Report) rows() iter.Seq[row] {
	return func(yield func(row) bool) {
		for _, n := range r.Nodes {
			for _, next := range []row{{n.Name, "sensor", n.Sensor}, {n.Name, "actuator", n.Actuator}} {
				if next.Point != nil && !yield(next) {
					return
				}
			}
		}
	}
}

// Failures counts the points, pending ones too, that have an error.
func (r Report) Failures() (count int) {
	for row := range r.rows() {
		if row.Error != "" {
			count++
		}
	}
	for _, p := range r.Pending {
		if p.Error != "" {
			count++
		}
	}
	return count
}

// String is a table for people, followed by what is too long for a cell.
func (r Report) String() string {
	var text strings.Builder
	var remarks []string
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	// Writes to a strings.Builder cannot fail.
	_, _ = fmt.Fprintln(table, "NODE\tPOINT\tRAW\tVALUE\tGUARD\tSKIPPED\tRESULT")
	for row := range r.rows() {
		value, result := "-", "not read"
		if row.Value != nil {
			value, result = formatValue(*row.Value), "ok"
		}
		if row.Error != "" {
			result = "FAILED"
		}
		_, _ = fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%d\t%s\n",
			row.node, row.part, cmp.Or(printable(row.Raw), "-"), value, cmp.Or(row.Guard, "-"), row.Skipped, result)
		if remark := cmp.Or(row.Error, row.Note); remark != "" {
			remarks = append(remarks, fmt.Sprintf("%s %s: %s", row.node, row.part, printable(remark)))
		}
	}
	_ = table.Flush()
	for _, p := range r.Pending {
		remarks = append(remarks, printable(describePending(p)))
	}
	for _, warning := range r.Warnings {
		remarks = append(remarks, "warning: "+warning)
	}
	if len(remarks) > 0 {
		text.WriteString("\n" + strings.Join(remarks, "\n") + "\n")
	}
	return text.String()
}

func describePending(p node.Pending) string {
	if p.Point == "" {
		return "pending: unknown, as " + p.Error
	}
	rest := "rest"
	if p.Rest != nil {
		rest = "its resting value of " + formatValue(*p.Rest)
	}
	return fmt.Sprintf("pending: %s (%s) may be off %s, says the journal in %s: %s", p.Node, p.Point, rest, p.Folder, cmp.Or(p.Error, p.Note))
}

// formatValue uses an exponent only for the absurd values that a wrong byte order gives.
func formatValue(value float64) string {
	if plain := strconv.FormatFloat(value, 'f', -1, 64); len(plain) <= 20 {
		return plain
	}
	return fmt.Sprint(value)
}

// printable keeps a device's text from breaking the table or steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, text)
}
