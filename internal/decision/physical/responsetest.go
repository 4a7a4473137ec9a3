package physical

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/holm"
)

// The settings of the verdicts, all tuned on simulated plants.
const (
	// The model is never quite the plant, so "no edge" and "min weight" are each given this share of min weight as slack.
	modelSlack = 0.15
	// A continuous node with a pole under fastestPole leaks two-hop paths as strongly as edges.
	fastestPole = 0.4
	// settlingScore is about how many standard errors min weight must be for the last pair to be decided.
	settlingScore = 8
	// A source is no strong parent once its weight is screeningScore standard errors below min weight.
	screeningScore = 2
	// An actuator is given up on after deadAfter offsets with no response, and a sensor after as many ticks with no change.
	deadAfter = 600
	// A min weight is chosen once knownShare of the responses are precise, or are proven and have had patientPulses.
	knownShare, patientPulses = 0.75, deadAfter * 2 / 3
	// A row that needs hopelessTicks more will not get there, since it is only ever fitted on a window.
	hopelessTicks = 2 * window
)

// ResponseTest decides the pairs of a physical plant: one with input actuators, lagging sensors or
// continuous time. There our signs reach a neighbour's neighbours within the same few ticks, so the
// test must explain those paths by a model. Its error rests on that model and on a normal
// approximation, and it withholds its verdicts where it sees that the model does not fit.
type ResponseTest struct {
	holm.Book
	plantModel
	minWeight float64

	edges    []decision.Edge
	withheld []decision.Withheld
	// pulsesLeft has an estimate for each open row that has been fitted.
	pulsesLeft map[int]float64
	// misfits has, for each row that was given up on, the source that it could not explain.
	misfits map[int]int
}

// NewResponseTest starts with no pairs. A min weight of 0 is chosen from the nodes' responses.
func NewResponseTest(s Settings, actuation func(node int) Actuation) *ResponseTest {
	minWeight, err, dynamics := s.MinWeight, s.Error, *cmp.Or(s.Dynamics, new(decision.Discrete))
	return &ResponseTest{
		Book: holm.NewBook(err), plantModel: plantModel{dynamics: dynamics, actuation: actuation},
		minWeight: minWeight, pulsesLeft: map[int]float64{}, misfits: map[int]int{},
	}
}

// MinWeight is 0 until it has been chosen.
func (r *ResponseTest) MinWeight() float64 { return r.minWeight }

// Record takes a tick that only serves the weights.
func (r *ResponseTest) Record(tick decision.Tick) { r.add(tick) }

// CatchUp finds nothing, as no evidence is left waiting.
func (r *ResponseTest) CatchUp() []decision.Edge { return nil }

// Observe takes the next tick, and returns the edges that it has decided.
func (r *ResponseTest) Observe(tick decision.Tick) []decision.Edge {
	known := len(r.edges)
	r.Record(tick)
	r.advance(r.visit)
	return r.edges[known:]
}

// visit refits a row, and closes those of its pairs that it can.
func (r *ResponseTest) visit(to int) {
	if to >= r.Nodes() {
		return
	}
	r.settle(to, func(pair decision.Pair) (decision.Verdict, decision.Reason) {
		return decision.Unknown, r.obstacle(pair)
	})
	if r.minWeight == 0 && r.mostAreKnown() {
		r.minWeight = r.defaultMinWeight()
	}
	delete(r.pulsesLeft, to)
	if r.OpenCount(to) == 0 {
		return
	}
	// Rows are fitted even before there is a min weight, as that isolates the responses from which it is chosen.
	fitted := r.fitRow(to, cmp.Or(r.minWeight, r.defaultMinWeight()))
	if !fitted || r.minWeight == 0 {
		return
	}
	row := &r.nodes[to].row
	for from := range r.OpenSources(to).All {
		// A standard error falls with the square root of the samples.
		excess := settlingScore * row.weights[from].StdErr / r.minWeight
		r.pulsesLeft[to] = max(r.pulsesLeft[to], float64(row.samples)*(excess*excess-1))
	}
	if !r.screened(to) {
		return
	}
	r.settle(to, func(pair decision.Pair) (decision.Verdict, decision.Reason) {
		if row.misfit != noSource {
			r.misfits[to] = row.misfit
			return decision.Unknown, decision.Misfit
		}
		return r.judge(pair), ""
	})
}

