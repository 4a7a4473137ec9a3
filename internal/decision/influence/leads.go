package influence

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

const (
	// leadTerms is how many of an actuator's regressors, from the shortest lag on, are watched.
	leadTerms = 16
	// leadsPerFit is how many actuators a fit looks at for their leads.
	leadsPerFit = 3
)

// A lead sums the products of a sensor's surprises with an actuator's regressors. It costs next to nothing, and tells
// a site that is too large to fit every pair often which pairs to fit first.
type lead [leadTerms]float32

// followLeads takes the latest surprise.
func (s *sensor) followLeads(surprise float64, cues []lead) {
	if surprise == 0 {
		return
	}
	e := float32(surprise)
	for actuator := range s.leads {
		sum, cue := &s.leads[actuator], &cues[actuator]
		for k := range sum {
			sum[k] += e * cue[k]
		}
	}
}

// cue is an actuator's latest regressors, each scaled to the size of one offset.
func cue(row *shape) (c lead) {
	for k := range c {
		c[k] = float32(row[k] / math.Sqrt(steps[MaxHorizon][k]))
	}
	return c
}

// bestLeads appends the actuators, other than suspects, whose sums stand out most, alone or with the next.
func (s *sensor) bestLeads(actuators []int) []int {
	return append(actuators, regress.Largest(len(s.leads), leadsPerFit, func(actuator int) float64 {
		if s.model.find(actuator) != nil {
			return 0
		}
		sums, best := &s.leads[actuator], float32(0)
		for k := range leadTerms - 1 {
			best = max(best, sums[k]*sums[k]+sums[k+1]*sums[k+1])
		}
		return float64(best)
	})...)
}
