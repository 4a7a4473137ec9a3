package demo

import (
	"fmt"
	"strings"

	"al.essio.dev/pkg/shellescape"

	"github.com/ripplemap/ripplemap/internal/coordinator"
	"github.com/ripplemap/ripplemap/internal/ui/render"
)

// Suggestions are commands to try on a running demo, ready to paste.
func (d *Demo) Suggestions(address string) string {
	flags := " --insecure"
	if address != coordinator.DefaultAddress {
		flags += " --server " + shellescape.Quote(address)
	}
	if d.commissioned != nil {
		return d.influenceSuggestions(flags)
	}
	node := render.ShellArgument(d.Names[0])
	if d.Physical {
		return "  coordinator nodes" + flags + "\n  coordinator survey --dry-run" + flags + "\n  coordinator probe" + flags + " " + node
	}
	return strings.Join([]string{
		"  coordinator nodes" + flags,
		"  coordinator watch" + flags,
		fmt.Sprintf("  coordinator probe%s --hops 2 --min-weight %.3g %s", flags, d.minWeight, node),
		fmt.Sprintf("  coordinator survey%s --amplitude %.3g --min-weight %.3g", flags, d.amplitude, d.minWeight),
	}, "\n")
}

func (d *Demo) influenceSuggestions(flags string) string {
	drawing := ""
	if d.drawingFile != "" {
		drawing = " --drawing " + shellescape.Quote(d.drawingFile)
	}
	return strings.Join([]string{
		"  coordinator nodes" + flags,
		"  coordinator topology" + flags + " --influences",
		"  coordinator influence" + flags + " --dry-run",
		"  coordinator influence" + flags + drawing,
	}, "\n")
}
