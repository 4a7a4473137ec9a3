package physical

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

const (
	// A sign is first held for firstHold ticks. While nothing responds that doubles every doublingTicks, up to maxHold.
	firstHold, doublingTicks, maxHold = 3, 100, 16
	// The shortest hold is taken that tells goodEnough of what the best would, since it disturbs less and times links better.
	goodEnough = 0.88
	// A response that still has its neighbours' echo in it looks slow, so at first a hold is at most earlyHold.
	earlyHold = 6
	// holdSamples is how many pairs the hold is chosen on.
	holdSamples = 16
	// A pulse is followed for pulseTicks.
	pulseTicks = 128
)

var holds = []int{1, 2, 3, 4, 5, 6, 8, 10, 13, maxHold}

// Hold is for how many ticks a sign should be held.
func (p *plantModel) Hold() int {
	if p.hold > 0 {
		return p.hold
	}
	return min(maxHold, firstHold<<min(maxHold, p.ticks/doublingTicks))
}

// chooseHold weighs each hold by what it would tell of some pairs in a tick. A short one hardly moves a slow source, and
// what a long one does is lost in the weather.
func (p *plantModel) chooseHold() {
	pole := p.typicalPole()
	if math.IsNaN(pole) {
		return
	}
	var rows []int
	for node := range p.fittedRows {
		rows = append(rows, node)
	}
	own, slowest := TimeConstant(pole), TimeConstant(pole)
	if usual := p.usualMinWeight(); usual > 0 {
		slowest = max(own, pullShare/usual)
	}
	// What a row has yet to explain passes for noise, so the hold stays near a time constant.
	least, most := min(maxHold, max(firstHold, 0.6*own)), max(firstHold, slowest+TimeConstant(p.commonSensorPole))
	switch {
	case p.dynamics == decision.Discrete:
		least = 1
	case p.resonates():
		// A longer hold would leave out the frequencies at which the nodes ring.
		least, most = firstHold, firstHold
	}
	if len(rows) == 0 || p.asOf < guessingTicks/2 {
		p.hold = int(math.Round(min(earlyHold, max(least, 0.8*own))))
		return
	}
	// The noisiest rows decide how long a test takes.
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(p.nodes[b].row.worstStdErr(), p.nodes[a].row.worstStdErr()) })
	rows = rows[:(len(rows)+2)/3]
	told := make([]float64, len(holds))
	for sample := range holdSamples {
		row := &p.nodes[rows[sample*len(rows)/holdSamples]].row
		response := p.traces[p.sources[(sample*len(p.sources)/holdSamples+1)%len(p.sources)]].response
		for at, hold := range holds {
			if told[at] += math.Log(row.information(response, hold)) / holdSamples; float64(hold) > math.Ceil(max(least+1, most)) {
				told[at] = math.Inf(-1)
			}
		}
	}
	for at, hold := range holds {
		if float64(hold) >= math.Round(least) && told[at] >= floats.Max(told[at:])+math.Log(goodEnough) {
			p.hold = hold
			return
		}
	}
}

// information is in proportion to what a tick tells of a row's weight on a source with the given response.
func (m *rowModel) information(source Response, hold int) float64 {
	pulse := make([]float64, pulseTicks)
	floats.AddConst(1, pulse[len(m.whitener):][:hold])
	pulse = timeseries.LowPass(pulse, source.Pole)
	if m.summed {
		pulse = timeseries.LowPass(pulse, sumPole)
	}
	white := m.whitener.Apply(pulse)[len(m.whitener):]
	return floats.Dot(white, white) / float64(hold)
}

// pace is about the frequency, in radians a tick, at which the offsets tell most.
func (p *plantModel) pace() float64 { return math.Pi / 2 / float64(p.Hold()+1) }
