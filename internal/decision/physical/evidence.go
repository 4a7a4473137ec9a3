package physical

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

// logMixture is the log of the normal-mixture martingale for an estimate that is the given distance beyond its null:
// the likelihood ratio, averaged over alternatives that are normal about the null with the given standard deviation.
// An estimate on the null's own side is no evidence.
func logMixture(beyond, stdErr, prior float64) float64 {
	if beyond <= 0 {
		return 0
	}
	ratio := prior * prior / (stdErr * stdErr)
	return beyond*beyond/(stdErr*stdErr)/2*ratio/(1+ratio) - math.Log1p(ratio)/2
}

// asNormal is the normal score that is about as unlikely as Student's, with the given degrees of freedom.
func asNormal(score, freedom float64) float64 {
	return math.Copysign(math.Sqrt(freedom*math.Log1p(score*score/freedom)), score)
}

// asStudent is the inverse of asNormal, for a score that is not negative.
func asStudent(score, freedom float64) float64 {
	return math.Sqrt(freedom * math.Expm1(score*score/freedom))
}

// upperBound is the least size of a weight that a measure rules out with the given log odds. The odds are those of
// a weight that is normal about 0 with the standard deviation near, against one of that size.
func upperBound(m regress.Measure, near, logOdds, freedom float64) float64 {
	variance := m.StdErr * m.StdErr
	score := math.Sqrt(2*logOdds + m.Weight*m.Weight/(variance+near*near) + math.Log1p(near*near/variance))
	return math.Abs(m.Weight) + m.StdErr*asStudent(score, freedom)
}

func square(x float64) float64 { return x * x }
