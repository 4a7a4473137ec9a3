package betting

import (
	"maps"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision"
)

const (
	// monitorWindow is short enough for the forecast to follow a change, and long enough to weigh an edge well.
	// It was tuned on simulated plants.
	monitorWindow = 300
	// A pair has two tests that can raise an alarm, or maxTestsPerPair if it is an edge.
	maxTestsPerPair = 3
	// Weights that agree to sameWeight are the same one, but for rounding in a change of units.
	sameWeight = 1e-9
)

// Monitor notices edges that appear, vanish or change weight. It makes Survey's bets, but
// restarts each test whenever it falls to 0 (CUSUM). While the plant stays as the map has it, the mean
// time to an alarm anywhere is at least the one asked for.
type Monitor struct {
	// lags has those of the mapped edges that are late.
	lags       map[decision.Pair]int
	forecaster forecaster
	minWeight  float64
	falseEvery float64
	sources    []int
	// positions has each source's place in sources.
	positions map[int]int
	isTarget  []bool
	targets   int
	// appear holds each pair's tests for a positive and a negative edge, by target and then position in sources.
	appear     [][][2]cusum
	edges      map[int]map[int]*watchedEdge // by target, then source
	workspaces workspaces[monitorWorker]
	// idle has the scratch between ticks.
	idle sync.Pool

	// auditor is nil with a max lag of 0, and watches is by target.
	auditor *auditor
	watches []rowWatch
	// power is the mean squared random offset of a source on the latest tick that had any.
	power float64
}

// NewMonitor allows one false change in the given number of ticks.
func NewMonitor(minWeight, falseEvery float64) *Monitor {
	return &Monitor{
		forecaster: forecaster{window: window{limit: monitorWindow}, followsChange: true},
		minWeight:  minWeight,
		falseEvery: falseEvery,
		edges:      map[int]map[int]*watchedEdge{},
		positions:  map[int]int{},
	}
}

// Hold is 1: every tick needs a fresh sign.
func (m *Monitor) Hold() int { return 1 }

func (m *Monitor) now() int32 { return int32(m.forecaster.ticks) }

// WithMaxLag makes the monitor look for links that are up to so many ticks late. Call it before Admit.
func (m *Monitor) WithMaxLag(ticks int) *Monitor {
	m.auditor = newAuditor(&m.forecaster, m.minWeight, ticks)
	return m
}

// AdoptLags says which edges of the next Adopt are late.
func (m *Monitor) AdoptLags(lags map[decision.Pair]int) { m.lags = lags }

// Admit adds nodes to excite and nodes to listen to.
func (m *Monitor) Admit(sources, targets []int) {
	for at, from := range sources {
		m.positions[from] = len(m.sources) + at
	}
	m.sources = append(m.sources, sources...)
	m.targets += len(targets)
	for _, to := range targets {
		for len(m.appear) <= to {
			m.appear = append(m.appear, nil)
			m.isTarget = append(m.isTarget, false)
			m.watches = append(m.watches, rowWatch{})
		}
		m.isTarget[to] = true
	}
	fresh := cusum{since: m.now()}
	for to, tests := range m.appear {
		if m.isTarget[to] {
			m.appear[to] = append(tests, slices.Repeat([][2]cusum{{fresh, fresh}}, len(m.sources)-len(tests))...)
		}
	}
}

// Adopt takes the map's edges as the state from which changes count. An edge that it already watches keeps its tests.
func (m *Monitor) Adopt(weights map[decision.Pair]decision.Estimate) {
	for to, edges := range m.edges {
		for from, edge := range edges {
			pair := decision.Pair{From: from, To: to}
			weight := weights[pair].Value
			if math.Abs(weight-edge.mapped.Value) > sameWeight*math.Abs(weight) || m.lags[pair] != edge.lag {
				m.forget(pair, m.now())
			}
		}
	}
	// In order, since that of a row's leads bears on its rounding.
	for _, pair := range slices.SortedFunc(maps.Keys(weights), decision.ComparePairs) {
		if m.edges[pair.To][pair.From] == nil && worthMapping(weights[pair], m.minWeight) {
			m.watch(pair, weights[pair], m.lags[pair])
		}
	}
}

