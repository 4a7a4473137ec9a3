package decision

// replayer works out one row's wealths from a backlog. It holds one worker's space.
type replayer struct {
	*backlog
	// prices has the factors of every class of every tick, and starts where each tick's begin.
	prices []wealth
	starts []int

	// tables is made on first use, since a small zone never needs it.
	*tables
	wealths []twoTests
	passed  nodeSet
}

type tables struct {
	byBlock        [fused]patternTable
	spare, factors patternTable
}

type (
	twoTests     struct{ first, second float64 }
	patternTable [maxPatterns]twoTests
)

// fused is how many blocks are applied in one pass over a row.
const fused = 4

func (r *replayer) load(l *backlog, row int, minWeight float64) {
	r.backlog, r.prices, r.starts = l, r.prices[:0], resized(r.starts, len(l.ticks)+1)
	for at, sizes := range l.ticks {
		o := l.outcomes[at/page][row][at%page]
		r.starts[at] = len(r.prices)
		r.prices = outcome{float64(o.residual), float64(o.precision)}.priceClasses(r.prices, sizes, minWeight)
	}
	r.starts[len(l.ticks)] = len(r.prices)
}

// one gives a source's wealth in the loaded row.
func (r *replayer) one(source int) wealth {
	a, b, c, d := 1.0, 1.0, 1.0, 1.0
	for at := range r.blocks {
		block := &r.blocks[at]
		index, starts := block.of[source], r.starts[block.first:][:len(block.levels)]
		for level := len(block.levels) - 1; level >= 0; level-- {
			p := block.levels[level][index]
			factors := &r.prices[starts[level]+int(p.class)]
			a, b, c, d, index = a*factors[0], b*factors[1], c*factors[2], d*factors[3], p.before
		}
	}
	return wealth{a, b, c, d}
}

// passing gives those of some sources that are over a bar in a test and the one after it: in both, or else in either.
func (r *replayer) passing(test int, bar float64, sources nodeSet, inBoth bool) nodeSet {
	if r.tables == nil {
		r.tables = &tables{}
	}
	r.wealths = resized(r.wealths, r.nodes)
	for node := range r.wealths {
		r.wealths[node] = twoTests{1, 1}
	}
	for first := 0; first < len(r.blocks); first += fused {
		r.apply(r.blocks[first:min(first+fused, len(r.blocks))], test)
	}
	r.passed = resized(r.passed, len(sources))
	for at, word := range sources {
		var first, second uint64
		for bit, w := range r.wealths[min(r.nodes, 64*at):min(r.nodes, 64*at+64)] {
			first, second = first|asBit(w.first >= bar)<<(bit&63), second|asBit(w.second >= bar)<<(bit&63)
		}
		if r.passed[at] = word & (first | second); inBoth {
			r.passed[at] = word & first & second
		}
	}
	return r.passed
}

func asBit(set bool) uint64 {
	if set {
		return 1
	}
	return 0
}

// apply multiplies every node's wealth by its factors over up to fused blocks.
func (r *replayer) apply(blocks []block, test int) {
	wealths, tables := r.wealths, &r.byBlock
	var of [fused][]uint8
	for at := range of {
		if of[at] = blocks[0].of; at < len(blocks) {
			of[at] = blocks[at].of
			r.tabulate(&tables[at], &blocks[at], test)
			continue
		}
		for pattern := range tables[at] {
			tables[at][pattern] = twoTests{1, 1}
		}
	}
	first, second, third, fourth := of[0][:len(wealths)], of[1][:len(wealths)], of[2][:len(wealths)], of[3][:len(wealths)]
	for node := range wealths {
		a, b, c, d := &tables[0][first[node]], &tables[1][second[node]], &tables[2][third[node]], &tables[3][fourth[node]]
		wealths[node].first *= (a.first * b.first) * (c.first * d.first)
		wealths[node].second *= (a.second * b.second) * (c.second * d.second)
	}
}

// tabulate gives each pattern of a block the product of its ticks' factors.
func (r *replayer) tabulate(table *patternTable, b *block, test int) {
	// The levels alternate between two tables, and the last must land in the given one.
	from, to := table, &r.spare
	if len(b.levels)%2 == 1 {
		from, to = to, from
	}
	from[0] = twoTests{1, 1}
	for at, level := range b.levels {
		for class, price := range r.prices[r.starts[b.first+at]:r.starts[b.first+at+1]] {
			r.factors[class] = twoTests{price[test], price[test+1]}
		}
		extendTable(to, from, &r.factors, level)
		from, to = to, from
	}
}

func extendTable(to, from, factors *patternTable, level []pattern) {
	out := to[:len(level)]
	for index, p := range level {
		a, b := from[p.before], factors[p.class]
		out[index].first, out[index].second = a.first*b.first, a.second*b.second
	}
}
