package sweep_test

import (
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/mixed"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

var duct = decision.Pair{From: 0, To: 5}

const ductDelay, ductWeight = 20, 0.06

// ducted adds a duct to a floor. It acts through its room's heater, and so also has that one's dead time.
type ducted struct {
	*plant.Floor
	shut bool
	past []float64
}

func (d *ducted) Step(offsets []float64) {
	d.past = append(d.past, d.Read()[duct.From])
	offsets = slices.Clone(offsets)
	if len(d.past) > ductDelay && !d.shut {
		offsets[duct.To] += ductWeight * (d.past[len(d.past)-ductDelay] - 21) / d.Rooms[duct.To].Gain
	}
	d.Floor.Step(offsets)
}

func withMaxLag(ticks int) sweep.SurveySpec {
	return sweep.SurveySpec{Sweep: sweep.Sweep{MaxLag: &ticks}}
}

func edgeOf(edges []probe.Finding, pair decision.Pair) (probe.Finding, bool) {
	at := slices.IndexFunc(edges, func(f probe.Finding) bool { return f.From == pair.From && f.To == pair.To })
	if at < 0 {
		return probe.Finding{}, false
	}
	return edges[at], true
}

func TestALinkPastTheMaxLagIsUnknownNotAbsentAndALongerSearchFindsIt(t *testing.T) {
	testkit.Slow(t)
	for run := range 5 {
		b, floor := bench.Floor(run, 6, 1)
		b.Plant = &ducted{Floor: floor}
		r, _ := b.Survey(t, sweep.SurveySpec{}, nil)
		b.CheckHonest(t, r)
		if !slices.Contains(r.UnknownPairs, sweep.UnknownPair{Pair: duct, Reason: decision.LaterLink}) || !bench.HasNote(r.Notes, "--max-lag") {
			t.Errorf("run %d: unknown %v, notes %+v", run, r.UnknownPairs, r.Notes)
		}
		r, _ = b.Survey(t, withMaxLag(30), nil)
		// The duct takes a reading, so it is as late as that room's sensor too.
		want := ductDelay - 0.5 + floor.Rooms[duct.To].DeadTime + floor.Rooms[duct.From].Lag
		if edge, found := edgeOf(r.Edges, duct); !found || math.Abs(float64(edge.Lag)-want) > 1.5 || r.Unknown > 0 {
			t.Errorf("run %d: %+v, want a lag of %.1f; %d unknown", run, edge, want, r.Unknown)
		}
	}
}

func TestNoPairIsAbsentAtLagsThatTheRecordIsTooShortFor(t *testing.T) {
	b, _ := bench.WithInputs(0, plant.Standard(5), 30)
	spec := withMaxLag(100)
	spec.MaxTicks = 250
	if r, _ := b.Survey(t, spec, nil); r.Absent > 0 || len(r.Edges) == 0 {
		t.Errorf("%d pairs absent and %d edges, want only edges", r.Absent, len(r.Edges))
	}
}

func TestAMonitorKeepsADuctAndNoticesItShut(t *testing.T) {
	testkit.Slow(t)
	b, floor := bench.Floor(0, 6, 1)
	ducts, edges, lags := &ducted{Floor: floor}, map[decision.Pair]decision.Estimate{}, map[decision.Pair]int{}
	b.Plant, b.Lags = ducts, func() map[decision.Pair]int { return lags }
	r, _ := b.Survey(t, withMaxLag(30), func() map[decision.Pair]decision.Estimate { return edges })
	for _, f := range r.Edges {
		pair := decision.Pair{From: f.From, To: f.To}
		edges[pair], lags[pair] = f.Weight, f.Lag
	}
	m, err := sweep.NewMonitor(sweep.MonitorSpec{Sweep: withMaxLag(30).Sweep}, b.Nodes, &b.Site)
	testkit.Must(t, err)
	var changes []probe.Finding
	for tick := range 10_000 {
		if b.Tick(m); tick == 4000 {
			if ducts.shut = true; len(changes) > 0 {
				t.Errorf("false changes: %+v", changes)
			}
		}
		changes = append(changes, m.Findings()...)
	}
	slices.Reverse(changes)
	if last, changed := edgeOf(changes, duct); !changed || last.Verdict != decision.Absent {
		t.Errorf("changes %+v", changes)
	}
}

func TestTheDefaultMinWeightFollowsAWeakLinkDown(t *testing.T) {
	testkit.Slow(t)
	for run := range 5 {
		b, floor := bench.Floor(run, 6, 1)
		floor.Rooms[0].Gain = 0.4
		if floor.SetWeight(0, 1, 0.012); run%2 == 1 {
			b.Calibrate(t)
		}
		r, _ := b.Survey(t, sweep.SurveySpec{}, nil)
		b.CheckHonest(t, r)
		_, found := edgeOf(r.Edges, decision.Pair{From: 0, To: 1})
		under := slices.ContainsFunc(r.Edges, func(f probe.Finding) bool { return math.Abs(f.Weight.Value) < r.Spec.MinWeight*(1-probe.Negligible) })
		if !found || under {
			t.Errorf("run %d: min weight %v, edges %+v", run, r.Spec.MinWeight, r.Edges)
		}
	}
}

func TestASurveyThatCannotFinishEndsEarlyAndSaysWhatWouldHelp(t *testing.T) {
	testkit.Slow(t)
	for run := range 3 {
		b, _ := bench.Floor(run, 6, 1)
		r, _ := b.Survey(t, sweep.SurveySpec{Sweep: sweep.Sweep{Goal: probe.Goal{MinWeight: 0.001}}}, nil)
		b.CheckHonest(t, r)
		if r.Ticks > sweep.DefaultMaxTicks/5 || r.Absent > 0 || len(r.Edges) == 0 || !bench.HasNote(r.Notes, "--min-weight of") {
			t.Errorf("run %d: %d ticks, %d absent, %d edges, notes %+v", run, r.Ticks, r.Absent, len(r.Edges), r.Notes)
		}
	}
}

// At this amplitude some pairs are always within reach, and the whole map is not.
func TestASurveyThatIsTooWeakToFinishDoesNotGoOnForItsEasierPairs(t *testing.T) {
	testkit.Slow(t)
	var ticks []float64
	for run := range 5 {
		b, _ := bench.Floor(run, 9, 1)
		for node := range b.Nodes {
			b.Nodes[node].Limit = 0.25
		}
		r, _ := b.Survey(t, sweep.SurveySpec{}, nil)
		if ticks = append(ticks, float64(r.Ticks)); !bench.HasNote(r.Notes, "A larger amplitude") {
			t.Errorf("run %d: notes %+v", run, r.Notes)
		}
	}
	if decision.Median(ticks) > sweep.DefaultMaxTicks/5 {
		t.Errorf("the surveys took %v ticks", ticks)
	}
}

func TestADeadHeaterIsLeftAloneLongBeforeTheEnd(t *testing.T) {
	testkit.Slow(t)
	b, floor := bench.Floor(0, 9, 1)
	floor.Rooms[2].Gain = 0
	r, _ := b.Survey(t, bench.SureSurvey, nil)
	if dead := r.Disturbances[2]; dead.Pulses > 300 || r.Ticks < 2*dead.Pulses {
		t.Errorf("%d offsets on the dead heater in %d ticks", dead.Pulses, r.Ticks)
	}
}

func TestEarlierTicksAreDroppedIfThePlantHasChangedSince(t *testing.T) {
	testkit.Slow(t)
	for run := range 4 {
		b, floor := bench.Floor(run, 6, 1)
		b.Calibrate(t)
		changed := run%2 == 1
		if changed {
			floor.Rooms[1].Gain *= -1
		}
		r, _ := b.Survey(t, bench.SureSurvey, nil)
		if b.CheckHonest(t, r); (r.EarlierTicks == 0) != changed || r.Unknown > 0 {
			t.Errorf("run %d: %d earlier ticks, %d pairs unknown", run, r.EarlierTicks, r.Unknown)
		}
	}
}

func TestACalibrationNamesSwappedHeatersAndCallsOnlyTheDeadOneDead(t *testing.T) {
	p := mixed.Named("swapped", testkit.Rand(0))
	c := bench.Bench{Rig: rig.WithNodes(p, p.Nodes, testkit.Rand(1))}.Calibrate(t)
	for name, node := range c.Nodes {
		if node.Dead != (name == "c") || !bench.HasNote(c.Notes, "a and d are swapped") {
			t.Errorf("%s: %+v, with the notes %+v", name, node, c.Notes)
		}
	}
}

func TestAPhysicalSurveyIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var maps [][]probe.Finding
	for _, cores := range []int{1, 3} {
		runtime.GOMAXPROCS(cores)
		b, _ := bench.Floor(0, 9, 1)
		r, _ := b.Survey(t, sweep.SurveySpec{MaxTicks: 220}, nil)
		maps = append(maps, r.Edges)
	}
	if len(maps[0]) == 0 || !reflect.DeepEqual(maps[0], maps[1]) {
		t.Errorf("%+v on one core, and %+v on three", maps[0], maps[1])
	}
}
