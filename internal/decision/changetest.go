package decision

import (
	"maps"
	"math"
	"slices"
)

// monitorWindow is short enough for the forecast to follow a change, and long enough to weigh an edge well.
const monitorWindow = 300

// ChangeTest notices edges that appear, vanish or change weight. It makes SignTest's bets, but
// restarts each test whenever it falls to 0 (CUSUM). While the plant stays as the map has it, the mean
// time to an alarm anywhere is at least the one asked for.
type ChangeTest struct {
	forecaster forecaster
	minWeight  float64
	falseEvery float64
	sources    []int
	isTarget   []bool
	targets    int
	// appear holds each pair's tests for a positive and a negative edge, by target and then position in sources.
	appear [][][2]cusum
	edges  map[int]map[int]*watchedEdge // by target, then source
	// parents marks those of the row in hand.
	parents nodeSet
}

// cusum is a test that restarts at 0.
type cusum struct {
	score float32
	// since is the tick on which it last did, which is the likeliest time of a change.
	since int32
}

func (c *cusum) add(gain float32, now int32) {
	if c.score += gain; c.score <= 0 {
		*c = cusum{since: now}
	}
}

// watchedEdge is an edge of the map.
type watchedEdge struct {
	// mapped is the weight that the map has. known starts as that, and is sharpened once a window has passed.
	mapped, known  Estimate
	watchedSince   int32
	sharpened      bool
	up, down, gone cusum
}

// Change is an alarm. A vanished edge has only its Pair.
type Change struct {
	Edge
	Vanished bool
}

// NewChangeTest allows one false change in the given number of ticks.
func NewChangeTest(minWeight, falseEvery float64) *ChangeTest {
	return &ChangeTest{
		forecaster: forecaster{window: window{limit: monitorWindow}, followsChange: true},
		minWeight:  minWeight, falseEvery: falseEvery, edges: map[int]map[int]*watchedEdge{},
	}
}

// Hold is 1: every tick needs a fresh sign.
func (c *ChangeTest) Hold() int { return 1 }

func (c *ChangeTest) now() int32 { return int32(c.forecaster.ticks) }

// Admit adds nodes to excite and nodes to listen to.
func (c *ChangeTest) Admit(sources, targets []int) {
	c.sources, c.targets = append(c.sources, sources...), c.targets+len(targets)
	for _, to := range targets {
		for len(c.appear) <= to {
			c.appear, c.isTarget = append(c.appear, nil), append(c.isTarget, false)
		}
		c.isTarget[to] = true
	}
	fresh := cusum{since: c.now()}
	for to, tests := range c.appear {
		if c.isTarget[to] {
			c.appear[to] = append(tests, slices.Repeat([][2]cusum{{fresh, fresh}}, len(c.sources)-len(tests))...)
		}
	}
}

// Adopt takes the map's edges as the state from which changes count. An edge that it already watches keeps its tests.
func (c *ChangeTest) Adopt(weights map[Pair]Estimate) {
	for to, edges := range c.edges {
		for from, edge := range edges {
			if weight := weights[Pair{from, to}].Value; math.Abs(weight-edge.mapped.Value) > 1e-9*math.Abs(weight) {
				c.forget(Pair{from, to})
			}
		}
	}
	for pair, weight := range weights {
		if c.edges[pair.To][pair.From] == nil && math.Abs(weight.Value) >= c.minWeight/2 {
			c.watch(pair, weight)
		}
	}
}

func (c *ChangeTest) watch(pair Pair, weight Estimate) {
	if c.edges[pair.To] == nil {
		c.edges[pair.To] = map[int]*watchedEdge{}
	}
	fresh := cusum{since: c.now()}
	c.edges[pair.To][pair.From] = &watchedEdge{mapped: weight, known: weight, watchedSince: c.now(), up: fresh, down: fresh, gone: fresh}
}

// Observe takes the next tick, and returns the changes that it has shown.
func (c *ChangeTest) Observe(tick Tick) (changes []Change) {
	f := &c.forecaster
	f.observe(tick)
	// A pair has two tests, or three if it is an edge.
	bar := float32(math.Log(3 * float64(len(c.sources)*c.targets) * c.falseEvery))
	classes := classify(f.previousOffsets)
	var prices []wealth
	var gains [][2]float32
	for to, tests := range c.appear {
		o, bets := f.outcome(to)
		if len(tests) == 0 || classes.excited == 0 || !bets {
			continue
		}
		for _, from := range slices.Sorted(maps.Keys(c.edges[to])) {
			changes = append(changes, c.testEdge(Pair{from, to}, o, bar)...)
		}
		prices, gains = o.priceClasses(prices[:0], classes.sizes, c.minWeight), gains[:0]
		for _, factors := range prices {
			gains = append(gains, edgeGains(factors))
		}
		for _, parent := range f.rows[to].parents {
			c.parents.add(parent)
		}
		now := c.now()
		for at, from := range c.sources {
			gain := gains[classes.of[from]]
			if c.parents.has(from) && classes.of[from] != 0 {
				var factors wealth
				o.price(&factors, f.previousOffsets[from], f.rows[to].weight(from), c.minWeight)
				gain = edgeGains(factors)
			}
			for test := range gain {
				score := &tests[at][test]
				if score.add(gain[test], now); score.score >= bar {
					changes = append(changes, c.appeared(Pair{from, to}, *score, bar)...)
					*score = cusum{since: now}
				}
			}
		}
		clear(c.parents)
	}
	f.learn(func(int) bool { return true })
	return changes
}

