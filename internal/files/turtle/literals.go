package turtle

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

var (
	numberPattern   = regexp.MustCompile(`^[+-]?(?:(?:\d+\.?\d*|\.\d+)[eE][+-]?\d+|\d*\.\d+|\d+)`)
	languagePattern = regexp.MustCompile(`^[a-zA-Z]+(?:-[a-zA-Z0-9]+)*`)
	stringEscapes   = map[byte]rune{'t': '\t', 'b': '\b', 'n': '\n', 'r': '\r', 'f': '\f', '"': '"', '\'': '\'', '\\': '\\'}
)

func typed(value, datatype string) Term { return Term{Kind: Literal, Value: value, Datatype: datatype} }

func (s *scanner) match(pattern *regexp.Regexp) string {
	found := pattern.FindString(s.rest())
	s.at += len(found)
	return found
}

// bareLiteral reads a number or a truth value, if one comes next.
func (s *scanner) bareLiteral() (Term, bool) {
	start := s.at
	if s.keyword(func(word string) bool { return word == "true" || word == "false" }) {
		return typed(s.text[start:s.at], XSD+"boolean"), true
	}
	number := s.match(numberPattern)
	switch {
	case strings.ContainsAny(number, "eE"):
		return typed(number, XSD+"double"), true
	case strings.Contains(number, "."):
		return typed(number, XSD+"decimal"), true
	}
	return typed(number, XSD+"integer"), number != ""
}

// quoted reads a string in any of its four forms.
func (s *scanner) quoted() (string, error) {
	start, mark := s.at, s.rest()[:1]
	if long := strings.Repeat(mark, 3); s.sees(long) {
		mark = long
	}
	s.take(mark)
	var text strings.Builder
	for !s.take(mark) {
		r, size := s.peek()
		switch {
		case s.ended() && len(mark) > 1:
			return "", s.errorAt(start, "the string that begins here never ends; close it with %s", mark)
		case s.ended() || isLineEnd(r) && len(mark) == 1:
			return "", s.errorAt(start, `the string does not end on its line; close it with %s, or write a line break as \n`, mark)
		case r == '\\':
			escaped, err := s.escape(stringEscapes)
			if err != nil {
				return "", err
			}
			text.WriteRune(escaped)
		default:
			text.WriteRune(r)
			s.at += size
		}
	}
	return text.String(), nil
}

// escape reads a backslash with a code point, or with one of the short forms.
func (s *scanner) escape(short map[byte]rune) (rune, error) {
	rest := s.rest()
	length := len(`\u0000`)
	switch {
	case s.sees(`\U`):
		length = len(`\U00000000`)
	case s.sees(`\u`):
	case len(rest) > 1 && short[rest[1]] != 0:
		s.at += 2
		return short[rest[1]], nil
	default:
		return 0, s.errorAt(s.at, `%#.2q is no escape; write a backslash as \\ in a string, and as %%5C in an IRI`, rest)
	}
	if len(rest) < length || !isHex(rest[2:length]) {
		return 0, s.errorAt(s.at, `%s needs %d hexadecimal digits; add them, or write a backslash as \\`, rest[:2], length-2)
	}
	code, err := strconv.ParseInt(rest[2:length], 16, 32)
	if err != nil || !utf8.ValidRune(rune(code)) {
		return 0, s.errorAt(s.at, `%s is no character; write the character itself, or \U and its eight digits`, rest[:length])
	}
	s.at += length
	return rune(code), nil
}
