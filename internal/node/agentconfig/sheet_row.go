package agentconfig

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ripplemap/ripplemap/internal/files/textfile"
)

var (
	// cellBooleans are how a workbook stores TRUE and FALSE, and how spreadsheets translate them.
	cellBooleans = map[string]bool{
		"1": true, "wahr": true, "vrai": true, "verdadero": true, "vero": true, "waar": true,
		"0": false, "falsch": false, "faux": false, "falso": false, "onwaar": false,
	}
	// listKeys take several values in one cell, with semicolons or line breaks between.
	listKeys = []string{"hours", "missing"}
	// noisyNumber has more digits than a spreadsheet shows, as 2.2000000000000002 has.
	noisyNumber = regexp.MustCompile(`^-?\d+\.\d{9,}(0000\d|9999\d)\d?([eE][-+]?\d+)?$`)
	// splitNumber matches two cells, each on a line, that may have been one number.
	splitNumber = regexp.MustCompile(`(?m)^-?\d+\n\d+$`)
	// formulaError is what a spreadsheet leaves where a formula failed.
	formulaError = regexp.MustCompile(`^#(N/A|NV|NAME\?|[A-Z/0]+!)$`)
)

// readRow returns a value that is not present for a row that holds only remarks.
func (s *sheet) readRow(top value, row textfile.Row, needsSensorKeys bool) value {
	root := &yaml.Node{Kind: yaml.MappingNode, Line: row.Line}
	if s.table.Delimiter == ',' && len(row.Cells) > len(s.columns) && splitNumber.MatchString(strings.Join(row.Cells, "\n")) {
		top.doc.failf(row.Line, "the row has more cells than the header, as if a decimal comma had split one: write numbers with a point")
	}
	for i, text := range row.Cells {
		cell := top.child("", row.Line, &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: cellText(text), Line: row.Line, Column: i + 1})
		switch {
		case text == "":
		case i >= len(s.columns):
			cell.failf("%.60q has no header above it: give the column one, such as notes", text)
		case s.columns[i] == nil:
		case formulaError.MatchString(text):
			cell.failf("the cell's formula gave %s: mend it, or empty the cell", text)
		default:
			put(root, s.columns[i], cell)
		}
	}
	if len(root.Content) == 0 {
		return value{}
	}
	node := top.child("", row.Line, root)
	if actuator := node.peek("actuator"); actuator.present() {
		putDefault(actuator, "max_amplitude", NoLimit)
		if needsSensorKeys {
			putDefault(node, "sensor", "false")
		}
	}
	return node
}

func cellText(cell string) string {
	if noisyNumber.MatchString(cell) {
		const shownDigits = 15
		x, _ := strconv.ParseFloat(cell, 64)
		return strconv.FormatFloat(x, 'g', shownDigits, 64)
	}
	return textfile.Unshield(cell)
}

// put sets the cell under its keys. A mapping that it makes on the way has its header for an anchor.
func put(parent *yaml.Node, keys []string, cell value) {
	for depth, key := range keys {
		isLast := depth == len(keys)-1
		switch found := lookUp(parent, key); {
		case found == nil && isLast:
			appendEntry(parent, key, splitList(keys, cell.node))
		case found == nil:
			group := &yaml.Node{Kind: yaml.MappingNode, Line: parent.Line, Anchor: strings.Join(keys[:depth+1], ".")}
			appendEntry(parent, key, group)
			parent = group
		case isLast || found.Kind != yaml.MappingNode:
			cell.failf("the row gives both %[1]s and keys of it: empty either the cell under %[1]s or those under %[1]s.KEY", strings.Join(keys[:depth+1], "."))
			return
		default:
			parent = found
		}
	}
}

func putDefault(v value, key, text string) {
	if lookUp(v.node, key) == nil {
		appendEntry(v.node, key, &yaml.Node{Kind: yaml.ScalarNode, Value: text, Line: v.line})
	}
}

func lookUp(mapping *yaml.Node, key string) *yaml.Node {
	for pair := range slices.Chunk(mapping.Content, 2) {
		if pair[0].Value == key {
			return pair[1]
		}
	}
	return nil
}

func appendEntry(mapping *yaml.Node, key string, n *yaml.Node) {
	mapping.Content = append(mapping.Content, &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: key, Line: n.Line}, n)
}

func splitList(keys []string, cell *yaml.Node) *yaml.Node {
	if keys[0] == "labels" || !slices.Contains(listKeys, keys[len(keys)-1]) {
		return cell
	}
	list := &yaml.Node{Kind: yaml.SequenceNode, Line: cell.Line, Column: cell.Column}
	for text := range strings.FieldsFuncSeq(cell.Value, func(r rune) bool { return r == ';' || r == '\n' }) {
		item := *cell
		item.Value = strings.TrimSpace(text)
		list.Content = append(list.Content, &item)
	}
	return list
}

// numeral writes a cell's number as YAML would, and leaves anything else for the caller to judge.
func (s *sheet) numeral(v value) string {
	text := v.scalar()
	n, isNumber := textfile.ParseNumber(text)
	if !isNumber {
		return text
	}
	plain := strconv.FormatFloat(n.Value, 'f', -1, 64)
	// A workbook's numbers have a point, whatever mark its user sees.
	isEvident := s.table.IsDecimal(n.Mark, text) && (s.decimal == textfile.NoMark || s.table.Delimiter == 0)
	if n.Doubtful && n.Mark != s.decimal && !isEvident {
		v.failf(`%s may be %s or %s: write the number without the ambiguous mark or with more decimals, or add "decimal: %s" beside "file:" if it is %[2]s`,
			text, plain, strings.NewReplacer(",", "", ".", "").Replace(text), map[textfile.Mark]string{textfile.Point: "point", textfile.Comma: "comma"}[n.Mark])
	}
	return plain
}
