package pulse

import (
	"cmp"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/paper"
	"github.com/ripplemap/ripplemap/internal/decision/quiet"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

const (
	// minMoves is the fewest quiet moves from which a node's noise is estimated.
	minMoves = 8
	// absurdNoise times the median marks a broken sensor, which must not size the pulses.
	absurdNoise = 100
	// With ownSpreadPulses or more, the deviations' own spread is a check on the quiet ticks' noise.
	ownSpreadPulses = 10
	// A pulse of up to smallPulse times the noise needs no time to settle. Tuned on simulated plants.
	smallPulse = 4
	// uselessError is that of a coin, which is not worth advising.
	uselessError = 0.5
)

// target is a node that a probe tests.
type target struct {
	node int
	// units converts a response from the source's units to this node's.
	units float64
	// noise has each round's Sigma and DOF. It is nil if there were too few quiet readings.
	noise []paper.Round
	// frozen is set if the node's reading never changed on a quiet tick.
	frozen bool
}

// plan is a probe's choice of pulses, made before anything is excited.
type plan struct {
	spec   Spec
	rule   paper.Rule
	source int
	// gain is how far a unit pulse moves the source.
	gain    float64
	nodes   []probe.Node
	quiet   *quiet.Model
	targets []target
	// hardest are the targets that no other is noisier than in every way. They alone size the pulses.
	hardest []target
	// drift is the bound that we expect at the pulse, in the source's units.
	drift float64

	pulse  float64
	pulses int
}

func newPlan(spec Spec, rule paper.Rule, source int, gain float64, frame probe.Frame, history *probe.History) (*plan, error) {
	p := &plan{gain: math.Abs(gain), spec: spec, rule: rule, source: source, nodes: frame.Nodes}
	p.quiet = quiet.NewModel(history.Quiet, len(frame.Nodes), spec.rounds())
	for index, node := range frame.Nodes {
		if index != source && node.Sensor {
			p.targets = append(p.targets, p.newTarget(index, frame))
		}
	}
	typical := p.typicalNoise()
	for _, t := range p.targets {
		// A node far noisier than the rest ends unknown, rather than put them all out of reach.
		absurd := t.noise != nil && typical > 0 && t.noise[0].Sigma/t.units > absurdNoise*typical
		if t.noise != nil && !absurd && !slices.ContainsFunc(p.hardest, t.easierThan) {
			p.hardest = append(slices.DeleteFunc(p.hardest, func(other target) bool { return other.easierThan(t) }), t)
		}
	}
	if len(p.hardest) == 0 {
		return nil, probe.Unavailable(message.NoReadings{Node: spec.Node})
	}
	return p, p.choosePulses(frame.Readings)
}

func (t target) easierThan(other target) bool {
	for index, round := range t.noise {
		rival := other.noise[index]
		if round.Sigma/t.units > rival.Sigma/other.units || round.DOF != 0 && (rival.DOF == 0 || round.DOF < rival.DOF) {
			return false
		}
	}
	return true
}

func (p *plan) newTarget(node int, frame probe.Frame) target {
	t := target{node: node, units: p.nodes[node].Unit() / p.nodes[p.source].Unit()}
	step := p.quiet.Fit(node, 1)
	if p.estimatesNoise() {
		if step.Samples < minMoves || p.rule == paper.ForecastRule && p.quiet.Fit(node, p.spec.rounds()).Samples < minMoves {
			return t
		}
		level := frame.Readings[node]
		if !probe.IsNumber(level) {
			level = 0
		}
		t.frozen = p.spec.Noise == nil && step.Raw <= probe.Negligible*(1+math.Abs(level))
	}
	for round := 1; round <= p.spec.rounds(); round++ {
		noise := paper.Round{Rule: p.rule}
		if p.spec.Noise != nil {
			noise.Sigma = p.spec.Noise.Sigma(round) * p.nodes[node].Unit()
		}
		if fit := p.quiet.Fit(node, round); p.rule == paper.ForecastRule && fit.PlanningSigma() > noise.Sigma {
			noise.Sigma, noise.DOF = fit.PlanningSigma(), fit.DOF
		} else if p.spec.Noise == nil {
			// 2σ_v² + hσ_θ² is at most h times one round's variance.
			noise.Sigma, noise.DOF = step.Raw*math.Sqrt(float64(round)), step.DOF
		}
		t.noise = append(t.noise, noise)
	}
	return t
}

func (p *plan) estimatesNoise() bool { return p.spec.Noise == nil || p.rule == paper.ForecastRule }

// driftBound is how far a node can move by itself from these readings, in the source's units.
func (p *plan) driftBound(readings []float64) float64 {
	scaled := make([]float64, len(p.nodes))
	for index, node := range p.nodes {
		scaled[index] = readings[index] / node.Unit() * p.nodes[p.source].Unit()
	}
	switch p.rule {
	case paper.PaperRule:
		return paper.Spread(scaled, p.spec.Stability)
	case paper.BoundRule:
		return paper.DriftBound(scaled, p.spec.Stability)
	default:
		return 0
	}
}

// typicalNoise is the targets' median noise in round 1, in the source's units.
func (p *plan) typicalNoise() float64 {
	var noises []float64
	for _, t := range p.targets {
		if t.noise != nil {
			noises = append(noises, t.noise[0].Sigma/t.units)
		}
	}
	return decision.Median(noises)
}

func (p *plan) limit() float64 {
	return min(p.nodes[p.source].Limit, cmp.Or(p.spec.Amplitude, math.Inf(1)))
}

// backToBack reports whether pulses may follow each other with no time to settle. Small ones with
// random signs may: what is left of each is lost in the noise, which we then measure.
func (p *plan) backToBack(pulse float64, pulses int) bool {
	return pulses >= ownSpreadPulses && pulse*p.gain <= smallPulse*p.typicalNoise()
}

// worstError is the error of the hardest node under a choice of pulses, and that node.
func (p *plan) worstError(minWeight, pulse float64, pulses int) (worst float64, node int) {
	drift := p.drift
	if p.rule == paper.BoundRule && p.backToBack(pulse, pulses) {
		drift += pulse * p.gain
	}
	rounds := make([]paper.Round, p.spec.rounds())
	for _, t := range p.hardest {
		for index, r := range t.noise {
			r.Response = p.spec.leastResponse(minWeight, index+1) * pulse * p.gain * t.units
			r.Pulses, r.RandomSigns = pulses, pulses > 1
			r.Drift, r.DriftRMS = drift*t.units, drift*t.units
			rounds[index] = r
		}
		if err := paper.TotalError(rounds); err > worst {
			worst, node = err, t.node
		}
	}
	return worst, node
}

func (p *plan) reaches(minWeight, pulse float64, pulses int) bool {
	err, _ := p.worstError(minWeight, pulse, pulses)
	return err <= p.spec.Error
}

// choosePulses takes the least single pulse that will do or, if that is over the limit, the fewest at the limit.
func (p *plan) choosePulses(readings []float64) error {
	if p.rule == paper.BoundRule {
		// The spread wanders between now and the pulse. If it outgrows this allowance, the probe tries again.
		p.drift = max(p.drift, p.driftBound(readings)) + p.typicalNoise()
	}
	p.pulse, p.pulses = p.limit(), 1
	if p.allFrozen() {
		return nil
	}
	if p.reaches(p.spec.MinWeight, p.pulse, 1) {
		p.pulse = leastWhere(0, p.pulse, func(pulse float64) bool { return p.reaches(p.spec.MinWeight, pulse, 1) })
		return nil
	}
	needed, _ := leastAbove(1, func(pulses float64) bool {
		return pulses > mostPulses || p.reaches(p.spec.MinWeight, p.pulse, int(pulses))
	})
	p.pulses = int(needed)
	if needed > mostPulses || p.pulses > p.allowedPulses() {
		return p.outOfReach(needed)
	}
	return nil
}

func (p *plan) allFrozen() bool {
	return !slices.ContainsFunc(p.targets, func(t target) bool { return t.noise != nil && !t.frozen })
}

// allowedPulses is 1 for a fixed sign, because repeated pulses of one sign pile up in the plant.
func (p *plan) allowedPulses() int {
	if p.spec.Sign != 0 {
		return 1
	}
	return p.spec.MaxPulses
}

func (p *plan) outOfReach(needed float64) error {
	spec, allowed := p.spec, p.allowedPulses()
	best, hardest := p.worstError(spec.MinWeight, p.pulse, allowed)
	remedies := message.Remedies{FewerHops: spec.Hops > 1, ForecastRule: p.rule == paper.BoundRule}
	if needed <= mostPulses {
		remedies.Pulses, remedies.RandomSigns = p.pulses, spec.Sign != 0
	}
	// The advice has room to spare, since the noise will be estimated afresh.
	const room = 1.1
	if pulse, ok := leastAbove(p.pulse, func(e float64) bool { return p.reaches(spec.MinWeight, e, allowed) }); ok {
		remedies.Amplitude, remedies.OverLimit = probe.RoundUp(pulse*room), pulse*room > p.nodes[p.source].Limit
	}
	if weight, ok := leastAbove(spec.MinWeight, func(w float64) bool { return p.reaches(w, p.pulse, allowed) }); ok && weight*room <= 1 {
		remedies.MinWeight = probe.RoundUp(weight * room)
	}
	if best*room < uselessError {
		remedies.Error = probe.RoundUp(best * room)
	}
	return probe.OutOfReach(message.ErrorOutOfReach{
		Node: spec.Node, Noisiest: p.nodes[hardest].Name, Asked: spec.Error, Reached: best, Pulses: allowed, Pulse: p.pulse, Remedies: remedies,
	})
}
