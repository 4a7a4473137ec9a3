package agentconfig

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// A document is a file being read. It keeps its first error, and reads go on
// harmlessly after that, so that callers need check only once.
type document struct {
	path string // as the user gave it
	dir  string // absolute
	// isSimulator is whether the file is to be run in lock-step.
	isSimulator bool
	// sheet is nil for the YAML file. In a sheet, lines are rows.
	sheet *sheet
	*outcome
}

// An outcome is shared by the YAML file and its sheets.
type outcome struct {
	err      error
	warnings []string
}

func (d *document) failf(line int, format string, args ...any) {
	value{doc: d, line: line}.failf(format, args...)
}

func (d *document) warnf(line int, format string, args ...any) {
	d.warnings = append(d.warnings, fmt.Sprintf("%s:%d: %s", d.path, line, fmt.Sprintf(format, args...)))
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
)

// slips are what typing and pasting leave behind, which the parser reports obscurely.
var slips = []struct {
	pattern *regexp.Regexp
	advice  string
}{
	{regexp.MustCompile(`(?m)^ *\t[ \t]*[^#\s]`), "the line is indented with a tab, which YAML forbids: use spaces"},
	{regexp.MustCompile(`(?m)(^ *-?|:)\x{A0}`), "the line has a no-break space, as text from a web page may: retype its spaces"},
	{regexp.MustCompile(`(?m)^[^#\n]*\bpassword: +[*@%` + "`]"), "the password begins with a sign that YAML reserves: put it in quotes"},
	{regexp.MustCompile(`(?m)^[^#\n]*unit: +%`), `YAML reserves the percent sign: put the unit in quotes, as in "%"`},
	{regexp.MustCompile("(?m)^```"), "the line is a Markdown code fence: remove it"},
	{regexp.MustCompile(`[\x00-\x08\x0B\x0C\x0E-\x1F\x7F-\x84\x86-\x9F]`), "the line has an invisible control character: retype it"},
}

// failSyntax adds a fix to the parser's error, and the line where the parser leaves it out.
func (d *document) failSyntax(text string, err error) {
	lineAt := func(offset int) int { return 1 + strings.Count(text[:max(offset, 0)], "\n") }
	parts := syntaxError.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1]) // 0 if there is none
	cause := parts[2]
	for _, slip := range slips {
		if found := slip.pattern.FindStringIndex(text); found != nil {
			d.failf(lineAt(found[0]), "%s", slip.advice)
			return
		}
	}
	if anchor := unknownAnchor.FindStringSubmatch(cause); anchor != nil {
		d.failf(lineAt(strings.Index(text, "*"+anchor[1])), "*%[1]s refers to nothing: define &%[1]s above it, or quote the text", anchor[1])
		return
	}
	d.failf(max(line, 1), "this is not valid YAML (%s): check the indentation, colons, brackets and quotes on or near this line", cause)
}

func isNull(n *yaml.Node) bool { return n.ShortTag() == "!!null" }
