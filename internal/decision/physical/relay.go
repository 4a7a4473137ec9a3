package physical

import (
	"cmp"
	"math"
	"slices"
)

const (
	// relayScore is how clearly a source must drive a node that is not excited for that node to count as its relay.
	relayScore = 4
	// The fastest relay gets a proxy of its own if its delay is under fasterShare of the strongest one's.
	fasterShare = 0.5
	// A link could be a path through a relay if it is later than the relay's by relayDelayShare of the relay's own delay.
	relayDelayShare = 0.75
	// A proxy that another term can stand in for gets redundantShare of its prior. With much less, a path can pass for a
	// weak link to a slow node.
	redundantShare = 0.4
	// Of what a relay takes from the source, about onwardShare gets through one more node.
	onwardShare = 0.25
	// The kinds of proxy: through the strongest relay, through that and one more node, and through the fastest.
	throughStrongest, throughTwo, throughFastest = 0, 1, 2
)

// relay is a node that is not excited, as a way from a source to others. It has no instrument of its own, so a path
// through it is explained by a proxy: the source's instrument as the relay would pass it on.
type relay struct {
	node int
	link link
	freeMotion
	// gain is how far the relay moves for a unit of the source.
	gain float64
}

// freeMotion is how a node moves by itself.
type freeMotion struct {
	// decay is its coefficient on its own state, and stiffness that on the running sum of that.
	decay, stiffness float64
}

// Within these bounds a free motion dies away.
const slowestDecay, fastestDecay, hardestStiffness = -0.02, -0.95, -0.8

// respond is the state at the start of each step of a node that takes the given drive.
func (m freeMotion) respond(state, drive []float64) []float64 {
	decay, stiffness := max(fastestDecay, min(m.decay, slowestDecay)), max(hardestStiffness, min(m.stiffness, 0))
	var x, sum float64
	for t, push := range drive {
		state[t] = x
		sum = sumPole*sum + x
		x += decay*x + stiffness*sum + push
	}
	return state
}

func (r relay) delay() float64 { return float64(r.link.lag) - 1/min(r.decay, slowestDecay) }

// couldRelay reports whether a link is late enough to be a path through a node that is not excited. Where nodes ring,
// a path can look like any lag.
func (p *plantModel) couldRelay(through int, l link) bool {
	at := slices.IndexFunc(p.relays[l.source], func(r relay) bool { return r.node == through })
	if at < 0 || p.resonates() {
		return l.late() || p.resonates()
	}
	r := p.relays[l.source][at]
	return float64(l.lag-r.link.lag) >= max(promptLags+1, relayDelayShare*phaseDelay(1-r.pullOn(shape{}), p.pace()))
}

// findRelays reads the rows of the nodes that are not excited.
func (p *plantModel) findRelays() {
	relays := make([][]relay, len(p.traces))
	for node, row := range p.fittedRows {
		if p.traces[node].excited {
			continue
		}
		for _, parent := range row.parents {
			if parent.Score() >= relayScore {
				relays[parent.source] = append(relays[parent.source], relay{node, parent.link, row.freeMotion, min(1, math.Abs(parent.Weight)/row.pullOn(parent.shape))})
			}
		}
	}
	p.relays = relays
}

// relaysTo are a source's relays but for a row's own node.
func (p *plantModel) relaysTo(source, node int) []relay {
	return slices.DeleteFunc(slices.Clone(p.relays[source]), func(r relay) bool { return r.node == node })
}

func (p *plantModel) isRelayed(source, node int) bool {
	return slices.ContainsFunc(p.relays[source], func(r relay) bool { return r.node != node })
}

// proxies are the terms that explain a source's paths to the row's node through relays. Each has a prior of the
// size that such a path would have, since they are much like each other and like a late link.
func (p *rowProblem) proxies(source int, links []link) (terms []term) {
	relays, gain := p.relaysTo(source, p.node), 0.0
	for _, r := range relays {
		gain = min(1, gain+r.gain)
	}
	strongest := slices.MaxFunc(relays, func(a, b relay) int { return cmp.Compare(a.gain, b.gain) })
	fastest := slices.MinFunc(relays, func(a, b relay) int { return cmp.Compare(a.delay(), b.delay()) })
	add := func(kind int, r relay, from []float64, size float64) []float64 {
		drive := p.shaped(from, r.link.shape)
		level := r.respond(p.take(len(from)), drive)
		scale := r.pullOn(r.link.shape)
		for t := range level {
			level[t] *= scale
			if p.midway() && t+1 < len(level) {
				level[t] = (level[t] + scale*level[t+1]) / 2
			}
		}
		// A node that pulls on the sum of its parents does so for its relays too.
		proxy := exogenous(termKey{kind: proxy, source: source, shape: shape{lag: kind}}, p.shaped(level, shape{pole: r.link.sumOnly()}))
		proxy.prior = size * p.linkScale
		terms = append(terms, proxy)
		return level
	}
	instrument := p.traces[source].level.Instrument
	size := gain
	if !p.own.excited && slices.ContainsFunc(links, func(l link) bool { return l.source == source && !p.couldRelay(strongest.node, l) }) {
		// This proxy is then much the same as the node's own state, whose decay can take its place.
		size *= redundantShare
	}
	once := add(throughStrongest, strongest, instrument, size)
	next := strongest
	next.link.lag = 0
	add(throughTwo, next, once, onwardShare*gain*gain)
	if fastest.delay() < fasterShare*strongest.delay() {
		add(throughFastest, fastest, instrument, fastest.gain)
	}
	return terms
}

// pullOn is the weight at which a link of the given shape would make the node follow its source fully.
func (m freeMotion) pullOn(by shape) float64 {
	if by.summed() && m.stiffness < 0 {
		return -m.stiffness
	}
	return -min(m.decay, slowestDecay)
}

// proxied is the lasting weight of a source's paths through relays.
func (f *rowFit) proxied(source int) (weight float64) {
	for at, t := range f.terms {
		if t.key.kind == proxy && t.key.source == source {
			weight += f.solved.Coefficients[at]
		}
	}
	return weight
}
