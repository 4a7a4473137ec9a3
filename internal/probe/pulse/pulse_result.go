package pulse

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/paper"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// Result is the outcome of a probe.
type Result struct {
	Spec  Spec
	Rule  paper.Rule
	Nodes []NodeResult
	// Pulse has the sign of the first pulse. Pulses leaves out the payback.
	Pulse  float64
	Pulses int
	// ErrorAchieved bounds false alarm plus miss for the worst node with a verdict.
	// ErrorAny bounds the chance that any verdict is wrong.
	ErrorAchieved, ErrorAny float64
	// HopConfidence is, for each hop, the least chance that a node so far away is given that hop.
	HopConfidence []float64
	// MaxLag is the latest link that its absent verdicts rule out.
	MaxLag    int
	Ticks     int
	NetOffset float64
	Notes     []message.Message
}

// NodeResult is a probe's test of one node.
type NodeResult struct {
	Node int
	// Verdict says whether the node is reached, and Direct whether by an edge from the source.
	Verdict, Direct decision.Verdict
	// Hop is 0 for a present node that is reached by a path of unknown length.
	Hop int
	// Delay is how many ticks after the next reading a present node begins to answer.
	Delay float64
	// Deviation and Threshold are those of the deciding round or, if absent, of the nearest miss.
	// They are NaN without readings, and Error is NaN for an unknown verdict.
	Deviation, Threshold, Error float64
	// Reason is set for an unknown verdict, and Shortfall has its figures if it has any.
	Reason    decision.Reason
	Shortfall Shortfall
}

// Shortfall is how far a node's test fell short of its plan.
type Shortfall struct {
	// With decision.MissedPulses, the given Round has Readings for fewer than the planned Pulses.
	Round, Readings, Pulses int
	// Error is what a decision.Noisier node reached.
	Error float64
}

// Result is complete once the probe is done.
func (p *pulser) Result() Result {
	result := p.result
	for _, moved := range p.ledger.Disturbances(p.nodes) {
		result.NetOffset = moved.Net
	}
	result.Notes = append(slices.Clone(result.Notes), p.ledger.Notes(p.nodes)...)
	return result
}

// rounds returns the tests of a target and their mean deviations. A round without readings has no pulses.
func (p *pulser) rounds(index int) (rounds []paper.Round, deviations []float64) {
	t := p.plan.targets[index]
	for at, round := range t.noise {
		sums := p.tallies[index][at]
		count := float64(sums.count)
		mean := sums.sum / count
		round.Response = p.spec.leastResponse(p.spec.MinWeight, at+1) * p.plan.pulse * p.plan.gain * t.units
		round.Pulses, round.RandomSigns = sums.count, p.plan.pulses > 1
		round.Sigma = math.Sqrt(sums.variance / count)
		round.Drift, round.DriftRMS = sums.drift/count, math.Sqrt(sums.driftSqrs/count)
		if p.plan.rule == paper.ForecastRule && sums.count >= ownSpreadPulses {
			if own := math.Sqrt((sums.squares - count*mean*mean) / (count - 1)); own > round.Sigma {
				round.Sigma, round.DOF = own, count-1
			}
		}
		rounds, deviations = append(rounds, round), append(deviations, mean)
	}
	return rounds, deviations
}

// anotherPulseHelps reports whether a node that answered the last pulse is still short of the error asked for.
func (p *pulser) anotherPulseHelps() bool {
	for index, tallies := range p.tallies {
		answered := !slices.ContainsFunc(tallies, func(t tally) bool { return t.count == 0 || t.lastShot != p.lastTick-int64(p.delay+p.spec.rounds()) })
		if answered && !p.plan.targets[index].frozen && p.judgeNode(index).Verdict == decision.Unknown {
			return true
		}
	}
	return false
}

func (p *pulser) judge() {
	p.result = Result{Spec: p.spec, Rule: p.spec.Rule, MaxLag: p.spec.maxLag(), ErrorAchieved: 1, ErrorAny: 1}
	if p.plan == nil {
		return
	}
	r := &p.result
	r.Rule, r.Pulses, r.Ticks = p.plan.rule, p.begun, int(max(0, p.lastTick-p.firstTick))
	r.Pulse = math.Copysign(p.plan.pulse, p.firstSign)
	var errs []float64
	for index := range p.plan.targets {
		node := p.judgeNode(index)
		r.Nodes = append(r.Nodes, node)
		if node.Verdict == decision.Unknown {
			continue
		}
		errs = append(errs, node.Error)
		rounds, _ := p.rounds(index)
		p.noteHopConfidence(rounds[:p.spec.Hops])
	}
	p.explainRounds()
	if len(errs) == 0 {
		return
	}
	r.ErrorAchieved, r.ErrorAny = slices.Max(errs), 0
	for _, err := range errs {
		r.ErrorAny = min(1, r.ErrorAny+err)
	}
	if r.ErrorAchieved > p.spec.Error {
		r.Notes = append(r.Notes, message.PaperRuleMisses{})
	}
}

