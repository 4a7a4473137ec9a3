package coordinator

import (
	"github.com/ripplemap/ripplemap/internal/decision"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// mapped yields the map's edges in the terms of an experiment.
func (e *engine) mapped(yield func(decision.Pair, *pb.Edge) bool) {
	index := map[string]int{}
	for at, node := range e.hub.Nodes() {
		index[node.Name] = at
	}
	edges, _ := e.topology.Snapshot()
	for _, edge := range edges {
		from, hasFrom := index[edge.GetFrom()]
		if to, hasTo := index[edge.GetTo()]; hasFrom && hasTo && !yield(decision.Pair{From: from, To: to}, edge) {
			return
		}
	}
}

func (e *engine) knownEdges() map[decision.Pair]decision.Estimate {
	known := map[decision.Pair]decision.Estimate{}
	for pair, edge := range e.mapped {
		known[pair] = decision.Estimate{Value: edge.GetWeight(), Low: edge.GetWeightLow(), High: edge.GetWeightHigh()}
	}
	return known
}

func (e *engine) knownLags() map[decision.Pair]int {
	lags := map[decision.Pair]int{}
	for pair, edge := range e.mapped {
		if edge.GetLag() > 0 {
			lags[pair] = int(edge.GetLag())
		}
	}
	return lags
}
