package pulse

import (
	"cmp"
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/physical"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
)

// Probe finds which nodes one node drives, and moves no other.
//
// Where a pulse is known to reach each hop on a tick of its own, it is the paper's test. For an input actuator
// that takes the gain and dead time, which it measures first if no calibration has. With sensor lag, continuous
// time or unknown dynamics the hops may blur together, and it surveys the node instead.
type Probe struct {
	spec   Spec
	source int
	site   *probe.Site
	nodes  []probe.Node

	// stage is whichever of the three has the plant.
	stage     probe.Experiment
	measuring *sweep.Calibrate
	pulsing   *pulser
	surveying *sweep.Survey
	cancelled bool
	err       error
}

// NewProbe checks the request against the nodes as they are now.
func NewProbe(spec Spec, nodes []probe.Node, site *probe.Site) (*Probe, error) {
	spec = spec.withDefaults()
	if err := spec.validate(); err != nil {
		return nil, err
	}
	source, err := probe.Excitable(nodes, spec.Node)
	if err != nil {
		return nil, err
	}
	if node := nodes[source]; !node.Sensor && (node.Actuator == probe.Input || site.AssumedDynamics() == decision.Continuous) {
		return nil, probe.Unavailable(message.NoOwnSensor{Nodes: []string{spec.Node}})
	}
	if err := checkProbeSpacing(nodes[source], site); err != nil {
		return nil, err
	}
	return &Probe{spec: spec, source: source, site: site, nodes: nodes}, nil
}

// mayBlur reports whether the site's dynamics rule out pulses. Until they are known, only a state actuator is taken as the paper's kind.
func mayBlur(node probe.Node, site *probe.Site) bool {
	return site.AssumedDynamics() == decision.Continuous || node.Actuator == probe.Input && site.KnownDynamics() == nil
}

// checkProbeSpacing refuses pulses of one tick on an input that must be held for longer.
func checkProbeSpacing(node probe.Node, site *probe.Site) error {
	if mayBlur(node, site) {
		return probe.CheckSpacing(node)
	}
	if node.Actuator == probe.Input && node.Spaced() {
		return probe.Unavailable(message.PulsesTooShort{Spacing: node.WriteSpacing()})
	}
	return nil
}

func (p *Probe) sweep() sweep.Sweep {
	return sweep.Sweep{Goal: p.spec.Goal, Nodes: []string{p.spec.Node}, Units: sweep.SameUnits, MaxLag: p.spec.MaxLag}
}

// response is the source's, as measured by this probe or an earlier calibration.
func (p *Probe) response() (response physical.Response, measured bool) {
	calibration := p.site.Calibration
	if p.measuring != nil {
		calibration = p.measuring.Result().Calibration
	}
	node := calibration.Nodes[p.spec.Node]
	return node.Response, node.Proven() || p.measuring != nil
}

// next chooses the stage to run.
func (p *Probe) next() (err error) {
	// The node or the calibration may have changed while the probe was queued.
	if err := checkProbeSpacing(p.nodes[p.source], p.site); err != nil {
		return err
	}
	response, measured := p.response()
	switch kind := p.nodes[p.source].Actuator; {
	case mayBlur(p.nodes[p.source], p.site):
	case kind == probe.State:
		return p.pulse(direct)
	case !measured:
		p.measuring, err = sweep.NewCalibrate(p.sweep(), p.nodes, p.site)
		if err == nil {
			p.stage = p.measuring
			p.measuring.MeasureResponsesOnly()
		}
		return err
	case !response.Proven():
		return probe.Unavailable(message.NoResponse{Node: p.spec.Node})
	case response.Crisp():
		return p.pulse(actuation{gain: response.Gain, delay: int(math.Round(response.DeadTime)) + 1})
	}
	if p.spec.Sign != 0 {
		return probe.Unavailable(message.NeedsRandomSigns{Node: p.spec.Node})
	}
	survey := sweep.SurveySpec{Sweep: p.sweep(), NoPayback: p.spec.NoPayback, Patience: p.spec.Patience}
	expected := mapped(p.site, len(p.nodes)).within(p.source, p.spec.Hops)
	p.surveying, err = sweep.NewTrace(sweep.TraceSpec{SurveySpec: survey, Hops: p.spec.Hops, Expected: expected}, p.nodes, p.site)
	if err == nil {
		p.stage = p.surveying
	}
	return err
}

func (p *Probe) pulse(how actuation) error {
	spec := p.spec
	spec.MinWeight = probe.MinWeightFor(spec.MinWeight, p.site.Calibration.MinWeight, false)
	p.pulsing = newPulser(spec, p.source, how, p.nodes, p.site)
	p.stage = p.pulsing
	return nil
}

// between reports whether a stage is yet to be chosen.
func (p *Probe) between() bool {
	return p.err == nil && !p.cancelled && (p.stage == nil || p.pulsing == nil && p.surveying == nil && p.stage.Done())
}

// Step implements Experiment.
func (p *Probe) Step(frame probe.Frame) []probe.Offset {
	p.nodes = frame.Nodes
	if p.between() {
		p.err = p.next()
	}
	if p.Done() {
		return nil
	}
	return p.stage.Step(frame)
}

// Done implements Experiment.
func (p *Probe) Done() bool { return !p.between() && (p.stage == nil || p.stage.Done()) }

// Err implements Experiment.
func (p *Probe) Err() error {
	if p.stage == nil {
		return p.err
	}
	err := cmp.Or(p.err, p.stage.Err())
	if p.measuring != nil && probe.IsRefusal(err) {
		// The node has been excited, so this is no longer a refusal.
		return &probe.Failure{Cause: message.AfterMeasuringGain{Cause: probe.CauseOf(err)}}
	}
	return err
}

// Cancel implements Experiment.
func (p *Probe) Cancel(payBack bool) {
	p.cancelled = true
	if p.stage != nil {
		p.stage.Cancel(payBack)
	}
}

// Excites implements Experiment.
func (p *Probe) Excites(node probe.Node) bool { return node.Name == p.spec.Node }

// Findings implements Experiment.
func (p *Probe) Findings() []probe.Finding {
	if p.stage == nil {
		return nil
	}
	return p.stage.Findings()
}

// Progress implements Experiment.
func (p *Probe) Progress() probe.Progress {
	if p.stage == nil {
		return probe.Progress{Phase: message.Starting{}}
	}
	return p.stage.Progress()
}

// Result is complete once the probe is done.
func (p *Probe) Result() Result {
	result := Result{Spec: p.spec, ErrorAchieved: 1, ErrorAny: 1}
	if p.pulsing != nil {
		result = p.pulsing.Result()
	} else if p.surveying != nil {
		p.fromSurvey(&result)
	}
	if p.measuring != nil {
		result.Notes = append(result.Notes, message.GainMeasuredFirst{Ticks: p.measuring.Ticks()})
	}
	return result
}

// CheckDevices fails if the source's device is down, or that of every node that could respond.
func (p *Probe) CheckDevices(frame probe.Frame) error {
	return probe.CheckDevices(frame, []string{p.spec.Node}, p.Excites)
}
