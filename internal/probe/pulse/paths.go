package pulse

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
)

// unreached is the distance of a node that no path leads to.
const unreached = math.MaxInt32

// graph has each node's edges: the lag of each, by its target.
type graph []map[int]int

// mapped is the site's map, as far as it is between the first so many nodes.
func mapped(site *probe.Site, nodes int) graph {
	g, lags := make(graph, nodes), site.MappedLags()
	for from := range g {
		g[from] = map[int]int{}
	}
	for pair := range site.MappedEdges() {
		if max(pair.From, pair.To) < nodes {
			g[pair.From][pair.To] = lags[pair]
		}
	}
	return g
}

// distances gives the length of the shortest path to each node.
func (g graph) distances(source int, length func(lag int) int) []int {
	distances := make([]int, len(g))
	for node := range distances {
		distances[node] = unreached
	}
	distances[source] = 0
	for queue := []int{source}; len(queue) > 0; queue = queue[1:] {
		for to, lag := range g[queue[0]] {
			if distance := distances[queue[0]] + length(lag); distance < distances[to] {
				distances[to], queue = distance, append(queue, to)
			}
		}
	}
	return distances
}

func (g graph) hops(source int) []int { return g.distances(source, func(int) int { return 1 }) }

// rounds gives the round in which a pulse first reaches each node.
func (g graph) rounds(source int) []int {
	return g.distances(source, func(lag int) int { return 1 + lag })
}

// within lists the other nodes up to so many hops away.
func (g graph) within(source, most int) (nodes []int) {
	for node, hop := range g.hops(source) {
		if hop > 0 && hop <= most {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// settle puts a probe's verdicts on the source's direct edges in place of the map's. An absent one leaves a later edge.
func (g graph) settle(source int, nodes []NodeResult, maxLag int) {
	for _, node := range nodes {
		if node.Direct == decision.Present {
			g[source][node.Node] = int(node.Delay)
		} else if node.Direct == decision.Absent && g[source][node.Node] <= maxLag {
			delete(g[source], node.Node)
		}
	}
}

// isHidden reports whether a path could pass through a node unseen.
func isHidden(node probe.Node) bool { return !node.Sensor && node.Actuator != probe.NoActuator }
