package sweep_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// scripted gives the verdicts that a test has set, and not the plant's. Every pair is absent, but for its edges and
// the pairs that are withheld or open.
type scripted struct {
	sweep.PairTests
	nodes int
	// found are published on the first tick, and edges at the end.
	found, edges []decision.Edge
	withdrawn    []decision.Pair
	withheld     []decision.Withheld
	advice       []decision.Advice
	serves       map[int]int
	gaveUp       []int
	// The pairs from the open sources are decided after so many ticks.
	open      []int
	ticks     int
	minWeight float64
	own       []float64
}

func (s *scripted) Observe(decision.Tick) (found []decision.Edge) {
	s.ticks--
	found, s.found = s.found, nil
	return found
}

func (s *scripted) Withdrawn() (withdrawn []decision.Pair) {
	if s.ticks == 1 {
		return s.withdrawn
	}
	return nil
}

func (s *scripted) Serves(actuator int) int {
	if sensor, crossed := s.serves[actuator]; crossed {
		return sensor
	}
	return actuator
}

func (s *scripted) AnyOpen(isSource, _ func(int) bool) bool {
	return s.ticks > 0 && slices.ContainsFunc(s.open, isSource)
}

func (s *scripted) Decided(pair decision.Pair) bool {
	settled := !s.OpenFrom(pair.From) || slices.ContainsFunc(s.edges, func(e decision.Edge) bool { return e.Pair == pair })
	return pair.From != pair.To && settled && !slices.ContainsFunc(s.withheld, func(w decision.Withheld) bool { return w.Pair == pair })
}

func (s *scripted) Counts() (pairs, present, absent int) {
	pairs = s.nodes * (s.nodes - 1)
	absent = pairs - len(s.edges) - len(s.withheld)
	if s.ticks > 0 {
		absent -= len(s.open) * (s.nodes - 1)
	}
	return pairs, len(s.edges), absent
}

func (s *scripted) Weights() ([]decision.Edge, []float64) { return slices.Clone(s.edges), s.own }
func (s *scripted) OpenFrom(source int) bool              { return s.ticks > 0 && slices.Contains(s.open, source) }
func (s *scripted) GaveUp(source int) bool                { return slices.Contains(s.gaveUp, source) }
func (s *scripted) Withheld() []decision.Withheld         { return s.withheld }
func (s *scripted) Advice() []decision.Advice             { return s.advice }
func (s *scripted) Record(decision.Tick)                  {}
func (s *scripted) Open(func(decision.Pair) bool)         {}
func (s *scripted) Hears(int) bool                        { return true }
func (s *scripted) Hold() int                             { return 4 }
func (s *scripted) PulsesLeft() float64                   { return 500 }
func (s *scripted) MinWeight() float64                    { return s.minWeight }
func (s *scripted) Dynamics() decision.Dynamics           { return decision.Continuous }

func (s *scripted) start(t testing.TB, nodes []probe.Node, site *probe.Site, spec sweep.SurveySpec) *sweep.Survey {
	t.Helper()
	survey, err := sweep.NewSurvey(spec, nodes, site)
	testkit.Must(t, err)
	survey.Fake(func(tests sweep.PairTests) sweep.PairTests {
		s.PairTests, s.nodes = tests, len(nodes)
		return s
	})
	return survey
}

func (s *scripted) run(t *testing.T, b bench.Bench, spec sweep.SurveySpec) sweep.SurveyResult {
	t.Helper()
	survey := s.start(t, b.Nodes, &b.Site, spec)
	testkit.Must(t, b.Run(survey))
	return survey.Result()
}

func edge(from, to int, weight float64) decision.Edge {
	return decision.Edge{Pair: decision.Pair{From: from, To: to}, Weight: decision.Estimate{Value: weight, Low: weight, High: weight}}
}

func TestAnActuatorIsExcitedForTheNodeThatItServes(t *testing.T) {
	b := bench.Kinds["rooms"](0)
	script := scripted{serves: map[int]int{0: 3, 3: 0, 4: 5}, open: []int{1, 3, 5}, gaveUp: []int{1}, ticks: 30}
	r := script.run(t, b, sweep.SurveySpec{Patience: 20})
	if len(r.Disturbances) != 2 || r.Disturbances[0].Node != 0 || r.Disturbances[1].Node != 4 || r.Disturbances[0].Pulses < 25 {
		t.Errorf("only the actuators that serve an open source should move, and throughout: %+v", r.Disturbances)
	}
	want := []sweep.Crossing{{Actuator: 0, Sensor: 3}, {Actuator: 3, Sensor: 0}, {Actuator: 4, Sensor: 5}}
	if !slices.Equal(r.Crossings, want) || !bench.HasNote(r.Notes, "crossed: room-1 and room-4 are swapped, room-5's actuator serves room-6's sensor. Each actuator was paired") {
		t.Errorf("crossings %v, notes %+v", r.Crossings, r.Notes)
	}
}

func TestAModelsEdgesCanBeWithdrawnAndItsAbsencesWaitForTheEnd(t *testing.T) {
	b := bench.Kinds["rooms"](0)
	b.Map = func() map[decision.Pair]decision.Estimate {
		return map[decision.Pair]decision.Estimate{{From: 2, To: 3}: {}}
	}
	kept, early, late := edge(0, 1, 0.05), edge(0, 4, 0.05), edge(0, 5, 0.05)
	script := scripted{found: []decision.Edge{kept, early, late}, edges: []decision.Edge{kept}, withdrawn: []decision.Pair{early.Pair}, open: []int{1}, ticks: 10}
	survey := script.start(t, b.Nodes, &b.Site, sweep.SurveySpec{})
	var told []string
	for !survey.Done() {
		b.Tick(survey)
		for _, f := range survey.Findings() {
			word := map[decision.Verdict]string{decision.Present: "+", decision.Absent: "-"}[f.Verdict]
			if f.Withdrawn {
				word = "?"
			}
			if survey.Done() {
				word = "last " + word
			}
			told = append(told, word+b.Nodes[f.To].Name)
		}
	}
	if want := []string{"+room-2", "+room-5", "+room-6", "?room-5", "last ?room-6", "last +room-2", "last -room-4"}; !slices.Equal(told, want) {
		t.Errorf("told %q, want %q", told, want)
	}
}

