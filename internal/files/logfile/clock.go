package logfile

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // Windows and small containers have no zone files
)

var secondsPerUnit = map[string]float64{
	"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3,
	"s": 1, "sec": 1, "secs": 1, "second": 1, "seconds": 1, "min": 60, "mins": 60, "minute": 60, "minutes": 60,
	"h": hour, "hr": hour, "hrs": hour, "hour": hour, "hours": hour, "d": day, "day": day, "days": day,
}

// clock collects the time column, which holds either numbers or stamps.
type clock struct {
	series
	dated    bool
	scale    float64 // if not dated, the seconds in one unit; 0 stands for 1
	stamps   []stamp // if dated; the zero stamp is a missing one
	lastCell string  // of the last stamp
	// The first dates that can be read only day first, only month first, and
	// both ways.
	dayFirst, monthFirst, eitherWay tally
}

// read appends a cell, unless it is neither a time nor missing.
func (c *clock) read(line int, cell string) bool {
	if !c.dated {
		_, ok := parseNumber(cell)
		if ok = ok || isMissing(cell); ok {
			c.add(line, cell)
		}
		return ok
	}
	if cell != "" && cell == c.lastCell { // the long form repeats each stamp for every tag
		c.stamps = append(c.stamps, c.stamps[len(c.stamps)-1])
		return true
	}
	s, ok := parseStamp(cell)
	switch {
	case !ok && !isMissing(cell):
		return false
	case !ok:
		s = stamp{}
	case s.swappable && s.day > 12:
		c.dayFirst.add(line, cell)
	case s.swappable && s.month > 12:
		c.monthFirst.add(line, cell)
	case s.swappable:
		c.eitherWay.add(line, cell)
	}
	c.stamps, c.lastCell = append(c.stamps, s), cell
	return true
}

func loadZone(name string) (*time.Location, error) {
	if name == "" {
		return nil, nil
	}
	if zone, err := time.LoadLocation(name); err == nil {
		return zone, nil
	}
	if offset, ok := parseOffset(strings.ToLower(name)); ok {
		return time.FixedZone(name, offset), nil
	}
	return nil, fmt.Errorf("the zone %q is not known; give --zone a name such as Europe/Berlin, UTC or an offset such as +01:00", name)
}

// settleTimes gives every row its time in seconds, or NaN.
func (r *reader) settleTimes() error {
	if !r.clock.dated {
		r.times = r.clock.values
		return r.scaleTimes()
	}
	if err := r.settleDateOrder(); err != nil {
		return err
	}
	r.times = make([]float64, len(r.clock.stamps))
	for row, s := range r.clock.stamps {
		if r.times[row] = s.wall() - float64(s.offset); s == (stamp{}) {
			r.times[row] = math.NaN()
		}
	}
	stamps := slices.DeleteFunc(slices.Clone(r.clock.stamps), func(s stamp) bool { return s == stamp{} })
	if slices.ContainsFunc(stamps, func(s stamp) bool { return s.short }) {
		r.note("Times such as 12:30 were read as hours and minutes.")
	}
	for row, s := range r.clock.stamps {
		if s == (stamp{}) {
			continue
		}
		if (s.year == 0) != (stamps[0].year == 0) {
			return fmt.Errorf("line %d: only some times have a date; write them all alike", r.lines[row])
		}
		if s.zoned != stamps[0].zoned && r.zone == nil {
			return fmt.Errorf("line %d: only some times have a zone; give that of the others with --zone", r.lines[row])
		}
	}
	return nil
}

func (r *reader) scaleTimes() error {
	largest := 0.0
	for row, t := range r.times {
		if math.Abs(t) > 1e19 {
			return fmt.Errorf("line %d: %g is too large for a time; correct it, or choose the column with --time", r.lines[row], t)
		}
		if t > largest {
			largest = t
		}
	}
	heading := r.clock.heading
	_, unit := cutUnit(heading)
	scale, stated := timeUnit(heading)
	// As epoch seconds, these sizes would lie thousands of years ahead.
	switch {
	case stated:
	case largest > 1e17:
		scale, unit = 1e-9, "epoch nanoseconds"
	case largest > 1e14:
		scale, unit = 1e-6, "epoch microseconds"
	case largest > 1e11:
		scale, unit = 1e-3, "epoch milliseconds"
	case looksLikeSerialDates(r.times, heading):
		scale, unit = day, "a spreadsheet's count of days"
	case unit != "":
		scale, unit = 1, "seconds"
	default:
		return nil
	}
	if !stated {
		r.note("The times in %q were read as %s; a unit in the header, such as (s) or (ms), settles it.", r.clock.name, unit)
	}
	r.clock.scale = scale
	for row := range r.times {
		if r.times[row] *= scale; scale == day && !stated {
			r.times[row] = math.Round(r.times[row]*100) / 100 // days are written with few decimals
		}
	}
	return nil
}

// looksLikeSerialDates knows the days from 1995 to 2064, if they are headed as
// dates or lie an odd fraction apart that is a whole number of seconds.
func looksLikeSerialDates(times []float64, heading string) bool {
	if len(times) < 2 || slices.ContainsFunc(times, func(t float64) bool { return t < 35000 || t > 60000 }) {
		return false
	}
	apart := median(appendRises(nil, times))
	isWhole := func(x, tolerance float64) bool { return math.Abs(x-math.Round(x)) < tolerance }
	return strings.Contains(fold(heading), "date") || apart < 0.05 && isWhole(apart*day, 0.05) && !isWhole(apart*1000, 1e-4)
}

// timeUnit finds the unit in "Time (min)", "time_ms", "t/s" or "hours".
func timeUnit(heading string) (float64, bool) {
	words := splitWords(heading)
	if len(words) == 0 {
		return 0, false
	}
	scale, ok := secondsPerUnit[words[len(words)-1]]
	return scale, ok
}

func (r *reader) settleDateOrder() error {
	c, order := r.clock, r.options.DateOrder
	if order == "" && c.dayFirst.count > 0 {
		order = "dmy"
	} else if order == "" && c.monthFirst.count > 0 {
		order = "mdy"
	}
	if against := map[string]tally{"dmy": c.monthFirst, "mdy": c.dayFirst}[order]; against.count > 0 {
		return fmt.Errorf("line %d: %q is not in the order %s; write all dates alike, and check any --date-order", against.line, against.cell, order)
	}
	if order == "" && r.dateOrderMatters() {
		return fmt.Errorf("line %d: %q may have the day or the month first; give --date-order dmy or --date-order mdy", c.eitherWay.line, c.eitherWay.cell)
	}
	for row, s := range c.stamps {
		if s.swappable && order == "mdy" {
			c.stamps[row] = s.swapped()
		}
	}
	return nil
}

// dateOrderMatters is false for a log within one day on which no clock changes.
func (r *reader) dateOrderMatters() bool {
	at := slices.IndexFunc(r.clock.stamps, func(s stamp) bool { return s.swappable })
	if at < 0 {
		return false
	}
	first := r.clock.stamps[at]
	for _, s := range []stamp{first, first.swapped()} {
		if before, after := offsetsAround(s.wall(), r.zone); before != after && first.day != first.month {
			return true
		}
	}
	return slices.ContainsFunc(r.clock.stamps, func(s stamp) bool {
		return s.year != 0 && (s.year != first.year || s.month != first.month || s.day != first.day)
	})
}
