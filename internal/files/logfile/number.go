package logfile

import (
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

type mark = textfile.Mark

const noMark, point, comma = textfile.NoMark, textfile.Point, textfile.Comma

var (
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

// Number reads a lone cell as a log's would be. It takes the mark of 1,234 or 1.234 for a decimal one.
func Number(cell string) (float64, bool) {
	n, ok := parseNumber(cell)
	return n.Value, ok
}

// parseNumber reads a finite number or the state of a switch.
func parseNumber(cell string) (textfile.Number, bool) {
	if cell == "" {
		return textfile.Number{}, false
	}
	if n, ok := textfile.ParseNumber(cell); ok {
		return n, true
	}
	state, ok := switchStates[strings.ToLower(cell)]
	return textfile.Number{Value: state}, ok
}
