package ripplemap_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func named(actuator ripplemap.Actuator, amplitude float64, names ...string) (nodes []ripplemap.Node) {
	for _, name := range names {
		nodes = append(nodes, ripplemap.Node{Name: name, Actuator: actuator, MaxAmplitude: amplitude})
	}
	return nodes
}

func pairs(m ripplemap.Map) (all []string) {
	for _, edge := range m.Edges {
		all = append(all, edge.From+edge.To)
	}
	return all
}

// A spy keeps its own record of the offsets, and can interfere on every tick.
type spy struct {
	ripplemap.Plant
	last         []float64
	net, largest float64
	excited      int
	onStep       func() error
}

func (s *spy) Apply(offsets []float64) error {
	s.last = slices.Clone(offsets)
	for _, offset := range offsets {
		s.net, s.largest = s.net+offset, max(s.largest, math.Abs(offset))
	}
	if slices.ContainsFunc(offsets, func(offset float64) bool { return offset != 0 }) {
		s.excited++
	}
	err := s.Plant.Apply(offsets)
	clear(offsets) // which must not reach the experiment
	return err
}

func (s *spy) Step() error {
	if s.onStep != nil {
		if err := s.onStep(); err != nil {
			return err
		}
	}
	return s.Plant.Step()
}

// rooms are heated in continuous time, and only the first warms the second.
type rooms struct {
	heat, warmth [3]float64
	noise        *rand.Rand
}

func (r *rooms) Read() (readings []float64, _ error) {
	for _, warmth := range r.warmth {
		readings = append(readings, warmth+0.02*r.noise.NormFloat64())
	}
	return readings, nil
}

func (r *rooms) Apply(offsets []float64) error { r.heat = [3]float64(offsets); return nil }

func (r *rooms) Step() error {
	for range 20 {
		r.warmth[1] += 0.1 * r.warmth[0] / 20
		for i := range r.warmth {
			r.warmth[i] += (r.heat[i] - 0.2*r.warmth[i]) / 20
		}
	}
	return nil
}

func TestASurveyKeepsItsErrorItsLimitAndPaysBack(t *testing.T) {
	const stated = 0.1
	runs, wrong := testkit.RunsFor(stated), 0
	for seed := range runs {
		plant := &spy{Plant: &chain{x: make([]float64, 4), noise: testkit.Rand(seed)}}
		m, err := ripplemap.Survey(t.Context(), plant, named(ripplemap.State, 5, "a", "b", "c", "d"),
			ripplemap.Options{Error: stated, Amplitude: 0.5, Seed: uint64(seed)})
		testkit.Must(t, err)
		if plant.largest != 0.5 || math.Abs(plant.net) > 1e-9 || m.Unknown > 0 || m.Grade != ripplemap.Randomised {
			t.Fatalf("seed %d: offsets up to %v, %v left, and %+v", seed, plant.largest, plant.net, m)
		}
		if !slices.Equal(pairs(m), []string{"ab", "bc", "cd"}) {
			wrong++
		}
	}
	testkit.AtMost(t, "wrong maps", float64(wrong)/float64(runs), stated, runs)
}

func TestInputsAreMappedAndLeftAtRest(t *testing.T) {
	plant, nodes := &spy{Plant: &rooms{noise: testkit.Rand(0)}}, named(ripplemap.Input, 1, "a", "b", "c")
	m, err := ripplemap.Survey(t.Context(), plant, nodes, ripplemap.Options{Error: 1e-4})
	testkit.Must(t, err)
	if !slices.Equal(pairs(m), []string{"ab"}) || m.Absent != 5 || m.Grade != ripplemap.ModelBased || m.EarlierTicks != 0 {
		t.Errorf("%+v", m)
	}
	reach, err := ripplemap.Probe(t.Context(), plant, nodes, "a", ripplemap.Options{Error: 1e-4})
	testkit.Must(t, err)
	if want := []ripplemap.Reached{{Node: "b", Verdict: ripplemap.Present, Hop: 1}, {Node: "c", Verdict: ripplemap.Absent}}; !slices.Equal(reach.Nodes, want) || !reach.ModelBased {
		t.Errorf("%+v", reach)
	}
	if _, delayed := reach.Delays["b"]; !delayed || len(reach.Delays) != 1 || reach.Direct["b"] != ripplemap.Present || reach.Direct["c"] != ripplemap.Absent {
		t.Errorf("delays %v, and direct edges %v", reach.Delays, reach.Direct)
	}
	if slices.Max(plant.last) != 0 || slices.Min(plant.last) != 0 {
		t.Errorf("the heaters were left at %v", plant.last)
	}
}

