package betting

import (
	"math"
)

// A doubt that has outlasted the growth of the record by lastingDoubt is seldom settled before patience runs out.
const lastingDoubt = 1.5

// SurveyTicks estimates how long a Survey takes, for the weakest edge's response and the forecast's noise.
// The slowest of many tests needs a margin for its bad luck as well as the threshold.
func SurveyTicks(pairs int, response, noise, err float64) float64 {
	// This is the first threshold for an edge: two kinds of error, and two signs.
	threshold := math.Log(4 * float64(pairs) / err)
	luck := math.Log(float64(pairs))
	return math.Pow(math.Sqrt(threshold)+math.Sqrt(luck), 2) / growthRate(response, noise*noise)
}

// PulsesLeft estimates how many more offsets the slowest pair needs.
func (s *Survey) PulsesLeft() (pulses float64) {
	f := &s.forecaster
	if s.Cohorts() == 0 || f.ticks == 0 {
		return 0
	}
	last := slowestMultiple * math.Log(s.highest.Absent)
	leastPrecision := 0.0
	if f.ticks < learningTicks {
		// A row that is far worse foretold than the others will soon find its parents.
		leastPrecision = 1 / f.typicalVariance()
	}
	margin := s.margin()
	for to := range s.rows {
		row := &s.rows[to]
		o, bets := f.outcome(to)
		if s.OpenCount(to)+row.awaiting == 0 || !bets || s.pulseSize == 0 {
			continue
		}
		if row.unchecked != nil {
			pulses = max(pulses, 1, s.auditPulsesLeft(to, margin, max(1/f.rows[to].variance, leastPrecision)))
		}
		shortfall := 1.0
		for at := range row.listed {
			w, threshold := &row.listed[at].wealth, s.thresholds[s.CohortOf(row.listed[at].from, to)]
			toPresent := threshold.Present / max(w[positiveEdge], w[negativeEdge])
			toAbsent := threshold.Absent / min(w[notPositive], w[notNegative])
			shortfall = max(shortfall, min(toPresent, toAbsent))
		}
		nats := math.Log(min(shortfall, math.MaxFloat64))
		if row.waiting > 0 {
			nats = max(nats, last-row.typicalLogWealth)
		}
		pulses = max(pulses, nats/growthRate(s.minWeight*s.pulseSize, 1/max(o.precision, leastPrecision)))
	}
	return pulses
}

// auditPulsesLeft estimates how many more offsets a row's audits need.
func (s *Survey) auditPulsesLeft(to int, margin, precision float64) float64 {
	row, span := &s.rows[to], float64(s.auditor.span())
	reach := s.clearingReach(margin) - ripeSlack
	// The last lag gets its samples late, and its margin is wide on the first few.
	wait := float64(s.auditor.maxLag+youngSamples) * s.excitedShare
	pulses := wait + (reach*reach*modelledShare/(s.minWeight*s.minWeight*precision)-s.energy)/(s.pulseSize*s.pulseSize)
	if s.OpenCount(to) > 0 || pulses > 0 {
		return pulses
	}
	if span > lastingDoubt*float64(row.doubtedSince) {
		return (max(row.ready, float64(patience*row.doubtedSince)) - span) * s.excitedShare
	}
	return (row.ready - span) * s.excitedShare
}
