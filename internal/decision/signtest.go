package decision

import (
	"math"
	"slices"
)

// surveyWindow is how many ticks a survey's forecast and weights are fitted on.
const surveyWindow = 1000

// SignTest decides every pair of a plant whose offsets move its state, by betting on their random signs.
// The chance that any verdict is ever wrong is at most the error, whatever the noise and whenever it is stopped.
type SignTest struct {
	pairBook
	forecaster forecaster
	minWeight  float64
	edges      []Edge
	// parents lists each node's present sources.
	parents    map[int][]int
	pulsesLeft float64
}

// NewSignTest starts with no pairs. Admit adds them.
func NewSignTest(minWeight, err float64) *SignTest {
	return &SignTest{
		pairBook: pairBook{error: err}, forecaster: forecaster{window: window{limit: surveyWindow, stuckAfter: stuckTicks}},
		minWeight: minWeight, parents: map[int][]int{},
	}
}

// Observe takes the next tick, and returns the edges that it has decided.
func (s *SignTest) Observe(tick Tick) []Edge {
	f, known := &s.forecaster, len(s.edges)
	f.observe(tick)
	bars := make([][2]float32, len(s.cohorts))
	for at, c := range s.cohorts {
		bars[at][0], bars[at][1] = c.bars()
	}
	bets := rowBets{offsetClasses: classify(f.previousOffsets())}
	if len(bets.values) > 1 {
		s.pulsesLeft = 0
	}
	for to, open := range s.open {
		if len(open) > 0 && len(bets.values) > 1 && !math.IsNaN(f.residuals[to]) {
			release := bets.price(&f.rows[to], f.residuals[to], s.minWeight)
			s.settleRow(to, &bets, bars)
			release()
		}
	}
	f.learn(func(node int) bool { return node < len(s.open) && len(s.open[node]) > 0 })
	return s.edges[known:]
}

func (s *SignTest) settleRow(to int, bets *rowBets, bars [][2]float32) {
	const passed = math.MaxFloat32
	kept := s.open[to][:0]
	var shortfall float32
	for _, pair := range s.open[to] {
		from, evidence := int(pair.from), &pair.evidence
		for test, gain := range &bets.byClass[bets.of[from]] {
			evidence[test] += gain
		}
		bar := &bars[s.cohortOf(from, to)]
		// Ville's inequality covers the highest that a test ever gets, so a pass is kept.
		for _, test := range [...]int{notPositive, notNegative} {
			if evidence[test] >= bar[1] {
				evidence[test] = passed
			}
		}
		edge, absence := max(evidence[positiveEdge], evidence[negativeEdge]), min(evidence[notPositive], evidence[notNegative])
		switch {
		case edge >= bar[0] && s.accept(Edge{Pair: Pair{from, to}, Evidence: float64(edge), Bar: float64(bar[0])}):
			s.close(from, to, Present)
		case absence == passed:
			s.close(from, to, Absent)
		default:
			kept = append(kept, pair)
			shortfall = max(shortfall, min(bar[0]-edge, bar[1]-absence))
		}
	}
	s.open[to] = kept
	rate := betRate(s.minWeight*math.Abs(bets.values[1]), s.forecaster.rows[to].errorVariance())
	s.pulsesLeft = max(s.pulsesLeft, float64(shortfall)/rate)
}

// accept records an edge if its weight reaches half of min weight. With little noise, a far weaker one is also "not 0".
func (s *SignTest) accept(edge Edge) bool {
	f := &s.forecaster
	samples := f.samples(edge.To)
	edge.Weight, edge.Samples = f.signWeight(edge.Pair, samples, f.errors(edge.To, samples))
	if !(math.Abs(edge.Weight.Value) >= s.minWeight/2) {
		return false
	}
	edge.Curve = f.signCurve(edge.Pair, samples)
	s.edges, s.parents[edge.To] = append(s.edges, edge), append(s.parents[edge.To], edge.From)
	return true
}

// Hears reports whether the latest tick had a usable reading of a node.
func (s *SignTest) Hears(node int) bool { return s.forecaster.hears(node) }

// MinWeight is the weakest edge that is looked for.
func (s *SignTest) MinWeight() float64 { return s.minWeight }

// Hold is 1: every tick needs a fresh sign.
func (s *SignTest) Hold() int { return 1 }

// Withheld is nil, as the test has no model that could fail.
func (s *SignTest) Withheld() []Withheld { return nil }

// Advice is nil for the same reason.
func (s *SignTest) Advice(func(node int) string) []string { return nil }

// PulsesLeft estimates how many more offsets the slowest pair needs.
func (s *SignTest) PulsesLeft() float64 { return s.pulsesLeft }

// Responds reports whether a source's offsets have been seen to move anything, itself included.
// Until then, its absent verdicts may only mean that its actuator is dead.
func (s *SignTest) Responds(source int) bool {
	f := &s.forecaster
	if slices.ContainsFunc(s.edges, func(edge Edge) bool { return edge.From == source }) {
		return true
	}
	samples := f.samples(source)
	own, _ := f.signWeight(Pair{source, source}, samples, f.errors(source, samples))
	return own.Low > 0 || own.High < 0
}

// Record takes a tick that only serves the weights.
func (s *SignTest) Record(tick Tick) { s.forecaster.observe(tick) }

// Weights returns the present edges, weighed on all ticks so far, and each node's weight on itself.
// That is NaN for a node without both offsets and readings.
func (s *SignTest) Weights() (edges []Edge, own []float64) {
	weights := s.forecaster.weigh(s.parents)
	edges, own = slices.Clone(s.edges), make([]float64, len(s.forecaster.nodes))
	for at, edge := range edges {
		if w, ok := weights[edge.Pair]; ok {
			edges[at].Weight, edges[at].Samples = w.Estimate, w.samples
			edges[at].Curve = s.forecaster.signCurve(edge.Pair, s.forecaster.samples(edge.To))
		}
	}
	for node := range own {
		own[node] = math.NaN()
		if w, ok := weights[Pair{node, node}]; ok {
			own[node] = w.Value
		}
	}
	return edges, own
}