func TestAMapStatesTheLagsThatWereAskedFor(t *testing.T) {
	nodes := named(ripplemap.State, 5, "a", "b", "c")
	for want, asked := range map[int]*int{12: nil, 0: new(0), 3: new(3)} {
		m, err := ripplemap.Survey(t.Context(), newChain(3), nodes, ripplemap.Options{MaxLag: asked})
		if testkit.Must(t, err); m.MaxLag != want {
			t.Errorf("max lag %d, want %d", m.MaxLag, want)
		}
	}
	if _, err := ripplemap.Survey(t.Context(), newChain(3), nodes, ripplemap.Options{MaxLag: new(-1)}); err == nil || !strings.Contains(err.Error(), "Options.MaxLag") {
		t.Errorf("a negative one gives %v", err)
	}
}

func TestACancelledSurveyPaysBackAndSaysWhatIsUnknown(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	plant := &spy{Plant: newChain(3)}
	plant.onStep = func() error {
		if plant.excited == 9 {
			cancel()
		}
		return nil
	}
	m, err := ripplemap.Survey(ctx, plant, named(ripplemap.State, 0.01, "a", "b", "c"), ripplemap.Options{})
	if !errors.Is(err, context.Canceled) || m.Unknown != 6 || m.Undecided[0].Reason.Code != "ended_early" || math.Abs(plant.net) > 1e-9 {
		t.Errorf("%v, with %v left: %+v", err, plant.net, m)
	}
	recorded, free := ripplemap.Log{Names: []string{"a", "b"}}, newChain(2)
	for range 500 {
		testkit.Must(t, free.Step())
		recorded.Rows = append(recorded.Rows, slices.Clone(free.x))
	}
	if _, err := ripplemap.Infer(ctx, recorded, ripplemap.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled inference gave %v", err)
	}
}

func TestAPlantsErrorEndsTheExperimentWithItsInputsAtRest(t *testing.T) {
	burst, plant := errors.New("burst"), &spy{Plant: &rooms{noise: testkit.Rand(0)}}
	plant.onStep = func() error {
		if plant.excited > 3 {
			return burst
		}
		return nil
	}
	_, err := ripplemap.Survey(t.Context(), plant, named(ripplemap.Input, 1, "a", "b", "c"), ripplemap.Options{})
	if !errors.Is(err, burst) || slices.Max(plant.last) != 0 || slices.Min(plant.last) != 0 {
		t.Errorf("%v, with the heaters at %v", err, plant.last)
	}
}

