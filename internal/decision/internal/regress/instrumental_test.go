package regress

import (
	"math"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestAnInstrumentKeepsItsIntervalUnderAHiddenDriver(t *testing.T) {
	const runs, samples, weight = 400, 500, 0.5
	var missed, leastSquaresMissed testkit.Rate
	for run := range runs {
		rng := testkit.Rand(run)
		x, y, z := make([]float64, samples), make([]float64, samples), make([]float64, samples)
		for at := range samples {
			hidden := rng.NormFloat64()
			z[at] = rng.NormFloat64()
			x[at] = z[at] + hidden
			y[at] = weight*x[at] + hidden
		}
		misses := func(term Term) bool {
			solved, ok := Instrumental{Target: y}.With(term).Solve()
			return !ok || math.Abs(solved.Coefficients[0]-weight) > decision.Normal95*solved.StdErrs[0]
		}
		missed.Add(misses(Term{Regressor: x, Instrument: z}))
		leastSquaresMissed.Add(misses(Exogenous(x)))
	}
	testkit.AtMost(t, "intervals that miss", missed.Share(), 0.05, runs)
	if leastSquaresMissed.Share() < 1 {
		t.Errorf("least squares, which is off by 15 standard errors, missed only in %v of the runs", leastSquaresMissed.Share())
	}
}
