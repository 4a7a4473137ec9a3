package influence

import (
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

var testLags = Lags{Quick: 4, Horizon: 8, Reach: 12}

func TestRegressorsConvolve(t *testing.T) {
	rng := testkit.Rand(1)
	var s shape
	for k := range terms {
		s[k] = rng.NormFloat64()
	}
	for _, ticks := range []int{0, 1, 9, 100, MaxHorizon + 60} {
		offsets, want := make([]float64, ticks), 0.0
		for tick := range offsets {
			offsets[tick] = rng.NormFloat64()
			want += s.at(ticks-tick) * offsets[tick]
		}
		if row := regressors(offsets); math.Abs(row.dot(&s)-want) > 1e-9 {
			t.Errorf("after %d ticks the response is %v, want %v", ticks, row.dot(&s), want)
		}
	}
}

// The filter's errors must give the same quadratic form as the inverse of the noise's covariance, with readings missing too.
func TestTheFilterWhitensItsNoise(t *testing.T) {
	const ticks = 30
	for seed := range 20 {
		rng := testkit.Rand(seed)
		n := noiseSettings{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}.noise()
		n.start.ll = 10
		autocovariance := []float64{n.start.nn, n.start.nb}
		for lag := 2; lag < ticks; lag++ {
			autocovariance = append(autocovariance, n.ar1*autocovariance[lag-1]+n.ar2*autocovariance[lag-2])
		}
		var seen []int
		var values []float64
		follower, got := tracker{doubt: n.start}, 0.0
		for tick := range ticks {
			value := math.NaN()
			if rng.IntN(4) > 0 {
				value = rng.NormFloat64()
				seen, values = append(seen, tick), append(values, value)
			}
			_, white, _ := n.track(&follower, value, math.MaxFloat32)
			got += white * white
		}
		covariance := mat.NewDense(len(seen), len(seen), nil)
		for i, a := range seen {
			for j, b := range seen {
				covariance.Set(i, j, autocovariance[max(a-b, b-a)]+n.start.ll+n.drift*float64(min(a, b)))
			}
			covariance.Set(i, i, covariance.At(i, i)+n.white)
		}
		v, solved := mat.NewVecDense(len(values), values), &mat.VecDense{}
		testkit.Must(t, solved.SolveVec(covariance, v))
		if want := mat.Dot(v, solved); math.Abs(got-want) > 1e-6*want {
			t.Errorf("seed %d: the squares add up to %v, want %v", seed, got, want)
		}
	}
}

// game has two actuators and two sensors. Sensor 0 follows actuator 0 over the first tosses only, so that the stakes are high
// when it stops. Sensor 1 follows it throughout.
type game struct {
	seed, hold int
	centre     float64
	// abstains drops the bets on the free tosses.
	abstains bool
}

const fixedTosses, freeTosses = 20, 4

// play returns the wealth on actuator 0 and sensor 0, when the bits of coins give the free tosses' signs.
func (g game) play(coins int, last func(*Test)) float64 {
	rng, test := testkit.Rand(g.seed), New([]float64{1, 1}, 2, 0.05, testLags)
	var signs, levels [2]float64
	for tick := range (fixedTosses+freeTosses)*g.hold + 1 {
		toss := tick / g.hold
		var tosses []Toss
		for actuator := range signs {
			if tick%g.hold == 0 && toss < fixedTosses+freeTosses {
				signs[actuator] = float64(2*rng.IntN(2) - 1)
				if actuator == 0 && toss >= fixedTosses {
					signs[0] = float64(2*(coins>>(toss-fixedTosses)&1) - 1)
				}
				tosses = append(tosses, Toss{Actuator: actuator, Start: tick, Ticks: g.hold, Centre: g.centre, Swing: 1, Sign: signs[actuator], Until: tick + 8})
			}
		}
		readings := []float64{levels[0] + 0.2*rng.NormFloat64(), levels[1] + 0.2*rng.NormFloat64()}
		switch rng.IntN(30) {
		case 0, 1, 2:
			readings[0] = math.NaN()
		case 3:
			readings[0] += 30
		}
		offsets := []float64{g.centre + signs[0], g.centre + signs[1]}
		test.Observe(readings, offsets, tosses)
		if g.abstains {
			test.sensors[0].bets = slices.DeleteFunc(test.sensors[0].bets, func(b bet) bool { return b.toss >= fixedTosses })
		}
		push := offsets[0]
		if toss >= fixedTosses {
			push = rng.NormFloat64()
		}
		levels = [2]float64{0.7*levels[0] + push + offsets[1]/2, 0.7*levels[1] + offsets[0]}
	}
	last(test)
	wealth := 0.0
	for _, share := range test.sensors[0].pairs[0].purse {
		wealth += math.Exp(share) / float64(len(styles))
	}
	return wealth
}

// If no stake can see its own sign or a later one, the mean wealth over every way that the last coins can fall is what the
// earlier bets left.
func TestTheBetsAreExactlyFair(t *testing.T) {
	for seed, g := range []game{{hold: 1}, {hold: 2}, {hold: 3, centre: 1}, {hold: 2, centre: -1}} {
		g.seed = seed
		var wealths [1 << freeTosses]float64
		mean, interrupted := 0.0, 0.0
		for coins := range wealths {
			wealths[coins] = g.play(coins, func(test *Test) { test.Expire() })
			mean += wealths[coins] / float64(len(wealths))
			interrupted += g.play(coins, (*Test).Interrupt) / float64(len(wealths))
		}
		g.abstains = true
		before := g.play(0, func(test *Test) { test.Expire() })
		if math.Abs(mean/before-1) > 1e-6 {
			t.Errorf("%+v: the mean wealth went from %v to %v", g, before, mean)
		}
		if spread := slices.Max(wealths[:]) / slices.Min(wealths[:]); spread < 2 {
			t.Errorf("%+v: the coins changed the wealth by a factor of only %v, so hardly anything was staked", g, spread)
		}
		if interrupted >= mean {
			t.Errorf("%+v: an interruption left a mean wealth of %v, against %v", g, interrupted, mean)
		}
	}
}

// A site too large to fit every pair finds its influences by their leads, and alike on any number of cores.
func TestALargeSiteIsTheSameOnAnyCores(t *testing.T) {
	testkit.Slow(t)
	const actuators, sensors, ticks = 400, 12, 70
	run := func(cores int) (evidence []Evidence) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		rng, test := testkit.Rand(1), New(slices.Repeat([]float64{1}, actuators), sensors, 0.05, testLags)
		test.budget = tickBudget / 30
		readings := make([]float64, sensors)
		for tick := range ticks {
			offsets, tosses := make([]float64, actuators), make([]Toss, actuators)
			for actuator := range offsets {
				offsets[actuator] = float64(2*rng.IntN(2) - 1)
				tosses[actuator] = Toss{Actuator: actuator, Start: tick, Ticks: 1, Swing: 1, Sign: offsets[actuator], Until: tick + 8}
			}
			test.Observe(readings, offsets, tosses)
			for sensor := range readings {
				readings[sensor] = 0.5*readings[sensor] + offsets[33*sensor] + 0.2*rng.NormFloat64()
			}
		}
		for sensor := range sensors {
			for actuator := range actuators {
				e := test.Evidence(actuator, sensor)
				if e.Proven != (actuator == 33*sensor) {
					t.Errorf("actuator %d on sensor %d: proven is %v", actuator, sensor, e.Proven)
				}
				evidence = append(evidence, *e)
			}
		}
		return evidence
	}
	if !reflect.DeepEqual(run(1), run(3)) {
		t.Error("the evidence depends on the number of cores")
	}
}
