package logfile

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/ripplemap/ripplemap/internal/textfile"
)

// Read reads a wide table with a header and evenly spaced rows.
func Read(path string, _ Options) (*Log, error) {
	table, err := textfile.ReadTable(path)
	if err != nil {
		return nil, err
	}
	if len(table.Rows) < 3 {
		return nil, fmt.Errorf("%s: the file needs a header and two rows", path)
	}
	log := &Log{Starts: []int{0}}
	for _, comment := range table.Comments {
		log.Comments = append(log.Comments, strings.TrimSpace(strings.Join(comment.Cells, ",")[1:]))
	}
	for i, heading := range table.Rows[0].Cells {
		values := make([]float64, len(table.Rows)-1)
		for r, row := range table.Rows[1:] {
			values[r] = math.NaN()
			if i < len(row.Cells) {
				if value, err := strconv.ParseFloat(row.Cells[i], 64); err == nil {
					values[r] = value
				}
			}
		}
		name := withoutUnit(textfile.Unshield(heading))
		if fold(name) == "time" {
			log.Step = values[1] - values[0]
			continue
		}
		log.Names, log.Columns = append(log.Names, name), append(log.Columns, values)
		log.labels = append(log.labels, label{name, heading, i + 1})
	}
	return log, nil
}
