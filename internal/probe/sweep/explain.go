package sweep

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/influence"
)

const (
	// A response is firm where it is firmMargins times the half-width of its 95% interval.
	firmMargins = 2
	// A source's sensor may trail its state by sensorLead ticks more than the target's does.
	sensorLead = 2
	// A direct edge sets the sign of a response if it pushes outweighs times as hard as the row's other edges together.
	outweighs = 2
)

// signs is a set of the ways in which a node may move.
type signs uint8

const (
	rises signs = 1 << iota
	falls
	eitherWay = rises | falls
)

func signOf(value float64) signs {
	if value < 0 {
		return falls
	}
	return rises
}

// through gives the ways in which an edge passes a move on. One that sums its source rings, and so goes both.
func (s signs) through(edge decision.Edge) signs {
	switch {
	case edge.Summed || s == eitherWay:
		return eitherWay
	case edge.Weight.Value < 0:
		return eitherWay &^ s
	default:
		return s
	}
}

// shown gives the ways in which a response moves by more than so many of its margins.
func shown(r *influence.Response, margins float64) (s signs) {
	for at, value := range r.Step {
		if math.Abs(value) > margins*r.Margin[at] {
			s |= signOf(value)
		}
	}
	return s
}

// claims is a map, with the pairs of which it says nothing.
type claims struct {
	edges map[decision.Pair]decision.Edge
	// out and in list each node's edges, and unsettled the targets of its pairs that have no verdict.
	out, in   [][]decision.Edge
	unsettled [][]int
	own       []float64
	minWeight float64
	anySummed bool
}

func newClaims(tests pairTests, nodes int, edges []decision.Edge, own []float64) *claims {
	c := &claims{
		edges: map[decision.Pair]decision.Edge{}, out: make([][]decision.Edge, nodes), in: make([][]decision.Edge, nodes),
		unsettled: make([][]int, nodes), own: own, minWeight: tests.MinWeight(),
	}
	for _, edge := range edges {
		c.edges[edge.Pair], c.anySummed = edge, c.anySummed || edge.Summed
		c.out[edge.From], c.in[edge.To] = append(c.out[edge.From], edge), append(c.in[edge.To], edge)
	}
	for from := range nodes {
		for to := range nodes {
			if from != to && !tests.Decided(decision.Pair{From: from, To: to}) {
				c.unsettled[from] = append(c.unsettled[from], to)
			}
		}
	}
	return c
}

// ripple is how one actuator's offsets were seen to spread from the node that it serves.
type ripple struct {
	*claims
	Reach
	origin   int
	direct   bool
	isSource map[int]bool

	// allowed has the ways in which the map lets each node move. relayed has the largest response that may come to each by an unsettled pair.
	allowed []signs
	relayed []float64
}

// objection is a response of To that the map cannot give. It refutes the row's edges from some sources.
type objection struct {
	decision.Withheld
	refutes []int
}

func (r *ripple) objections() (all []objection) {
	start := r.start()
	for to := range r.Reach {
		if to == r.origin || !r.Proven(to) || shown(r.Response(to), firmMargins) == 0 {
			continue
		}
		if r.allowed == nil {
			r.spread(start)
		}
		pair, allowed := decision.Pair{From: r.origin, To: to}, r.allowed[to]
		edge, adjacent := r.edges[pair]
		if adjacent && r.leads(edge) {
			allowed = start.through(edge)
		}
		// A controller or an inverse response can add the other sign, so a hint of the right one is enough.
		if shown(r.Response(to), 1)&allowed != 0 || r.tooFaint(pair) {
			continue
		}
		o := objection{Withheld: decision.Withheld{Pair: pair, Reason: decision.WrongSign}}
		if allowed == 0 {
			o.Reason = decision.Unexplained
		}
		for _, parent := range r.in[to] {
			if parent.From == r.origin || !adjacent && r.allowed[parent.From] != 0 {
				o.refutes = append(o.refutes, parent.From)
			}
		}
		all = append(all, o)
	}
	return all
}

