package decision

import (
	"math"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/testkit"
)

func TestAClassKeepsTheSignAndNeverOverstatesTheSize(t *testing.T) {
	for run := range 50 {
		rng, offsets, spread := testkit.Rand(run), make([]float64, 600), float64(run)
		for node := range offsets {
			offsets[node] = float64(rng.IntN(3)-1) * math.Exp(spread/10*rng.NormFloat64())
		}
		c := classify(offsets)
		for node, offset := range offsets {
			class := int(c.of[node])
			if (class == 0) != (offset == 0) || class > 0 && (class%2 == 1) != (offset > 0) {
				t.Fatalf("run %d: %v is in class %d", run, offset, class)
			}
			if class == 0 {
				continue
			}
			if share := c.sizes[(class-1)/2] / math.Abs(offset); share > 1 || run < 10 && share < 8.0/9 {
				t.Fatalf("run %d: %v is taken for %v of its size", run, offset, share)
			}
		}
	}
}

func TestTheBacklogGivesTheWealthThatBettingOnEachTickDoes(t *testing.T) {
	const minWeight, row, bar = 0.2, 1, 1.5
	for run := range 60 {
		rng := testkit.Rand(run)
		sizes, duty := 1+run%3*rng.IntN(20), []float64{1, 0.5, 0.01}[run/3%3]
		var l backlog
		want := slices.Repeat([]wealth{even}, 2+rng.IntN(1500))
		for range 1 + rng.IntN(60) {
			if rng.IntN(15) == 0 {
				want = append(want, slices.Repeat([]wealth{even}, rng.IntN(100))...)
			}
			offsets := make([]float64, len(want))
			for node := range offsets {
				if rng.Float64() < duty {
					offsets[node] = float64(2*rng.IntN(2)-1) * 8 * math.Pow(1.25, float64(rng.IntN(sizes)))
				}
			}
			o := outcome{3 * rng.NormFloat64(), float64(rng.IntN(5)) * rng.Float64()}
			l.add(classify(offsets)).set(row, o)
			for node, offset := range offsets {
				if factors := even; offset != 0 {
					o.price(&factors, offset, 0, minWeight)
					want[node].multiply(&factors)
				}
			}
		}
		var r replayer
		var asked nodeSet
		for node := 0; node < len(want); node += 1 + rng.IntN(2) {
			asked.add(node)
		}
		r.load(&l, row, minWeight)
		absent := slices.Clone(r.passing(notPositive, bar, asked, true))
		present := r.passing(positiveEdge, bar, asked, false)
		for node, w := range want {
			got := r.one(node)
			for test := range got {
				if !(math.Abs(got[test]/w[test]-1) < 1e-4) {
					t.Fatalf("run %d: node %d has %v, want %v", run, node, got, w)
				}
			}
			if absent.has(node) != (asked.has(node) && min(got[notPositive], got[notNegative]) >= bar) ||
				present.has(node) != (asked.has(node) && max(got[positiveEdge], got[negativeEdge]) >= bar) {
				t.Fatalf("run %d: node %d with %v is absent: %v, present: %v", run, node, got, absent.has(node), present.has(node))
			}
		}
	}
}
