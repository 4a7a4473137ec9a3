package logfile

import (
	"cmp"
	"errors"
	"math"
	"strconv"
	"time"
)

// epochFrom is September 2001. No log that counts from its own start gets so far.
const epochFrom = 1e9

// A Clock reads and writes single moments as a log's time column does.
type Clock struct {
	// First and Last are the log's earliest and latest times, in seconds.
	First, Last float64

	// stamped is set for dates or times of day, and dated for the former.
	stamped, dated bool
	// scale is the seconds in one unit of a column of numbers.
	scale float64
	// zone is nil if neither the file nor the options give one. Times are then as on the wall.
	zone *time.Location
}

func (r *reader) newClock() *Clock {
	c := &Clock{First: math.Inf(1), Last: math.Inf(-1), stamped: r.clock.dated, scale: cmp.Or(r.clock.scale, 1), zone: r.zone}
	var earliest stamp
	for row, t := range r.times {
		if t < c.First {
			if c.First = t; c.stamped {
				earliest = r.clock.stamps[row]
			}
		}
		if t > c.Last {
			c.Last = t
		}
	}
	c.dated = earliest.year != 0
	switch {
	case earliest.zoned && (c.zone == nil || !c.dated):
		c.zone = time.FixedZone("", int(earliest.offset))
	case c.stamped && !c.dated:
		c.zone = nil
	}
	return c
}

// Elapsed reports whether the log counts time from a start of its own, and not by the calendar or the wall.
func (c *Clock) Elapsed() bool {
	return !c.dated && c.Last < epochFrom && (!c.stamped || c.First == 0)
}

// Format writes a moment so that Parse reads it back.
func (c *Clock) Format(seconds float64) string {
	if !c.stamped {
		return strconv.FormatFloat(math.Round(seconds*1000)/1000/c.scale, 'f', -1, 64)
	}
	moment := time.UnixMilli(int64(math.Round(seconds * 1000))).In(cmp.Or(c.zone, time.UTC))
	switch {
	case !c.dated:
		return moment.Format("15:04:05.999")
	case c.zone == nil:
		return moment.Format("2006-01-02 15:04:05.999")
	}
	return moment.Format("2006-01-02 15:04:05.999Z07:00")
}

// Parse reads a number in the column's unit, a date with its time, or a time of day that the log passes only once.
func (c *Clock) Parse(text string) (float64, error) {
	unlike := errors.New("write it like the log's times, such as " + strconv.Quote(c.Format(c.First)))
	if n, ok := parseNumber(text); ok && !c.stamped {
		return n.Value * c.scale, nil
	}
	s, ok := parseStamp(text)
	isEpoch := !c.stamped && c.First >= epochFrom && c.scale <= 1
	switch {
	case !ok || !c.stamped && !isEpoch || c.stamped && !c.dated && s.year != 0:
		return 0, unlike
	case !s.hasClock:
		return 0, errors.New("give the time of day too")
	case c.stamped && s.zoned && c.zone == nil:
		return 0, errors.New("it has a zone, and the log's times have none; leave it out, or give theirs with --zone")
	case isEpoch && !s.zoned && c.zone == nil:
		return 0, errors.New("the log's times count from 1970, so it needs a zone; add one, such as Z or +01:00, or give --zone")
	case s.year == 0:
		return c.onlyPass(s)
	case s.swappable && (!s.exists() || s.swapped().exists() && c.distance(s.swapped()) < c.distance(s)):
		s = s.swapped()
	}
	return c.instant(s.wall(), s), nil
}

func (c *Clock) distance(s stamp) float64 { return max(c.First-s.wall(), s.wall()-c.Last, 0) }

// instant takes an hour that comes twice for its first pass.
func (c *Clock) instant(wall float64, s stamp) float64 {
	if s.zoned {
		return wall - float64(s.offset)
	}
	before, after := offsetsAround(wall, c.zone)
	if before == after || offsetAt(wall-before, c.zone) == before {
		return wall - before
	}
	return wall - after
}

// onlyPass finds a time of day within the log, or else the last time before it. A log without dates is taken on its first day.
func (c *Clock) onlyPass(s stamp) (float64, error) {
	var before float64
	var within []float64
	for midnight := math.Floor(c.First/day)*day - 2*day; len(within) < 2; midnight += day {
		moment := c.instant(midnight+s.clock, s)
		if moment > c.Last {
			break
		}
		if moment < c.First {
			before = moment
		} else {
			within = append(within, moment)
		}
	}
	switch {
	case len(within) == 0:
		return before, nil
	case len(within) > 1 && (c.dated || !c.stamped):
		return 0, errors.New("the log passes that time on several days; give the date too, such as " + strconv.Quote(c.Format(within[0])))
	}
	return within[0], nil
}
