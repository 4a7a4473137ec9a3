package graphfile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/ripplemap/ripplemap/internal/files/brick"
)

// builder collects nodes and links, so that all formats share one set of rules.
type builder struct {
	allUndirected bool
	graph         Graph
	indices       map[string]int
	links         []link
	// model is set in place of the links by a Brick file, whose nodes depend on the site.
	model *brick.Model
}

// link is an edge as the file gives it.
type link struct {
	Edge
	directed bool
}

// tally counts like cases, so that a thousand of them make one note.
type tally struct {
	count int
	first string
}

func (t *tally) add(example string) {
	if t.count++; t.count == 1 {
		t.first = example
	}
}

func newBuilder(allUndirected bool) *builder {
	return &builder{allUndirected: allUndirected, indices: map[string]int{}}
}

// cleanName makes names that look the same compare equal.
func cleanName(name string) string {
	return norm.NFC.String(strings.TrimSpace(strings.Map(plainSpace, name)))
}

// plainSpace turns non-breaking and other typographic spaces into U+0020.
func plainSpace(r rune) rune {
	if unicode.Is(unicode.Zs, r) {
		return ' '
	}
	return r
}

// node returns the index of a non-empty name, adding the node if it is new.
func (b *builder) node(name string, line int) (int, error) {
	name = cleanName(name)
	if index, known := b.indices[name]; known {
		return index, nil
	}
	if strings.ContainsFunc(name, unicode.IsControl) {
		return 0, fmt.Errorf("line %d: the name %.60q holds a line break, tab or other control character; remove it", line, name)
	}
	b.indices[name] = len(b.graph.Nodes)
	b.graph.Nodes = append(b.graph.Nodes, name)
	return b.indices[name], nil
}

func (b *builder) link(from, to int, directed bool) {
	b.links = append(b.links, link{Edge{from, to}, directed && !b.allUndirected})
}

func (b *builder) note(format string, args ...any) {
	b.graph.Notes = append(b.graph.Notes, fmt.Sprintf(format, args...))
}

func (b *builder) noteTally(what string, t tally) {
	if t.count > 0 {
		b.note("%s: %d, the first %s", what, t.count, t.first)
	}
}

func (b *builder) finish() (*Graph, error) {
	edges := map[Edge]bool{}
	var parallel, selfLoops tally
	for _, l := range b.links {
		if l.From == l.To {
			selfLoops.add(fmt.Sprintf("at %q", b.graph.Nodes[l.From]))
			continue
		}
		before := len(edges)
		edges[l.Edge] = true
		if !l.directed {
			edges[Edge{l.To, l.From}] = true
		}
		if len(edges) == before {
			parallel.add(fmt.Sprintf("from %q to %q", b.graph.Nodes[l.From], b.graph.Nodes[l.To]))
		}
	}
	if len(edges) == 0 {
		return nil, errors.New("the graph has no edges; add at least one link between two different nodes")
	}
	b.noteTally("parallel links merged", parallel)
	b.noteTally("self-loops dropped", selfLoops)
	// Exporters order links differently, and a seeded run must not depend on that.
	b.graph.Edges = slices.SortedFunc(maps.Keys(edges), func(x, y Edge) int {
		return cmp.Or(cmp.Compare(x.From, y.From), cmp.Compare(x.To, y.To))
	})
	return &b.graph, nil
}
