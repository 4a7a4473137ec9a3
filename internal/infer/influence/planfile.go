package influence

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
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

var settingsLine = regexp.MustCompile(planMark + `:\s+(\d{1,6})\s+coins\s+for\s+(\d{1,9})\s+ticks\s+of\s+(\S+)\s+with\s+hold\s+(\d{1,9})\s+and\s+seed\s+(\d+)`)

const asWritten = "give the file as `coordinator plan --influence` wrote it"

// Write writes the plan as CSV.
func (p Plan) Write(w io.Writer) error {
	table := schedule.Table{Ticks: p.Ticks, Tick: p.Tick}
	table.Comment = fmt.Sprintf("%s: %d coins for %d ticks of %v with hold %d and seed %d", planMark, len(p.Actuators), p.Ticks, p.Tick, p.Hold, p.Seed)
	for _, actuator := range p.Actuators {
		table.Columns = append(table.Columns, schedule.Column{Name: actuator.Name, Offset: p.course(actuator).offset})
	}
	return table.Write(w)
}

// ReadPlan checks every toss against the seed. Columns may have been renamed, scaled or moved, but a plan whose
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

// A planFile is a plan that is being read.
type planFile struct {
	Plan
	// unused has the tosses of each coin that no column has been found for, or else nil.
	unused [][]bool
	header textfile.Row
	rows   []textfile.Row
}

func readPlan(source io.Reader) (Plan, error) {
	table, err := tablefile.NewReader(source, tablefile.Options{})
	if err != nil {
		return Plan{}, err
	}
	var f planFile
	if err := errors.Join(f.scan(table), table.Close()); err != nil {
		return Plan{}, err
	}
	times := max(0, timeColumn(f.header))
	for column, heading := range f.header.Cells {
		hasNumbers := slices.ContainsFunc(f.rows, func(row textfile.Row) bool { return isNumberAt(row, column) })
		if column == times || !hasNumbers {
			continue
		}
		if err := f.addActuator(norm.NFC.String(textfile.Unshield(heading)), column); err != nil {
			return Plan{}, err
		}
	}
	if len(f.Actuators) == 0 {
		return Plan{}, errors.New("the plan has no column of offsets: " + asWritten)
	}
	return f.Plan, f.checkTimes(times)
}

func timeColumn(header textfile.Row) int {
	return slices.IndexFunc(header.Cells, func(cell string) bool { return strings.EqualFold(cell, "time") })
}

// scan reads the settings, the header, and a row for each tick.
func (f *planFile) scan(table *tablefile.Reader) error {
	const mostLinesAbove = 200
	for f.Ticks == 0 || len(f.rows) < f.Ticks {
		record, err := table.Next()
		switch {
		case f.Ticks == 0 && (errors.Is(err, io.EOF) || record.Line > mostLinesAbove):
			return fmt.Errorf("it does not start with a whole line of \"# %s: ...\": %s. A plan made without --influence is for a map, and needs no --plan", planMark, asWritten)
		case errors.Is(err, io.EOF):
			return fmt.Errorf("the plan has %d of its %d ticks: %s, even if it was not run to the end", len(f.rows), f.Ticks, asWritten)
		case err != nil:
			return err
		case f.Ticks == 0:
			f.readSettings(strings.Join(record.Cells, " "))
		case record.Comment != "":
		case f.header.Cells == nil || timeColumn(f.header) == none && timeColumn(record.Row) != none: // after a title
			f.header, f.rows = record.Row, nil
		case len(f.rows) > 0 || isNumberAt(record.Row, 0) || isNumberAt(record.Row, 1): // and not a row of units
			f.rows = append(f.rows, record.Row)
		}
	}
	return nil
}

// readSettings does nothing with any other line.
func (f *planFile) readSettings(line string) {
	match := settingsLine.FindStringSubmatch(strings.ToLower(line))
	if match == nil {
		return
	}
	count := func(at int) int {
		n, _ := strconv.Atoi(match[at]) // The pattern allows only a few digits.
		return n
	}
	coins, ticks, hold := count(1), count(2), count(4)
	tick, tickErr := time.ParseDuration(match[3])
	seed, seedErr := strconv.ParseUint(match[5], 10, 64)
	if tickErr != nil || seedErr != nil || tick <= 0 || min(coins, ticks, hold) == 0 || ticks > logfile.MaxCells/coins {
		return
	}
	f.Plan = Plan{Ticks: ticks, Hold: hold, Tick: tick, Seed: seed}
	for coin := range coins {
		f.unused = append(f.unused, f.tosses(coin))
	}
}

func (f *planFile) addActuator(name string, column int) error {
	if err := nodespec.ValidateName(name); err != nil {
		return fmt.Errorf("line %d: %w", f.header.Line, err)
	}
	if slices.ContainsFunc(f.Actuators, func(other Actuator) bool { return other.Name == name }) {
		return fmt.Errorf("line %d: two columns are named %q: give each actuator a name of its own", f.header.Line, name)
	}
	offsets := make([]float64, len(f.rows))
	for tick, row := range f.rows {
		var ok bool
		if offsets[tick], ok = numberAt(row, column); !ok {
			return fmt.Errorf("line %d: %q has no number: %s", row.Line, name, asWritten)
		}
	}
	actuator, fitted := f.findCoin(offsets)
	switch {
	case fitted < f.Ticks:
		return fmt.Errorf("line %d: %q is not what the plan's seed drew: %s. The log can show what was really applied", f.rows[fitted].Line, name, asWritten)
	case slices.Min(offsets) == slices.Max(offsets):
		return fmt.Errorf("%q never changes, so it cannot be tested: remove its column", name)
	case actuator.Low > 0 || actuator.High < 0:
		return fmt.Errorf("%q goes between %v and %v, which are not offsets from rest: %s. The log may have absolute values", name, actuator.Low, actuator.High, asWritten)
	}
	actuator.Name, f.unused[actuator.coin] = name, nil
	f.Actuators = append(f.Actuators, actuator)
	return nil
}

// findCoin returns the unused coin that the offsets follow for longest, and for how many ticks.
func (f *planFile) findCoin(offsets []float64) (best Actuator, fitted int) {
	for coin, tosses := range f.unused {
		levels, ticks := map[bool]float64{}, 0
		for ; tosses != nil && ticks < len(offsets); ticks++ {
			isHigh := tosses[ticks/f.Hold]
			if level, seen := levels[isHigh]; seen && level != offsets[ticks] {
				break
			}
			levels[isHigh] = offsets[ticks]
		}
		if ticks > fitted {
			best, fitted = Actuator{Low: levels[false], High: levels[true], coin: coin}, ticks
		}
	}
	return best, fitted
}

// checkTimes lets times be dates, or start elsewhere. Another pace would go unnoticed in a log without inputs.
func (f *planFile) checkTimes(column int) error {
	first, firstIsNumber := numberAt(f.rows[0], column)
	second, secondIsNumber := numberAt(f.rows[1], column) // An actuator has changed, so there are two rows.
	if firstIsNumber && secondIsNumber && math.Abs((second-first)/f.Tick.Seconds()-1) > 0.01 {
		return fmt.Errorf("line %d: the rows are not %v apart, as the first line says: %s, and --tick if it was run at another pace", f.rows[1].Line, f.Tick, asWritten)
	}
	return nil
}

func isNumberAt(row textfile.Row, column int) bool {
	_, ok := numberAt(row, column)
	return ok
}

func numberAt(row textfile.Row, column int) (float64, bool) {
	if column >= len(row.Cells) {
		return 0, false
	}
	return logfile.Number(row.Cells[column])
}
