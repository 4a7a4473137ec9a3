package regress

import (
	"math"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestATrialMeasuresWhatAddingTheTermWould(t *testing.T) {
	for run := range 20 {
		rng := testkit.Rand(run)
		terms, target := make([]Term, 4), make([]float64, 60)
		for sample := range target {
			shared := rng.NormFloat64()
			for at := range terms {
				z := rng.NormFloat64() + shared
				terms[at].Instrument, terms[at].Regressor = append(terms[at].Instrument, z), append(terms[at].Regressor, z+rng.NormFloat64())
			}
			target[sample] = terms[0].Regressor[sample] - terms[3].Regressor[sample] + rng.NormFloat64()
		}
		terms[1].Penalty = float64(run % 2 * 50)
		base := Instrumental{Target: target}.With(terms[:3]...)
		solved, _ := base.Solve()
		whole, _ := base.With(terms[3]).Solve()
		got, want := base.Trial(solved, terms[3], 2), whole.Measure(3, 2)
		if math.Abs(got.Weight-want.Weight)+math.Abs(got.StdErr-want.StdErr) > 1e-9 {
			t.Errorf("run %d: %+v, want %+v", run, got, want)
		}
		if again := base.Trial(solved, terms[0], 2); terms[1].Penalty == 0 && again != Undetermined() {
			t.Errorf("run %d: a term that is in already was measured as %+v", run, again)
		}
	}
}

func TestAPenaltyIsRidgeRegression(t *testing.T) {
	x := Exogenous([]float64{1, 2, -3})
	x.Penalty = 6
	solved, _ := Instrumental{Target: []float64{2, 4, -6}}.With(x).Solve()
	if got := solved.Measure(0, 1); math.Abs(got.Weight-28.0/20)+math.Abs(got.StdErr-1/math.Sqrt(20)) > 1e-12 {
		t.Errorf("%+v", got)
	}
}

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
