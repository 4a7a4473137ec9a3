package schedule

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// A Table is a plan as users get it.
type Table struct {
	// Comment goes above the header, unless it is empty.
	Comment string
	Columns []Column
	Ticks   int
	Tick    time.Duration
}

// A Column gives one actuator's offset on each tick.
type Column struct {
	Name   string
	Offset func(tick int) float64
}

// Write writes CSV, with the time in seconds. A last row of zeros returns every actuator to rest.
func (t Table) Write(w io.Writer) error {
	out, header := bufio.NewWriter(w), "time"
	for _, column := range t.Columns {
		header += "," + textfile.Cell(column.Name)
	}
	if t.Comment != "" {
		header = "# " + t.Comment + "\n" + header
	}
	_, _ = fmt.Fprintln(out, header) // Flush reports the first failed write.
	for tick := range t.Ticks + 1 {
		row := strconv.AppendFloat(nil, float64(tick)*float64(t.Tick)/float64(time.Second), 'f', -1, 64)
		for _, column := range t.Columns {
			offset := 0.0
			if tick < t.Ticks {
				offset = column.Offset(tick)
			}
			row = strconv.AppendFloat(append(row, ','), offset, 'f', -1, 64)
		}
		_, _ = out.Write(append(row, '\n'))
	}
	return out.Flush()
}
