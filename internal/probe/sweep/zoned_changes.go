package sweep

import "github.com/ripplemap/ripplemap/internal/decision"

// zonedChanges is the changeTests of a monitor with zones.
type zonedChanges struct{ *zoned[changeTests] }

// Admit starts the zones of offline nodes as well. After a restart they return one by one, and latecomers get little of the error.
func (z zonedChanges) Admit(sources, targets []int) {
	z.start(func(zone int) int { return len(z.zones[zone].Nodes) })
	z.admit(z.split(sources), z.split(targets))
}

func (z zonedChanges) Adopt(weights map[decision.Pair]decision.Estimate) {
	shareOut(z, weights, changeTests.Adopt)
}

func (z zonedChanges) AdoptLags(lags map[decision.Pair]int) { shareOut(z, lags, changeTests.AdoptLags) }

// shareOut gives each zone's tests their part of what is known by pair.
func shareOut[V any](z zonedChanges, known map[decision.Pair]V, give func(changeTests, map[decision.Pair]V)) {
	parts := map[changeTests]map[decision.Pair]V{}
	for _, tests := range z.all() {
		parts[tests] = map[decision.Pair]V{}
	}
	for pair, value := range known {
		if tests, local, ok := z.local(pair); ok {
			parts[tests][local] = value
		}
	}
	for tests, part := range parts {
		give(tests, part)
	}
}

func (z zonedChanges) Observe(tick decision.Tick) []decision.Change {
	return gather(z.zoned, func(zone *Zone, tests changeTests) []decision.Change {
		changes := tests.Observe(zone.part(tick))
		for at := range changes {
			changes[at].Pair = zone.global(changes[at].Pair)
		}
		return changes
	})
}