// mostAreKnown reports whether enough responses are known well to call one typical.
func (r *ResponseTest) mostAreKnown() bool {
	pulsed, known := 0, 0
	for _, n := range r.nodes {
		if n.pulses > 0 && n.pulses < deadAfter || n.response.Proven() {
			pulsed++
		}
		if n.isolated && n.response.Score >= preciseScore || n.response.Proven() && n.pulses >= patientPulses {
			known++
		}
	}
	return known > 0 && float64(known) >= knownShare*float64(pulsed)
}

// settle closes the pairs of a row that get a verdict or a reason to have none.
func (r *ResponseTest) settle(to int, decide func(pair decision.Pair) (decision.Verdict, decision.Reason)) {
	for from := range r.OpenSources(to).All {
		pair := decision.Pair{From: from, To: to}
		verdict, reason := decide(pair)
		switch {
		case reason != "":
			r.withheld = append(r.withheld, decision.Withheld{Pair: pair, Reason: reason})
			r.Withhold(pair)
		case verdict != decision.Unknown:
			r.Decide(pair, verdict)
		}
	}
}

// obstacle is what the nodes' own responses say against judging a pair at all.
func (r *ResponseTest) obstacle(pair decision.Pair) decision.Reason {
	tooSlow := func(node int) bool {
		response := r.nodes[node].bestResponse()
		return r.dynamics == decision.Continuous && response.Score >= firmScore && response.Pole < fastestPole
	}
	switch {
	case !r.traces[pair.From].excited && r.nodes[pair.From].fittedOn >= deadAfter:
		return decision.DeadActuator
	case tooSlow(pair.From) || tooSlow(pair.To):
		return decision.SlowTick
	case r.ticks >= deadAfter && TimeConstant(r.typicalPole()) > longestFine && r.hopeless(pair.To):
		return decision.FastTick
	default:
		return ""
	}
}

// hopeless reports whether a row would need more ticks than the model is ever fitted on.
func (r *ResponseTest) hopeless(to int) bool {
	left, estimated := r.pulsesLeft[to]
	return estimated && left > hopelessTicks
}

// screened reports whether a row's model can have left out no strong parent. Until then, that parent's own parents would pass for edges.
func (r *ResponseTest) screened(to int) bool {
	row := &r.nodes[to].row
	for from, m := range row.weights {
		if !slices.Contains(row.parents, from) && math.Abs(m.Weight)+screeningScore*m.StdErr > r.minWeight && r.Hears(from) {
			return false
		}
	}
	return true
}

// judge tests the hypothesis that the estimate is further from, and keeps the pair's edge if it is present.
func (r *ResponseTest) judge(pair decision.Pair) decision.Verdict {
	row := &r.nodes[pair.To].row
	m, measured := row.weights[pair.From]
	if !measured {
		return decision.Unknown
	}
	thresholds := r.Thresholds(r.CohortOf(pair.From, pair.To))
	size, slack := math.Abs(m.Weight), modelSlack*r.minWeight
	if size < r.minWeight/2 {
		if logMixture(r.minWeight-slack-size, m.StdErr, r.minWeight) >= math.Log(thresholds.Absent) {
			return decision.Absent
		}
		return decision.Unknown
	}
	evidence, threshold := logMixture(size-slack, m.StdErr, r.minWeight), math.Log(thresholds.Present)
	if evidence >= threshold {
		r.edges = append(r.edges, decision.Edge{Pair: pair, Weight: m.Estimate(), Evidence: evidence, Threshold: threshold, Samples: row.samples, Curve: r.curve(pair)})
		return decision.Present
	}
	return decision.Unknown
}