// start is the way in which a positive offset moves the origin.
func (r *ripple) start() signs {
	if r.direct {
		return rises
	}
	if !r.Proven(r.origin) {
		return eitherWay
	}
	own := r.Response(r.origin)
	return shown(own, 1) | signOf(own.Gain.Value)
}

// spread follows every path from the origin. A pair without a verdict may be an edge of either sign.
func (r *ripple) spread(start signs) {
	r.allowed, r.relayed = make([]signs, len(r.Reach)), make([]float64, len(r.Reach))
	var queue []int
	reach := func(node int, s signs) {
		if s&^r.allowed[node] != 0 {
			r.allowed[node], queue = r.allowed[node]|s, append(queue, node)
		}
	}
	for reach(r.origin, start); len(queue) > 0; queue = queue[1:] {
		from := queue[0]
		if !r.passesOn(from) {
			continue
		}
		for _, edge := range r.out[from] {
			reach(edge.To, r.allowed[from].through(edge))
		}
		for _, to := range r.unsettled[from] {
			r.relayed[to] = max(r.relayed[to], r.size(from))
			reach(to, eitherWay)
		}
	}
}

// passesOn is false of a node that is only watched, unless it is seen to move as the map says. It has no verdict on
// any pair from it, and would otherwise explain everything.
func (r *ripple) passesOn(node int) bool {
	if r.isSource[node] || node == r.origin {
		return true
	}
	response := r.Response(node)
	return response != nil && (shown(response, 1)|signOf(response.Gain.Value))&r.allowed[node] != 0
}

// size is the height of a node's likely response, or 0.
func (r *ripple) size(node int) float64 {
	if response := r.Response(node); response != nil {
		return math.Abs(response.Gain.Value)
	}
	return 0
}

// leads reports whether an edge from the origin outweighs every other way into its target. In a mesh some detour has any
// sign, but it is too faint to turn the response.
func (r *ripple) leads(direct decision.Edge) bool {
	others := 0.0
	for _, edge := range r.in[direct.To] {
		if edge.From != r.origin {
			others += math.Abs(edge.Weight.Value) * r.size(edge.From)
		}
	}
	faintRelay := outweighs*r.relayed[direct.To] < r.size(direct.To)
	return faintRelay && !r.anySummed && math.Abs(direct.Weight.Value)*r.size(r.origin) > outweighs*others
}

// tooFaint reports whether a response is too small to speak against a pair's edge, or against its absence.
func (r *ripple) tooFaint(pair decision.Pair) bool {
	if edge, adjacent := r.edges[pair]; adjacent {
		return outweighs*r.size(pair.To) < math.Abs(edge.Weight.Value)*r.size(pair.From)
	}
	return !r.beyondWeakLinks(pair.To)
}

// beyondWeakLinks reports whether a response is at some lag surely more than a link of min weight could give. Weaker
// links may rightly be absent.
func (r *ripple) beyondWeakLinks(to int) bool {
	if r.Response(r.origin) == nil && !r.direct {
		return false
	}
	response, pole := r.Response(to), 1.0
	if own := decision.At(r.own, to); own < 1 {
		pole = max(0, own)
	}
	var push, weak float64
	for at, value := range response.Step {
		if !r.anySummed {
			push = 0
		}
		push += r.largest(at+sensorLead, to)
		weak = pole*weak + r.minWeight*push
		if math.Abs(value)-response.Margin[at] > weak {
			return true
		}
	}
	return false
}

// largest is the furthest that any node but one has moved, a lag after a unit step.
func (r *ripple) largest(at, but int) (most float64) {
	for node := range r.Reach {
		if response := r.Response(node); response != nil && node != but {
			most = max(most, math.Abs(response.Step[min(at, len(response.Step)-1)]))
		}
	}
	if r.direct {
		// The offset is in the state before a reading shows it.
		most++
	}
	return most
}
