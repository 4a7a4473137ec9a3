package agentconfig

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v3"
)

// A mapping is a value whose keys are all known.
type mapping struct {
	value
	keys []value
}

func (v value) mapping(known ...string) mapping {
	m := mapping{v, v.entries(`"key: value" lines from among ` + strings.Join(known, ", "))}
	for _, entry := range m.keys {
		if !slices.Contains(known, entry.name) {
			entry.failf("unknown key %q in %s: %s", entry.name, v.name, suggest(entry.name, known))
		}
	}
	return m
}

// get returns a value that is not present, at the mapping's line, if the key is absent.
func (m mapping) get(key string) value {
	if i := indexOf(m.keys, key); i >= 0 {
		return m.keys[i]
	}
	return m.child(key, m.line, nil)
}

// peek is get for a key that decides which other keys are known. The value need not be a mapping.
func (v value) peek(key string) value {
	m := mapping{value: v}
	if v.is(yaml.MappingNode) {
		m.keys = v.entries("")
	}
	return m.get(key)
}

// settings is mapping for a value whose keys are all optional, so that it may also be left empty.
func (v value) settings(known ...string) mapping {
	if !v.present() || isNull(v.node) {
		return mapping{value: v}
	}
	return v.mapping(known...)
}

// forbid fails if any of the keys is there.
func (m mapping) forbid(why string, keys ...string) {
	for _, key := range keys {
		if v := m.get(key); v.present() {
			v.failf("%s %s: remove it", key, why)
		}
	}
}

func (m mapping) require(key, example string) value {
	v := m.get(key)
	if !v.present() {
		if m.doc.sheet != nil {
			failRequiredCell(m, key, example)
		}
		v.failf("%s has no %s: add one, such as %q", m.name, key, example)
	}
	return v
}

// entries returns the values of a mapping, each named after its key, including those merged in by "<<".
func (v value) entries(want string) []value {
	return v.collect(want, map[*yaml.Node]bool{})
}

func (v value) collect(want string, visited map[*yaml.Node]bool) []value {
	if !v.is(yaml.MappingNode) {
		v.reject(want)
		return nil
	}
	if visited[v.node] { // it has nothing to add, and may even be merged into itself
		return nil
	}
	visited[v.node] = true
	var entries, sources []value
	for pair := range slices.Chunk(v.node.Content, 2) {
		key := pair[0]
		entry := v.child(key.Value, key.Line, pair[1])
		switch first := indexOf(entries, entry.name); {
		case key.ShortTag() == "!!merge" && entry.is(yaml.SequenceNode):
			sources = append(sources, entry.list(want)...)
		case key.ShortTag() == "!!merge":
			sources = append(sources, entry)
		case first >= 0:
			entry.failf("%q is already set on line %d: remove one", entry.name, entries[first].line)
		default:
			entries = append(entries, entry)
		}
	}
	for _, source := range sources {
		for _, entry := range source.collect(want, visited) {
			if indexOf(entries, entry.name) < 0 {
				entries = append(entries, entry)
			}
		}
	}
	return entries
}

func indexOf(entries []value, key string) int {
	return slices.IndexFunc(entries, func(v value) bool { return v.name == key })
}

// suggest gives the likeliest fix for an unknown key.
func suggest(key string, known []string) string {
	distance := func(to string) int { return levenshtein.ComputeDistance(strings.ToLower(key), to) }
	nearest := slices.MinFunc(known, func(a, b string) int { return cmp.Compare(distance(a), distance(b)) })
	switch {
	case strings.Contains(key, ":"):
		return "put a space after the colon"
	case key != "" && strings.Trim(key, "0123456789") == "": // from {max: 27,5}
		return "write numbers with a decimal point and no comma"
	case distance(nearest) <= max(2, len(nearest)/3):
		return fmt.Sprintf("did you mean %q?", nearest)
	default:
		return "check its indentation; the keys here are " + strings.Join(known, ", ")
	}
}
