package probe

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
)

// Sweep says which nodes to excite together, and how. A zero field takes its default.
type Sweep struct {
	Goal
	// Nodes and Labels choose the nodes to excite: those named, and those with all of the labels.
	// With neither, it is every node with an actuator. Every sensor is listened to.
	Nodes  []string
	Labels map[string]string
	// Duty is the share of the chosen nodes that is excited on a tick.
	Duty  float64
	Units Units
}

func (s Sweep) withDefaults() Sweep {
	s.Goal, s.Duty = s.Goal.withDefaults(), cmp.Or(s.Duty, 1)
	return s
}

func (s Sweep) validate(nodes []Node) error {
	if !(s.Duty > 0 && s.Duty <= 1) {
		return fmt.Errorf("--duty is %v: give a share above 0 and at most 1", s.Duty)
	}
	if err := s.Goal.validate(); err != nil {
		return err
	}
	for _, name := range s.Nodes {
		if _, err := excitable(nodes, name); err != nil {
			return err
		}
	}
	for _, source := range nodes {
		listens := func(target Node) bool { return target.Online && target.Sensor && target.Name != source.Name }
		if source.Online && s.chooses(source) && slices.ContainsFunc(nodes, listens) {
			return nil
		}
	}
	if len(s.Labels) > 0 {
		return fmt.Errorf("%w: no online node with an actuator has the labels %v; `coordinator nodes` lists them", ErrUnavailable, s.Labels)
	}
	return fmt.Errorf("%w: there must be an online node with an actuator and another with a sensor; see `coordinator nodes`", ErrUnavailable)
}

func (s Sweep) chooses(node Node) bool {
	labelled := len(s.Labels) > 0 || len(s.Nodes) == 0
	for key, want := range s.Labels {
		if got, ok := node.Labels[key]; !ok || got != want {
			labelled = false
		}
	}
	return node.Actuator != NoActuator && (labelled || slices.Contains(s.Nodes, node.Name))
}

// sweeper is what a survey and a monitor share: it chooses nodes, draws their signs, and turns frames into ticks for the tests.
type sweeper struct {
	sweep  Sweep
	site   *Site
	ledger ledger
	// share is the part of its limit that a node is excited by when no amplitude is given.
	share float64

	nodes              []Node
	ruler              *ruler
	listened           int
	units              []float64
	sources            []int
	isSource, isTarget []bool
	// drawn holds the random offsets that are on their way, by tick.
	drawn map[int64][]Offset
	// held is the latest draw, which is repeated for holdLeft more ticks.
	held     []Offset
	holdLeft int
	physical bool
	// fresh marks a calibration, which ignores any earlier one.
	fresh bool
}

func newSweeper(sweep Sweep, share float64, nodes []Node, site *Site) sweeper {
	return sweeper{sweep: sweep, share: share, nodes: nodes, site: site, drawn: map[int64][]Offset{}}
}

// begin settles what the request left to the site. The plant is physical unless every chosen node is the paper's kind.
func (s *sweeper) begin() {
	s.physical = s.fresh || s.site.dynamics() == decision.Continuous ||
		slices.ContainsFunc(s.nodes, func(node Node) bool { return s.sweep.chooses(node) && node.Actuator == Input })
	s.sweep.MinWeight = cmp.Or(s.sweep.MinWeight, s.site.Calibration.MinWeight)
	if !s.physical {
		s.sweep.MinWeight = cmp.Or(s.sweep.MinWeight, DefaultMinWeight)
	}
}

// actuation tells a physical test of a node.
func (s *sweeper) actuation(node int) decision.Actuation {
	return decision.Actuation{Direct: s.nodes[node].Actuator == State, Known: s.calibrated(node).Response}
}

func (s *sweeper) calibrated(node int) NodeCalibration {
	if s.fresh {
		return NodeCalibration{}
	}
	return s.site.Calibration.Nodes[s.nodes[node].Name]
}

// Excites implements Experiment.
func (s *sweeper) Excites(node Node) bool { return s.sweep.chooses(node) }

// observe takes a frame, and reports whether the nodes' units are known so that excitation can start.
func (s *sweeper) observe(frame Frame) bool {
	s.nodes = frame.Nodes
	s.ledger.observe(frame)
	if s.ruler == nil && !s.ledger.closing {
		s.listened++
		if !s.sweep.Units.needsNoise(frame.Nodes) || s.site.History.knows(frame, minQuietTicks) || s.listened > maxSettle {
			s.ruler = newRuler(s.sweep.Units, frame.Nodes, &s.site.History)
			s.begin()
		}
	}
	if s.ruler == nil {
		return false
	}
	for node := len(s.units); node < len(frame.Nodes); node++ {
		s.units = append(s.units, s.ruler.unit(node, frame.Nodes[node]))
		s.isSource, s.isTarget = append(s.isSource, false), append(s.isTarget, false)
	}
	return true
}

