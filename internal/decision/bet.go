package decision

import "math"

const (
	// stake is the share of its wealth that a test may lose on one tick, so that an outlier costs at most 4.6 nats.
	stake = 0.99
	// caution scales a bet down from the one that grows fastest. A survey waits for its unluckiest pair, not its average one.
	caution = 0.8
)

// bet is the log of the factor, 1 + tanh(λ·excess), by which one tick multiplies a test's wealth.
//
// The excess is a response in the direction of a random sign s, less what the null hypothesis allows:
// s·r − θ. If the null holds, it is s·n + d, where the noise n does not depend on s and d ≤ 0. Since s
// is a fair coin and tanh is odd and rising, the factor's mean is then at most 1, whatever n is. So the
// wealth is a supermartingale, and by Ville's inequality it ever reaches 1/α with chance at most α.
//
// λ must be fixed without sight of s. The best is gap/variance, for an alternative that is gap beyond the null.
func bet(excess, gap, variance float64) float64 {
	// Beyond this signal-to-noise ratio a tick is already worth its full bit, and a sharper bet only adds risk.
	const sharpest = 8
	return math.Log1p(stake * math.Tanh(excess*min(caution*gap/variance, sharpest/gap)))
}

// betRate is about the nats that a bet gains in a tick when its alternative is true.
func betRate(gap, variance float64) float64 {
	return math.Ln2 * -math.Expm1(-gap*gap/(2*variance*math.Ln2*1.1))
}

// The four tests of a pair.
const (
	// Against "no edge", for a positive and for a negative one.
	positiveEdge = iota
	negativeEdge
	// Against "an edge of min weight or more", positive and negative.
	notPositive
	notNegative
	tests
)

// pairBets gives one tick's evidence for the four tests of a pair.
//
// The offset is the source's random one. The residual comes from a forecast that gave the source the
// fitted weight, which is taken out again here, so that the response owes nothing to the sign.
func pairBets(residual, variance, offset, fitted, minWeight float64) (evidence [tests]float32) {
	size := math.Abs(offset)
	response, full := residual*offset/size+fitted*size, minWeight*size
	// Bets that expect 0 or min weight would stall on a weight between them, and be slow on one far above.
	// A fitted weight is noisy, so it moves the expected gap only in steps.
	edgeGap := func(weight float64) float64 {
		switch {
		case weight > 2*minWeight:
			return weight * size / 2
		case weight > 0 && weight < 0.65*minWeight:
			return full / 2
		default:
			return full
		}
	}
	absenceGap := func(weight float64) float64 {
		if weight > 0 {
			return full / 2
		}
		return full
	}
	evidence[positiveEdge] = float32(bet(response, edgeGap(fitted), variance))
	evidence[negativeEdge] = float32(bet(-response, edgeGap(-fitted), variance))
	evidence[notPositive] = float32(bet(full-response, absenceGap(fitted), variance))
	evidence[notNegative] = float32(bet(full+response, absenceGap(-fitted), variance))
	return evidence
}

// offsetClasses groups a tick's random offsets by value. All sources of a class that are not in a
// row's fit give that row the same evidence, so a row costs a few bets and one addition for each pair.
type offsetClasses struct {
	// of is each node's class. Class 0 is no offset.
	of     []int32
	values []float64
}

func classify(offsets []float64) offsetClasses {
	c := offsetClasses{of: make([]int32, len(offsets)), values: []float64{0}}
	known := map[float64]int32{0: 0}
	for node, offset := range offsets {
		class, ok := known[offset]
		if !ok {
			class = int32(len(c.values))
			known[offset], c.values = class, append(c.values, offset)
		}
		c.of[node] = class
	}
	return c
}

// rowBets holds one row's evidence on one tick.
type rowBets struct {
	offsetClasses
	byClass [][tests]float32
}

// price works out a row's evidence. The row's fitted parents get classes of their own until release.
func (b *rowBets) price(row *rowFit, residual, minWeight float64) (release func()) {
	variance := row.errorVariance()
	b.byClass = append(b.byClass[:0], [tests]float32{})
	for _, offset := range b.values[1:] {
		b.byClass = append(b.byClass, pairBets(residual, variance, offset, 0, minWeight))
	}
	shared := make([]int32, len(row.parents))
	for at, parent := range row.parents {
		if shared[at] = b.of[parent]; shared[at] != 0 {
			b.of[parent] = int32(len(b.byClass))
			b.byClass = append(b.byClass, pairBets(residual, variance, b.values[shared[at]], row.weights[at], minWeight))
		}
	}
	return func() {
		for at, parent := range row.parents {
			b.of[parent] = shared[at]
		}
	}
}

// previousOffsets are the random offsets that the latest readings respond to.
func (w *window) previousOffsets() []float64 {
	offsets := make([]float64, len(w.nodes))
	for node, s := range w.nodes {
		if w.length > 1 {
			offsets[node] = s.random[w.length-2]
		}
	}
	return offsets
}
