package turtle

import (
	"strconv"
	"strings"
)

const (
	// maxDepth bounds the recursion into [ ] and ( ).
	maxDepth = 200
	// A long prefix that is used often could fill the memory from a small file.
	maxGrowth, freeBytes = 32, 16 << 20
)

// parser has a method for each production of the grammar.
type parser struct {
	scanner
	base     string
	prefixes map[string]string
	blanks   map[string]Term
	triples  []Triple

	blankCount, depth, iriBytes int
}

func named(iri string) Term { return Term{Kind: IRI, Value: iri} }

func (p *parser) add(subject, predicate, object Term) {
	p.triples = append(p.triples, Triple{subject, predicate, object})
}

func (p *parser) newBlank() Term {
	p.blankCount++
	return Term{Kind: Blank, Value: strconv.Itoa(p.blankCount)}
}

func (p *parser) statement() error {
	start := p.at
	anyCase := func(keyword string) func(string) bool {
		return func(word string) bool { return len(word) == len(keyword) && strings.EqualFold(word, keyword) }
	}
	var read func() error
	switch {
	case p.keyword(anyCase("prefix")):
		return p.prefix()
	case p.keyword(anyCase("base")):
		return p.setBase()
	case p.take("@"):
		name := p.takeWhile(isASCIILetter)
		if read = map[string]func() error{"prefix": p.prefix, "base": p.setBase}[name]; read == nil {
			return p.errorAt(start, "%.40q is no directive; write @prefix or @base, in lower case", "@"+name)
		}
	default:
		read = p.description
	}
	if err := read(); err != nil {
		return err
	}
	return p.closing(".", start)
}

// closing reads the mark that ends what began at an offset.
func (p *parser) closing(mark string, start int) error {
	end := p.at
	if p.takeToken(mark) {
		return nil
	}
	fix := "end what begins on line " + strconv.Itoa(p.lineAt(start)) + " with " + strconv.Quote(mark) + `, or go on with ";" or ","`
	if r, _ := p.peek(); p.at == end && strings.ContainsRune(escapable, r) && !isSpace(rune(p.text[end-1])) {
		fix = "if it is part of a name, put a backslash before the " + string(r)
	}
	return p.unexpected(strconv.Quote(mark), fix)
}

func (p *parser) prefix() error {
	p.skipSpace()
	start := p.at
	name := p.word(beginsPrefix)
	if !p.take(":") {
		p.at = start
		return p.unexpected("a prefix and its colon", "write one such as site:")
	}
	iri, err := p.resolved()
	p.prefixes[name] = iri.Value
	return err
}

func (p *parser) setBase() error {
	iri, err := p.resolved()
	p.base = iri.Value
	return err
}

// description is a subject with what is said of it. After "[ p o ]" nothing more need be.
func (p *parser) description() error {
	isBracketed, before := p.sees("["), len(p.triples)
	subject, err := p.resource("a subject")
	if err != nil {
		return err
	}
	if p.skipSpace(); isBracketed && len(p.triples) > before && p.sees(".") {
		return nil
	}
	return p.properties(subject)
}

func (p *parser) properties(subject Term) error {
	for {
		predicate, err := p.verb()
		if err != nil {
			return err
		}
		for more := true; more; more = p.takeToken(",") {
			object, err := p.object()
			if err != nil {
				return err
			}
			p.add(subject, predicate, object)
		}
		semicolons := 0
		for p.takeToken(";") {
			semicolons++
		}
		if semicolons == 0 || p.ended() || p.sees(".") || p.sees("]") {
			return nil
		}
	}
}

func (p *parser) verb() (Term, error) {
	if p.skipSpace(); p.keyword(func(word string) bool { return word == "a" }) {
		return named(RDF + "type"), nil
	}
	return p.iri("a predicate")
}

func (p *parser) object() (Term, error) {
	if p.skipSpace(); p.sees(`"`) || p.sees("'") {
		return p.literal()
	}
	if literal, found := p.bareLiteral(); found {
		return literal, nil
	}
	return p.resource("an object")
}

