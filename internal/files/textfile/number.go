package textfile

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Mark is a decimal mark.
type Mark int

// The decimal marks. A whole number has none.
const (
	NoMark Mark = iota
	Point
	Comma
)

// Other is the mark that groups thousands where m is the decimal one.
func (m Mark) Other() Mark { return Point + Comma - m }

// Number is a cell read without knowing the file's decimal mark.
type Number struct {
	Value float64
	// Mark is the decimal mark under which the cell has this value.
	Mark Mark
	// Doubtful says that the mark may group thousands instead, as in 1,234.
	Doubtful bool
}

var (
	respelled = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "\u2019", " ")
	grouped   = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:(?:,\d{2,3})*,\d{3}(\.\d*)?|(?:\.\d{3})+(,\d*)?|(?: \d{3})+([.,]\d*)?)$`)
	// ledgerNegative is (1.5) or 1.5-, as spreadsheets and SAP write it.
	ledgerNegative = regexp.MustCompile(`^(?:\((\d[\d., ]*)\)|(\d[\d., ]*)-)$`)
)

// Narrow turns the full-width letters, digits and brackets of East Asian
// keyboards into ASCII.
func Narrow(text string) string {
	const first, last = '\uff01', '\uff5e'
	return strings.Map(func(r rune) rune {
		if r >= first && r <= last {
			return r - first + '!'
		}
		return r
	}, text)
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

// ParseNumber reads a finite number as spreadsheets write it, with either decimal mark.
func ParseNumber(cell string) (Number, bool) {
	if n, ok := parseUngrouped(cell); ok {
		return n, true
	}
	cell = ledgerNegative.ReplaceAllString(strings.TrimSpace(respelled.Replace(Narrow(cell))), "-$1$2")
	if n, ok := parseUngrouped(cell); ok || !grouped.MatchString(cell) {
		return n, ok
	}
	separator := cell[strings.IndexAny(cell, ",. ")]
	n, ok := parseUngrouped(strings.ReplaceAll(cell, string(separator), ""))
	n.Doubtful = false
	switch separator {
	case ',':
		n.Mark = Point
	case '.':
		n.Mark = Comma
	}
	return n, ok
}

func parseUngrouped(cell string) (Number, bool) {
	var n Number
	at := strings.IndexByte(cell, ',')
	if at >= 0 {
		n.Mark, cell = Comma, cell[:at]+"."+cell[at+1:]
	} else if at = strings.IndexByte(cell, '.'); at >= 0 {
		n.Mark = Point
	}
	value, err := strconv.ParseFloat(cell, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) || strings.IndexByte(cell, '_') >= 0 {
		return Number{}, false
	}
	n.Value = value
	if at > 0 && len(cell)-at == 4 && isDigit(cell[at+1]) && isDigit(cell[at+2]) {
		whole := strings.TrimLeft(cell[:at], "+-")
		n.Doubtful = whole != "" && len(whole) <= 3 && whole[0] != '0'
	}
	return n, true
}
