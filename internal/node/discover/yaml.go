package discover

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ripplemap/ripplemap/internal/node/agentconfig"
)

const introduction = `# Written by "agent discover". As it stands, the agent only watches.
#
# To let it move an actuator, replace "none" in its max_amplitude by the largest offset that the site can bear.
# Give that node a guard too, such as "guard: {min: 18, max: 26}": a reading outside it rests every actuator.
# Sensors and actuators were paired by their names, so check that each pair belongs together.
# "acts: raises" or "acts: lowers" lets a test find an actuator that is reversed.
# A node that begins with "#" is not in use. Remove that sign to use it.
# Then run "agent check --config FILE".

`

// plainText may go without quotes, unless it is one of the reservedWords.
var (
	plainText     = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)
	reservedWords = strings.Fields("null true false yes no on off y n")
)

// YAML returns the agent's file with every node in it.
func (p *Plan) YAML() []byte { return p.yaml("", p.nodes) }

func (p *Plan) yaml(sheetPath string, nodes []*node) []byte {
	var b strings.Builder
	b.WriteString(introduction)
	fmt.Fprintln(&b, text("coordinator", p.options.Coordinator).yaml())
	if p.options.Insecure {
		b.WriteString("insecure: true\n")
	} else {
		b.WriteString("# The first start needs \"agent run --token\". For a coordinator that runs --insecure, write true here.\ninsecure: false\n")
	}
	p.writeDrivers(&b)
	b.WriteString("\nnodes:\n")
	if sheetPath != "" {
		fmt.Fprintf(&b, "  - %s\n", text("file", sheetPath).yaml())
	}
	for _, n := range nodes {
		b.WriteString("\n")
		for _, line := range n.remarks(p.options.Priority) {
			fmt.Fprintf(&b, "  # %s\n", line)
		}
		if entries := entries(p.fields(n)); n.setAside != "" {
			fmt.Fprintf(&b, "  #- {%s}\n", strings.Join(entries, ", "))
		} else {
			fmt.Fprintf(&b, "  - %s\n", strings.Join(entries, "\n    "))
		}
	}
	return []byte(strings.Replace(b.String(), "\nnodes:\n\n", "\nnodes:\n", 1))
}

func (p *Plan) writeDrivers(b *strings.Builder) {
	indent := "  "
	if p.driverNames == nil {
		b.WriteString("\ndriver:\n")
	} else {
		b.WriteString("\ndrivers:\n")
	}
	for _, d := range p.devices {
		fmt.Fprintf(b, "  # Points of %s\n", d)
		if d.HasGap() {
			fmt.Fprintf(b, "  # The list has no addresses. Replace %s by the device's, such as 192.0.2.7. Behind a router, give the router's, and add network and mac.\n", agentconfig.Gap)
		}
		if p.driverNames != nil {
			fmt.Fprintf(b, "  %s:\n", quote(p.driverNames[d]))
			indent = "    "
		}
		fmt.Fprintf(b, "%s%s: {%s}\n", indent, d.Protocol, strings.Join(entries(d.keys), ", "))
	}
}

// entries writes each key, and gathers neighbours such as sensor.driver and sensor.object under one.
func entries(fields []field) (all []string) {
	for len(fields) > 0 {
		group, _, isNested := strings.Cut(fields[0].key, ".")
		if !isNested {
			all, fields = append(all, fields[0].yaml()), fields[1:]
			continue
		}
		var inner []field
		for ; len(fields) > 0 && strings.HasPrefix(fields[0].key, group+"."); fields = fields[1:] {
			inner = append(inner, field{fields[0].key[len(group)+1:], fields[0].value, fields[0].isText})
		}
		all = append(all, fmt.Sprintf("%s: {%s}", group, strings.Join(entries(inner), ", ")))
	}
	return all
}

func (f field) yaml() string {
	if f.isText {
		return f.key + ": " + quote(f.value)
	}
	return f.key + ": " + f.value
}

// quote relies on YAML's escapes including all of Go's.
func quote(text string) string {
	if plainText.MatchString(text) && !slices.Contains(reservedWords, text) {
		return text
	}
	return strconv.Quote(text)
}
