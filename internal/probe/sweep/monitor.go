package sweep

import (
	"cmp"
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/betting"
	"github.com/ripplemap/ripplemap/internal/decision/physical"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// DefaultFalseChangeTicks is the mean number of ticks between false changes that a monitor keeps to.
const DefaultFalseChangeTicks = 100_000

const (
	// monitorShare is the share of its limit that a monitor excites a node by, unless it is given an amplitude.
	// It is half of a survey's power.
	monitorShare = 0.7
	// Past maxDebt amplitudes of net offset, a node spends a tick paying back. That costs about one tick in 16.
	maxDebt = 8
)

// MonitorSpec asks for the map to be kept true. Its Error is not used.
type MonitorSpec struct {
	Sweep
	FalseChangeTicks int
}

// changeTests notices changes. Package betting does so for the paper's plants, and package physical for the others.
type changeTests interface {
	Admit(sources, targets []int)
	AdoptLags(map[decision.Pair]int)
	Adopt(map[decision.Pair]decision.Estimate)
	Observe(decision.Tick) []decision.Change
	Hold() int
}

// Monitor keeps exciting the plant, and finds the edges that appear, vanish or change weight.
// It runs until it is cancelled.
type Monitor struct {
	sweeper
	spec MonitorSpec
	// tests is nil until the monitor starts.
	tests changeTests

	yielding bool
	// stale is set when the map may have changed by another hand.
	stale          bool
	ticks, changes int
	findings       []probe.Finding
}

// MonitorResult is the outcome of a monitor.
type MonitorResult struct {
	Spec           MonitorSpec
	Ticks, Changes int
	Disturbances   []probe.Disturbance
	Notes          []message.Message
}

// NewMonitor checks the request against the nodes as they are now. Changes count from the site's map.
func NewMonitor(spec MonitorSpec, nodes []probe.Node, site *probe.Site) (*Monitor, error) {
	if spec.FalseChangeTicks < 0 {
		return nil, probe.Invalid(message.BadFalseChangeTicks{Value: spec.FalseChangeTicks})
	}
	if err := spec.withDefaults().validate(nodes); err != nil {
		return nil, err
	}
	m, err := ResumeMonitor(spec, nodes, site)
	if err != nil {
		return nil, err
	}
	return m, m.checkSources()
}

// ResumeMonitor is NewMonitor for a request that was accepted before a restart. Its nodes need not be online yet.
func ResumeMonitor(spec MonitorSpec, nodes []probe.Node, site *probe.Site) (*Monitor, error) {
	spec.Sweep, spec.FalseChangeTicks = spec.withDefaults(), cmp.Or(spec.FalseChangeTicks, DefaultFalseChangeTicks)
	return &Monitor{sweeper: newSweeper(spec.Sweep, monitorShare, nodes, site), spec: spec, stale: true}, nil
}

// Yield makes the monitor leave the plant to another experiment, or take it back. It must still see every frame.
func (m *Monitor) Yield(yielding bool) {
	m.stale, m.yielding = m.stale || yielding, yielding
}

// Idle reports whether none of the monitor's offsets is on its way.
func (m *Monitor) Idle() bool { return m.ledger.Idle() }

// Step implements Experiment.
func (m *Monitor) Step(frame probe.Frame) []probe.Offset {
	ready := m.observe(frame)
	if m.ledger.Closing() {
		if m.yielding && m.ledger.PaysBack() {
			return m.ledger.Send(frame, m.finishHolds(frame))
		}
		return m.windDown(frame)
	}
	if !ready {
		return nil
	}
	m.test(frame)
	if m.yielding || frame.Paused {
		return m.ledger.Send(frame, m.finishHolds(frame))
	}
	m.ticks++
	var paybacks []probe.Offset
	random := m.hold(frame, m.tests.Hold(), func(node int) bool {
		debt, amplitude := m.ledger.Debt(node), m.amplitude(node)
		owes := m.nodes[node].Actuator == probe.State && math.Abs(debt) >= maxDebt*amplitude
		if owes && m.site.Writes.Allows(node, m.nodes[node], frame.Tick+probe.Lead) {
			paybacks = append(paybacks, probe.Offset{Node: node, Value: -math.Copysign(amplitude, debt)})
		}
		return !owes
	})
	return m.ledger.Send(frame, append(random, paybacks...))
}

func (m *Monitor) newTests() changeTests {
	newTests := func(zone *Zone, share float64) changeTests {
		falseEvery := float64(m.spec.FalseChangeTicks) / share
		if m.physical {
			return physical.NewRecheck(physical.Settings{MinWeight: m.sweep.MinWeight, MaxLag: m.sweep.maxLag(), Dynamics: m.dynamics}, falseEvery, m.actuationIn(zone))
		}
		return betting.NewMonitor(m.sweep.MinWeight, falseEvery).WithMaxLag(m.sweep.maxLag())
	}
	if len(m.sweep.Within) == 0 {
		return newTests(nil, 1)
	}
	return zonedChanges{newZoned(&m.zoning, newTests)}
}

func (m *Monitor) test(frame probe.Frame) {
	if m.tests == nil {
		m.tests = m.newTests()
	}
	if sources, targets := m.newcomers(); len(sources)+len(targets) > 0 {
		m.tests.Admit(sources, targets)
	}
	if m.stale && !m.yielding && len(m.targetsIn) > 0 {
		weights := map[decision.Pair]decision.Estimate{}
		for pair, weight := range m.site.MappedEdges() {
			if max(pair.From, pair.To) < len(m.units) {
				weights[pair] = weight.Scaled(m.units[pair.From] / m.units[pair.To])
			}
		}
		m.tests.AdoptLags(m.site.MappedLags())
		m.tests.Adopt(weights)
		m.stale = false
	}
	for _, change := range m.tests.Observe(m.tick(frame)) {
		finding := m.absence(change.Pair)
		if change.Vanished {
			// The edge may have been weak or late, and must leave the map all the same.
			finding.MinWeight, finding.MaxLag = 0, decision.HighestMaxLag
		} else {
			finding = m.finding("monitor", change.Edge)
			// A restarted test has a rate of false alarms. This is their chance over the stated span.
			finding.Evidence.FalseAlarm = min(1, finding.Evidence.FalseAlarm*float64(m.spec.FalseChangeTicks))
		}
		m.findings, m.changes = append(m.findings, finding), m.changes+1
	}
}

// Cancel implements Experiment.
func (m *Monitor) Cancel(payBack bool) { m.cancel(payBack) }

// Err implements Experiment.
func (m *Monitor) Err() error { return nil }

// Findings implements Experiment.
func (m *Monitor) Findings() []probe.Finding { return probe.Drain(&m.findings) }

// Progress implements Experiment.
func (m *Monitor) Progress() probe.Progress {
	switch {
	case m.yielding:
		return probe.Progress{Phase: message.Yielding{}}
	case m.ledger.Closing():
		return m.ledger.Progress(m.nodes)
	case m.tests != nil && len(m.sources) == 0:
		// A shorter tick may have left a resumed monitor without nodes.
		return probe.Progress{Phase: message.AwaitingSource{Cause: probe.CauseOf(m.checkSources())}}
	default:
		return probe.Progress{Phase: message.Monitoring{Changes: m.changes}}
	}
}

// Result is complete once the monitor is done.
func (m *Monitor) Result() MonitorResult {
	return MonitorResult{Spec: m.spec, Ticks: m.ticks, Changes: m.changes, Disturbances: m.ledger.Disturbances(m.nodes), Notes: m.notes()}
}
