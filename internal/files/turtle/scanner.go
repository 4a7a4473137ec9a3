package turtle

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// scanner is a place in a document. Its methods read the grammar's terminals.
type scanner struct {
	text string
	at   int
}

func (s *scanner) rest() string { return s.text[s.at:] }

func (s *scanner) ended() bool { return s.at == len(s.text) }

func (s *scanner) sees(mark string) bool { return strings.HasPrefix(s.rest(), mark) }

// take passes over a mark if it comes next.
func (s *scanner) take(mark string) bool {
	if !s.sees(mark) {
		return false
	}
	s.at += len(mark)
	return true
}

// takeToken is take after any space and comments.
func (s *scanner) takeToken(mark string) bool {
	s.skipSpace()
	return s.take(mark)
}

func (s *scanner) takeWhile(belongs func(rune) bool) string {
	start := s.at
	s.at = len(s.text) - len(strings.TrimLeftFunc(s.rest(), belongs))
	return s.text[start:s.at]
}

func (s *scanner) peek() (r rune, size int) { return utf8.DecodeRuneInString(s.rest()) }

func (s *scanner) skipSpace() {
	for s.takeWhile(isSpace); s.sees("#"); s.takeWhile(isSpace) {
		s.takeWhile(func(r rune) bool { return !isLineEnd(r) })
	}
}

func isSpace(r rune) bool { return r == ' ' || r == '\t' || isLineEnd(r) }

func isLineEnd(r rune) bool { return r == '\n' || r == '\r' }

func (s *scanner) lineAt(offset int) int {
	before := s.text[:offset]
	return 1 + strings.Count(before, "\n") + strings.Count(before, "\r") - strings.Count(before, "\r\n")
}

func (s *scanner) errorAt(offset int, format string, args ...any) error {
	return fmt.Errorf("line %d: %s", s.lineAt(offset), fmt.Sprintf(format, args...))
}

// unexpected says what stands where something else was wanted.
func (s *scanner) unexpected(wanted, fix string) error {
	if s.ended() {
		last := len(strings.TrimRightFunc(s.text, isSpace))
		return s.errorAt(last, "the file ends where %s should follow; %s, or export it again if it was cut short", wanted, fix)
	}
	start := s.at
	found := s.takeWhile(func(r rune) bool { return !isSpace(r) })
	switch first, _ := utf8.DecodeRuneInString(found); {
	case strings.ContainsRune("“”„‘’", first):
		fix = `use straight quotes (")`
	case strings.ContainsRune("\u00a0\u202f\u200b\ufeff", first):
		fix = "replace the invisible character with a plain space"
	case first == '{':
		fix = "named graphs (TriG) are not read, so convert the file to Turtle"
	}
	return s.errorAt(start, "found %.40q where %s should be; %s", found, wanted, fix)
}
