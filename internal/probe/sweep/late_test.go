package sweep_test

import (
	"cmp"
	"runtime"
	"slices"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/mixed"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
	"github.com/ripplemap/ripplemap/internal/sim/score"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// lateError is the default error of a survey.
const lateError = 0.05

func surveyAndScore(t *testing.T, r *rig.Rig, asked sweep.Sweep) (sweep.SurveyResult, score.Card) {
	t.Helper()
	s, err := sweep.NewSurvey(sweep.SurveySpec{Sweep: asked, NoPayback: true}, r.Nodes, &r.Site)
	testkit.Must(t, err)
	testkit.Must(t, r.Run(s))
	return s.Result(), score.Survey(s, r.Plant)
}

// unlinked is nodes a, b and so on, with no links yet.
func unlinked(run, nodes int) (bench.Bench, *bench.Lagged) {
	setup := plant.Standard(nodes)
	setup.Graph, setup.Weighting.Damping = &graphfile.Graph{Nodes: []string{"a", "b", "c", "d"}[:nodes]}, 0.9
	return bench.WithLags(run, setup, 10, 0)
}

func TestTheRingOfLateLinksIsFoundWithItsLags(t *testing.T) {
	const runs = 100
	flawed := 0
	for run := range runs {
		p := mixed.Named("late-links", testkit.Rand(run))
		if _, card := surveyAndScore(t, rig.New(p, 10, testkit.Rand(runs+run)), sweep.Sweep{}); !card.Flawless() {
			flawed++
		}
	}
	if flawed > runs/20 {
		t.Errorf("%d of %d maps are flawed", flawed, runs)
	}
}

// lateCase is a standard plant with random lags, and what else is hard about it.
type lateCase struct {
	nodes, latest            int
	noise                    string
	missing, duty, amplitude float64
	// everyOther excites only half of the nodes, and negative turns every other row's weights.
	everyOther, negative bool
}

var lateCases = map[string]lateCase{
	"lags to 3":        {nodes: 16, latest: 3},
	"lags to 12":       {nodes: 16, latest: 12},
	"heavy noise":      {nodes: 8, latest: 5, noise: "heavy"},
	"hidden drivers":   {nodes: 8, latest: 5, noise: "hidden"},
	"missing readings": {nodes: 8, latest: 5, missing: 0.1},
	"half duty":        {nodes: 8, latest: 5, duty: 0.5},
	"half the sources": {nodes: 8, latest: 5, everyOther: true},
	"low amplitude":    {nodes: 6, latest: 5, amplitude: 4},
	"negative weights": {nodes: 8, latest: 5, negative: true},
}

func (c lateCase) build(run int) (bench.Bench, sweep.Sweep) {
	setup := plant.Standard(c.nodes)
	setup.Noise.Kind, setup.Noise.Missing = cmp.Or(c.noise, setup.Noise.Kind), c.missing
	b, p := bench.WithLags(run, setup, cmp.Or(c.amplitude, 10), c.latest)
	asked := sweep.Sweep{Duty: c.duty}
	for node := 0; node < c.nodes; node += 2 {
		if c.everyOther {
			asked.Nodes = append(asked.Nodes, p.Names[node])
		}
		for _, link := range slices.Clone(p.Parents[node]) {
			if c.negative {
				p.SetLink(link.From, node, -link.Weight, link.Lag)
			}
		}
	}
	return b, asked
}

func TestSurveysOfLateLinksKeepTheirError(t *testing.T) {
	testkit.Slow(t)
	checkLateSurveys(t, 10, testkit.NotFarAbove)
}

func checkLateSurveys(t *testing.T, runs int, check bench.Check) {
	t.Helper()
	for name, c := range lateCases {
		t.Run(name, func(t *testing.T) {
			var wrong testkit.Rate
			var found, covered, unknown int
			for run := range runs {
				b, asked := c.build(run)
				r, card := surveyAndScore(t, b.Rig, asked)
				wrong.Add(card.Wrong() || card.Count(score.WrongLag) > 0)
				found, covered, unknown = found+card.Found, covered+card.Covered, unknown+r.Unknown
			}
			check(t, "maps with a wrong verdict or lag", wrong.Share(), lateError, runs)
			if 10*covered < 9*found || 20*unknown > found {
				t.Errorf("of %d links %d are within their intervals, and %d pairs are unknown", found, covered, unknown)
			}
		})
	}
}

func TestAPathIsNeverTakenForALateLink(t *testing.T) {
	testkit.Slow(t)
	checkPaths(t, 6, testkit.NotFarAbove)
}

// checkPaths surveys a -> b -> c, whose two hops together are far over min weight.
func checkPaths(t *testing.T, runs int, check bench.Check) {
	t.Helper()
	for name, c := range map[string]struct {
		excited []string
		noise   float64
		lag     int
		spoil   func(*bench.Bench)
	}{
		"a noisy relay":                  {noise: 4},
		"a relay that is not excited":    {excited: []string{"a"}, noise: 1},
		"a late one that is not excited": {excited: []string{"a"}, noise: 1, lag: 2},
		"a noisy one that is not":        {excited: []string{"a", "c"}, noise: 5},
		"a relay without a sensor":       {spoil: func(b *bench.Bench) { b.Nodes[1].Sensor = false }},
		"a relay with a dead actuator": {noise: 1, spoil: func(b *bench.Bench) {
			b.Tamper = func(frame *probe.Frame) {
				reported := slices.Clone(frame.Applied)
				frame.Applied[1], frame.Applied = 0, reported
			}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			var wrong testkit.Rate
			for run := range runs {
				b, p := unlinked(run, 3)
				p.SetLink(0, 1, 0.4+0.5*b.Chance.Float64(), 0)
				p.SetLink(1, 2, 0.7, c.lag)
				p.SensorNoise[1] = c.noise
				if c.spoil != nil {
					c.spoil(&b)
				}
				r, card := surveyAndScore(t, b.Rig, sweep.Sweep{Nodes: c.excited})
				wrong.Add(card.Count(score.FalseEdge) > 0)
				if r.Ticks == sweep.DefaultMaxTicks {
					t.Fatalf("run %d did not end: %v", run, r.UnknownPairs)
				}
			}
			check(t, "maps with a false edge", wrong.Share(), lateError, runs)
		})
	}
}

func TestALateLinkIsFoundBesideAPathThatIsAsLong(t *testing.T) {
	b, p := unlinked(0, 3)
	p.SetLink(0, 1, 0.5, 0)
	p.SetLink(1, 2, 0.5, 0)
	p.SetLink(0, 2, -0.25, 1)
	if r, card := surveyAndScore(t, b.Rig, bench.SureSurvey.Sweep); !card.Flawless() {
		t.Errorf("flaws %+v, unknown %v", card.Flaws, r.UnknownPairs)
	}
}

func TestTheMaxLagBoundsTheSearchAndALaterLinkIsWithheld(t *testing.T) {
	const lag = 7
	late := decision.Pair{From: 0, To: 1}
	survey := func(maxLag int) sweep.SurveyResult {
		b, p := unlinked(0, 3)
		p.SetLink(late.From, late.To, 0.3, lag)
		asked := bench.SureSurvey.Sweep
		asked.MaxLag = &maxLag
		r, _ := surveyAndScore(t, b.Rig, asked)
		return r
	}
	if r := survey(0); r.Absent != r.Pairs {
		t.Errorf("with no search, %d of %d pairs are absent", r.Absent, r.Pairs)
	}
	if r := survey(lag - 1); len(r.Edges) > 0 || !slices.Equal(r.UnknownPairs, []sweep.UnknownPair{{Pair: late, Reason: decision.LaterLink}}) {
		t.Errorf("with too short a search, edges %v and unknown %v", r.Edges, r.UnknownPairs)
	}
	r := survey(lag)
	if len(r.Edges) != 1 || r.Edges[0].Lag != lag || r.Unknown != 0 {
		t.Fatalf("edges %v, and %d unknown", r.Edges, r.Unknown)
	}
	curve := r.Edges[0].Evidence.Curve
	if peak := curve.FirstTick + slices.Index(curve.Values, slices.Max(curve.Values)); peak != lag+1 {
		t.Errorf("the curve peaks at %d: %v", peak, curve)
	}
}

func TestLateLinksAreFoundLongAfterTheFirstTicksHaveLeftTheWindow(t *testing.T) {
	b, p := unlinked(0, 3)
	p.SetLink(0, 1, 0.2, 4)
	asked := bench.SureSurvey.Sweep
	asked.Amplitude = 1
	if r, card := surveyAndScore(t, b.Rig, asked); !card.Flawless() || r.Ticks < 2000 {
		t.Errorf("after %d ticks: flaws %+v, unknown %v", r.Ticks, card.Flaws, r.UnknownPairs)
	}
}

func TestAStoppedSurveyCallsNoLateLinkAbsent(t *testing.T) {
	testkit.Slow(t)
	var wrong testkit.Rate
	runs, absent := testkit.RunsFor(lateError), 0
	for run := range runs {
		b, _ := lateCase{nodes: 6, latest: decision.DefaultMaxLag}.build(run)
		s, err := sweep.NewSurvey(sweep.SurveySpec{MaxTicks: 10 + run%70, NoPayback: true}, b.Nodes, &b.Site)
		testkit.Must(t, err)
		testkit.Must(t, b.Run(s))
		wrong.Add(score.Survey(s, b.Plant).Wrong())
		absent += s.Result().Absent
	}
	testkit.AtMost(t, "maps with a wrong verdict", wrong.Share(), lateError, runs)
	if absent == 0 {
		t.Error("no pair was absent")
	}
}

func TestAPlantWithNoLateLinkHardlyPaysForTheSearch(t *testing.T) {
	testkit.Slow(t)
	const allowed = 1.05
	ticks := map[int]float64{}
	for _, maxLag := range []int{0, decision.DefaultMaxLag} {
		for run := range 30 {
			r, _ := surveyAndScore(t, bench.New(run, plant.Standard(20), 10).Rig, sweep.Sweep{MaxLag: &maxLag})
			ticks[maxLag] += float64(r.Ticks)
		}
	}
	if ratio := ticks[decision.DefaultMaxLag] / ticks[0]; ratio > allowed {
		t.Errorf("the search takes %v times the ticks", ratio)
	}
}

func TestALargeSurveyOfLateLinksIsRightAndTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var results []sweep.SurveyResult
	for _, cores := range []int{1, 4} {
		runtime.GOMAXPROCS(cores)
		b, _ := lateCase{nodes: manyNodes, latest: 2}.build(0)
		for node := 0; node < manyNodes; node += 10 {
			b.Nodes[node].Actuator = probe.NoActuator
		}
		r, card := surveyAndScore(t, b.Rig, bench.SureSurvey.Sweep)
		if card.Wrong() || card.Count(score.WrongLag) > 0 || 100*r.Unknown > card.Found {
			t.Errorf("flaws %+v, unknown %v", card.Flaws, r.UnknownPairs)
		}
		results = append(results, r)
	}
	if diff := gocmp.Diff(results[0], results[1], cmpopts.EquateNaNs()); diff != "" {
		t.Error(diff)
	}
}

func TestALargePlantsOnlyLateLinkIsFound(t *testing.T) {
	b, p := bench.WithLags(0, plant.Standard(manyNodes), 10, 0)
	p.SetLink(4, 5, 0.2, 9)
	if r, card := surveyAndScore(t, b.Rig, bench.SureSurvey.Sweep); !card.Flawless() {
		t.Errorf("flaws %+v, unknown %v", card.Flaws, r.UnknownPairs)
	}
}
