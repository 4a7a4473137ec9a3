package sweep

import (
	"maps"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/influence"
)

// What a check may spend.
const (
	// fitsPerSensor is in ticks of a pair, for each sensor on each tick.
	fitsPerSensor = 120
	// Only the first checkedTicks are watched, as the memory grows with them. A response that needs more is not a firm one.
	checkedTicks = 2000
	// Following the responses can take the cube of the nodes, so only a zone of up to fewNodes has its edges checked
	// before the end as well, once in interimTicks.
	fewNodes, interimTicks = 64, 50
)

// rowError is the chance of a false proof in a row. One must also be firm by the fit's intervals, and could then only withhold.
const rowError = 0.02

// checked holds a model's verdicts against an influence test on the same ticks. At the end it withholds each row that
// has a proven response which the map cannot give.
type checked struct {
	pairTests
	maxLag int
	// isDirect reports whether a node's offsets are added to its state.
	isDirect func(node int) bool
	// witness watches the nodes that were admitted first. It is nil until there are any.
	witness      *witness
	isSource     map[int]bool
	draws        drawQueue
	nodes, ticks int

	// standing has the edges that are published, and retracted those that the check has taken back since Withdrawn.
	standing  map[decision.Pair]decision.Edge
	retracted []decision.Pair

	objections []decision.Advice
	withheld   []decision.Withheld
	isWithheld map[decision.Pair]bool
	// refuted counts the edges among the withheld.
	refuted int
}

func newChecked(tests pairTests, maxLag int, isDirect func(node int) bool) *checked {
	return &checked{
		pairTests: tests, maxLag: maxLag, isDirect: isDirect,
		isSource: map[int]bool{}, standing: map[decision.Pair]decision.Edge{}, isWithheld: map[decision.Pair]bool{},
	}
}

// checkBytes is about the most memory that the check of a zone takes.
func checkBytes(size decision.Size, ticks int) float64 {
	return influence.Bytes(size.Sources, size.Nodes, min(ticks, checkedTicks))
}

func (c *checked) Admit(sources, targets []int) {
	c.pairTests.Admit(sources, targets)
	for _, source := range sources {
		c.isSource[source] = true
	}
	if c.witness != nil || len(sources) == 0 || len(targets) == 0 {
		return
	}
	c.witness = newWitness(sources, targets, rowError*float64(len(targets)), c.maxLag)
	c.witness.LimitFits(fitsPerSensor)
	for _, source := range sources {
		c.witness.suggest(decision.Pair{From: source, To: source})
	}
}

func (c *checked) Observe(tick decision.Tick) []decision.Edge {
	c.show(tick)
	if c.witness == nil {
		return c.pairTests.Observe(tick)
	}
	if c.nodes <= fewNodes && c.ticks%interimTicks == 0 {
		c.retractRefuted()
	}
	edges := c.pairTests.Observe(tick)
	for _, pair := range c.pairTests.Withdrawn() {
		c.retract(pair)
	}
	for _, edge := range edges {
		c.standing[edge.Pair] = edge
		c.witness.suggest(edge.Pair)
	}
	return edges
}

// retractRefuted takes edges of the wrong sign off the map without waiting for the end, which judges all afresh.
func (c *checked) retractRefuted() {
	edges := slices.SortedFunc(maps.Values(c.standing), func(a, b decision.Edge) int { return decision.ComparePairs(a.Pair, b.Pair) })
	for _, o := range c.objectTo(newClaims(c.pairTests, c.nodes, edges, nil)) {
		for _, from := range o.refutes {
			c.retract(decision.Pair{From: from, To: o.To})
		}
	}
}

func (c *checked) retract(pair decision.Pair) {
	delete(c.standing, pair)
	c.retracted = append(c.retracted, pair)
}

func (c *checked) Withdrawn() (pairs []decision.Pair) {
	pairs, c.retracted = append(c.retracted, c.pairTests.Withdrawn()...), nil
	return pairs
}

func (c *checked) objectTo(claimed *claims) (all []objection) {
	for actuator, node := range c.witness.actuators {
		r := ripple{claims: claimed, Reach: c.witness.reach(actuator, c.nodes), origin: c.Serves(node), direct: c.isDirect(node), isSource: c.isSource}
		all = append(all, r.objections()...)
	}
	return all
}

func (c *checked) Record(tick decision.Tick) {
	c.show(tick)
	c.pairTests.Record(tick)
}

func (c *checked) show(tick decision.Tick) {
	c.nodes, c.ticks = len(tick.Readings), c.ticks+1
	if c.witness != nil && c.ticks <= checkedTicks {
		c.draws.add(tick, c.witness)
	}
}

// Weights checks the map, and leaves out the edges that are refuted.
func (c *checked) Weights() (edges []decision.Edge, own []float64) {
	edges, own = c.pairTests.Weights()
	if c.witness == nil {
		return edges, own
	}
	c.draws.flush(c.witness)
	c.witness.Expire()
	claimed := newClaims(c.pairTests, c.nodes, edges, own)
	for _, o := range c.objectTo(claimed) {
		c.withhold(o, claimed)
	}
	return slices.DeleteFunc(edges, func(edge decision.Edge) bool { return c.isWithheld[edge.Pair] }), own
}

// withhold takes back a row's absent verdicts, and the edges that an objection refutes.
func (c *checked) withhold(o objection, claimed *claims) {
	before := len(c.withheld)
	for from := range c.nodes {
		pair := decision.Pair{From: from, To: o.To}
		_, present := claimed.edges[pair]
		if !c.Decided(pair) || present && !slices.Contains(o.refutes, from) {
			continue
		}
		c.isWithheld[pair], c.withheld = true, append(c.withheld, decision.Withheld{Pair: pair, Reason: o.Reason})
		if present {
			c.refuted++
		}
	}
	told := slices.ContainsFunc(c.objections, func(a decision.Advice) bool { return a.Reason == o.Reason })
	if len(c.withheld) > before && !told {
		c.objections = append(c.objections, decision.Advice{Withheld: o.Withheld})
	}
}

func (c *checked) Decided(pair decision.Pair) bool {
	return !c.isWithheld[pair] && c.pairTests.Decided(pair)
}

func (c *checked) Counts() (pairs, present, absent int) {
	pairs, present, absent = c.pairTests.Counts()
	return pairs, present - c.refuted, absent - (len(c.withheld) - c.refuted)
}

func (c *checked) Withheld() []decision.Withheld {
	if len(c.withheld) == 0 {
		return c.pairTests.Withheld()
	}
	return slices.Concat(c.pairTests.Withheld(), c.withheld)
}

func (c *checked) Advice() []decision.Advice {
	return slices.Concat(c.pairTests.Advice(), c.objections)
}
