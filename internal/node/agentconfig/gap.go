package agentconfig

import "go.yaml.in/yaml/v3"

// Gap is what `agent discover` writes, without quotes, for a value that it cannot know.
const Gap = "FILL_IN"

// refuseGaps comes before the keys are read, as any of them might take a gap for a host's name.
func refuseGaps(root value) {
	if !root.present() {
		return
	}
	keys := gapsIn(root.node)
	if len(keys) == 0 {
		return
	}
	const cause = `%s is still %s, as "agent discover" could not know it: write the real value in its place`
	if first := keys[0]; len(keys) == 1 {
		root.doc.failf(first.Line, cause, first.Value, Gap)
	} else {
		root.doc.failf(first.Line, cause+", and in all %d such gaps", first.Value, Gap, len(keys))
	}
}

// gapsIn returns the keys whose value is a gap.
func gapsIn(n *yaml.Node) (keys []*yaml.Node) {
	for i, child := range n.Content {
		isValue := n.Kind == yaml.MappingNode && i%2 == 1
		if isValue && child.Kind == yaml.ScalarNode && child.Style == 0 && child.Value == Gap {
			keys = append(keys, n.Content[i-1])
		}
		keys = append(keys, gapsIn(child)...)
	}
	return keys
}
