package edges_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func TestDiffs(t *testing.T) {
	edge := func(from, to string, weight float64) *pb.Edge {
		return &pb.Edge{From: from, To: to, Weight: weight, WeightLow: weight - 0.05, WeightHigh: weight + 0.05}
	}
	earlier := []*pb.Edge{edge("a", "b", 0.2), edge("b", "c", 0.2), edge("c", "d", 0.2)}
	later := []*pb.Edge{edge("a", "b", 0.25), edge("b", "c", 0.4), edge("d", "c", 0.2), edge("d", "e", 0.2)}
	if d := edges.Compare(earlier, later); !slices.Equal(d.Added, later[2:]) || !slices.Equal(d.Removed, earlier[2:]) || len(d.Changed) != 1 || d.Changed[0].GetEdge() != later[1] {
		t.Errorf("%+v", d)
	}
	drawn := []edges.Pair{{"a", "b"}, {"b", "a"}, {"c", "d"}, {"e", "d"}}
	absent := edges.MaxLags{{"b", "a"}: 0, {"c", "d"}: 12}
	got, err := edges.CompareDrawing(drawn, later, func([]edges.Pair) (edges.MaxLags, error) { return absent, nil })
	want := edges.DrawingDiff{Confirmed: 1, Undrawn: []*pb.Edge{later[1], later[3]}, Reversed: later[2:3], Missing: drawn[1:2], Untested: drawn[3:], Absent: absent}
	if testkit.Must(t, err); !reflect.DeepEqual(got, want) {
		t.Errorf("%+v, want %+v", got, want)
	}
}

func TestAnotherLagOrKindOfWeightIsAChange(t *testing.T) {
	plain := []*pb.Edge{{From: "a", To: "b"}}
	for _, edge := range []*pb.Edge{{From: "a", To: "b", Lag: 1}, {From: "a", To: "b", Summed: true}} {
		if d := edges.Compare(plain, []*pb.Edge{edge}); len(d.Changed) != 1 {
			t.Errorf("%v gives %+v", edge, d)
		}
	}
}
