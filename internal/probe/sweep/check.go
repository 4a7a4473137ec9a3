package sweep

import (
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
)

// rowError is the chance of a false proof in a row. One must also be firm by the fit's intervals, and could then only withhold.
const rowError = 0.02

// longestDraw bounds the ticks that wait for their draw to end.
const longestDraw = 32

// checked holds a model's verdicts against an influence test on the same ticks. At the end it withholds each row that
// has a proven response which the map cannot give.
type checked struct {
	pairTests
	maxLag int
	// isDirect reports whether a node's offsets are added to its state.
	isDirect func(node int) bool
	// witness watches the nodes that were admitted first. It is nil until there are any.
	witness  *witness
	isSource map[int]bool
	nodes    int
	// waiting has the ticks that it has not seen yet. Of them, the first drawLeft go on with a draw that it has.
	waiting  []decision.Tick
	drawLeft int

	objections []decision.Advice
	withheld   []decision.Withheld
	isWithheld map[decision.Pair]bool
	// refuted counts the edges among the withheld.
	refuted int
}

func newChecked(tests pairTests, maxLag int, isDirect func(node int) bool) *checked {
	return &checked{pairTests: tests, maxLag: maxLag, isDirect: isDirect, isSource: map[int]bool{}, isWithheld: map[decision.Pair]bool{}}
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
	edges := c.pairTests.Observe(tick)
	if c.witness != nil {
		for _, edge := range edges {
			c.witness.suggest(edge.Pair)
		}
	}
	return edges
}

func (c *checked) Record(tick decision.Tick) {
	c.show(tick)
	c.pairTests.Record(tick)
}

// show queues a tick, and passes on the oldest whose draw is known to have ended. One a tick keeps the cost even.
func (c *checked) show(tick decision.Tick) {
	c.nodes = len(tick.Readings)
	if c.witness == nil || c.witness.Ticks()+len(c.waiting) >= checkedTicks {
		return
	}
	c.waiting = append(c.waiting, tick)
	if c.drawLeft > 0 || c.drawTicks() < len(c.waiting) {
		c.showOldest()
	}
}

// drawTicks is how long the oldest waiting tick's offsets last. The draws are read off the offsets, since a recording
// or a log has no more. A draw that repeats every sign is missed, which is rare with several sources.
func (c *checked) drawTicks() int {
	ticks := 1
	for ticks < min(len(c.waiting), longestDraw) && slices.Equal(c.waiting[ticks].Random, c.waiting[0].Random) {
		ticks++
	}
	return ticks
}

func (c *checked) showOldest() {
	hold := 0
	if c.drawLeft == 0 {
		hold = c.drawTicks()
		c.drawLeft = hold
	}
	c.witness.watch(c.waiting[0], hold)
	c.waiting, c.drawLeft = c.waiting[1:], c.drawLeft-1
}

// Weights checks the map, and leaves out the edges that are refuted.
func (c *checked) Weights() (edges []decision.Edge, own []float64) {
	edges, own = c.pairTests.Weights()
	if c.witness == nil {
		return edges, own
	}
	for len(c.waiting) > 0 {
		c.showOldest()
	}
	c.witness.Expire()
	claimed := newClaims(c.pairTests, c.nodes, edges, own)
	for actuator, node := range c.witness.actuators {
		r := ripple{claims: claimed, Reach: c.witness.reach(actuator, c.nodes), origin: c.Serves(node), direct: c.isDirect(node), isSource: c.isSource}
		for _, o := range r.objections() {
			c.withhold(o, claimed)
		}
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
