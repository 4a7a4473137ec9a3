package sweep

import (
	"cmp"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/physical"
	"github.com/ripplemap/ripplemap/internal/probe"
)

// sweeper is what a survey and a monitor share: it chooses nodes, draws their signs, and turns frames into ticks for the tests.
type sweeper struct {
	sweep  Sweep
	site   *probe.Site
	ledger probe.Ledger
	// share is the part of its limit that a node is excited by when no amplitude is given.
	share float64

	nodes              []probe.Node
	scale              *unitScale
	listened           int
	units              []float64
	sources            []int
	isSource, isTarget []bool
	zoning             zoning
	// zoneOf names a node's zone, and targetsIn counts each zone's targets.
	zoneOf    func(index int, node probe.Node) string
	targetsIn map[int]int
	// drawn holds the random offsets that are on their way, by tick.
	drawn map[int64][]probe.Offset
	// held is the latest draw, which is repeated for holdLeft more ticks.
	held     []probe.Offset
	holdLeft int
	// eases, if set, tells the inputs that get only easedShare of their amplitude.
	eases func(node int) bool
	// halted is set once the agents have been told to rest every input at once.
	halted   bool
	physical bool
	// dynamics is nil for the tests to find them.
	dynamics *decision.Dynamics
	// findsMinWeight marks a survey. On a physical plant it does not keep to a calibration's, as it may find weaker links.
	findsMinWeight bool
	// fresh marks a calibration, which ignores any earlier one.
	fresh bool
}

func newSweeper(sweep Sweep, share float64, nodes []probe.Node, site *probe.Site) sweeper {
	return sweeper{
		sweep: sweep, share: share, nodes: nodes, site: site, ledger: probe.NewLedger(site), drawn: map[int64][]probe.Offset{}, targetsIn: map[int]int{},
		zoneOf: func(_ int, node probe.Node) string { return sweep.zoneName(node) },
	}
}

// isPhysical is true unless every chosen node is the paper's kind.
func (s *sweeper) isPhysical() bool {
	return s.fresh || s.site.AssumedDynamics() == decision.Continuous ||
		slices.ContainsFunc(s.nodes, func(node probe.Node) bool { return node.Actuator == probe.Input && s.sweep.chooses(node) })
}

// begin settles what the request left to the site.
func (s *sweeper) begin() {
	s.physical, s.dynamics = s.isPhysical(), s.site.KnownDynamics()
	if !s.physical || !s.findsMinWeight {
		s.sweep.MinWeight = probe.MinWeightFor(s.sweep.MinWeight, s.site.Calibration.MinWeight, s.physical)
	}
}

// actuation tells a physical test of a node.
func (s *sweeper) actuation(node int) physical.Actuation {
	return physical.Actuation{Direct: s.nodes[node].Actuator == probe.State, Known: s.calibrated(node).Response}
}

// actuationIn is actuation for the tests of a zone, or with nil for those of the whole plant.
func (s *sweeper) actuationIn(zone *Zone) func(node int) physical.Actuation {
	if zone == nil {
		return s.actuation
	}
	return func(node int) physical.Actuation { return s.actuation(zone.Nodes[node]) }
}

func (s *sweeper) calibrated(node int) probe.NodeCalibration {
	if s.fresh {
		return probe.NodeCalibration{}
	}
	return s.site.Calibration.Nodes[s.nodes[node].Name]
}

// Excites implements Experiment.
func (s *sweeper) Excites(node probe.Node) bool { return s.sweep.chooses(node) }

// observe takes a frame, and reports whether the nodes' units are known so that excitation can start.
func (s *sweeper) observe(frame probe.Frame) bool {
	s.nodes = frame.Nodes
	s.ledger.Observe(frame)
	if s.scale == nil && !s.ledger.Closing() {
		s.listened++
		if !s.sweep.Units.needsNoise(frame.Nodes) || s.site.History.Knows(frame, probe.MinQuietTicks) || s.listened > probe.MaxSettle {
			s.scale = newUnitScale(s.sweep.Units, frame.Nodes, &s.site.History)
			s.begin()
		}
	}
	if s.scale == nil {
		return false
	}
	for node := len(s.units); node < len(frame.Nodes); node++ {
		s.units = append(s.units, s.scale.unit(node, frame.Nodes[node]))
		s.isSource, s.isTarget = append(s.isSource, false), append(s.isTarget, false)
		s.zoning.add(s.zoneOf(node, frame.Nodes[node]))
	}
	return true
}

