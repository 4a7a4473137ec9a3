package influence

import "math"

const (
	// A reading that is more than jumpLimit standard deviations from its forecast is taken for a jump of the level.
	jumpLimit = 3
	// unknownLevel is the variance of the level before the first reading.
	unknownLevel = 1e8
	// settlingTicks bring the filter close enough to its steady state.
	settlingTicks = 24
)

// noise is what a reading does by itself: an autoregression of order two, plus a level that wanders, plus white
// noise. Its variances are scaled so that the error of a forecast one tick ahead has variance 1.
type noise struct {
	ar1, ar2            float64
	swing, drift, white float64
	// start is the doubt before any reading.
	start doubt
}

// state is the Kalman filter's forecast for one series: the autoregression now and a tick ago, and the level.
type state struct{ now, before, level float64 }

// doubt is the covariance of a state, by the initials of its parts.
type doubt struct{ nn, nb, nl, bb, bl, ll float64 }

// gain says how one tick's forecast error moves a state, and the weight that gives the error variance 1.
// It is all zero for a missing reading.
type gain struct {
	state
	weight float64
}

// noiseSettings are unbounded: the inverse hyperbolic tangents of two partial autocorrelations, and the logarithms
// of the level's and the white noise's variance over the autoregression's.
type noiseSettings [4]float64

func (s noiseSettings) noise() noise {
	first, second := math.Tanh(s[0]), math.Tanh(s[1])
	n := noise{ar1: first * (1 - second), ar2: second, swing: 1, drift: math.Exp(s[2]), white: math.Exp(s[3])}
	var d doubt
	for range settlingTicks {
		n.observe(&d)
		n.age(&d)
	}
	unit := n.variance(&d)
	n.swing, n.drift, n.white = n.swing/unit, n.drift/unit, n.white/unit
	spread := n.swing / (1 - first*first) / (1 - second*second)
	n.start = doubt{nn: spread, nb: first * spread, bb: spread, ll: unknownLevel}
	return n
}

// variance is that of the next reading's forecast.
func (n *noise) variance(d *doubt) float64 { return d.nn + 2*d.nl + d.ll + n.white }

// observe narrows the doubt by a reading.
func (n *noise) observe(d *doubt) gain {
	precision := 1 / n.variance(d)
	now, before, level := d.nn+d.nl, d.nb+d.bl, d.nl+d.ll
	g := gain{state{now * precision, before * precision, level * precision}, math.Sqrt(precision)}
	d.nn, d.nb, d.nl = d.nn-g.now*now, d.nb-g.now*before, d.nl-g.now*level
	d.bb, d.bl, d.ll = d.bb-g.before*before, d.bl-g.before*level, d.ll-g.level*level
	return g
}

// age widens the doubt by a tick.
func (n *noise) age(d *doubt) {
	nb := n.ar1*d.nn + n.ar2*d.nb
	*d = doubt{
		nn: n.ar1*nb + n.ar2*(n.ar1*d.nb+n.ar2*d.bb) + n.swing, nb: nb, nl: n.ar1*d.nl + n.ar2*d.bl,
		bb: d.nn, bl: d.nl, ll: d.ll + n.drift,
	}
}

// whiten takes a series' next value, and returns its weighted forecast error.
func (n *noise) whiten(s *state, g *gain, value float64) float64 {
	miss := value - s.now - s.level
	now := s.now + g.now*miss
	s.now, s.before, s.level = n.ar1*now+n.ar2*(s.before+g.before*miss), now, s.level+g.level*miss
	return miss * g.weight
}

// tracker follows a sensor's residual.
type tracker struct {
	state state
	doubt doubt
}

// track takes the next residual, which may be NaN. It returns the gain, the weighted forecast error, and that error as
// it was before any allowance for a jump. sigma is the error's usual size.
func (n *noise) track(t *tracker, residual, sigma float64) (g gain, white, surprise float64) {
	if math.IsNaN(residual) {
		residual = 0
	} else {
		miss, variance := residual-t.state.now-t.state.level, n.variance(&t.doubt)
		surprise = miss / math.Sqrt(variance)
		// This is the variance at which the reading would lie just jumpLimit from its forecast.
		needed := miss * miss / (jumpLimit * jumpLimit * sigma * sigma)
		if needed > unknownLevel {
			// The old level goes first, or a wild one would swallow this reading's digits.
			t.state.level = 0
			g = n.restart(&t.doubt, needed)
			n.whiten(&t.state, &g, residual)
			n.age(&t.doubt)
			return g, miss * g.weight, surprise
		}
		t.doubt.ll += max(0, needed-variance)
		g = n.observe(&t.doubt)
	}
	white = n.whiten(&t.state, &g, residual)
	n.age(&t.doubt)
	return g, white, surprise
}

// restart is observe for a jump so large that it would lose every digit: the level is all in this reading.
func (n *noise) restart(d *doubt, variance float64) gain {
	d.nl, d.bl, d.ll = -d.nn, -d.nb, d.nn+n.white
	return gain{state{level: 1}, 1 / math.Sqrt(variance)}
}

// whitenRows filters each column of the regressors as the residual was, into rows of the same width.
func (n *noise) whitenRows(out []float64, rows []shape, gains []gain) {
	var now, before, level shape
	ar1, ar2 := n.ar1, n.ar2
	for tick, g := range gains {
		row, white := &rows[tick], (*shape)(out[tick*width:])
		for k := range terms {
			miss := row[k] - now[k] - level[k]
			updated := now[k] + g.now*miss
			now[k], before[k] = ar1*updated+ar2*(before[k]+g.before*miss), updated
			level[k] += g.level * miss
			white[k] = miss * g.weight
		}
	}
}