func nats(factor float64) float32 { return float32(math.Log(factor)) }

func edgeGains(factors wealth) [2]float32 {
	return [2]float32{nats(factors[positiveEdge]), nats(factors[negativeEdge])}
}

// weighSince estimates a weight on the ticks since a test's restart.
func (c *ChangeTest) weighSince(pair Pair, test cusum, bar float32) Edge {
	f := c.forecaster.fitter()
	samples := f.samples(pair.To)
	samples = samples[f.firstSince(samples, int(test.since)):]
	edge, errors := Edge{Pair: pair, Evidence: float64(test.score), Bar: float64(bar)}, f.errors(pair.To, samples)
	edge.Weight, edge.Samples = f.signWeight(pair, samples, errors)
	edge.Curve = f.signCurve(pair, samples, errors)
	return edge
}

func (c *ChangeTest) appeared(pair Pair, test cusum, bar float32) []Change {
	if pair.From == pair.To || c.edges[pair.To][pair.From] != nil {
		return nil
	}
	edge := c.weighSince(pair, test, bar)
	if !(math.Abs(edge.Weight.Value) >= c.minWeight/2) {
		return nil
	}
	c.watch(pair, edge.Weight)
	return []Change{{Edge: edge}}
}

// tolerance is how far a weight may be from the known one without having changed: 4.5 standard errors, or half of min weight.
func (c *ChangeTest) tolerance(known Estimate) float64 {
	return max(c.minWeight/2, 4.5*(known.High-known.Low)/(2*1.96))
}

func (c *ChangeTest) testEdge(pair Pair, o outcome, bar float32) []Change {
	offset := c.forecaster.previousOffsets[pair.From]
	if offset == 0 {
		return nil
	}
	w, row, size := c.edges[pair.To][pair.From], &c.forecaster.rows[pair.To], math.Abs(offset)
	response := o.residual*offset/size + row.weight(pair.From)*size
	away, slack, full := response-w.known.Value*size, c.tolerance(w.known)*size, c.minWeight*size
	w.up.add(nats(bet(away-slack, lambda(slack, o.precision))), c.now())
	w.down.add(nats(bet(-away-slack, lambda(slack, o.precision))), c.now())
	w.gone.add(nats(bet(full-math.Copysign(1, w.known.Value)*response, lambda(full, o.precision))), c.now())

	if w.gone.score >= bar {
		// An edge somewhat under min weight also fails this test, and must not come and go.
		if left := c.weighSince(pair, w.gone, bar).Weight.Value; math.Abs(left) < min(c.minWeight, math.Abs(w.known.Value))/2 {
			c.forget(pair)
			return []Change{{Edge: Edge{Pair: pair}, Vanished: true}}
		}
		w.gone = cusum{since: c.now()}
	}
	for _, test := range []cusum{w.up, w.down} {
		if test.score < bar {
			continue
		}
		if edge := c.weighSince(pair, test, bar); math.Abs(edge.Weight.Value) >= c.minWeight/2 {
			c.watch(pair, edge.Weight)
			return []Change{{Edge: edge}}
		}
	}
	if !w.sharpened && c.now()-w.watchedSince >= monitorWindow && max(w.up.score, w.down.score, w.gone.score) == 0 {
		sharper := c.weighSince(pair, cusum{since: w.watchedSince}, bar).Weight
		if w.sharpened = true; sharper.High-sharper.Low < w.known.High-w.known.Low {
			w.known = sharper
		}
	}
	return nil
}

// forget also clears what the pair's tests for a new edge gathered while it was one.
func (c *ChangeTest) forget(pair Pair) {
	delete(c.edges[pair.To], pair.From)
	if at := slices.Index(c.sources, pair.From); at >= 0 && pair.To < len(c.appear) && c.isTarget[pair.To] {
		fresh := cusum{since: c.now()}
		c.appear[pair.To][at] = [2]cusum{fresh, fresh}
	}
}
