package agentconfig

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
)

// A document is a file being read. It keeps its first error, and reads go on
// harmlessly after that, so that callers need check only once.
type document struct {
	path string // as the user gave it
	dir  string // absolute
	err  error
}

func (d *document) failf(line int, format string, args ...any) {
	if d.err == nil {
		d.err = fmt.Errorf("%s:%d: %s", d.path, line, fmt.Sprintf(format, args...))
	}
}

// parse returns the top of the file's only YAML document.
func (d *document) parse(text string) value {
	root := value{doc: d, name: "the file", line: 1}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for {
		var parsed yaml.Node
		err := decoder.Decode(&parsed)
		switch {
		case errors.Is(err, io.EOF):
			return root
		case err != nil:
			d.failSyntax(text, err)
			return root
		case isNull(parsed.Content[0]):
		case root.present():
			d.failf(parsed.Line, `a second YAML document begins here: remove the "---", or give each agent its own file`)
			return root
		default:
			root = root.child(root.name, parsed.Content[0].Line, parsed.Content[0])
		}
	}
}

var (
	syntaxError   = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)`)
	unknownAnchor = regexp.MustCompile(`unknown anchor '(.*)' referenced`)
	tabIndent     = regexp.MustCompile(`(?m)^ *\t[ \t]*[^#\s]`)
)

// failSyntax adds a fix to the parser's error, and the line where the parser leaves it out.
func (d *document) failSyntax(text string, err error) {
	lineAt := func(offset int) int { return 1 + strings.Count(text[:max(offset, 0)], "\n") }
	parts := syntaxError.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1]) // 0 if there is none
	cause := parts[2]
	if tab := tabIndent.FindStringIndex(text); tab != nil {
		d.failf(lineAt(tab[0]), "the line is indented with a tab, which YAML forbids: use spaces")
	} else if anchor := unknownAnchor.FindStringSubmatch(cause); anchor != nil {
		d.failf(lineAt(strings.Index(text, "*"+anchor[1])), "*%[1]s refers to nothing: define &%[1]s above it, or quote the text", anchor[1])
	} else if control := strings.IndexFunc(text, isStrayControl); control >= 0 {
		d.failf(lineAt(control), "the line has an invisible control character: retype it")
	} else {
		d.failf(max(line, 1), "this is not valid YAML (%s): check the indentation, colons, brackets and quotes on or after this line", cause)
	}
}

func isStrayControl(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }

func isNull(n *yaml.Node) bool { return n.ShortTag() == "!!null" }
