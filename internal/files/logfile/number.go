package logfile

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// mark is a decimal mark.
type mark int

const (
	noMark mark = iota
	point
	comma
)

func (m mark) other() mark { return point + comma - m }

// number is a cell read without knowing the file's decimal mark.
type number struct {
	value float64
	// mark is the decimal mark under which the cell has this value.
	mark mark
	// doubtful says that the mark may group thousands instead, as in 1,234.
	doubtful bool
}

var (
	respelled = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "\u2019", " ")
	grouped   = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:(?:,\d{2,3})*,\d{3}(\.\d*)?|(?:\.\d{3})+(,\d*)?|(?: \d{3})+([.,]\d*)?)$`)
	// ledgerNegative is (1.5) or 1.5-, as spreadsheets and SAP write it.
	ledgerNegative = regexp.MustCompile(`^(?:\((\d[\d., ]*)\)|(\d[\d., ]*)-)$`)

	switchStates = map[string]float64{"true": 1, "false": 0, "on": 1, "off": 0, "yes": 1, "no": 0, "wahr": 1, "falsch": 0, "vrai": 1, "faux": 0}
	missingWords = wordSet("nan -nan na n/a n.a. <na> nat null nil none missing - -- --- \u2013 \u2014 ? . \\n inf +inf -inf infinity -infinity " +
		"bad badinput nodata error err i/otimeout commfail shutdown calcfailed ptcreated scanoff " +
		"#n/a #na #nv #value! #wert! #div/0! #num! #ref! #name? #null!")
)

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

func isMissing(cell string) bool { return cell == "" || missingWords[fold(cell)] }

// narrow turns the full-width letters, digits and brackets of East Asian
// keyboards into ASCII.
func narrow(text string) string {
	const first, last = '\uff01', '\uff5e'
	return strings.Map(func(r rune) rune {
		if r >= first && r <= last {
			return r - first + '!'
		}
		return r
	}, text)
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

// Number reads a lone cell as a log's would be. It takes the mark of 1,234 or 1.234 for a decimal one.
func Number(cell string) (float64, bool) {
	n, ok := parseNumber(cell)
	return n.value, ok
}

// parseNumber reads a finite number or the state of a switch.
func parseNumber(cell string) (number, bool) {
	if cell == "" {
		return number{}, false
	}
	if n, ok := parseUngrouped(cell); ok {
		return n, true
	}
	if state, ok := switchStates[strings.ToLower(cell)]; ok {
		return number{value: state}, true
	}
	cell = ledgerNegative.ReplaceAllString(strings.TrimSpace(respelled.Replace(narrow(cell))), "-$1$2")
	if n, ok := parseUngrouped(cell); ok || !grouped.MatchString(cell) {
		return n, ok
	}
	separator := cell[strings.IndexAny(cell, ",. ")]
	n, ok := parseUngrouped(strings.ReplaceAll(cell, string(separator), ""))
	n.doubtful = false
	switch separator {
	case ',':
		n.mark = point
	case '.':
		n.mark = comma
	}
	return n, ok
}

func parseUngrouped(cell string) (number, bool) {
	var n number
	at := strings.IndexByte(cell, ',')
	if at >= 0 {
		n.mark, cell = comma, cell[:at]+"."+cell[at+1:]
	} else if at = strings.IndexByte(cell, '.'); at >= 0 {
		n.mark = point
	}
	value, err := strconv.ParseFloat(cell, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) || strings.IndexByte(cell, '_') >= 0 {
		return number{}, false
	}
	n.value = value
	if at > 0 && len(cell)-at == 4 && isDigit(cell[at+1]) && isDigit(cell[at+2]) {
		whole := strings.TrimLeft(cell[:at], "+-")
		n.doubtful = whole != "" && len(whole) <= 3 && whole[0] != '0'
	}
	return n, true
}