// Observe takes the next tick, and returns the changes that it has shown.
func (m *Monitor) Observe(tick decision.Tick) (changes []decision.Change) {
	f := &m.forecaster
	m.takeScratch()
	defer m.leaveScratch()
	m.auditor.note(tick)
	f.observe(tick)
	threshold := float32(math.Log(maxTestsPerPair * float64(len(m.sources)*m.targets) * m.falseEvery))
	classes := classify(f.previousOffsets)
	if classes.excited > 0 {
		m.power = floats.Dot(f.previousOffsets, f.previousOffsets) / float64(len(m.sources))
	}
	for to, tests := range m.appear {
		if o, ok := f.outcome(to); ok && len(tests) > 0 {
			for _, from := range slices.Sorted(maps.Keys(m.edges[to])) {
				changes = append(changes, m.testEdge(decision.Pair{From: from, To: to}, o, threshold)...)
			}
		}
	}
	ofSource, highest := make([]uint8, len(m.sources)), make([]float32, len(m.appear))
	for at, from := range m.sources {
		ofSource[at] = classes.of[from]
	}
	m.workspaces.each(&f.pool, len(m.appear), func(space *monitorWorker, to int) {
		if o, ok := f.outcome(to); ok && len(m.appear[to]) > 0 && classes.excited > 0 {
			highest[to] = m.betOnNewEdges(space, to, o, classes.sizes, ofSource)
		}
	})
	for to, tests := range m.appear {
		for at := 0; highest[to] >= threshold && at < len(tests); at++ {
			for test := range tests[at] {
				score := &tests[at][test]
				if score.score >= threshold {
					changes = append(changes, m.appeared(decision.Pair{From: m.sources[at], To: to}, *score, threshold)...)
					*score = cusum{since: m.now()}
				}
			}
		}
	}
	f.learn(func(int) bool { return true })
	return append(changes, m.findLate(threshold)...)
}

// monitorWorker is a worker's memory.
type monitorWorker struct {
	factorsByClass []wealth
	gains          [math.MaxUint8 + 1][2]float32
	classes        []uint8
}

// betOnNewEdges updates a row's tests for an edge that appears, and returns the highest score.
func (m *Monitor) betOnNewEdges(space *monitorWorker, to int, o outcome, sizes []float64, classes []uint8) float32 {
	f, tests, now := &m.forecaster, m.appear[to], m.now()
	space.factorsByClass = o.classPayoffs(space.factorsByClass[:0], sizes, m.minWeight)
	space.classes = append(space.classes[:0], classes...)
	for class, factors := range space.factorsByClass {
		space.gains[class] = edgeGains(factors)
	}
	for _, parent := range f.rows[to].parents {
		if at, isSource := m.positions[parent]; isSource && classes[at] != 0 {
			var factors wealth
			o.payoffs(&factors, f.previousOffsets[parent], f.rows[to].weight(parent), m.minWeight)
			for test, gain := range edgeGains(factors) {
				tests[at][test].add(gain, now)
			}
			space.classes[at] = 0
		}
	}
	// Scores are never negative, so their bits are in the same order.
	var highest uint32
	for at, class := range space.classes[:len(tests)] {
		pair, gains := &tests[at], &space.gains[class]
		positive := pair[positiveEdge].add(gains[positiveEdge], now)
		negative := pair[negativeEdge].add(gains[negativeEdge], now)
		highest = max(highest, positive, negative)
	}
	return math.Float32frombits(highest)
}

func nats(factor float64) float32 { return float32(math.Log(factor)) }

func edgeGains(factors wealth) [2]float32 {
	return [2]float32{nats(factors[positiveEdge]), nats(factors[negativeEdge])}
}

// weighSince estimates a weight on the ticks since a test's restart.
func (m *Monitor) weighSince(pair decision.Pair, lag int, test cusum, threshold float32) decision.Edge {
	f := m.forecaster.fitter()
	samples := f.fittable(pair.To)
	samples = samples[f.firstSince(samples, int(test.since)):]
	edge := decision.Edge{Pair: pair, Lag: lag, Evidence: float64(test.score), Threshold: float64(threshold)}
	errors := f.errors(pair.To, samples)
	edge.Weight, edge.Samples = f.estimateWeight(pair, lag, samples, errors)
	edge.Curve = f.responseCurve(pair, lag, samples, errors)
	return edge
}

// appeared maps and announces a pair whose test has passed, unless it is known or too weak.
func (m *Monitor) appeared(pair decision.Pair, test cusum, threshold float32) []decision.Change {
	if pair.From == pair.To || m.edges[pair.To][pair.From] != nil {
		return nil
	}
	edge := m.weighSince(pair, 0, test, threshold)
	if !worthMapping(edge.Weight, m.minWeight) {
		return nil
	}
	m.watch(pair, edge.Weight, 0)
	return []decision.Change{{Edge: edge}}
}