func (p *parser) literal() (Term, error) {
	text, err := p.quoted()
	switch {
	case err != nil:
		return Term{}, err
	case p.takeToken("^^"):
		p.skipSpace()
		datatype, err := p.iri("a datatype")
		return typed(text, datatype.Value), err
	case p.take("@"):
		language := strings.ToLower(p.match(languagePattern))
		if language == "" {
			return Term{}, p.errorAt(p.at, "no language follows the @; write one such as @en")
		}
		return Term{Kind: Literal, Value: text, Datatype: RDF + "langString", Language: language}, nil
	}
	return typed(text, XSD+"string"), nil
}

// resource is any term but a literal.
func (p *parser) resource(role string) (Term, error) {
	switch {
	case p.take("_:"):
		return p.labelledBlank()
	case p.take("["):
		return p.nested(p.propertyList)
	case p.take("("):
		return p.nested(p.collection)
	}
	return p.iri(role)
}

func (p *parser) labelledBlank() (Term, error) {
	label := p.word(beginsLabel)
	if label == "" {
		return Term{}, p.errorAt(p.at, "no label follows the _:; write one such as _:b1")
	}
	if _, known := p.blanks[label]; !known {
		p.blanks[label] = p.newBlank()
	}
	return p.blanks[label], nil
}

func (p *parser) nested(read func() (Term, error)) (Term, error) {
	if p.depth == maxDepth {
		return Term{}, p.errorAt(p.at, "brackets are nested more than %d deep; give the inner nodes labels such as _:b1", maxDepth)
	}
	p.depth++
	defer func() { p.depth-- }()
	return read()
}

func (p *parser) propertyList() (Term, error) {
	start, blank := p.at, p.newBlank()
	if p.takeToken("]") {
		return blank, nil
	}
	if err := p.properties(blank); err != nil {
		return Term{}, err
	}
	return blank, p.closing("]", start)
}

func (p *parser) collection() (Term, error) {
	start, empty := p.at, named(RDF+"nil")
	head, last := empty, empty
	for !p.takeToken(")") {
		if p.ended() {
			return Term{}, p.errorAt(start, "the list that begins here never ends; close it with )")
		}
		item, err := p.object()
		if err != nil {
			return Term{}, err
		}
		cell := p.newBlank()
		if last == empty {
			head = cell
		} else {
			p.add(last, named(RDF+"rest"), cell)
		}
		p.add(cell, named(RDF+"first"), item)
		last = cell
	}
	if last != empty {
		p.add(last, named(RDF+"rest"), empty)
	}
	return head, nil
}

func (p *parser) iri(role string) (Term, error) {
	if p.sees("<") {
		return p.resolved()
	}
	start := p.at
	prefix := p.word(beginsPrefix)
	if !p.take(":") {
		p.at = start
		return Term{}, p.unexpected(role, "write a name such as site:ahu_1, or an IRI between < and >")
	}
	namespace, declared := p.prefixes[prefix]
	if !declared {
		return Term{}, p.errorAt(start, "the prefix %.40q is not declared; add a line above it such as @prefix %.40s: <https://example.com/site#> .", prefix+":", prefix)
	}
	local, err := p.localName()
	if err != nil {
		return Term{}, err
	}
	return p.counted(namespace + local)
}

func (p *parser) resolved() (Term, error) {
	p.skipSpace()
	written, err := p.bracketed()
	if err != nil {
		return Term{}, err
	}
	p.iriBytes += len(p.base)
	return p.counted(resolve(p.base, written))
}

func (p *parser) counted(iri string) (Term, error) {
	if p.iriBytes += len(iri); p.iriBytes > freeBytes+maxGrowth*len(p.text) {
		return Term{}, p.errorAt(p.at, "written out, the IRIs take over %d times the file's size; shorten the prefixes and the base", maxGrowth)
	}
	return named(iri), nil
}
