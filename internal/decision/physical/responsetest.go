package physical

import (
	"maps"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/holm"
)

// A sensor is no longer waited for after silentAfter ticks with no change.
const silentAfter = 200

// Settings are what a test is asked for.
type Settings struct {
	// MinWeight is 0 for the test to choose it.
	MinWeight, Error float64
	// MaxLag bounds the search for late links. MaxTicks is the most that the test may take, or 0.
	MaxLag, MaxTicks int
	// Dynamics is nil for the test to find them.
	Dynamics *decision.Dynamics
}

// ResponseTest decides the pairs of a physical plant: one with input actuators, lagging sensors or
// continuous time. There our signs reach a neighbour's neighbours within the same few ticks, so the
// test must explain those paths by a model. Its error rests on that model and on a normal
// approximation, and it withholds or takes back its verdicts where it sees that the model does not fit.
type ResponseTest struct {
	holm.Book
	plantModel
	settings  Settings
	minWeight float64

	// pairs has each target's standing with each source.
	pairs [][]standing
	edges map[decision.Pair]decision.Edge
	// found and withdrawn are the edges that have come and gone since they were last asked for.
	found     []decision.Edge
	withdrawn []decision.Pair
	// gaveUp marks the sources for GaveUp.
	gaveUp []bool
	// answeredAt is the tick by which half of the actuators had shown a response, or 0.
	answeredAt int
	outlook    outlook
	// faintLink and typicalKept are faint and typicalPole as of the latest round.
	faintLink, typicalKept float64
	// explainsNothing is whether, in the latest round, the coasting form leaves most nodes without a parent.
	explainsNothing bool
}

// standing is what is known of a pair.
type standing struct {
	verdict decision.Verdict
	// reason is set while its verdict is withheld.
	reason decision.Reason
	bounds
}

// bounds are the least min weights at which a pair has been found absent: promptly, late, and through a store of heat.
// The first is 0 while there are none.
type bounds [3]float32

func (b bounds) bound() float64 {
	if b[prompt] == 0 {
		return math.Inf(1)
	}
	return float64(slices.Max(b[:]))
}

// NewResponseTest starts with no pairs.
func NewResponseTest(s Settings, actuation func(node int) Actuation) *ResponseTest {
	return &ResponseTest{
		Book: holm.NewBook(s.Error), plantModel: newPlantModel(s, actuation),
		settings: s, minWeight: s.MinWeight, edges: map[decision.Pair]decision.Edge{},
	}
}

// MinWeight is 0 until it has been chosen. One that the test chose follows the links that it finds.
func (r *ResponseTest) MinWeight() float64 { return r.minWeight }

// Dynamics are those that were given, or else those that the record shows so far.
func (r *ResponseTest) Dynamics() decision.Dynamics { return r.dynamics }

// Recall takes the ticks of an earlier experiment, before any other. They are dropped if the plant proves to have changed.
func (r *ResponseTest) Recall(ticks []decision.Tick) {
	for _, tick := range ticks[max(0, len(ticks)-window/2):] {
		r.add(tick)
	}
	r.recalled = r.ticks
}

// Recalled counts the earlier ticks that are still in use.
func (r *ResponseTest) Recalled() int { return r.recalled }

// Record takes a tick that only serves the weights.
func (r *ResponseTest) Record(tick decision.Tick) { r.add(tick) }

// CatchUp finds nothing, as Weights does what is left.
func (r *ResponseTest) CatchUp() []decision.Edge { return nil }

// Observe takes the next tick, and returns the edges that it has decided.
func (r *ResponseTest) Observe(tick decision.Tick) []decision.Edge {
	r.Record(tick)
	r.advance(r.task)
	return r.drainFound()
}

func (r *ResponseTest) drainFound() (found []decision.Edge) {
	found, r.found = r.found, nil
	return found
}

// Withdrawn returns the edges that were taken back since the last call. Their pairs are open again, or withheld.
func (r *ResponseTest) Withdrawn() (pairs []decision.Pair) {
	pairs, r.withdrawn = r.withdrawn, nil
	return pairs
}