// inCommonUnits makes a tick of a row.
func (s *sweeper) inCommonUnits(row probe.Row) decision.Tick {
	nodes := len(s.units)
	tick := decision.Tick{Readings: make([]float64, nodes), Offsets: make([]float64, nodes), Random: make([]float64, nodes)}
	for node, unit := range s.units {
		tick.Readings[node] = row.Readings[node] / unit
		if probe.IsNumber(row.Applied[node]) {
			tick.Offsets[node] = row.Applied[node] / unit
		}
	}
	if row.Random {
		tick.Random = tick.Offsets
	}
	return tick
}

// tick puts a frame into common units. Only an offset that was drawn here, and applied, is random.
func (s *sweeper) tick(frame probe.Frame) decision.Tick {
	tick := s.inCommonUnits(probe.Row{Readings: frame.Readings, Applied: frame.Applied})
	for _, offset := range s.drawn[frame.Tick] {
		if frame.Applied[offset.Node]*offset.Value > 0 {
			tick.Random[offset.Node] = tick.Offsets[offset.Node]
		}
	}
	delete(s.drawn, frame.Tick)
	return tick
}

func (s *sweeper) amplitude(node int) float64 {
	limit, advised := s.nodes[node].Limit, s.calibrated(node).Amplitude
	if s.sweep.Amplitude == 0 {
		return s.share * min(limit, cmp.Or(advised, limit))
	}
	return min(limit, s.asked(node))
}

// asked is the amplitude in a node's own terms. An input's units are not those of its sensor.
func (s *sweeper) asked(node int) float64 {
	if s.nodes[node].Actuator == probe.Input {
		return s.sweep.Amplitude
	}
	return s.sweep.Amplitude * s.units[node]
}

// draw picks the tick's share of the wanted sources and gives each a fresh sign. Who is excited, and
// by how much, is settled before any sign is drawn.
func (s *sweeper) draw(wanted func(node int) bool) []probe.Offset {
	var chosen []int
	for _, node := range s.sources {
		if s.nodes[node].Online && s.nodes[node].ActuatorDown == "" && !s.tooSlow(s.nodes[node]) && s.amplitude(node) > 0 && wanted(node) {
			chosen = append(chosen, node)
		}
	}
	if s.sweep.Duty < 1 {
		s.site.Rand.Shuffle(len(chosen), func(a, b int) { chosen[a], chosen[b] = chosen[b], chosen[a] })
		chosen = chosen[:int(math.Floor(s.sweep.Duty*float64(len(chosen))+s.site.Rand.Float64()))]
	}
	offsets := make([]probe.Offset, len(chosen))
	for at, node := range chosen {
		offsets[at] = probe.Offset{Node: node, Value: probe.RandomSign(s.site.Rand) * s.amplitude(node)}
		if s.eases != nil && s.eases(node) {
			offsets[at].Value *= easedShare
		}
	}
	return offsets
}

// finding puts an edge back into its nodes' own units.
func (s *sweeper) finding(method string, edge decision.Edge) probe.Finding {
	finding := s.absence(edge.Pair)
	finding.Verdict, finding.Weight = decision.Present, edge.Weight.Scaled(s.units[edge.To]/s.units[edge.From])
	finding.Lag, finding.Summed = edge.Lag, edge.Summed
	finding.Evidence = probe.Evidence{
		Method: method, Samples: edge.Samples,
		Unit: probe.LogOdds, Statistic: edge.Evidence, Threshold: edge.Threshold, FalseAlarm: 2 * math.Exp(-edge.Threshold),
	}
	finding.Evidence.Curve = edge.Curve.Scaled(s.units[edge.To] / s.units[edge.From])
	return finding
}

func (s *sweeper) absence(pair decision.Pair) probe.Finding {
	return probe.Finding{From: pair.From, To: pair.To, Verdict: decision.Absent, MaxLag: s.sweep.maxLag(), MinWeight: s.sweep.MinWeight * s.units[pair.To] / s.units[pair.From]}
}

// Done implements Experiment.
func (s *sweeper) Done() bool { return s.ledger.Closed() }

// CheckDevices fails if a named node's device is down, or so many others that nothing could be learnt.
func (s *sweeper) CheckDevices(frame probe.Frame) error {
	return probe.CheckDevices(frame, s.sweep.Nodes, s.Excites)
}
