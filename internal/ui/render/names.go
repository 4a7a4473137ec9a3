package render

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// CompareNames puts zone-2 before zone-10.
func CompareNames(a, b string) int {
	for x, y := a, b; x != "" && y != ""; {
		xDigits, yDigits := leadingDigits(x), leadingDigits(y)
		if xDigits == "" || yDigits == "" {
			if x[0] != y[0] {
				return cmp.Compare(x[0], y[0])
			}
			x, y = x[1:], y[1:]
		} else {
			xNumber, yNumber := strings.TrimLeft(xDigits, "0"), strings.TrimLeft(yDigits, "0")
			if order := cmp.Or(cmp.Compare(len(xNumber), len(yNumber)), cmp.Compare(xNumber, yNumber)); order != 0 {
				return order
			}
			x, y = x[len(xDigits):], y[len(yDigits):]
		}
		if (x == "") != (y == "") {
			return cmp.Compare(len(x), len(y))
		}
	}
	return cmp.Compare(a, b)
}

func leadingDigits(text string) string {
	end := 0
	for end < len(text) && '0' <= text[end] && text[end] <= '9' {
		end++
	}
	return text[:end]
}

// ByNode orders a copy of a list by CompareNames.
func ByNode[M interface{ GetNode() string }](list []M) []M {
	return slices.SortedFunc(slices.Values(list), func(a, b M) int { return CompareNames(a.GetNode(), b.GetNode()) })
}

// someNames lists at most so many names, and counts the rest.
func someNames(names []string, most int) string {
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
}

// wrapped sets a list of names in lines that fit a terminal beside one more column.
func wrapped(names []string) (lines []string) {
	const width = 90
	for _, name := range names {
		last := len(lines) - 1
		if last >= 0 && utf8.RuneCountInString(lines[last]+name)+len(", ") <= width {
			lines[last] += ", " + name
			continue
		}
		if last >= 0 {
			lines[last] += ","
		}
		lines = append(lines, name)
	}
	return lines
}
