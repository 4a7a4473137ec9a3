package probe

import "slices"

// IsChosen reports whether a request covers a node's actuator: the node is named, or has all of the labels.
// With neither names nor labels it covers every actuator.
func (n Node) IsChosen(names []string, labels map[string]string) bool {
	labelled := len(labels) > 0 || len(names) == 0
	for key, want := range labels {
		if got, ok := n.Labels[key]; !ok || got != want {
			labelled = false
		}
	}
	return n.Actuator != NoActuator && (labelled || slices.Contains(names, n.Name))
}
