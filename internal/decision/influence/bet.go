package influence

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
)

// Toss is one fair coin. For Ticks ticks from the tick Start, the actuator was to take the offset Centre + Sign·Swing.
type Toss struct {
	Actuator, Start, Ticks int
	Centre, Swing, Sign    float64
	// Until is the last tick whose readings may be used to guess the sign. Every actuator's schedule up to it must have
	// been fixed without any knowledge of readings after Start.
	Until int
}

// styles are the gamblers who share a pair's first stake equally. Each stakes boldness·tanh(trust·score) of its wealth, so that
// one of them does well whether the model deserves trust or not.
var styles = [...]struct{ trust, boldness float64 }{{0.85, 0.95}, {0.5, 0.9}}

// purse is a pair's wealth, as logarithms.
type purse [len(styles)]float64

// settle pays out a bet whose score, times the true sign, was agreement. It returns the logarithm of all their wealth.
func (p *purse) settle(agreement float64) float64 {
	top := math.Inf(-1)
	for index, style := range styles {
		p[index] += math.Log1p(style.boldness * math.Tanh(style.trust*agreement))
		top = max(top, p[index])
	}
	total := 0.0
	for _, wealth := range p {
		total += math.Exp(wealth - top)
	}
	return top + math.Log(total/float64(len(styles)))
}

// forfeit gives up all winnings, so that a new proof needs new evidence.
func (p *purse) forfeit() {
	for index, wealth := range p {
		p[index] = min(0, wealth)
	}
}

// bet is on one toss of one suspect. All that it holds was known before that toss could move anything.
type bet struct {
	model   *model
	suspect *suspect
	// toss is an index among the actuator's tosses, and due the last tick to be read.
	toss, due int
	// tracker follows the residual that has this suspect's whole response taken out.
	tracker tracker
}

// window is the working space of a score: whitened series over the ticks after a toss.
type window struct {
	residual []float64
	// pulses has the response to each toss in the window, with the one that is bet on last.
	pulses, weights, normal, moment []float64
	gains                           []gain
	tosses                          int
}

// score is half the logarithm of the odds that the sign was positive. It reads the sensor up to the tick last, the other
// actuators' offsets, and this one's before the toss. Its own and later signs are hidden: they count as noise.
func (w *window) score(b *bet, actuators []actuator, readings []float64, last int) float64 {
	m, own := b.model, &actuators[b.suspect.actuator]
	tosses := own.tosses[b.toss:]
	start, count := tosses[0].Start, 0
	for count < len(tosses) && tosses[count].Start < last {
		count++
	}
	tosses, ticks := tosses[:count], last-start
	if ticks <= 0 {
		return 0
	}
	w.residual = buffer.Resized(w.residual, ticks)
	for at := range w.residual {
		tick := start + 1 + at
		w.residual[at] = readings[tick] - b.suspect.response.moved(own.rows, tick)
		for earlier := start; earlier < tick; earlier++ {
			w.residual[at] += b.suspect.response.at(tick-earlier) * own.offsets[earlier]
		}
		for _, other := range m.suspects {
			if other != b.suspect && other.included > 0 {
				w.residual[at] -= other.included * other.response.moved(actuators[other.actuator].rows, tick)
			}
		}
	}
	w.tosses, w.pulses = count, buffer.Resized(w.pulses, count*ticks)
	largest := 0.0
	for index, toss := range tosses {
		pulse := w.pulse(count - 1 - index)
		held(pulse, &b.suspect.response, toss.Start-start, toss.Ticks)
		for at, value := range pulse {
			w.residual[at] -= toss.Centre * value
			pulse[at] = toss.Swing * value
			largest = max(largest, math.Abs(pulse[at]))
		}
	}
	// The filter takes for a jump only what no signs could explain. Lesser jumps are discounted afterwards.
	w.filter(&m.noise, b.tracker, b.suspect.sigma, b.suspect.sigma+largest)
	for index := range count {
		w.whiten(&m.noise, w.pulse(index), b.suspect.sigma)
	}
	score, _ := w.solve()
	for range reweighings {
		if !w.discountJumps() {
			break
		}
		score, _ = w.solve()
	}
	if math.IsNaN(score) {
		return 0
	}
	return score
}

// reweighings is how often a score is solved again with less weight on the readings that jumped.
const reweighings = 3

// filter whitens the residual, and keeps the gains for the pulses. A miss is measured against usual to find jumps.
func (w *window) filter(n *noise, t tracker, sigma, usual float64) {
	ticks := len(w.residual)
	w.gains, w.weights = buffer.Resized(w.gains, ticks), buffer.Resized(w.weights, ticks)
	for at, residual := range w.residual {
		g, white, _ := n.track(&t, residual, usual)
		w.gains[at], w.residual[at], w.weights[at] = g, white/sigma, 1
	}
}

func (w *window) pulse(index int) []float64 {
	return w.pulses[index*len(w.residual):][:len(w.residual)]
}

// held fills in the response to an offset of 1 that is held for so many ticks, and begins late ticks after the window.
func held(pulse []float64, response *delayed, late, ticks int) {
	sum := 0.0
	for at := range pulse {
		lag := at + 1 - late
		sum += response.at(lag) - response.at(lag-ticks)
		pulse[at] = sum
	}
}

func (w *window) whiten(n *noise, series []float64, sigma float64) {
	var s state
	for at, value := range series {
		series[at] = n.whiten(&s, &w.gains[at], value) / sigma
	}
}

// solve regresses the residual on the pulses, whose signs have variance 1. It returns the last one's score,
// and its ratio of signal to noise once the others are allowed for.
func (w *window) solve() (score, clarity float64) {
	size := w.tosses
	w.normal, w.moment = buffer.Resized(w.normal, size*size), buffer.Resized(w.moment, size)
	product := func(a, b []float64) (sum float64) {
		for at, weight := range w.weights {
			sum += weight * a[at] * b[at]
		}
		return sum
	}
	for i := range size {
		for j := range i + 1 {
			w.normal[i*size+j] = product(w.pulse(i), w.pulse(j))
		}
		w.normal[i*size+i]++
		w.moment[i] = product(w.pulse(i), w.residual)
	}
	cholesky(w.normal, size, size)
	forward(w.normal, size, w.moment)
	pivot := w.normal[size*size-1]
	return w.moment[size-1] * pivot, pivot*pivot - 1
}

// discountJumps lowers the weight of the readings that no signs explain, and reports whether there were any.
func (w *window) discountJumps() (found bool) {
	backward(w.normal, w.tosses, w.moment)
	for at, miss := range w.residual {
		for index, sign := range w.moment {
			miss -= max(-1, min(1, sign)) * w.pulse(index)[at]
		}
		w.weights[at] = 1
		if math.Abs(miss) > jumpLimit {
			w.weights[at], found = 1/(miss*miss-jumpLimit*jumpLimit+1), true
		}
	}
	return found
}