func (p *pulser) noteHopConfidence(rounds []paper.Round) {
	for at := range rounds {
		if rounds[at].Pulses < p.plan.pulses {
			return
		}
		confidence := paper.HopConfidence(rounds[:at+1])
		if at == len(p.result.HopConfidence) {
			p.result.HopConfidence = append(p.result.HopConfidence, confidence)
		}
		p.result.HopConfidence[at] = min(p.result.HopConfidence[at], confidence)
	}
}

// judgeNode is the recursive test: without late links, a node's hop is the first round in which it responds.
func (p *pulser) judgeNode(index int) NodeResult {
	t := p.plan.targets[index]
	result := NodeResult{Node: t.node, Deviation: math.NaN(), Threshold: math.NaN(), Error: math.NaN()}
	if t.noise == nil {
		result.Reason = decision.FewReadings
		return result
	}
	rounds, deviations := p.rounds(index)
	nearest := math.Inf(-1)
	for at, round := range rounds {
		if round.Pulses < p.plan.pulses {
			// A response in a later round could have begun in this one.
			result.Reason, result.Shortfall = decision.MissedPulses, Shortfall{Round: at + 1, Readings: round.Pulses, Pulses: p.plan.pulses}
			return result
		}
		responds := round.Responds(deviations[at])
		if closeness := math.Abs(deviations[at]) / round.Threshold(); responds || closeness > nearest {
			nearest, result.Deviation, result.Threshold = closeness, deviations[at], round.Threshold()
		}
		if responds {
			result.Hop = at + 1
			break
		}
	}
	// Rounds after the hop count toward the error where they can: the verdict could have come from them.
	if gap := slices.IndexFunc(rounds, func(r paper.Round) bool { return r.Pulses < p.plan.pulses }); gap >= 0 {
		rounds = rounds[:gap]
	}
	err := paper.TotalError(rounds)
	switch {
	case t.frozen && result.Hop == 0 && !p.plan.allFrozen():
		result.Reason = decision.Frozen
	case err > p.spec.Error && p.plan.rule != paper.PaperRule:
		result.Hop, result.Reason, result.Shortfall = 0, decision.Noisier, Shortfall{Error: err}
	case result.Hop > 0:
		result.Verdict, result.Error, result.Delay = decision.Present, err, float64(result.Hop-1)
	default:
		result.Verdict, result.Error = decision.Absent, err
	}
	return result
}

// publish turns a verdict on a direct edge into a finding for the map.
func (p *pulser) publish(t target, node NodeResult, rounds []paper.Round, deviations []float64) {
	finding := probe.Finding{From: p.source, To: t.node, Verdict: node.Direct, MinWeight: p.spec.MinWeight * t.units, MaxLag: p.spec.maxLag()}
	if node.Direct == decision.Present {
		finding.Lag = int(node.Delay)
		first, deviation := rounds[finding.Lag], deviations[finding.Lag]
		weight, margin := deviation/(p.plan.pulse*p.plan.gain), first.Margin()/(p.plan.pulse*p.plan.gain)
		finding.Weight = decision.Estimate{Value: weight, Low: weight - margin, High: weight + margin}
		finding.Evidence = probe.Evidence{
			Method: "probe/" + p.plan.rule.String(), Samples: first.Pulses,
			Unit: probe.ReadingUnits, Statistic: deviation, Threshold: first.Threshold(), FalseAlarm: first.FalseAlarm(),
			Curve: decision.Curve{FirstTick: p.delay, Stride: 1, Values: []float32{0}, Margin: float32(margin * math.Abs(p.gain))},
		}
		for at := 0; at < len(rounds) && rounds[at].Pulses > 0; at++ {
			finding.Evidence.Curve.Values = append(finding.Evidence.Curve.Values, float32(math.Copysign(1, p.gain)*deviations[at]/p.plan.pulse))
		}
	}
	p.findings = append(p.findings, finding)
}
