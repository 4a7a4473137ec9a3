package graphfile

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
)

type format string

const (
	edgeList format = "an edge list"
	gml      format = "GML"
	graphML  format = "GraphML"
	turtle   format = "Turtle"
	rdfXML   format = "RDF/XML"
	jsonLD   format = "JSON-LD"
)

var readers = map[format]func(text string, b *builder) error{
	gml:     readGML,
	graphML: readGraphML,
	turtle:  readBrick,
}

var extensions = map[string]format{".csv": edgeList, ".tsv": edgeList, ".gml": gml, ".graphml": graphML, ".ttl": turtle, ".nt": turtle}

// Formats without a reader are listed too, lest they pass for an edge list
// that is separated by spaces.
var signatures = []struct {
	format  format
	pattern *regexp.Regexp
}{
	{rdfXML, regexp.MustCompile(`^(\s*(<\?[^>]*>|<!--(?s:.*?)-->|<!DOCTYPE[^[>]*(\[[^]]*\]\s*)?>))*\s*<(\w+:)?RDF\s`)},
	{jsonLD, regexp.MustCompile(`^\s*[\[{](?s:.*?)"@(context|graph|id)"\s*:`)},
	// Without directives, only an IRI with a scheme as the predicate tells it from an edge list of bracketed names.
	{turtle, regexp.MustCompile(`^(\s*#.*\n)*\s*(@prefix\s|@base[\s<]|(?i:prefix\s+\S*:|base)\s*<\S*>|(<[^\s<>]*>|_:\S+)\s*(a\s+)?<\w+:[^\s<>]*>\s*[<"_.;,])`)},
	{graphML, regexp.MustCompile(`^\s*<(\?xml|!|(\w+:)?(graphml|gexf)\b)`)},
	{gml, regexp.MustCompile(`(?i)^(\s*(#.*\n|\w+\s+("[^"]*"|[\d.]+)))*\s*graph\s*\[`)},
	{"JSON", regexp.MustCompile(`^\s*(\{\s*["}]|\[\s*[\[{"\]])`)},
	{"Graphviz DOT", regexp.MustCompile(`(?i)^(\s*(//|#).*\n)*\s*(strict\s+)?(di)?graph\b[^{,;\n]*\s*\{`)},
	{"Pajek", regexp.MustCompile(`(?i)^(\s*%.*\n)*\s*\*(vertices|network)\b`)},
	{"Matrix Market", regexp.MustCompile(`^%%MatrixMarket`)},
}

func chooseFormat(path, text string) (format, error) {
	if strings.TrimSpace(text) == "" {
		return "", errors.New("the file is empty; list one from,to pair a line, or export the graph or the model again")
	}
	byContent := sniff(text)
	if byContent == rdfXML || byContent == jsonLD {
		return "", fmt.Errorf("line 1: this looks like %s, and a Brick model is read as Turtle; convert it, for example with rdflib's `rdfpipe -o turtle`", byContent)
	}
	if byContent != edgeList && readers[byContent] == nil {
		return "", fmt.Errorf("line 1: this looks like %s, which is not supported; export the graph as a from,to list, GML, GraphML or a Brick model in Turtle", byContent)
	}
	extension := filepath.Ext(path)
	byExtension, known := extensions[strings.ToLower(extension)]
	if !known {
		return byContent, nil
	}
	// An edge list has no signature, so it cannot contradict an extension.
	if byContent != edgeList && byContent != byExtension {
		return "", fmt.Errorf("line 1: this looks like %s, but %s stands for %s; rename the file", byContent, extension, byExtension)
	}
	return byExtension, nil
}

func sniff(text string) format {
	for _, signature := range signatures {
		if signature.pattern.MatchString(text) {
			return signature.format
		}
	}
	return edgeList
}