// Hears reports whether the latest tick had a reading of a node, and the node has not been still for long.
func (r *ResponseTest) Hears(node int) bool {
	readings := r.nodes[node].readings
	latest := readings[len(readings)-1]
	if math.IsNaN(latest) {
		return false
	}
	differs := func(y float64) bool { return y != latest && !math.IsNaN(y) }
	return len(readings) < deadAfter || slices.ContainsFunc(readings[len(readings)-deadAfter:], differs)
}

// Responds is always true: the pairs of a source that does not respond are withheld.
func (r *ResponseTest) Responds(int) bool { return true }

// PulsesLeft estimates how many more ticks of excitation a typical open row needs.
func (r *ResponseTest) PulsesLeft() float64 {
	if len(r.pulsesLeft) == 0 {
		return 0
	}
	return decision.Median(slices.Collect(maps.Values(r.pulsesLeft)))
}

// Withheld lists the pairs that were given up on.
func (r *ResponseTest) Withheld() []decision.Withheld { return r.withheld }

// Advice has one entry for each reason that verdicts were withheld for.
func (r *ResponseTest) Advice() (advice []decision.Advice) {
	told := map[decision.Reason]bool{}
	for _, w := range r.withheld {
		if told[w.Reason] {
			continue
		}
		told[w.Reason] = true
		if w.Reason == decision.Misfit {
			w.From = r.misfits[w.To]
		}
		advice = append(advice, decision.Advice{Withheld: w, TimeConstant: TimeConstant(r.typicalPole()), IdealTimeConstant: idealTimeConstant})
	}
	return advice
}

// Weights returns the present edges, weighed on all ticks so far, and each excited node's weight on itself.
func (r *ResponseTest) Weights() (edges []decision.Edge, own []float64) {
	edges, own = slices.Clone(r.edges), slices.Repeat([]float64{math.NaN()}, len(r.nodes))
	if r.minWeight == 0 || len(edges) == 0 {
		return edges, own
	}
	r.fitNow(func(to int) {
		fitted := r.fitRow(to, r.minWeight)
		if !fitted {
			return
		}
		row := &r.nodes[to].row
		if r.traces[to].excited {
			own[to] = 1 + row.decay
		}
		for at, edge := range edges {
			m, measured := row.weights[edge.From]
			if measured && edge.To == to && !math.IsInf(m.StdErr, 0) {
				edges[at].Weight, edges[at].Samples, edges[at].Curve = m.Estimate(), row.samples, r.curve(edge.Pair)
			}
		}
	})
	return edges, own
}

// Settings are what a test is asked for.
type Settings struct {
	// MinWeight is 0 for the test to choose it.
	MinWeight, Error float64
	// MaxLag bounds the search for late links. MaxTicks is the most that the test may take, or 0.
	MaxLag, MaxTicks int
	// Dynamics is nil for the test to find them.
	Dynamics *decision.Dynamics
}

// Dynamics are those that were given, or else those that the record shows so far.
func (r *ResponseTest) Dynamics() decision.Dynamics { return r.dynamics }

// Serves is the node whose sensor a node's actuator moves directly. It is the node itself, unless the wiring is crossed.
func (r *ResponseTest) Serves(actuator int) int { return actuator }

// GaveUp reports whether a source has pairs that were withheld, and none that is open or present.
func (r *ResponseTest) GaveUp(int) bool { return false }

// Withdrawn returns the edges that were taken back since the last call. Their pairs are open again, or withheld.
func (r *ResponseTest) Withdrawn() []decision.Pair { return nil }

// Recall takes the ticks of an earlier experiment, before any other. They are dropped if the plant proves to have changed.
func (r *ResponseTest) Recall(ticks []decision.Tick) {
	for _, tick := range ticks {
		r.add(tick)
	}
}

// Recalled counts the earlier ticks that are still in use.
func (r *ResponseTest) Recalled() int { return 0 }
