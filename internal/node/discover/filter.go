package discover

import (
	"regexp"
	"slices"
	"strings"
)

// A Filter chooses points by name. The zero value keeps all.
type Filter struct{ include, exclude []*regexp.Regexp }

// NewFilter takes patterns in either case. One with * or ? must match a whole name, and any other a part of it.
func NewFilter(include, exclude []string) Filter { return Filter{compile(include), compile(exclude)} }

func compile(patterns []string) (all []*regexp.Regexp) {
	for _, pattern := range patterns {
		expression := regexp.QuoteMeta(strings.ToValidUTF8(pattern, "?"))
		if strings.ContainsAny(pattern, "*?") {
			expression = "^" + strings.NewReplacer(`\\`, `\\`, `\*`, ".*", `\?`, ".").Replace(expression) + "$"
		}
		all = append(all, regexp.MustCompile("(?is)"+expression))
	}
	return all
}

func (f Filter) keeps(name string) bool { return f.keepsAny(name) }

// keepsAny is for a point that goes by several names.
func (f Filter) keepsAny(names ...string) bool {
	matches := func(pattern *regexp.Regexp) bool { return slices.ContainsFunc(names, pattern.MatchString) }
	return (f.include == nil || slices.ContainsFunc(f.include, matches)) && !slices.ContainsFunc(f.exclude, matches)
}
