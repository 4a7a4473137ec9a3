package discover

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// A field is a key with its value. A key within another is written as in a sheet's header: "sensor.object".
type field struct {
	key, value string
	// isText is false only for our own words and numbers, which need no quotes.
	isText bool
}

func text(key, value string) field { return field{key, value, true} }

func literal(key, value string) field { return field{key, value, false} }

// number avoids 1.125, which a sheet saved with semicolons would leave ambiguous.
func number(key string, x float64) field {
	digits := strconv.FormatFloat(x, 'f', -1, 64)
	if n, _ := textfile.ParseNumber(digits); n.Doubtful {
		digits += "0"
	}
	return literal(key, digits)
}

// clean makes a site's text one line that does nothing to a terminal, and cannot reorder what stands beside it.
func clean(text string) string {
	printable := strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, text)
	return strings.Join(strings.Fields(printable), " ")
}

func shorten(text string, maxBytes int) string {
	if len(text) <= maxBytes {
		return text
	}
	for !utf8.RuneStart(text[maxBytes]) {
		maxBytes--
	}
	return strings.TrimRight(text[:maxBytes], " -")
}
