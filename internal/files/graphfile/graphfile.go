// Package graphfile loads a network's structure from an edge list (text or xlsx),
// a GML file, a GraphML file or a Brick model. Weights are physical values, not
// couplings, and are ignored. The same files can be read as a [Drawing] of which
// actuator feeds which sensor.
package graphfile

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/ripplemap/ripplemap/internal/files/brick"
	"github.com/ripplemap/ripplemap/internal/files/tablefile"
	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

// Graph is a directed graph with at least one edge, or else a Model.
type Graph struct {
	// Nodes holds the names in the order of the file. They are unique,
	// non-empty, in Unicode form NFC and free of control characters.
	Nodes []string
	// Edges is sorted by From, then To, and has no repeats or self-loops.
	Edges []Edge
	// Model takes the place of Nodes and Edges if a Brick model was read for a site.
	Model *Model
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
	return LoadWith(path, Options{Undirected: undirected})
}

// Options settles what a file leaves open.
type Options struct {
	// Undirected makes two edges of every link.
	Undirected bool
	// Sheet is the name of a workbook's sheet, or its position from 1.
	Sheet string
	// Encoding names a code page, and overrides one that the file declares.
	Encoding string
	// Site has the nodes to look for in a Brick model. Without one, whatever feeds or is fed is a node.
	Site *Site
}

// LoadWith is [Load] with a choice of sheet and encoding.
func LoadWith(path string, o Options) (*Graph, error) {
	raw, err := textfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	return ParseWith(path, raw, o)
}

// Parse is Load for a file that has been read already, such as an upload.
func Parse(path string, raw []byte, undirected bool) (*Graph, error) {
	return ParseWith(path, raw, Options{Undirected: undirected})
}

// ParseWith is [Parse] with a choice of sheet and encoding.
func ParseWith(path string, raw []byte, o Options) (*Graph, error) {
	graph, err := parse(path, raw, o)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return graph, nil
}

func parse(path string, raw []byte, o Options) (*Graph, error) {
	b := newBuilder(o.Undirected)
	table, err := read(path, raw, o, b)
	if table != nil {
		err = readEdgeTable(table, b)
	}
	switch {
	case err != nil:
	case b.model != nil && o.Site != nil && o.Undirected:
		err = errors.New("a Brick model's feeds have a direction; do not read it as undirected")
	case b.model != nil && o.Site != nil:
		b.graph.Model, err = placeSite(b.model, newRoster(*o.Site), brick.MapLinks, b)
		return &b.graph, err
	case b.model != nil:
		err = addFeeds(b.model, b)
	}
	if err != nil {
		return nil, err
	}
	return b.finish()
}

// read gives GML, GraphML or a Brick model to the builder. Of any other file it returns the table, whose columns are still to be found.
func read(path string, raw []byte, o Options, b *builder) (*textfile.Table, error) {
	if tablefile.IsWorkbook(raw) || o.Sheet != "" {
		return readWorkbook(raw, o.Sheet, b)
	}
	page, err := tablefile.CodePage(cmp.Or(o.Encoding, declaredEncoding(raw)))
	if err != nil && o.Encoding == "" {
		return nil, fmt.Errorf("line 1: %w", err)
	}
	if err != nil {
		return nil, err
	}
	text, err := textfile.DecodeAs(raw, page)
	if err != nil {
		return nil, err
	}
	format, err := chooseFormat(path, text)
	if err != nil {
		return nil, err
	}
	if format == edgeList {
		return textfile.ParseTable(text)
	}
	return nil, readers[format](text, b)
}
