// Package turtle reads RDF 1.1 Turtle (https://www.w3.org/TR/turtle/), of which N-Triples is a subset, and writes its terms.
package turtle

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// The namespaces that the grammar itself uses.
const (
	RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	XSD = "http://www.w3.org/2001/XMLSchema#"
)

// Kind is what a term is.
type Kind int

// The kinds of terms.
const (
	IRI Kind = iota
	Blank
	Literal
)

// A Term is one of the three parts of a triple. Equal terms compare equal.
type Term struct {
	Kind Kind
	// Value is an IRI, a literal's text, or a blank node's number within its document.
	Value string
	// Datatype is set for every literal. Language is in lower case.
	Datatype, Language string
}

// A Triple is one statement.
type Triple struct{ Subject, Predicate, Object Term }

// Parse returns a document's triples, with any repeats. A relative IRI stays as it is until the document sets a base.
// An error names the line, the cause and the fix.
func Parse(text string) ([]Triple, error) {
	p := &parser{scanner: scanner{text: text}, prefixes: map[string]string{}, blanks: map[string]Term{}}
	for at, r := range text {
		if r == utf8.RuneError && !strings.HasPrefix(text[at:], string(utf8.RuneError)) {
			return nil, p.errorAt(at, "byte 0x%02X is not UTF-8; save the file as UTF-8", text[at])
		}
	}
	for p.skipSpace(); !p.ended(); p.skipSpace() {
		if err := p.statement(); err != nil {
			return nil, err
		}
	}
	return p.triples, nil
}

// String is the term as N-Triples has it. What an IRI may not hold is percent-encoded.
func (t Term) String() string {
	switch {
	case t.Kind == IRI:
		return bracket(t.Value)
	case t.Kind == Blank:
		return "_:" + t.Value
	case t.Language != "":
		return Quote(t.Value) + "@" + t.Language
	case t.Datatype == XSD+"string":
		return Quote(t.Value)
	}
	return Quote(t.Value) + "^^" + bracket(t.Datatype)
}

func bracket(iri string) string {
	var written strings.Builder
	for _, r := range iri {
		if isBannedInIRI(r) {
			fmt.Fprintf(&written, "%%%02X", r)
		} else {
			written.WriteRune(r)
		}
	}
	return "<" + written.String() + ">"
}

// Quote writes any text as a string on one line.
func Quote(text string) string {
	var written strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			written.WriteString(`\` + string(r))
		case r < ' ' || 0x7f <= r && r < 0xa0 || r == '\u2028' || r == '\u2029':
			fmt.Fprintf(&written, `\u%04X`, r)
		default:
			written.WriteRune(r)
		}
	}
	return `"` + written.String() + `"`
}