// newcomers returns the nodes that can be excited or listened to for the first time.
func (s *sweeper) newcomers() (sources, targets []int) {
	for index, node := range s.nodes {
		if !s.isSource[index] && node.Online && s.sweep.chooses(node) && (s.physical && node.Sensor || !s.physical && node.Actuator == State) {
			s.isSource[index], sources = true, append(sources, index)
		}
		if !s.isTarget[index] && node.Online && node.Sensor {
			s.isTarget[index], targets = true, append(targets, index)
		}
	}
	s.sources = append(s.sources, sources...)
	return sources, targets
}

// tick puts a frame into common units. Only an offset that was drawn here, and applied, is random.
func (s *sweeper) tick(frame Frame) decision.Tick {
	nodes := len(frame.Nodes)
	tick := decision.Tick{Readings: make([]float64, nodes), Offsets: make([]float64, nodes), Random: make([]float64, nodes)}
	for node, unit := range s.units {
		tick.Readings[node] = frame.Readings[node] / unit
		if isNumber(frame.Applied[node]) {
			tick.Offsets[node] = frame.Applied[node] / unit
		}
	}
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
	if s.nodes[node].Actuator == Input {
		return s.sweep.Amplitude
	}
	return s.sweep.Amplitude * s.units[node]
}

// hold repeats each draw for the given ticks.
func (s *sweeper) hold(frame Frame, ticks int, wanted func(node int) bool) []Offset {
	if s.holdLeft == 0 {
		s.held, s.holdLeft = s.draw(wanted), ticks
	}
	s.holdLeft--
	offsets := slices.DeleteFunc(slices.Clone(s.held), func(o Offset) bool { return math.Abs(o.Value) > s.nodes[o.Node].Limit })
	s.drawn[frame.Tick+Lead] = offsets
	return slices.Clip(offsets)
}

// draw picks the tick's share of the wanted sources and gives each a fresh sign. Who is excited, and
// by how much, is settled before any sign is drawn.
func (s *sweeper) draw(wanted func(node int) bool) []Offset {
	var chosen []int
	for _, node := range s.sources {
		if s.nodes[node].Online && s.amplitude(node) > 0 && wanted(node) {
			chosen = append(chosen, node)
		}
	}
	if s.sweep.Duty < 1 {
		s.site.Rand.Shuffle(len(chosen), func(a, b int) { chosen[a], chosen[b] = chosen[b], chosen[a] })
		chosen = chosen[:int(math.Floor(s.sweep.Duty*float64(len(chosen))+s.site.Rand.Float64()))]
	}
	offsets := make([]Offset, len(chosen))
	for at, node := range chosen {
		offsets[at] = Offset{node, RandomSign(s.site.Rand) * s.amplitude(node)}
	}
	return offsets
}

// finding puts an edge back into its nodes' own units.
func (s *sweeper) finding(method string, edge decision.Edge) Finding {
	finding := s.absence(edge.Pair)
	finding.Verdict, finding.Weight = decision.Present, edge.Weight.Scaled(s.units[edge.To]/s.units[edge.From])
	finding.Evidence = Evidence{Method: method, Statistic: edge.Evidence, Threshold: edge.Bar, FalseAlarm: 2 * math.Exp(-edge.Bar), Samples: edge.Samples}
	finding.Evidence.Curve = edge.Curve.Scaled(s.units[edge.To] / s.units[edge.From])
	return finding
}

func (s *sweeper) absence(pair decision.Pair) Finding {
	return Finding{From: pair.From, To: pair.To, Verdict: decision.Absent, MinWeight: s.sweep.MinWeight * s.units[pair.To] / s.units[pair.From]}
}

// notes tells what was assumed, and what could not be tested.
func (s *sweeper) notes() []string {
	if s.ruler == nil {
		return nil
	}
	var watched, mute, offline, capped, unfit []string
	for index, node := range s.nodes[:len(s.units)] {
		switch {
		case !node.Sensor && node.Actuator == NoActuator:
		case !s.isSource[index] && !s.isTarget[index] && !node.Online:
			offline = append(offline, node.Name)
		case node.Actuator == NoActuator:
			watched = append(watched, node.Name)
		case !s.isSource[index] && s.sweep.chooses(node):
			unfit = append(unfit, node.Name)
		case !node.Sensor:
			mute = append(mute, node.Name)
		}
		if s.isSource[index] && s.asked(index) > node.Limit*(1+negligible) {
			capped = append(capped, node.Name)
		}
	}
	notes := slices.Clone(s.ruler.notes)
	for _, note := range []struct {
		names []string
		text  string
	}{
		{watched, "Edges from %s were not tested: no actuator."},
		{mute, "Edges to %s were not tested: no sensor."},
		{offline, "Edges from and to %s were not tested: offline throughout."},
		{unfit, "Edges from %s were not tested: on a physical plant a node needs a sensor to show its gain, and an input cannot join a survey of state actuators."},
		{capped, "The amplitude was cut to the agent's limit on %s."},
	} {
		if len(note.names) > 0 {
			notes = append(notes, fmt.Sprintf(note.text, someOf(note.names)))
		}
	}
	return append(notes, s.ledger.notes(s.nodes)...)
}

// Done implements Experiment.
func (s *sweeper) Done() bool { return s.ledger.closed }
