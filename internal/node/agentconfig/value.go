package agentconfig

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// A value is a place in the document. Its methods record an error there if it is not what they read.
type value struct {
	doc  *document
	name string // what errors call it, usually its key
	line int
	node *yaml.Node // nil if the key is absent
}

func (v value) child(name string, line int, n *yaml.Node) value {
	if n != nil && n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	return value{doc: v.doc, name: name, line: line, node: n}
}

func (v value) present() bool { return v.node != nil }

func (v value) is(kind yaml.Kind) bool { return v.present() && v.node.Kind == kind && !isNull(v.node) }

func (v value) failf(format string, args ...any) {
	if v.doc.err == nil {
		v.doc.err = fmt.Errorf("%s:%d: %s%s", v.doc.path, v.line, v.doc.sheet.columnOf(v.node), fmt.Sprintf(format, args...))
	}
}

// seenFrom says where the value is, in a message about another.
func (v value) seenFrom(other value) string {
	switch {
	case v.doc.sheet != nil:
		return fmt.Sprintf("row %d of %s", v.line, v.doc.path)
	case v.doc != other.doc:
		return fmt.Sprintf("line %d of %s", v.line, v.doc.path)
	}
	return fmt.Sprintf("line %d", v.line)
}

func (v value) check(err error) {
	if err != nil {
		v.failf("%v", err)
	}
}

// reject says what the value is, and what to write instead.
func (v value) reject(want string) {
	found := "empty"
	switch {
	case v.is(yaml.ScalarNode):
		found = fmt.Sprintf("%.60q", v.node.Value)
	case v.is(yaml.SequenceNode) && len(v.node.Content) > 0:
		found = "a list"
	case v.is(yaml.MappingNode) && len(v.node.Content) > 0:
		found = "a set of keys"
	}
	v.failf("%s is %s: write %s", v.name, found, want)
}

// scalar returns the value as it was typed, so that a name such as 007 or 1.10 stays whole.
func (v value) scalar() string {
	if !v.is(yaml.ScalarNode) {
		return ""
	}
	return v.node.Value
}

func (v value) text() string {
	if !v.is(yaml.ScalarNode) {
		v.reject("a piece of text, in quotes if it has punctuation or is the word null")
	}
	return v.scalar()
}

// path resolves against the file's folder.
func (v value) path() string {
	path := v.scalar()
	if path == "" {
		v.reject("a path such as ./folder/name")
	}
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(v.doc.dir, path)
}

func (v value) boolean() bool { return v.booleanOr("true or false") }

// booleanOr is boolean for a key that can take other forms too, which want lists.
func (v value) booleanOr(want string) bool {
	if b, known := cellBooleans[strings.ToLower(v.scalar())]; known && v.doc.sheet != nil {
		return b
	}
	var b bool
	// Decoding the bare text accepts yes and no, and any of the words in quotes.
	bare := yaml.Node{Kind: yaml.ScalarNode, Value: v.scalar()}
	if isNull(&bare) || bare.Decode(&b) != nil {
		v.reject(want)
	}
	return b
}

// numeral is scalar for a number, which a sheet may write in its own way.
func (v value) numeral() string {
	if v.doc.sheet != nil {
		return v.doc.sheet.numeral(v)
	}
	return v.scalar()
}

// number is always decimal: YAML would read a limit of 010 as 8.
func (v value) number() float64 {
	x, err := strconv.ParseFloat(v.numeral(), 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		v.reject("a finite number such as 2.5, with a decimal point and no unit")
	}
	return x
}

func (v value) positive() float64 {
	x := v.number()
	if x <= 0 {
		v.reject("a number above 0")
	}
	return x
}

func (v value) notNegative() float64 {
	x := v.number()
	if x < 0 {
		v.reject("a number of 0 or more")
	}
	return x
}

// integer is decimal even with a leading zero, or hexadecimal after 0x as in many manuals.
func (v value) integer(lowest, highest int) int {
	digits, base := strings.ToLower(v.numeral()), 10
	if rest, found := strings.CutPrefix(digits, "0x"); found {
		digits, base = rest, 16
	}
	n, err := strconv.ParseInt(digits, base, 32)
	if err != nil || int(n) < lowest || int(n) > highest {
		v.reject(fmt.Sprintf("a whole number from %d to %d", lowest, highest))
		return lowest
	}
	return int(n)
}

// oneOf returns the choice that the value spells, in either case.
func oneOf[T ~string](v value, choices ...T) T {
	words := make([]string, len(choices))
	for i, choice := range choices {
		if words[i] = string(choice); strings.EqualFold(v.scalar(), words[i]) {
			return choice
		}
	}
	v.reject(alternatives(words))
	return choices[0]
}

// alternatives joins words as in "a, b or c".
func alternatives(words []string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " or " + words[last]
}

// optional reads a value if it is there, and is the zero value otherwise.
func optional[T any](v value, read func(value) T) (result T) {
	if v.present() {
		result = read(v)
	}
	return result
}

func (v value) duration() time.Duration {
	d, err := time.ParseDuration(v.scalar())
	if err != nil || d <= 0 {
		v.reject("a time above 0 with its unit, such as 5s or 500ms")
	}
	return d
}

// list returns the items of a list that is not empty.
func (v value) list(want string) []value {
	if !v.is(yaml.SequenceNode) || len(v.node.Content) == 0 {
		v.reject(want)
		return nil
	}
	items := make([]value, len(v.node.Content))
	for i, n := range v.node.Content {
		items[i] = v.child("an item of "+v.name, n.Line, n)
	}
	return items
}
