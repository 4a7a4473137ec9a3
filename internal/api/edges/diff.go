package edges

import (
	"slices"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Diff is how one map differs from an earlier one.
type Diff struct {
	Added, Removed []*pb.Edge
	// Changed has the edges with another lag, or whose intervals no longer overlap, each as a change with its previous edge.
	Changed []*pb.Change
}

func byPair(edges []*pb.Edge) map[Pair]*pb.Edge {
	index := make(map[Pair]*pb.Edge, len(edges))
	for _, edge := range edges {
		index[PairOf(edge)] = edge
	}
	return index
}

func differ(a, b *pb.Edge) bool {
	return a.GetLag() != b.GetLag() || a.GetSummed() != b.GetSummed() || a.GetWeightHigh() < b.GetWeightLow() || b.GetWeightHigh() < a.GetWeightLow()
}

// Compare keeps the order of its arguments.
func Compare(earlier, later []*pb.Edge) (diff Diff) {
	was, is := byPair(earlier), byPair(later)
	for _, edge := range later {
		if old := was[PairOf(edge)]; old == nil {
			diff.Added = append(diff.Added, edge)
		} else if differ(old, edge) {
			diff.Changed = append(diff.Changed, &pb.Change{Kind: pb.ChangeKind_CHANGE_KIND_UPDATED, Edge: edge, Previous: old})
		}
	}
	for _, edge := range earlier {
		if is[PairOf(edge)] == nil {
			diff.Removed = append(diff.Removed, edge)
		}
	}
	return diff
}

// DrawingDiff is how a map differs from what a user believes.
type DrawingDiff struct {
	Confirmed int
	// Undrawn edges are on the map only. Those whose reverse is missing are in Reversed instead.
	Undrawn, Reversed []*pb.Edge
	// Missing edges are drawn and were found absent. Untested ones are drawn, and have no verdict.
	Missing, Untested []Pair
	// Absent has the missing pairs, and the drawn direction of the reversed edges.
	Absent MaxLags
}

// MaxLags gives, for each pair that was found absent, the latest lag that its test covered.
type MaxLags map[Pair]int

// Has reports whether a pair was found absent.
func (m MaxLags) Has(pair Pair) bool {
	_, has := m[pair]
	return has
}

// CompareDrawing needs to be told which pairs were found absent, since a map holds only present ones.
func CompareDrawing(drawn []Pair, edges []*pb.Edge, absent func(unmapped []Pair) (MaxLags, error)) (diff DrawingDiff, err error) {
	mapped, isDrawn := byPair(edges), map[Pair]bool{}
	var unmapped []Pair
	for _, pair := range slices.SortedFunc(slices.Values(drawn), Pair.Compare) {
		if isDrawn[pair] = true; mapped[pair] != nil {
			diff.Confirmed++
		} else {
			unmapped = append(unmapped, pair)
		}
	}
	if diff.Absent, err = absent(unmapped); err != nil {
		return diff, err
	}
	for _, edge := range edges {
		switch reverse := (Pair{edge.GetTo(), edge.GetFrom()}); {
		case isDrawn[PairOf(edge)]:
		case isDrawn[reverse] && diff.Absent.Has(reverse):
			diff.Reversed = append(diff.Reversed, edge)
		default:
			diff.Undrawn = append(diff.Undrawn, edge)
		}
	}
	for _, pair := range unmapped {
		if reverse := (Pair{pair.To, pair.From}); !diff.Absent.Has(pair) {
			diff.Untested = append(diff.Untested, pair)
		} else if mapped[reverse] == nil || isDrawn[reverse] {
			diff.Missing = append(diff.Missing, pair)
		}
	}
	return diff, nil
}
