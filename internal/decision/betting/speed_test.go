package betting_test

import (
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/blas/gonum"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/betting"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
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

func everyNode(ticks []decision.Tick) []int {
	nodes := make([]int, len(ticks[0].Readings))
	for node := range nodes {
		nodes[node] = node
	}
	return nodes
}

// survey runs a survey's statistics from the first pair to the last verdict.
func survey(ticks []decision.Tick, afterTick func()) (test *betting.Survey, used int) {
	test = betting.NewSurvey(0.2, 0.05).WithMaxLag(decision.DefaultMaxLag)
	test.Admit(everyNode(ticks), everyNode(ticks))
	for open := true; open && used < len(ticks); used++ {
		test.Observe(ticks[used])
		afterTick()
		pairs, present, absent := test.Counts()
		open = present+absent < pairs
	}
	return test, used
}

// againstSger reports the mean tick of some runs over one Sger of the same size, which is timed between them.
// A run returns its ticks, and what is left to do once after them, which only the second ratio includes.
func againstSger(b *testing.B, run func(b *testing.B, truth *plant.Network, ticks []decision.Tick) (used int, ending func())) {
	for _, nodes := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(nodes), func(b *testing.B) {
			matrix, ones := make([]float32, nodes*nodes), slices.Repeat([]float32{1}, nodes)
			update := func() { gonum.Implementation{}.Sger(nodes, nodes, 1, ones, 1, ones, 1, matrix, nodes) }
			var running, whole, updating time.Duration
			runs, total := 0, 0
			for ; b.Loop(); runs++ {
				truth, ticks := excitedTicks(runs, nodes, 300)
				began := time.Now()
				used, ending := run(b, truth, ticks)
				running += time.Since(began)
				ending()
				whole, total = whole+time.Since(began), total+used
				update() // Into the cache.
				began = time.Now()
				for range used {
					update()
				}
				updating += time.Since(began)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(running.Seconds()/updating.Seconds(), "ratio")
			b.ReportMetric(whole.Seconds()/updating.Seconds(), "ratio-with-ending")
			b.ReportMetric(running.Seconds()*1e3/float64(total), "ms/tick")
			b.ReportMetric(updating.Seconds()*1e3/float64(total), "ms/Sger")
			b.ReportMetric(float64(total)/float64(runs), "ticks")
		})
	}
}

func BenchmarkSurveyAgainstSger(b *testing.B) {
	againstSger(b, func(b *testing.B, truth *plant.Network, ticks []decision.Tick) (int, func()) {
		test, used := survey(ticks, func() {})
		return used, func() {
			if edges, _ := test.Weights(); used == len(ticks) || len(edges) < len(truth.Names) {
				b.Fatalf("only %d edges after %d ticks", len(edges), used)
			}
		}
	})
}

func BenchmarkMonitorAgainstSger(b *testing.B) {
	againstSger(b, func(_ *testing.B, truth *plant.Network, ticks []decision.Tick) (int, func()) {
		test, mapped := betting.NewMonitor(0.2, 1e5).WithMaxLag(decision.DefaultMaxLag), map[decision.Pair]decision.Estimate{}
		for _, edge := range truth.Edges() {
			mapped[decision.Pair(edge)] = decision.Estimate{Value: 0.2, Low: 0.17, High: 0.23}
		}
		test.Admit(everyNode(ticks), everyNode(ticks))
		test.Adopt(mapped)
		for _, tick := range ticks {
			test.Observe(tick)
		}
		return len(ticks), func() {}
	})
}

// The ratio is the most that a survey keeps over what Size foretells for its length.
func BenchmarkSurveyMemoryAgainstItsEstimate(b *testing.B) {
	live := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	const nodes = 10_000
	for b.Loop() {
		_, ticks := excitedTicks(0, nodes, 300)
		before, most := live(), 0.0
		_, used := survey(ticks, func() { most = max(most, live()-before) })
		runtime.KeepAlive(ticks)
		b.ReportMetric(most/(1<<20), "MiB")
		b.ReportMetric(most/betting.SurveyBytes(decision.Size{Nodes: nodes, Sources: nodes}, used), "ratio")
	}
}
