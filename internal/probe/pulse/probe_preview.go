package pulse

import (
	"cmp"
	"math"

	"github.com/ripplemap/ripplemap/internal/decision/physical"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
)

// Preview uses up the probe, which must not have started. It fails as the probe would if the error is out of reach.
func (p *Probe) Preview(frame probe.Frame) (probe.Preview, error) {
	if err := p.next(); err != nil {
		return probe.Preview{}, err
	}
	if p.surveying != nil {
		return p.surveying.Preview(frame)
	}
	limit := min(p.nodes[p.source].Limit, cmp.Or(p.spec.Amplitude, math.Inf(1)))
	preview := probe.Preview{Moves: []probe.Offset{{Node: p.source, Value: limit}}, Writes: []probe.Writes{p.pulseWrites(0)}}
	if p.measuring != nil {
		// What follows is pulses or a survey.
		most := &preview.Writes[0].Most
		*most = probe.MostInputWrites(physical.MaxCalibrationTicks, 1) + max(*most, probe.MostInputWrites(sweep.DefaultMaxTicks, 1))
		preview.Notes = []message.Message{message.GainUnknown{}}
		return preview, nil
	}
	pulsing := p.pulsing
	pulsing.listen(frame)
	if pulsing.plan == nil {
		preview.Notes = []message.Message{message.TooFewQuietTicks{}}
		return preview, pulsing.err
	}
	plan, round := pulsing.plan, pulsing.delay+p.spec.rounds()
	if !plan.backToBack(plan.pulse, plan.pulses) {
		round += probe.MinSettle + probe.Lead
	}
	if plan.pulses > 1 {
		round = max(round, p.nodes[p.source].MinTicks)
	}
	preview.Writes[0] = p.pulseWrites(plan.pulses)
	preview.Moves[0].Value, preview.Pulses, preview.Ticks = plan.pulse, plan.pulses, plan.pulses*round
	preview.Notes = []message.Message{message.PlanMayChange{}}
	if p.nodes[p.source].Actuator == probe.State && !p.spec.NoPayback {
		preview.Notes = append(preview.Notes, message.PaybackFollows{})
	}
	return preview, nil
}

// pulseWrites is the writes of a probe that plans so many pulses, or 0 if it has no plan yet.
func (p *Probe) pulseWrites(planned int) probe.Writes {
	w := probe.Writes{Node: p.source, Likely: planned, Most: p.spec.MaxPulses}
	if planned > 0 {
		w.Most = min(w.Most, mostTried(planned))
	}
	if p.nodes[p.source].Actuator == probe.Input {
		w.Likely, w.Most = 2*w.Likely, 2*w.Most
	} else if !p.spec.NoPayback {
		w.Likely += int(math.Ceil(probe.MeanNet(float64(planned))))
	}
	return w
}
