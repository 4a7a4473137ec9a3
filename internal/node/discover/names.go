package discover

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/ripplemap/ripplemap/internal/api/nodespec"
)

// longestName leaves room for a number at the end.
const longestName = nodespec.MaxNameBytes - 20

// name gives every driver and every node a name of its own.
func (p *Plan) name() {
	if len(p.devices) > 1 {
		var choices [][]string
		for _, d := range p.devices {
			short := words(d.Name)
			if len(short) == 0 {
				short = words(d.ID)
			}
			choices = append(choices, []string{slug(short), slug(joined(short, words(d.ID)))})
		}
		p.driverNames = map[*Device]string{}
		for i, name := range distinct(choices) {
			p.driverNames[p.devices[i]] = name
		}
	}
	var choices [][]string
	for _, n := range p.nodes {
		choices = append(choices, n.nameChoices(words(p.driverNames[n.main().device])))
	}
	for i, name := range distinct(choices) {
		p.nodes[i].name = name
	}
}

// nameChoices go from the shortest to the fullest. A pair is first called by what its two names begin with.
func (n *node) nameChoices(device []string) (choices []string) {
	own, folders := words(n.main().Name), n.main().Folders
	within := func(depth int, name []string) string {
		return slug(joined(device, joined(words(strings.Join(folders[max(0, len(folders)-depth):], " ")), name)))
	}
	if n.isPaired() {
		other, shared := words(n.actuator.Name), 0
		for shared < min(len(own), len(other)) && own[shared] == other[shared] {
			shared++
		}
		keepsNumbers := !strings.ContainsFunc(strings.Join(own[shared:], ""), unicode.IsDigit)
		if keepsNumbers && shared+len(folders) > 0 {
			own = own[:shared]
		}
	}
	for depth := 1; depth <= max(1, len(folders)); depth++ {
		choices = append(choices, within(depth, own))
	}
	return append(choices, within(len(folders), words(n.main().Name)))
}

// joined does not say twice what a name already begins with.
func joined(prefix, name []string) []string {
	if len(name) >= len(prefix) && slices.Equal(name[:len(prefix)], prefix) {
		return name
	}
	return slices.Concat(prefix, name)
}

// slug always has a letter, since a spreadsheet would take 1-2 for a date.
func slug(words []string) string {
	name := shorten(strings.Join(words, "-"), longestName)
	if !strings.ContainsFunc(name, unicode.IsLetter) {
		return strings.TrimSuffix("point-"+name, "-")
	}
	return name
}

// distinct gives each its first choice that no other has, and numbers those that are still alike.
func distinct(choices [][]string) []string {
	users := map[string]int{}
	for moved := true; moved; {
		clear(users)
		for _, c := range choices {
			users[c[0]]++
		}
		moved = false
		for i, c := range choices {
			if users[c[0]] > 1 && len(c) > 1 {
				choices[i], moved = c[1:], true
			}
		}
	}
	names, last := make([]string, len(choices)), map[string]int{}
	for i, c := range choices {
		names[i] = c[0]
		if users[c[0]] > 1 {
			for users[names[i]] > 0 {
				last[c[0]]++
				names[i] = fmt.Sprintf("%s-%d", c[0], last[c[0]])
			}
			users[names[i]] = 1
		}
	}
	return names
}
