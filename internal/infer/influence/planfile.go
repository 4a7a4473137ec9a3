package influence

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/ripplemap/ripplemap/internal/api/nodespec"
	"github.com/ripplemap/ripplemap/internal/files/logfile"
	"github.com/ripplemap/ripplemap/internal/files/tablefile"
	"github.com/ripplemap/ripplemap/internal/files/textfile"
	"github.com/ripplemap/ripplemap/internal/infer/schedule"
)

// planMark starts a plan's first line, a comment with what it takes to toss its coins again.
// The line has no comma or semicolon, so that a spreadsheet leaves it whole.
const planMark = "ripplemap influence plan"

var settingsLine = regexp.MustCompile(planMark + `:\s+(\d{1,9})\s+ticks\s+of\s+(\S+)\s+with\s+hold\s+(\d{1,9})\s+and\s+seed\s+(\d+)`)

const asWritten = "give the file as `coordinator plan --influence` wrote it"

// Write writes the plan as CSV.
func (p Plan) Write(w io.Writer) error {
	table := schedule.Table{Comment: fmt.Sprintf("%s: %d ticks of %v with hold %d and seed %d", planMark, p.Ticks, p.Tick, p.Hold, p.Seed), Ticks: p.Ticks, Tick: p.Tick}
	for column, actuator := range p.Actuators {
		table.Columns = append(table.Columns, schedule.Column{Name: actuator.Name, Offset: p.course(column).offset})
	}
	return table.Write(w)
}

// ReadPlan checks every toss against the seed. Columns may have been renamed or scaled, but a plan whose
// tosses somebody has chosen or changed would void the error.
func ReadPlan(path string) (Plan, error) {
	file, err := os.Open(path)
	if err != nil {
		return Plan{}, err
	}
	plan, err := readPlan(file)
	if err := errors.Join(err, file.Close()); err != nil {
		return Plan{}, fmt.Errorf("%s: %w", path, err)
	}
	return plan, nil
}

func readPlan(source io.Reader) (Plan, error) {
	table, err := tablefile.NewReader(source, tablefile.Options{})
	if err != nil {
		return Plan{}, err
	}
	plan, rows, err := readRows(table)
	if err := errors.Join(err, table.Close()); err != nil {
		return Plan{}, err
	}
	// The first row is the header.
	if len(rows) < plan.Ticks+1 {
		return Plan{}, fmt.Errorf("the plan has %d of its %d ticks: %s, even if it was not run to the end", max(0, len(rows)-1), plan.Ticks, asWritten)
	}
	if plan.Actuators, err = readNames(rows[0]); err != nil {
		return Plan{}, err
	}
	rows = rows[1 : plan.Ticks+1]
	for column := range plan.Actuators {
		if err := plan.readLevels(column, rows); err != nil {
			return Plan{}, err
		}
	}
	return plan, plan.checkTimes(rows)
}

// readRows returns the settings, and the rows below them that are needed.
func readRows(table *tablefile.Reader) (plan Plan, rows []textfile.Row, err error) {
	const mostLinesAbove = 200
	for plan.Ticks == 0 || len(rows) <= plan.Ticks {
		record, err := table.Next()
		if errors.Is(err, io.EOF) || plan.Ticks == 0 && record.Line > mostLinesAbove {
			break
		}
		switch {
		case err != nil:
			return plan, nil, err
		case plan.Ticks == 0:
			plan = readSettings(strings.Join(record.Cells, " "))
		case record.Comment == "" && (len(rows) > 0 || len(record.Cells) > 1 && record.Cells[1] != ""):
			rows = append(rows, record.Row)
		}
	}
	if plan.Ticks == 0 {
		return plan, nil, fmt.Errorf("it does not start with a whole line of \"# %s: ...\": %s. A plan made without --influence is for a map, and needs no --plan", planMark, asWritten)
	}
	return plan, rows, nil
}

// readSettings returns a plan of no ticks for any other line.
func readSettings(line string) Plan {
	match := settingsLine.FindStringSubmatch(strings.ToLower(line))
	if match == nil {
		return Plan{}
	}
	ticks, _ := strconv.Atoi(match[1]) // The pattern allows only a few digits.
	hold, _ := strconv.Atoi(match[3])
	tick, tickErr := time.ParseDuration(match[2])
	seed, seedErr := strconv.ParseUint(match[4], 10, 64)
	if tickErr != nil || seedErr != nil || tick <= 0 || hold == 0 || ticks > logfile.MaxCells {
		return Plan{}
	}
	return Plan{Ticks: ticks, Hold: hold, Tick: tick, Seed: seed}
}

func readNames(header textfile.Row) (actuators []Actuator, err error) {
	cells := header.Cells
	for cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	seen := map[string]bool{}
	for _, cell := range cells[1:] {
		name := norm.NFC.String(textfile.Unshield(cell))
		if err := nodespec.ValidateName(name); err != nil {
			return nil, fmt.Errorf("line %d: %w", header.Line, err)
		}
		if seen[name] {
			return nil, fmt.Errorf("line %d: two columns are named %q: give each actuator a name of its own", header.Line, name)
		}
		seen[name], actuators = true, append(actuators, Actuator{Name: name})
	}
	return actuators, nil
}

func (p Plan) readLevels(column int, rows []textfile.Row) error {
	actuator, tosses := &p.Actuators[column], p.course(column).isHigh
	levels := map[bool]float64{}
	for tick, row := range rows {
		value, ok := numberAt(row, column+1)
		if !ok {
			return fmt.Errorf("line %d: %q has no number: %s", row.Line, actuator.Name, asWritten)
		}
		isHigh := tosses[tick/p.Hold]
		if level, seen := levels[isHigh]; seen && level != value {
			return fmt.Errorf("line %d: %q is not what the plan's seed drew, so rows or columns were changed or moved: %s. The log can show what was really applied",
				row.Line, actuator.Name, asWritten)
		}
		levels[isHigh] = value
	}
	actuator.Low, actuator.High = levels[false], levels[true]
	if len(levels) == 1 {
		return fmt.Errorf("every toss of %q fell the same way, so it cannot be tested: make a longer plan", actuator.Name)
	}
	if actuator.Low > 0 || actuator.High < 0 || actuator.Low == actuator.High {
		return fmt.Errorf("%q goes between %v and %v, which are not offsets from rest: %s. The log may have absolute values", actuator.Name, actuator.Low, actuator.High, asWritten)
	}
	return nil
}

// checkTimes lets times be dates, or start elsewhere. Another pace would go unnoticed in a log without inputs.
func (p Plan) checkTimes(rows []textfile.Row) error {
	if len(rows) < 2 {
		return nil
	}
	first, firstIsNumber := numberAt(rows[0], 0)
	second, secondIsNumber := numberAt(rows[1], 0)
	if firstIsNumber && secondIsNumber && math.Abs((second-first)/p.Tick.Seconds()-1) > 0.01 {
		return fmt.Errorf("line %d: the rows are not %v apart, as the first line says: %s, and --tick if it was run at another pace", rows[1].Line, p.Tick, asWritten)
	}
	return nil
}

func numberAt(row textfile.Row, column int) (float64, bool) {
	if column >= len(row.Cells) {
		return 0, false
	}
	return logfile.Number(row.Cells[column])
}
