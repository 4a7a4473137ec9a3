package pulse

import (
	"cmp"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/paper"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// maxRefusals is how many pulses in a row may go unapplied before a probe gives up.
const maxRefusals = 8

// pulseRounding is the share by which a device may round a pulse. A test that is sized for the pulse allows little.
const pulseRounding = 0.02

// quietTicksPerRound keeps enough samples for the forecast of the last round, which spans as many ticks as there are rounds.
const quietTicksPerRound = 10

// mostTried is how many pulses a probe may send, when nodes prove noisier than its plan for fewer assumed.
func mostTried(planned int) int { return 2*planned + 2 }

// pulser is the paper's experiment: pulse one node, and test the others in each of the following rounds.
type pulser struct {
	actuation
	spec   Spec
	source int
	site   *probe.Site
	nodes  []probe.Node
	ledger probe.Ledger

	listened int
	plan     *plan
	// wanted starts at the plan's number of pulses and grows while a node is short of its error.
	wanted, begun, completed, refusals int
	shots                              []*shot
	tallies                            [][]tally // by target, then round
	firstSign                          float64
	firstTick, lastTick                int64

	result   Result
	findings []probe.Finding
	err      error
}

// shot is a pulse whose rounds are not over.
type shot struct {
	tick int64
	sign float64
	// before, gaps and drift describe the frame on which the pulse was applied.
	before, gaps []float64
	drift        float64
}

// tally sums one node's deviations in one round over the pulses.
type tally struct {
	count                      int
	sum, squares               float64
	variance, drift, driftSqrs float64
	lastShot                   int64
}

// actuation is how a pulse reaches the source's state: times a gain, and some ticks after it is applied.
type actuation struct {
	gain  float64
	delay int
}

var direct = actuation{gain: 1}

func newPulser(spec Spec, source int, how actuation, nodes []probe.Node, site *probe.Site) *pulser {
	return &pulser{actuation: how, spec: spec, source: source, site: site, nodes: nodes, ledger: probe.NewLedger(site)}
}

// Step implements Experiment.
func (p *pulser) Step(frame probe.Frame) []probe.Offset {
	p.nodes = frame.Nodes
	p.ledger.Observe(frame)
	if !p.ledger.Closing() && p.plan == nil && !frame.Paused {
		p.listen(frame)
	}
	if !p.ledger.Closing() && p.plan != nil {
		p.record(frame)
	}
	switch {
	case p.ledger.Closing():
		return p.ledger.SettleUp(frame)
	case p.plan != nil && !frame.Paused && p.readyToPulse(frame):
		return p.ledger.Send(frame, []probe.Offset{p.pulse(frame)})
	default:
		return nil
	}
}

// listen makes the plan as soon as the plant is quiet and enough is known of it.
func (p *pulser) listen(frame probe.Frame) {
	if !p.site.History.Settled() {
		return
	}
	p.listened++
	rule := p.spec.Rule
	if rule == paper.AutoRule && p.hasHistory(frame, paper.ForecastRule) {
		rule = paper.ForecastRule
	}
	stopgap := rule == paper.AutoRule
	if stopgap {
		rule = paper.BoundRule
	}
	if !p.hasHistory(frame, rule) {
		return
	}
	if _, err := probe.Excitable(frame.Nodes, p.spec.Node); err != nil {
		p.finish(err)
		return
	}
	plan, err := newPlan(p.spec, rule, p.source, p.gain, frame, &p.site.History)
	if stopgap && (err != nil || plan.pulses > 1) {
		// A few more quiet ticks cost less than many pulses, or a refusal.
		return
	}
	if err != nil {
		p.finish(err)
		return
	}
	p.adopt(plan)
}

// adopt starts the tests afresh under a plan.
func (p *pulser) adopt(plan *plan) {
	p.plan, p.wanted, p.completed = plan, plan.pulses, 0
	p.tallies = make([][]tally, len(plan.targets))
	for index := range p.tallies {
		p.tallies[index] = make([]tally, p.spec.rounds())
	}
}

func (p *pulser) quietTicksFor(rule paper.Rule) int {
	switch {
	case rule == paper.ForecastRule:
		return max(2*probe.MinQuietTicks, quietTicksPerRound*p.spec.rounds())
	case p.spec.Noise == nil:
		return probe.MinQuietTicks
	default:
		return 0
	}
}

// hasHistory does not wait for ever on a sensor that seldom answers.
func (p *pulser) hasHistory(frame probe.Frame, rule paper.Rule) bool {
	ticks := p.quietTicksFor(rule)
	return p.site.History.Knows(frame, ticks) || p.listened > 2*ticks
}

func (p *pulser) readyToPulse(frame probe.Frame) bool {
	if p.completed+len(p.shots) >= p.wanted || !p.site.Writes.Allows(p.source, p.nodes[p.source], frame.Tick+probe.Lead) {
		return false
	}
	if p.plan.backToBack(p.plan.pulse, p.plan.pulses) {
		return len(p.shots) == 0 || frame.Tick+probe.Lead >= p.shots[len(p.shots)-1].tick+int64(p.delay+p.spec.rounds())
	}
	return len(p.shots) == 0 && p.site.History.Settled()
}

func (p *pulser) pulse(frame probe.Frame) probe.Offset {
	sign := float64(cmp.Or(p.spec.Sign, 1))
	if p.plan.pulses > 1 {
		sign = probe.RandomSign(p.site.Rand)
	}
	p.shots = append(p.shots, &shot{tick: frame.Tick + probe.Lead, sign: sign})
	return probe.Offset{Node: p.source, Value: sign * p.plan.pulse}
}

// record adds a frame to the pulses that are under way, and ends the tests when nothing more is wanted.
func (p *pulser) record(frame probe.Frame) {
	p.shots = slices.DeleteFunc(p.shots, func(s *shot) bool {
		if frame.Tick == s.tick && !p.begin(s, frame) {
			return true
		}
		round := int(frame.Tick-s.tick) - p.delay
		if round == 0 {
			p.takeBaseline(s, frame)
		}
		if round > 0 {
			p.addRound(s, round, frame)
		}
		if round == p.spec.rounds() {
			p.completed++
			p.lastTick = frame.Tick
		}
		return round == p.spec.rounds()
	})
	switch {
	case p.refusals >= maxRefusals:
		p.finish(probe.Unavailable(message.PulsesRefused{
			Node: p.spec.Node, Pulses: p.refusals, Offline: !frame.Nodes[p.source].Online, Detail: frame.Trouble[p.source].Detail,
		}))
	case p.completed < p.wanted:
	case p.begun >= min(p.spec.MaxPulses, mostTried(p.plan.pulses)) || !p.anotherPulseHelps():
		p.finish(nil)
	case p.plan.rule != paper.BoundRule || p.plan.pulses > 1:
		p.wanted++
	case p.site.History.Settled():
		p.retryLarger(frame)
	}
}

// retryLarger replaces a single pulse that the spread outgrew. Averaging would not shrink the spread.
func (p *pulser) retryLarger(frame probe.Frame) {
	larger := *p.plan
	if err := larger.choosePulses(frame.Readings); err != nil {
		p.finish(nil)
		return
	}
	p.adopt(&larger)
}

// begin reports whether the pulse is known to have been applied.
func (p *pulser) begin(s *shot, frame probe.Frame) bool {
	if !(math.Abs(frame.Applied[p.source]/(s.sign*p.plan.pulse)-1) <= pulseRounding) {
		if !frame.Paused {
			p.refusals++
		}
		return false
	}
	if p.firstSign == 0 {
		p.firstSign, p.firstTick = s.sign, frame.Tick
	}
	p.begun, p.refusals = p.begun+1, 0
	s.before = frame.Readings
	return true
}

// takeBaseline notes the plant on the last tick before the neighbours can show the pulse.
func (p *pulser) takeBaseline(s *shot, frame probe.Frame) {
	// The source of an input shows the pulse by now, and that must not leak into the others' forecasts.
	unmoved := s.before[p.source]
	s.before = slices.Clone(frame.Readings)
	s.before[p.source] = unmoved
	s.gaps, s.drift = p.plan.quiet.Gaps(s.before), p.plan.driftBound(s.before)
}

func (p *pulser) addRound(s *shot, round int, frame probe.Frame) {
	for index, t := range p.plan.targets {
		deviation := frame.Readings[t.node] - s.before[t.node]
		if t.noise == nil || !probe.IsNumber(deviation) {
			continue
		}
		noise := t.noise[round-1]
		variance := noise.Sigma * noise.Sigma
		if p.plan.rule == paper.ForecastRule {
			move, forecastVariance := p.plan.quiet.Fit(t.node, round).Forecast(s.gaps[t.node])
			deviation -= move
			if noise.DOF > 0 {
				variance = forecastVariance
			}
		}
		drift, sums := s.drift*t.units, &p.tallies[index][round-1]
		sums.count++
		sums.sum += s.sign * math.Copysign(1, p.gain) * deviation
		sums.squares += deviation * deviation
		sums.variance += variance
		sums.drift += drift
		sums.driftSqrs += drift * drift
		sums.lastShot = s.tick
	}
}

func (p *pulser) finish(err error) {
	if !p.ledger.Closing() {
		p.err = err
		p.judge()
	}
	p.ledger.Close(!p.spec.NoPayback)
}

// Cancel implements Experiment.
func (p *pulser) Cancel(payBack bool) {
	p.finish(nil)
	p.ledger.Close(payBack)
}

// Excites implements Experiment.
func (p *pulser) Excites(node probe.Node) bool { return node.Name == p.spec.Node }

// Done implements Experiment.
func (p *pulser) Done() bool { return p.ledger.Closed() }

// Err implements Experiment.
func (p *pulser) Err() error { return p.err }

// Findings implements Experiment.
func (p *pulser) Findings() []probe.Finding { return probe.Drain(&p.findings) }

// Progress implements Experiment.
func (p *pulser) Progress() probe.Progress {
	switch {
	case p.ledger.Closing():
		return p.ledger.Progress(p.nodes)
	case p.plan == nil && !p.site.History.Settled():
		return probe.Progress{Phase: message.Settling{}}
	case p.plan == nil:
		total := p.quietTicksFor(cmp.Or(p.spec.Rule, paper.ForecastRule))
		return probe.Progress{Phase: message.Listening{}, Done: min(len(p.site.History.Quiet), total), Total: total}
	}
	progress := probe.Progress{Phase: message.Pulsing{Node: p.spec.Node, Size: p.plan.pulse}, Done: p.completed, Total: p.wanted}
	if p.completed > 1 {
		pace := float64(p.lastTick-p.firstTick) / float64(p.completed)
		progress.TicksLeft = int(math.Ceil(pace * float64(p.wanted-p.completed)))
	}
	return progress
}
