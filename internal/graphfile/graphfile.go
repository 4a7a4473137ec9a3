// Package graphfile loads a network's structure from an edge list, a GML file
// or a GraphML file. Weights are physical values, not couplings, and are ignored.
package graphfile

import (
	"fmt"

	"github.com/ripplemap/ripplemap/internal/textfile"
)

// Graph is a directed graph with at least one edge.
type Graph struct {
	// Nodes holds the names in the order of the file. They are unique,
	// non-empty, in Unicode form NFC and free of control characters.
	Nodes []string
	// Edges is sorted by From, then To, and has no repeats or self-loops.
	Edges []Edge
	// Notes says what was assumed, merged or dropped. Show them to the user.
	Notes []string
}

// Edge says that node From drives node To. Both are indices into Graph.Nodes.
type Edge struct{ From, To int }

// Load reads a graph. The extension chooses the format, or else the content
// does. An undirected link gives two edges. Edge lists are directed, and GML
// and GraphML say what they are; undirected overrides that for every link.
// Errors name the file and, where one is at fault, the line.
func Load(path string, undirected bool) (*Graph, error) {
	raw, err := textfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, raw, undirected)
}

// Parse is Load for a file that has been read already, such as an upload.
func Parse(path string, raw []byte, undirected bool) (*Graph, error) {
	graph, err := parse(path, raw, undirected)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return graph, nil
}

func parse(path string, raw []byte, undirected bool) (*Graph, error) {
	text, err := textfile.DecodeDeclared(raw, declaredEncoding(raw))
	if err != nil {
		return nil, err
	}
	format, err := chooseFormat(path, text)
	if err != nil {
		return nil, err
	}
	b := newBuilder(undirected)
	if err := readers[format](text, b); err != nil {
		return nil, err
	}
	return b.finish()
}
