package turtle

import (
	"cmp"
	"regexp"
	"strings"
)

func isBannedInIRI(r rune) bool { return r <= ' ' || strings.ContainsRune("<>\"{}|^`\\", r) }

// bracketed reads an IRI between angle brackets, as it is written.
func (s *scanner) bracketed() (string, error) {
	if s.sees("<<") {
		return "", s.errorAt(s.at, "<< begins a quoted triple, which Turtle 1.1 does not have; export the file without RDF-star")
	}
	if !s.take("<") {
		return "", s.unexpected("an IRI", "write one such as <https://example.com/site#>")
	}
	var iri strings.Builder
	for !s.take(">") {
		start := s.at
		r, size := s.peek()
		if s.ended() || isLineEnd(r) {
			return "", s.errorAt(start, "the IRI does not end on its line; close it with >")
		}
		if r == '\\' {
			var err error
			if r, err = s.escape(nil); err != nil {
				return "", err
			}
		} else {
			s.at += size
		}
		if isBannedInIRI(r) {
			return "", s.errorAt(start, "an IRI cannot hold %q; write it as %%%02X, or close the IRI with >", r, r)
		}
		iri.WriteRune(r)
	}
	return iri.String(), nil
}

// referenceParts keeps each part's delimiter, so that an empty part differs from a missing one.
var referenceParts = regexp.MustCompile(`^([a-zA-Z][a-zA-Z0-9+.-]*:)?(//[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?$`)

type reference struct{ scheme, authority, path, query, fragment string }

func split(iri string) reference {
	parts := referenceParts.FindStringSubmatch(iri)
	return reference{parts[1], parts[2], parts[3], parts[4], parts[5]}
}

// resolve follows section 5.2 of RFC 3986. Package net/url would also change escapes and letters outside ASCII,
// and so make another IRI.
func resolve(base, iri string) string {
	if base == "" {
		return iri
	}
	b, r := split(base), split(iri)
	switch {
	case r.scheme != "":
		return iri
	case r.authority != "" || strings.HasPrefix(r.path, "/"):
		r.path = withoutDots(r.path)
	case r.path == "":
		r.path, r.query = b.path, cmp.Or(r.query, b.query)
	case b.authority != "" && b.path == "":
		r.path = withoutDots("/" + r.path)
	default:
		r.path = withoutDots(b.path[:strings.LastIndex(b.path, "/")+1] + r.path)
	}
	return b.scheme + cmp.Or(r.authority, b.authority) + r.path + r.query + r.fragment
}

// withoutDots works out a path's "." and ".." segments.
func withoutDots(path string) string {
	below, isRooted := strings.CutPrefix(path, "/")
	segments := strings.Split(below, "/")
	var kept []string
	for at, segment := range segments {
		if segment == ".." && len(kept) > 0 {
			kept = kept[:len(kept)-1]
		}
		if segment != "." && segment != ".." {
			kept = append(kept, segment)
		} else if at == len(segments)-1 {
			kept = append(kept, "")
		}
	}
	if isRooted {
		return "/" + strings.Join(kept, "/")
	}
	return strings.Join(kept, "/")
}
