package tablefile

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"
)

// A style is what a cell's format makes of a number. Only it tells a date, which is stored as a count of days.
type style int

const (
	plain style = iota
	date
	percent
)

var (
	// decoration is what a format shows as it is: quoted or escaped text, padding, and colours or locales in brackets.
	decoration = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general`)
	elapsed    = regexp.MustCompile(`\[(h+|m+|s+)\]`)
)

func (w *workbook) readStyles(part string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var all struct {
		Custom []format `xml:"numFmts>numFmt"`
		Used   []format `xml:"cellXfs>xf"`
	}
	err := w.decode(part, &all)
	custom := map[int]style{}
	for _, f := range all.Custom {
		custom[f.ID] = customStyle(strings.ToLower(f.Code))
	}
	for _, f := range all.Used {
		s, isCustom := custom[f.ID]
		if !isCustom {
			s = builtInStyle(f.ID)
		}
		w.styles = append(w.styles, s)
	}
	return err
}

func customStyle(code string) style {
	switch bare := decoration.ReplaceAllString(code, ""); {
	case strings.ContainsAny(bare, "dmyhs") || elapsed.MatchString(code):
		return date
	case strings.Contains(bare, "%"):
		return percent
	}
	return plain
}

// builtInStyle knows the formats that a file gives only by number, with the East Asian and Thai dates.
func builtInStyle(id int) style {
	for _, span := range [][2]int{{14, 22}, {27, 36}, {45, 47}, {50, 58}, {71, 81}} {
		if span[0] <= id && id <= span[1] {
			return date
		}
	}
	if id == 9 || id == 10 {
		return percent
	}
	return plain
}

// asDate rounds to the millisecond, which is all that a spreadsheet keeps.
func (w *workbook) asDate(days float64) (string, bool) {
	const (
		lastDay         = 2958465 // of the year 9999
		longestDuration = 1000    // days; more is a date
		msPerDay        = 86400e3
	)
	if !(0 <= days && days <= lastDay) {
		return "", false
	}
	dayZero := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if w.is1904 {
		dayZero = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	ms := int64(math.Round(days * msPerDay))
	at := time.UnixMilli(dayZero.UnixMilli() + ms).UTC()
	if days < longestDuration {
		return fmt.Sprintf("%02d:%s", ms/time.Hour.Milliseconds(), at.Format("04:05.999")), true
	}
	return at.Format("2006-01-02 15:04:05.999"), true
}
