package render

import (
	"fmt"
	"slices"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Lags says which links an absent verdict covers.
func Lags[N int | int32](maxLag N) string {
	if maxLag == 0 {
		return "at lag 0"
	}
	return "at a lag of up to " + Count(maxLag, "tick")
}

// Weight marks a weight that is of a running sum.
func Weight(edge *pb.Edge) string {
	if edge.GetSummed() {
		return Number(edge.GetWeight()) + " summed"
	}
	return Number(edge.GetWeight())
}

func lag(edge *pb.Edge) string { return fmt.Sprint(edge.GetLag()) }

func (p *Page) explainSummed(edges []*pb.Edge) {
	if slices.ContainsFunc(edges, (*pb.Edge).GetSummed) {
		p.Line("A summed weight is that of the running sum of the first node's readings, as an angle is of a frequency.")
	}
}
