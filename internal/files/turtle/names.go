package turtle

import (
	"slices"
	"strings"
)

// nameLetters is the grammar's PN_CHARS_BASE.
var nameLetters = [][2]rune{
	{'a', 'z'}, {'A', 'Z'}, {0xc0, 0xd6}, {0xd8, 0xf6}, {0xf8, 0x2ff}, {0x370, 0x37d}, {0x37f, 0x1fff}, {0x200c, 0x200d},
	{0x2070, 0x218f}, {0x2c00, 0x2fef}, {0x3001, 0xd7ff}, {0xf900, 0xfdcf}, {0xfdf0, 0xfffd}, {0x10000, 0xeffff},
}

// escapable has what may follow a backslash in a local name.
const escapable = `_~.-!$&'()*+,;=/?#@%`

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func isASCIILetter(r rune) bool { return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' }

func isHex(text string) bool { return strings.Trim(text, "0123456789abcdefABCDEF") == "" }

func beginsPrefix(r rune) bool {
	return slices.ContainsFunc(nameLetters, func(span [2]rune) bool { return span[0] <= r && r <= span[1] })
}

func beginsLabel(r rune) bool { return beginsPrefix(r) || r == '_' || isDigit(r) }

// continuesName is the grammar's PN_CHARS.
func continuesName(r rune) bool {
	return beginsLabel(r) || r == '-' || r == 0xb7 || 0x300 <= r && r <= 0x36f || r == 0x203f || r == 0x2040
}

// word reads a prefix, a keyword or a blank node's label. A dot at its end belongs to the statement.
func (s *scanner) word(begins func(rune) bool) string {
	if first, _ := s.peek(); s.ended() || !begins(first) {
		return ""
	}
	start := s.at
	word := strings.TrimRight(s.takeWhile(func(r rune) bool { return continuesName(r) || r == '.' }), ".")
	s.at = start + len(word)
	return word
}

// keyword passes over a word that is accepted, unless it is the prefix of a name.
func (s *scanner) keyword(accepted func(string) bool) bool {
	start := s.at
	if accepted(s.word(beginsPrefix)) && !s.sees(":") {
		return true
	}
	s.at = start
	return false
}

// localName reads what follows a prefix's colon, and takes the backslashes out.
func (s *scanner) localName() (string, error) {
	var name strings.Builder
	finalDots := 0
	for {
		r, size := s.peek()
		belongs := r == '%' || r == ':' || beginsLabel(r) || name.Len() > 0 && (continuesName(r) || r == '.')
		switch rest := s.rest(); {
		case r == '\\' && (len(rest) < 2 || !strings.Contains(escapable, rest[1:2])):
			return "", s.errorAt(s.at, "%#.2q is no escape in a name; a backslash may only come before one of %s", rest, escapable)
		case r == '%' && (len(rest) < 3 || !isHex(rest[1:3])):
			return "", s.errorAt(s.at, "a %% in a name needs two hexadecimal digits; write %%25 for the sign itself")
		case r == '\\':
			name.WriteByte(rest[1])
			size = 2
		case belongs && !s.ended():
			name.WriteRune(r)
		default:
			s.at -= finalDots
			return name.String()[:name.Len()-finalDots], nil
		}
		s.at += size
		finalDots++
		if r != '.' {
			finalDots = 0
		}
	}
}
