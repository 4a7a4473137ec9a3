// Package brick reads a building's Brick model (https://brickschema.org), and works out what it says of a site's nodes.
//
// A model says which equipment feeds which, and never which point moves which. So it gives [Link]s between groups of
// nodes. Wherever the model leaves room for doubt, a link allows more and claims less.
package brick

import (
	"errors"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/turtle"
)

// The namespaces of today's Brick, of labels, and of the terms that our exports add.
const (
	Namespace = "https://brickschema.org/schema/Brick#"
	RDFS      = "http://www.w3.org/2000/01/rdf-schema#"
	Own       = "urn:ripplemap:terms#"
)

// A Part is the side of a node that is looked for. Its value is the term of ours that puts that side on a thing.
type Part string

// The parts of a node.
const (
	Actuator  Part = "actuatorNode"
	Sensor    Part = "sensorNode"
	WholeNode Part = "node"
)

// Early releases had a namespace each, and kept the relationships in BrickFrame. Since 1.4, spaces come from RealEstateCore.
var vocabulary = regexp.MustCompile(`^https?://(?:(?:www\.)?(?:brickschema|buildsys)\.org/(?:schema|ontologies)/(?:[\d.]+/)?Brick(?:Frame)?|w3id\.org/rec)#(.+)$`)

// A Thing is a piece of equipment, a space or a point.
type Thing struct {
	// IRI is empty for a blank node.
	IRI string
	// Names has the local name, the labels, and the names that external references give.
	Names []string
	// Declared has the nodes that an export of ours has put here.
	Declared map[Part][]string

	isClassed, isSpace bool
	// isContainer is set for spaces and systems, whose contents work apart from each other.
	isContainer bool

	feeds                 []*Thing
	owners, wholes, sites []*Thing
	// assemblies has more than one for a point that two pieces of equipment share.
	assemblies []*assembly
}

// A Model has its things in the order of the file.
type Model struct{ Things []*Thing }

// relationship says where a Brick relationship is kept, and whether on its object.
type relationship struct {
	list     func(*Thing) *[]*Thing
	onObject bool
}

var relationships = func() map[string]relationship {
	all := map[string]relationship{}
	add := func(onSubject, onObject string, list func(*Thing) *[]*Thing) {
		all[onSubject], all[onObject] = relationship{list, false}, relationship{list, true}
	}
	add("feeds", "isFedBy", func(t *Thing) *[]*Thing { return &t.feeds })
	add("isPointOf", "hasPoint", func(t *Thing) *[]*Thing { return &t.owners })
	add("isPartOf", "hasPart", func(t *Thing) *[]*Thing { return &t.wholes })
	add("hasLocation", "isLocationOf", func(t *Thing) *[]*Thing { return &t.sites })
	all["feedsAir"], all["locatedIn"], all["isLocatedIn"] = all["feeds"], all["hasLocation"], all["hasLocation"]
	return all
}()

// Parse reads a model in Turtle.
func Parse(text string) (*Model, error) {
	triples, err := turtle.Parse(text)
	if err != nil {
		return nil, err
	}
	r := reader{things: map[turtle.Term]*Thing{}, words: map[string]string{}, known: map[turtle.Triple]bool{}}
	for _, triple := range triples {
		r.read(triple)
	}
	if len(r.model.Things) == 0 {
		return nil, errors.New("this is Turtle, but uses no term of Brick; give a Brick model, whose brick: prefix stands for <" + Namespace + ">")
	}
	r.name(triples)
	assemble(r.model.Things)
	return &r.model, nil
}

type reader struct {
	model  Model
	things map[turtle.Term]*Thing
	words  map[string]string
	known  map[turtle.Triple]bool
}

// word is the term of Brick that an IRI stands for, or "".
func (r *reader) word(iri string) string {
	word, seen := r.words[iri]
	if !seen {
		if match := vocabulary.FindStringSubmatch(iri); match != nil {
			word = match[1]
		}
		r.words[iri] = word
	}
	return word
}

func (r *reader) thing(term turtle.Term) *Thing {
	if r.things[term] == nil {
		t := &Thing{Declared: map[Part][]string{}}
		if term.Kind == turtle.IRI {
			t.IRI, t.Names = term.Value, []string{localName(term.Value)}
		}
		r.things[term], r.model.Things = t, append(r.model.Things, t)
	}
	return r.things[term]
}

func (r *reader) read(t turtle.Triple) {
	own, isOwn := strings.CutPrefix(t.Predicate.Value, Own)
	relation, isRelation := relationships[r.word(t.Predicate.Value)]
	switch {
	case r.known[t]:
	case t.Object.Kind == turtle.Literal:
		if part := Part(own); isOwn && slices.Contains([]Part{Actuator, Sensor, WholeNode}, part) {
			thing := r.thing(t.Subject)
			r.known[t], thing.Declared[part] = true, append(thing.Declared[part], t.Object.Value)
		}
	case t.Predicate.Value == turtle.RDF+"type" && r.word(t.Object.Value) != "":
		r.thing(t.Subject).classify(r.word(t.Object.Value))
	case isRelation && t.Subject != t.Object:
		holder, other := r.thing(t.Subject), r.thing(t.Object)
		if relation.onObject {
			holder, other = other, holder
		}
		r.known[t], *relation.list(holder) = true, append(*relation.list(holder), other)
	}
}

// These properties are told by their local names, since BACnet's and the references' namespaces have changed often.
var (
	referring = []string{"hasExternalReference", "hasTimeseriesReference", "timeseries"}
	naming    = []string{"object-name", "hasTimeseriesId", "BACnetURI", "ifcName"}
)

func (r *reader) name(triples []turtle.Triple) {
	referrers := map[turtle.Term][]*Thing{}
	for _, t := range triples {
		if thing := r.things[t.Subject]; thing != nil && slices.Contains(referring, localName(t.Predicate.Value)) {
			referrers[t.Object] = append(referrers[t.Object], thing)
		}
	}
	for _, t := range triples {
		if t.Object.Kind != turtle.Literal || t.Predicate.Value != RDFS+"label" && !slices.Contains(naming, localName(t.Predicate.Value)) {
			continue
		}
		named := referrers[t.Subject]
		if len(named) == 0 && r.things[t.Subject] != nil {
			named = []*Thing{r.things[t.Subject]}
		}
		for _, thing := range named {
			thing.Names = append(thing.Names, t.Object.Value)
		}
	}
}

func localName(iri string) string {
	start := strings.LastIndexByte(iri, '#')
	if start < 0 {
		start = strings.LastIndexByte(iri, '/')
	}
	if start < 0 {
		start = strings.LastIndexByte(iri, ':')
	}
	if name, err := url.PathUnescape(iri[start+1:]); err == nil {
		return name
	}
	return iri[start+1:]
}

// Feeds has the things that the model says this one feeds, perhaps with repeats.
func (t *Thing) Feeds() []*Thing { return t.feeds }

// IsPoint reports whether the model makes it a point of something.
func (t *Thing) IsPoint() bool { return len(t.owners) > 0 }

// Equipment is the piece of equipment or the space that a thing belongs to, which may be itself.
func (t *Thing) Equipment() *Thing { return t.assemblies[0].head }