func TestAdviceNeverContradictsItself(t *testing.T) {
	reasons := []decision.Reason{decision.DeadActuator, decision.SlowTick, decision.FastTick, decision.Misfit, decision.Miswired, decision.OutOfReach, decision.LaterLink}
	opposed := [][2]string{{"more ticks were needed", "out of reach"}, {"more ticks were needed", "too fast"}, {"too slow", "too fast"}, {"too slow", "longer tick"}}
	b, said := bench.Kinds["rooms"](0), ""
	for chosen := range 1 << len(reasons) {
		script := scripted{open: []int{5}, ticks: 100}
		for at, reason := range reasons {
			if chosen>>at&1 == 0 {
				continue
			}
			first := decision.Withheld{Pair: decision.Pair{From: 0, To: 1}, Reason: reason}
			script.withheld = append(script.withheld, first, decision.Withheld{Pair: decision.Pair{From: 2, To: 1}, Reason: reason})
			script.advice = append(script.advice, decision.Advice{Withheld: first, TimeConstant: 0.9, IdealTimeConstant: 6, Lag: 20, Ticks: 9e4, MinWeight: 0.1})
		}
		notes := script.run(t, b, sweep.SurveySpec{MaxTicks: 2}).Notes
		for _, dialect := range wording.Dialects() {
			text := strings.Join(dialect.Notes(notes), "\n")
			both := func(pair [2]string) bool { return strings.Contains(text, pair[0]) && strings.Contains(text, pair[1]) }
			if slices.ContainsFunc(opposed, both) || strings.Contains(text, "calibrate") {
				t.Fatal(text)
			}
			said += text
		}
	}
	for _, want := range []string{
		"more ticks were needed", "too fast", "of room-2 is 0.9 ticks, so the tick is too slow", "No one tick suits", "Exciting room-1, room-3 moved nothing",
		"out of reach", "90000 ticks", "--min-weight of 0.1", "20 ticks late, which is beyond --max-lag",
	} {
		if !strings.Contains(said, want) {
			t.Errorf("no advice said %q", want)
		}
	}
}

func TestTheSiteRemembersTheDynamicsThatASurveyFound(t *testing.T) {
	b := bench.Kinds["rooms"](0)
	b.Dynamics = nil
	if (&scripted{}).run(t, b, sweep.SurveySpec{}); b.KnownDynamics() != nil {
		t.Error("a survey without edges has settled the dynamics")
	}
	r := (&scripted{edges: []decision.Edge{edge(0, 1, 0.05)}}).run(t, b, sweep.SurveySpec{})
	if b.AssumedDynamics() != decision.Continuous || r.Dynamics != decision.Continuous || r.Edges[0].Evidence.Method != "survey/continuous" {
		t.Errorf("the site takes it as %v after %+v", b.AssumedDynamics(), r)
	}
	if next := (&scripted{}).start(t, b.Nodes, &b.Site, sweep.SurveySpec{}); !next.Recording().FindDynamics {
		t.Error("the next survey does not look for itself")
	}
}

func TestAnActuatorWithoutASensorIsSentToInfluence(t *testing.T) {
	b := bench.Kinds["rooms"](0)
	refused := func(chosen sweep.Sweep, want string) {
		t.Helper()
		_, surveying := sweep.NewSurvey(sweep.SurveySpec{Sweep: chosen}, b.Nodes, &b.Site)
		_, monitoring := sweep.NewMonitor(sweep.MonitorSpec{Sweep: chosen}, b.Nodes, &b.Site)
		_, calibrating := sweep.NewCalibrate(chosen, b.Nodes, &b.Site)
		_, probing := pulse.NewProbe(pulse.Spec{Node: "room-1"}, b.Nodes, &b.Site)
		for at, err := range []error{surveying, monitoring, calibrating, probing} {
			named := errors.Is(err, probe.ErrUnavailable) && (at == 3 || strings.Contains(bench.Worded(err), want))
			if !named || !strings.Contains(bench.Worded(err), "`coordinator influence`") {
				t.Errorf("experiment %d: %v", at, err)
			}
		}
	}
	b.Nodes[0].Sensor, b.Nodes[1].Sensor = false, false
	refused(sweep.Sweep{Nodes: []string{"room-1", "room-3"}}, `excite "room-1": `)

	s, err := sweep.NewSurvey(sweep.SurveySpec{}, b.Nodes, &b.Site)
	testkit.Must(t, err)
	preview, err := s.Preview(b.Tick(nil))
	testkit.Must(t, err)
	r, _ := b.Survey(t, sweep.SurveySpec{MaxTicks: 5}, nil)
	const note = "Edges from room-1, room-2 were not tested: on a physical plant"
	if len(preview.Moves) != 4 || len(r.Disturbances) != 4 || !bench.HasNote(preview.Notes, note) || !bench.HasNote(r.Notes, "`coordinator influence`") {
		t.Errorf("foretold %+v, and gave %+v", preview, r)
	}
	for node := 2; node < len(b.Nodes); node++ {
		b.Nodes[node].Actuator = probe.NoActuator
	}
	refused(sweep.Sweep{}, `excite "room-1", "room-2": `)
}
