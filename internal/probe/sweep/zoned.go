package sweep

import (
	"iter"
	"slices"
	"sync"

	"github.com/ripplemap/ripplemap/internal/decision"
)

type zoneTests interface {
	Admit(sources, targets []int)
	Hold() int
}

// zoned gives each zone tests of its own, which see only its nodes and get a share of the error.
// To them the other zones are part of the noise.
type zoned[T zoneTests] struct {
	*zoning
	// newTests is given a zone and its share.
	newTests func(zone *Zone, share float64) T
	tests    map[int]T
	// started lists the zones that have tests, and cohorts counts the times that some were added.
	started []int
	cohorts int
}

func newZoned[T zoneTests](zones *zoning, newTests func(*Zone, float64) T) *zoned[T] {
	return &zoned[T]{zoning: zones, newTests: newTests, tests: map[int]T{}}
}

// start gives tests to the zones that have a weight and no tests yet.
func (z *zoned[T]) start(weight func(zone int) int) {
	var fresh []int
	total := 0
	for zone := range z.zones {
		if _, has := z.tests[zone]; !has && weight(zone) > 0 {
			fresh, total = append(fresh, zone), total+weight(zone)
		}
	}
	for _, zone := range fresh {
		z.tests[zone] = z.newTests(z.zones[zone], decision.CohortShare(z.cohorts)*float64(weight(zone))/float64(total))
	}
	z.started, z.cohorts = append(z.started, fresh...), z.cohorts+min(1, len(fresh))
}

// split gives each zone's part of some nodes, by their indices there.
func (z *zoned[T]) split(nodes []int) [][]int {
	parts := make([][]int, len(z.zones))
	for _, node := range nodes {
		at := z.places[node]
		parts[at.zone] = append(parts[at.zone], at.index)
	}
	return parts
}

func (z *zoned[T]) admit(sources, targets [][]int) {
	for _, zone := range z.started {
		if len(sources[zone])+len(targets[zone]) > 0 {
			z.tests[zone].Admit(sources[zone], targets[zone])
		}
	}
}

func (z *zoned[T]) all() iter.Seq2[*Zone, T] {
	return func(yield func(*Zone, T) bool) {
		for _, zone := range z.started {
			if !yield(z.zones[zone], z.tests[zone]) {
				return
			}
		}
	}
}

// Hold is the longest that any zone asks for.
func (z *zoned[T]) Hold() int {
	hold := 1
	for _, tests := range z.all() {
		hold = max(hold, tests.Hold())
	}
	return hold
}

// gather runs all zones at once, and joins what they return in their order.
func gather[T zoneTests, R any](z *zoned[T], run func(*Zone, T) []R) []R {
	parts := make([][]R, len(z.started))
	var running sync.WaitGroup
	for at, zone := range z.started {
		running.Go(func() { parts[at] = run(z.zones[zone], z.tests[zone]) })
	}
	running.Wait()
	return slices.Concat(parts...)
}

// local gives a pair as its zone's tests know it, and reports false if there are none.
func (z *zoned[T]) local(pair decision.Pair) (tests T, local decision.Pair, ok bool) {
	if max(pair.From, pair.To) >= len(z.places) {
		return tests, local, false
	}
	from, to := z.places[pair.From], z.places[pair.To]
	tests, ok = z.tests[from.zone]
	return tests, decision.Pair{From: from.index, To: to.index}, ok && from.zone == to.zone
}

func (z *Zone) global(pair decision.Pair) decision.Pair {
	return decision.Pair{From: z.Nodes[pair.From], To: z.Nodes[pair.To]}
}

func (z *Zone) globalEdges(edges []decision.Edge) []decision.Edge {
	edges = slices.Clone(edges)
	for at := range edges {
		edges[at].Pair = z.global(edges[at].Pair)
	}
	return edges
}

func (z *Zone) part(tick decision.Tick) decision.Tick {
	pick := func(all []float64) []float64 {
		part := make([]float64, len(z.Nodes))
		for at, node := range z.Nodes {
			part[at] = all[node]
		}
		return part
	}
	return decision.Tick{Readings: pick(tick.Readings), Offsets: pick(tick.Offsets), Random: pick(tick.Random)}
}
