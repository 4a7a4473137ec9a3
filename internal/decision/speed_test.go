package decision_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/blas/gonum"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/plant"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/testkit"
)

// excitedTicks runs the standard plant with every node excited, for longer than a survey takes.
func excitedTicks(run, nodes, count int) (*plant.Network, []decision.Tick) {
	rng := testkit.Rand(run)
	p := plant.Standard(nodes).New(rng)
	ticks := make([]decision.Tick, count)
	for at := range ticks {
		offsets := make([]float64, nodes)
		for node := range offsets {
			offsets[node] = 10 * probe.RandomSign(rng)
		}
		ticks[at] = decision.Tick{Readings: slices.Clone(p.Read()), Offsets: offsets, Random: offsets}
		p.Step(offsets)
	}
	return p.Network, ticks
}

// survey runs all of a survey's statistics, from the first pair to the final weights.
func survey(ticks []decision.Tick) (edges []decision.Edge, used int) {
	nodes := make([]int, len(ticks[0].Readings))
	for node := range nodes {
		nodes[node] = node
	}
	test := decision.NewSignTest(0.2, 0.05)
	test.Admit(nodes, nodes)
	for open := true; open && used < len(ticks); used++ {
		test.Observe(ticks[used])
		pairs, present, absent := test.Counts()
		open = present+absent < pairs
	}
	test.CatchUp()
	edges, _ = test.Weights()
	return edges, used
}

// The ratio is the mean tick of whole surveys over one Sger of the same size, which is timed between them.
func BenchmarkSurveyAgainstSger(b *testing.B) {
	for _, nodes := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(nodes), func(b *testing.B) {
			matrix, ones := make([]float32, nodes*nodes), slices.Repeat([]float32{1}, nodes)
			update := func() { gonum.Implementation{}.Sger(nodes, nodes, 1, ones, 1, ones, 1, matrix, nodes) }
			var surveying, updating time.Duration
			runs, total, exact := 0, 0, 0
			for ; b.Loop(); runs++ {
				truth, ticks := excitedTicks(runs, nodes, 400)
				began := time.Now()
				edges, used := survey(ticks)
				surveying, total = surveying+time.Since(began), total+used
				if len(edges) == len(truth.Edges()) && !slices.ContainsFunc(edges, func(e decision.Edge) bool { return truth.Weight(e.From, e.To) == 0 }) {
					exact++
				}
				update() // Into the cache.
				began = time.Now()
				for range used {
					update()
				}
				updating += time.Since(began)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(surveying.Seconds()/updating.Seconds(), "ratio")
			b.ReportMetric(surveying.Seconds()*1e3/float64(total), "ms/tick")
			b.ReportMetric(updating.Seconds()*1e3/float64(total), "ms/Sger")
			b.ReportMetric(float64(total)/float64(runs), "ticks")
			b.ReportMetric(float64(exact)/float64(runs), "exact")
		})
	}
}
