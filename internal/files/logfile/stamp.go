package logfile

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

const (
	hour = 3600
	day  = 24 * hour
)

// stamp is a date, a time of day or both, as written.
type stamp struct {
	clock            float64 // seconds since midnight
	offset           int32   // seconds east of UTC, if zoned
	year             int16   // 0 if there is no date
	month, day       uint8
	zoned, hasClock  bool
	swappable, short bool // 01/02/2024, read as dmy; 12:30, read as hours and minutes
}

var (
	yearFirst  = regexp.MustCompile(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)`)
	yearLast   = regexp.MustCompile(`^(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)`)
	dayByName  = regexp.MustCompile(`^(?:[a-z]{3,9},? )?(\d\d?)\.?[- ]([a-z]{3})[a-z]*\.?[- ](\d{4}|\d\d)`)
	nameByDay  = regexp.MustCompile(`^(?:[a-z]{3,9},? )?([a-z]{3})[a-z]*\.? (\d\d?),? (\d{4})`)
	compact    = regexp.MustCompile(`^((?:19|20)\d\d)(\d\d)(\d\d)[t_ ]?(\d\d)(\d\d)(\d\d)(z|[-+]\d{4})?$`)
	clockParts = regexp.MustCompile(`^(\d{1,5}):(\d\d)(?::(\d\d))?(?:[.,](\d+))? ?([ap]m)? ?(.*)$`)
	zoneOffset = regexp.MustCompile(`^(?:utc|gmt)?([-+])(\d\d?):?(\d\d)?(?: [a-z]+)?$`)

	monthNames = strings.Fields("jan feb mar apr may jun jul aug sep oct nov dec")
	// Some of these have other meanings too, but only differences matter to a grid.
	zoneHours = map[string]int{
		"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3,
		"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "jst": 9, "aest": 10, "aedt": 11,
	}
)

// digits converts what a pattern has matched as a few digits, or as nothing.
func digits(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}

func parseStamp(cell string) (stamp, bool) {
	const longest = 64
	if len(cell) > longest {
		return stamp{}, false
	}
	text := strings.ToLower(strings.Join(strings.Fields(strings.TrimPrefix(textfile.Narrow(cell), "'")), " "))
	if compact.MatchString(text) {
		text = compact.ReplaceAllString(text, "$1-$2-$3 $4:$5:$6$7")
	}
	var s stamp
	rest := s.cutDate(text)
	if s.year != 0 {
		if !s.exists() && (!s.swappable || !s.swapped().exists()) {
			return s, false
		}
		if rest == "" {
			return s, true
		}
		if !strings.Contains("t_, ", rest[:1]) {
			return s, false
		}
		rest = strings.TrimLeft(rest, "t_, ")
	}
	return s, s.readClock(rest)
}

func (s *stamp) cutDate(text string) (rest string) {
	var year, month, date int
	var m []string
	if m = yearFirst.FindStringSubmatch(text); m != nil {
		year, month, date = digits(m[1]), digits(m[2]), digits(m[3])
	} else if m = yearLast.FindStringSubmatch(text); m != nil {
		year, month, date = digits(m[4]), digits(m[3]), digits(m[1])
		s.swappable = m[2] != "." || month > 12 // with dots, the day comes first by custom
	} else if m = dayByName.FindStringSubmatch(text); m != nil {
		year, month, date = digits(m[3]), monthNumber(m[2]), digits(m[1])
	} else if m = nameByDay.FindStringSubmatch(text); m != nil {
		year, month, date = digits(m[3]), monthNumber(m[1]), digits(m[2])
	} else {
		return text
	}
	switch { // as POSIX reads two digits
	case year < 69:
		year += 2000
	case year < 100:
		year += 1900
	}
	s.year, s.month, s.day = int16(year), uint8(month), uint8(date)
	return text[len(m[0]):]
}

func monthNumber(name string) int {
	for i, month := range monthNames {
		if month == name {
			return i + 1
		}
	}
	return 0
}

func (s *stamp) readClock(text string) bool {
	m := clockParts.FindStringSubmatch(text)
	if m == nil {
		return false
	}
	hours, minutes, seconds := digits(m[1]), digits(m[2]), digits(m[3])
	if m[3] == "" && m[4] != "" { // 12:30.5 is minutes and seconds
		hours, minutes, seconds = hours/60, hours%60, minutes
	}
	if minutes > 59 || seconds > 60 || s.year != 0 && hours > 24 || m[5] != "" && hours > 12 {
		return false
	}
	switch m[5] {
	case "am":
		hours %= 12
	case "pm":
		hours = hours%12 + 12
	}
	fraction, _ := strconv.ParseFloat("0."+m[4], 64)
	s.clock, s.hasClock = float64(hours*hour+minutes*60+seconds)+fraction, true
	s.short = s.year == 0 && m[3]+m[4]+m[5] == ""
	if m[6] == "" {
		return true
	}
	offset, ok := parseOffset(m[6])
	s.offset, s.zoned = int32(offset), ok
	return ok
}

// parseOffset returns the seconds east of UTC of a zone in lower case.
func parseOffset(zone string) (int, bool) {
	if hours, ok := zoneHours[zone]; ok {
		return hours * hour, true
	}
	m := zoneOffset.FindStringSubmatch(zone)
	if m == nil {
		return 0, false
	}
	offset := digits(m[2])*hour + digits(m[3])*60
	if m[1] == "-" {
		offset = -offset
	}
	return offset, true
}

func (s stamp) swapped() stamp {
	s.month, s.day = s.day, s.month
	return s
}

func (s stamp) midnight() time.Time {
	return time.Date(int(s.year), time.Month(s.month), int(s.day), 0, 0, 0, 0, time.UTC)
}

func (s stamp) exists() bool {
	_, month, date := s.midnight().Date()
	return int(month) == int(s.month) && date == int(s.day)
}

// wall returns the seconds that the clock on the wall has counted since 1970.
func (s stamp) wall() float64 {
	if s.year == 0 {
		return s.clock
	}
	return float64(s.midnight().Unix()) + s.clock
}
