package discover

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/tablefile"
)

// columns is the order of a sheet. Those that no node fills are left out, except for the ones that people fill in.
var (
	columnsToFill = strings.Fields("actuator.max_amplitude actuator.acts guard.min guard.max")
	columns       = slices.Concat([]string{"name", "unit"}, columnsToFill, strings.Fields(`notes
		sensor.driver sensor.object sensor.node
		actuator.kind actuator.driver actuator.object actuator.node actuator.type actuator.priority actuator.travel actuator.min actuator.max actuator.unit
		labels.point labels.actuator_point labels.device labels.folder`))
)

// unfitForACell matches what would not come back from a sheet as it is, or could become a formula
// in a spreadsheet that splits lines at semicolons.
var unfitForACell = regexp.MustCompile(`^#|(;|^")[ "]*[=+@-]|\d{15}|_x[[:xdigit:]]{4}_`)

// CheckSheetName says why a sheet cannot have this name, or returns nil.
func CheckSheetName(path string) error {
	if extension := strings.ToLower(filepath.Ext(path)); extension != ".csv" && extension != ".xlsx" {
		return errors.New("the name of a sheet must end in .csv or .xlsx")
	}
	return nil
}

// WithSheet returns the agent's file, and the sheet that it takes its nodes from. The path starts at that file's folder.
// A node whose text no cell can hold stays in the agent's file.
func (p *Plan) WithSheet(path string) (file, sheet []byte, err error) {
	var unfit []*node
	var rows []map[string]field
	for _, n := range p.nodes {
		fields := p.fields(n)
		if slices.ContainsFunc(fields, func(f field) bool {
			return f.isText && (f.value != clean(f.value) || unfitForACell.MatchString(f.value))
		}) {
			unfit = append(unfit, n)
			continue
		}
		row := map[string]field{}
		for _, f := range fields {
			row[f.key] = f
		}
		row["notes"] = text("notes", strings.ReplaceAll(n.remark(p.options.Priority), ";", ","))
		if n.setAside != "" {
			row["name"] = text("name", "#"+n.name)
		}
		rows = append(rows, row)
	}
	if strings.EqualFold(filepath.Ext(path), ".xlsx") {
		sheet, err = tablefile.Workbook(layOut(rows))
	} else {
		sheet = tablefile.CSV(layOut(rows))
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return p.yaml(filepath.ToSlash(path), unfit), sheet, nil
}

func layOut(rows []map[string]field) [][]tablefile.Cell {
	table := make([][]tablefile.Cell, 1+len(rows))
	for _, column := range columns {
		isFilled := slices.ContainsFunc(rows, func(row map[string]field) bool { return row[column].value != "" })
		if !isFilled && column != "name" && !slices.Contains(columnsToFill, column) {
			continue
		}
		table[0] = append(table[0], tablefile.Cell{Value: column})
		for i, row := range rows {
			table[i+1] = append(table[i+1], tablefile.Cell{Value: row[column].value, IsText: row[column].isText})
		}
	}
	return table
}
