package pulse

import (
	"cmp"

	"github.com/ripplemap/ripplemap/internal/decision/paper"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// The limits and defaults of a probe.
const (
	MaxHops          = 16
	DefaultMaxPulses = 400
	mostPulses       = 1_000_000
)

// Spec asks which nodes one node drives. A zero field takes its default.
// Its Error bounds false alarm plus miss for each tested node, over all rounds.
type Spec struct {
	Node string
	probe.Goal
	Hops int
	Rule paper.Rule
	// Sign is 1 or -1 to allow pulses of that sign only.
	Sign      int
	MaxPulses int
	// Noise is nil to estimate it from quiet ticks.
	Noise     *paper.Noise
	Stability paper.Stability
	NoPayback bool
	// Patience is as in sweep.SurveySpec, for a probe that surveys.
	Patience int
	// MaxLag bounds the search for late links, in ticks. If it is nil, pulses look for none and a survey takes its default.
	MaxLag *int
}

func (s Spec) withDefaults() Spec {
	s.Goal = s.WithDefaults()
	s.Hops, s.MaxPulses = cmp.Or(s.Hops, 1), cmp.Or(s.MaxPulses, DefaultMaxPulses)
	return s
}

func (s Spec) maxLag() int { return *cmp.Or(s.MaxLag, new(0)) }

// rounds is for how many ticks a pulse is followed.
func (s Spec) rounds() int { return s.Hops + s.maxLag() }

// leastResponse is that of the longest path which can first show in a round.
func (s Spec) leastResponse(minWeight float64, round int) float64 {
	return paper.LeastResponse(minWeight, min(round, s.Hops))
}

func (s Spec) validate() error {
	switch {
	case s.Hops < 1 || s.Hops > MaxHops:
		return probe.Invalid(message.BadHops{Value: s.Hops, Most: MaxHops})
	case s.Sign < -1 || s.Sign > 1:
		return probe.Invalid(message.BadSign{Value: s.Sign})
	case s.MaxPulses < 1 || s.MaxPulses > mostPulses:
		return probe.Invalid(message.BadMaxPulses{Value: s.MaxPulses, Most: mostPulses})
	case s.Noise != nil && !(s.Noise.Sensor >= 0 && s.Noise.Process >= 0 && probe.IsPositive(s.Noise.Sigma(1))):
		return probe.Invalid(message.BadNoise{})
	}
	return cmp.Or(s.Validate(), probe.ValidateMaxLag(s.MaxLag))
}