func (r *ResponseTest) task() rowTask {
	// A pair is measured exactly if it may be absent now, if its absence is in doubt, or if its bound could be brought
	// under what min weight may yet fall to.
	const near, doubt, fall, gain = 1.25, 1.4, 0.8, 0.8
	wanted := func(from, to int, bound float64) bool {
		known := math.Inf(1)
		if to < len(r.pairs) && from < len(r.pairs[to]) {
			known = r.pairs[to][from].bound()
		}
		if known > r.scale {
			return bound < near*r.scale || r.stores
		}
		return r.stores || bound > doubt*r.scale || r.settings.MinWeight == 0 && known > fall*r.scale && bound < gain*known
	}
	isAbsent := func(from, to int) bool {
		return to < len(r.pairs) && from < len(r.pairs[to]) && r.pairs[to][from].verdict == decision.Absent
	}
	return rowTask{minWeight: r.minWeight, wanted: wanted, isAbsent: isAbsent, conclude: r.judge}
}

// Serves is the node whose sensor a node's actuator moves directly. It is the node itself, unless the wiring is crossed.
func (r *ResponseTest) Serves(actuator int) int {
	if actuator < len(r.nodes) && r.nodes[r.nodes[actuator].serves].driver == actuator {
		return r.nodes[actuator].serves
	}
	return actuator
}

// GaveUp reports whether a source has pairs that were withheld, and none that is open.
func (r *ResponseTest) GaveUp(source int) bool { return source < len(r.gaveUp) && r.gaveUp[source] }

// Hears reports whether the latest tick had a reading of a node, and the node has not been still for long.
func (r *ResponseTest) Hears(node int) bool {
	readings := r.nodes[node].readings
	if math.IsNaN(readings[len(readings)-1]) {
		return false
	}
	lately := readings[max(0, len(readings)-silentAfter):]
	return len(readings) < silentAfter || slices.ContainsFunc(lately, differsFrom(lately))
}

// Responds is always true: the pairs of a source that does not respond are withheld.
func (r *ResponseTest) Responds(int) bool { return true }

// PulsesLeft estimates how many more ticks of excitation the slowest pair needs. It is 0 if that cannot be told yet.
func (r *ResponseTest) PulsesLeft() float64 {
	if r.outlook.end == 0 {
		return 0
	}
	return max(r.outlook.end, float64(r.round.next+1)) - float64(r.ticks) + float64(r.outlook.delay)
}

// Withheld lists the pairs that were given up on.
func (r *ResponseTest) Withheld() []decision.Withheld { return r.outlook.withheld }

// Weights judges the pairs once more on all ticks so far. It returns the edges, and each excited node's weight on itself.
func (r *ResponseTest) Weights() (edges []decision.Edge, own []float64) {
	own = slices.Repeat([]float64{math.NaN()}, len(r.nodes))
	if r.ticks < firstRound {
		return nil, own
	}
	pairs, present, absent := r.Counts()
	justEnded := pairs == present+absent+len(r.Withheld()) && r.round.done() && r.asOf > 0
	if !justEnded && r.round.cost < finalCost {
		task := r.task()
		task.conclude = r.review
		r.fitNow(task)
	}
	for node, row := range r.fittedRows {
		if own[node] = math.NaN(); !r.traces[node].excited {
			continue
		}
		if own[node] = 1 + row.decay; r.dynamics == decision.Continuous {
			own[node] = 1 + math.Log(row.kept())
		}
	}
	r.found = nil
	for _, pair := range slices.SortedFunc(maps.Keys(r.edges), decision.ComparePairs) {
		edge := r.edges[pair]
		row := &r.nodes[pair.To].row
		if parent, has := row.parentOf(pair.From); has && row.fitted && len(row.residuals) == len(r.traces[pair.From].offsets) {
			edge.Curve = r.curve(parent, pair.To)
		}
		edges = append(edges, edge)
	}
	return edges, own
}