func TestBadArgumentsAreNamedInTheLibrarysOwnWordsAndMoveNothing(t *testing.T) {
	good := named(ripplemap.State, 1, "a", "b", "c")
	survey := func(nodes []ripplemap.Node, options ripplemap.Options) func(ripplemap.Plant) error {
		return func(plant ripplemap.Plant) error {
			_, err := ripplemap.Survey(t.Context(), plant, nodes, options)
			return err
		}
	}
	probe := func(source string, options ripplemap.Options) func(ripplemap.Plant) error {
		return func(plant ripplemap.Plant) error {
			_, err := ripplemap.Probe(t.Context(), plant, good, source, options)
			return err
		}
	}
	infer := func(log ripplemap.Log, options ripplemap.Options) func(ripplemap.Plant) error {
		return func(ripplemap.Plant) error {
			_, err := ripplemap.Infer(t.Context(), log, options)
			return err
		}
	}
	for want, call := range map[string]func(ripplemap.Plant) error{
		"at least two nodes":     survey(nil, ripplemap.Options{}),
		"a name of its own":      survey(named(ripplemap.State, 1, "a", "b", "a"), ripplemap.Options{}),
		"finite numbers":         survey(named(ripplemap.State, math.NaN(), "a", "b", "c"), ripplemap.Options{}),
		"MaxAmplitude":           survey(named(ripplemap.State, 0, "a", "b", "c"), ripplemap.Options{}),
		"3 readings for 2 nodes": survey(good[:2], ripplemap.Options{}),
		"Options.Error":          survey(good, ripplemap.Options{Error: 5}),
		"Options.MaxTicks":       survey(good, ripplemap.Options{MaxTicks: -1}),
		"Options.Dynamics":       survey(good, ripplemap.Options{Dynamics: 9}),
		`"x"`:                    survey(good, ripplemap.Options{Sources: []string{"x"}}),
		`"y"`:                    probe("y", ripplemap.Options{}),
		"Options.Hops":           probe("a", ripplemap.Options{Hops: -1}),
		"Options.Amplitude =":    probe("a", ripplemap.Options{Amplitude: 0.001}),
		"row 1 has 1 values":     infer(ripplemap.Log{Names: []string{"a", "b"}, Rows: [][]float64{{1, 2}, {3}}}, ripplemap.Options{}),
		`"u"`:                    infer(ripplemap.Log{Names: []string{"a", "b"}, Rows: [][]float64{{1, 2}}}, ripplemap.Options{Inputs: map[string]string{"u": "a"}}),
	} {
		plant := &spy{Plant: newChain(3)}
		err := call(plant)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "--") || strings.Contains(err.Error(), "agent") || plant.excited > 0 {
			t.Errorf("want %s with nothing moved, got %v after %d offsets", want, err, plant.excited)
		}
		if errors.Is(err, ripplemap.ErrOutOfReach) != (want == "Options.Amplitude =") {
			t.Errorf("%v is of the wrong class", err)
		}
	}
}

func TestALogWithInputsIsGradedAsModelBased(t *testing.T) {
	plant, signs, recorded := newChain(3), testkit.Rand(5), ripplemap.Log{Names: []string{"a", "b", "c", "ua", "ub", "uc"}}
	for range 400 {
		offsets := []float64{float64(2*signs.IntN(2) - 1), float64(2*signs.IntN(2) - 1), float64(2*signs.IntN(2) - 1)}
		recorded.Rows = append(recorded.Rows, slices.Concat(plant.x, offsets))
		testkit.Must(t, errors.Join(plant.Apply(offsets), plant.Step()))
	}
	m, err := ripplemap.Infer(t.Context(), recorded, ripplemap.Options{Error: 1e-4, Inputs: map[string]string{"ua": "a", "ub": "b", "uc": "c"}})
	if testkit.Must(t, err); !slices.Equal(pairs(m), []string{"ab", "bc"}) || m.Grade != ripplemap.ModelBased {
		t.Errorf("%+v", m)
	}
}

func TestFormulasGiveNaNForNonsense(t *testing.T) {
	for i, value := range []float64{
		ripplemap.CriticalExcitation(1, 0.4, 3), ripplemap.CriticalExcitation(1, 0, 0.05), ripplemap.CriticalExcitation(1, 0.4, math.NaN()),
		ripplemap.Misjudgement(1, 0.4, 1, 0), ripplemap.HopBound(1, 0.4, 0.2, 1), ripplemap.DeviationNoise(-1, 1, 1),
	} {
		if !math.IsNaN(value) {
			t.Errorf("case %d gives %v", i, value)
		}
	}
	// With equal responses the bound is F(1 − α) + F(1 − F) for F = 1 − α = Φ(1), which is F.
	if got := ripplemap.HopBound(1, 0.5, 0.5, 4); math.Abs(got-0.8413447461) > 1e-9 {
		t.Errorf("HopBound is %v", got)
	}
}
