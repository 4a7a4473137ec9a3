package turtle_test

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/turtle"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// An author writes a document at random, and notes the triples that it means.
type author struct {
	*rand.Rand
	text    strings.Builder
	triples []turtle.Triple
	// folder is the base, and namespace what both "site.1:" and ":" stand for.
	folder, namespace string
	blanks            int
}

func generate(seed int) (string, []turtle.Triple) {
	a := &author{Rand: testkit.Rand(seed)}
	for statement := range 1 + a.IntN(6) {
		if statement == 0 || a.IntN(4) == 0 {
			a.directives()
		}
		a.properties(a.resource(2), 2)
		a.write(".")
	}
	return a.text.String(), a.triples
}

func (a *author) oneOf(choices ...string) string { return choices[a.IntN(len(choices))] }

func (a *author) write(tokens ...string) {
	for _, token := range tokens {
		a.text.WriteString(token + a.oneOf(" ", " ", "\t", "\n", "\r\n", " # \"<a> ;\n"))
	}
}

func (a *author) directive(keyword string, tokens ...string) {
	if a.IntN(2) == 0 {
		a.write(append(append([]string{"@" + keyword}, tokens...), ".")...)
	} else {
		a.write(append([]string{a.oneOf(keyword, strings.ToUpper(keyword))}, tokens...)...)
	}
}

func (a *author) directives() {
	a.folder = fmt.Sprintf("http://example.com/%d/", a.IntN(9))
	a.namespace = a.folder + "names#"
	a.directive("base", "<"+a.folder+"model.ttl>")
	a.directive("prefix", "site.1:", "<names#>")
	a.directive("prefix", ":", "<"+a.namespace+">")
}

func iri(value string) turtle.Term { return turtle.Term{Kind: turtle.IRI, Value: value} }

func (a *author) iri() (written string, meant turtle.Term) {
	local := a.oneOf("a", "7", "_", "é", "厨", ":", "%2F", `\-`, `\.`)
	for range a.IntN(4) {
		local += a.oneOf("b", "-", ".c", "..0", ":", "·", "%41", "😀", `\/`, `\(`, `\'`, `\,`)
	}
	plain := strings.ReplaceAll(local, `\`, "")
	return a.oneOf("site.1:"+local, ":"+local, "<"+a.namespace+plain+">", `<./x/../n\u0061mes#`+plain+">"), iri(a.namespace + plain)
}

func (a *author) blank() turtle.Term {
	a.blanks++
	return turtle.Term{Kind: turtle.Blank, Value: fmt.Sprint("anonymous", a.blanks)}
}

func (a *author) resource(depth int) turtle.Term {
	switch form := a.IntN(8); {
	case form == 0:
		label := a.oneOf("b", "0", "b.c", "é-")
		a.write("_:" + label)
		return turtle.Term{Kind: turtle.Blank, Value: label}
	case form == 1:
		blank := a.blank()
		if a.write("["); depth > 0 && a.IntN(4) > 0 {
			a.properties(blank, depth-1)
		}
		a.write("]")
		return blank
	case form == 2 && depth > 0:
		return a.list(depth - 1)
	}
	written, meant := a.iri()
	a.write(written)
	return meant
}

func (a *author) list(depth int) turtle.Term {
	a.write("(")
	cells := []turtle.Term{}
	for range a.IntN(4) {
		item, cell := a.object(depth), a.blank()
		if len(cells) > 0 {
			a.mean(cells[len(cells)-1], iri(turtle.RDF+"rest"), cell)
		}
		a.mean(cell, iri(turtle.RDF+"first"), item)
		cells = append(cells, cell)
	}
	if a.write(")"); len(cells) == 0 {
		return iri(turtle.RDF + "nil")
	}
	a.mean(cells[len(cells)-1], iri(turtle.RDF+"rest"), iri(turtle.RDF+"nil"))
	return cells[0]
}

func (a *author) mean(subject, predicate, object turtle.Term) {
	a.triples = append(a.triples, turtle.Triple{Subject: subject, Predicate: predicate, Object: object})
}

func (a *author) properties(subject turtle.Term, depth int) {
	for left := a.IntN(3); left >= 0; left-- {
		written, predicate := a.iri()
		if a.IntN(4) == 0 {
			written, predicate = "a", iri(turtle.RDF+"type")
		}
		a.write(written)
		a.mean(subject, predicate, a.object(depth))
		for range a.IntN(2) {
			a.write(",")
			a.mean(subject, predicate, a.object(depth))
		}
		for range min(left, 1) + a.IntN(2) {
			a.write(";")
		}
	}
}

func (a *author) object(depth int) turtle.Term {
	switch a.IntN(4) {
	case 0:
		return a.quoted()
	case 1:
		datatype, value, _ := strings.Cut(a.oneOf("integer 0", "integer -012", "decimal +1.50", "decimal .5", "double 1e0", "double -.1E+2", "double 3.e-1", "boolean false"), " ")
		a.write(value)
		return turtle.Term{Kind: turtle.Literal, Value: value, Datatype: turtle.XSD + datatype}
	}
	return a.resource(depth)
}

func (a *author) quoted() turtle.Term {
	mark := a.oneOf(`"`, `'`, `"""`, `'''`)
	pieces := [][2]string{{"a", "a"}, {" # ", " # "}, {"<ü>", "<ü>"}, {`\"`, `"`}, {`\'`, `'`}, {`\\`, `\`}, {`\n`, "\n"}, {`\u0000`, "\x00"}, {`\U0001f600`, "😀"}}
	if len(mark) > 1 {
		pieces = append(pieces, [2]string{"\r\n", "\r\n"}, [2]string{`""x`, `""x`}, [2]string{`''x`, `''x`})
	}
	written, meant := mark, turtle.Term{Kind: turtle.Literal, Datatype: turtle.XSD + "string"}
	for range a.IntN(5) {
		piece := pieces[a.IntN(len(pieces))]
		written, meant.Value = written+piece[0], meant.Value+piece[1]
	}
	switch written += mark; a.IntN(4) {
	case 0:
		written, meant.Datatype, meant.Language = written+"@de-CH-1996", turtle.RDF+"langString", "de-ch-1996"
	case 1:
		suffix, datatype := a.iri()
		written, meant.Datatype = written+"^^"+suffix, datatype.Value
	}
	a.write(written)
	return meant
}
