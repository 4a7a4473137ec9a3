package simulate_test

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/sim/simulate"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// Each check here has a quick test with few runs, and an integration test with enough runs to vouch for it.
type rigour struct {
	rate func(t testing.TB, what string, seen, promised float64, runs int)
	// slack multiplies the ticks and the misses that a target allows.
	slack float64
}

// roughly catches only gross faults, since a few plants may all be hard ones.
var roughly = rigour{testkit.NotFarAbove, 2}

func batch(setup hvac.Setup, runs, maxTicks int) simulate.InfluenceConfig {
	return simulate.InfluenceConfig{Setup: setup, Spec: commission.Spec{MaxTicks: maxTicks}, Runs: runs, Seed: 1}
}

func influences(t testing.TB, c simulate.InfluenceConfig) simulate.InfluenceSummary {
	t.Helper()
	s, err := simulate.Influences(t.Context(), c)
	testkit.Must(t, err)
	t.Logf("%+v\n%s", c.Setup, s.Text())
	return s
}

func checkRare(t *testing.T, check rigour, what string, seen simulate.Tally, s simulate.InfluenceSummary) {
	t.Helper()
	check.rate(t, "runs with "+what, float64(seen.Runs)/float64(s.Runs), s.Error, s.Runs)
}

func checkMedian(t *testing.T, check rigour, what string, seen *simulate.Milestone, want simulate.Tick) {
	t.Helper()
	if want *= simulate.Tick(check.slack); seen.Median > want {
		t.Errorf("median ticks until %s: %v, want at most %v", what, seen.Median, want)
	}
}

// checkGuarded also makes sure that the guards did trip, and that the test still ran.
func checkGuarded(t *testing.T, c simulate.InfluenceConfig, check rigour) simulate.InfluenceSummary {
	t.Helper()
	s := influences(t, c)
	checkRare(t, check, "a false influence", s.FalseInfluences, s)
	if c.Setup.Guard > 0 && s.Pauses.Runs < s.Runs/2/int(check.slack) || s.Ended.Median < 48 {
		t.Errorf("guards tripped in only %d of %d runs, or the median run took only %v", s.Pauses.Runs, s.Runs, s.Ended.Median)
	}
	return s
}

// checkNulls runs five kinds of plant on which no actuator moves anything, and counts the runs that claim otherwise.
func checkNulls(t *testing.T, runsOfEach, maxTicks int, check rigour) (wrong testkit.Rate) {
	for at, setup := range []hvac.Setup{
		{Rooms: 3, Hazards: []hvac.Hazard{hvac.Drift}},
		{Rooms: 3, Thermostats: hvac.OnOff, Drive: hvac.Relay, Hazards: []hvac.Hazard{hvac.Jumps, hvac.Missing}},
		{Rooms: 4, Thermostats: hvac.PI, Hazards: hvac.AllHazards, Guard: 1},
		{Handlers: 2, Zones: 4, Thermostats: hvac.PI, Hazards: hvac.AllHazards, Guard: 1},
		{Units: 2, Racks: 6, Hazards: hvac.AllHazards, Guard: 1},
	} {
		setup.Null = true
		c := batch(setup, runsOfEach, maxTicks)
		c.Seed, c.OneAgent = uint64(1+at), at%2 == 0
		s := checkGuarded(t, c, check)
		wrong.Events, wrong.Trials = wrong.Events+s.FalseInfluences.Runs, wrong.Trials+s.Runs
	}
	return wrong
}

// checkPartialNulls has guards that the test's own offsets trip. The pause then rests the actuators of other groups,
// so it could carry a sign to a sensor that no heat reaches.
func checkPartialNulls(t *testing.T, runsOfEach, maxTicks int, check rigour) {
	for at, setup := range []hvac.Setup{
		{Rooms: 4, Groups: 2, Thermostats: hvac.PI, Guard: 1},
		{Rooms: 3, Groups: 3, Drive: hvac.OneSided, Thermostats: hvac.OnOff, Guard: 0.5},
		{Handlers: 2, Zones: 4, Groups: 2, Thermostats: hvac.PI, Guard: 1.5},
	} {
		c := batch(setup, runsOfEach, maxTicks)
		c.Seed, c.OneAgent = uint64(1+at), at%2 == 0
		if s := checkGuarded(t, c, check); s.ProvenFeeds == 0 {
			t.Error("no feed was proven, so the lack of false influences says nothing")
		}
	}
}

func checkBuilding(t *testing.T, runs int, check rigour) {
	s := influences(t, batch(hvac.Building(), runs, int(130*check.slack)))
	checkMedian(t, check, "every zone is placed", s.Placed, 96)
	checkRare(t, check, "a wrong served_by", s.WrongServers, s)
	checkRare(t, check, "a finding in a sound building", s.FalseFindings, s)
}

func checkFaultyRooms(t *testing.T, runs int, check rigour) {
	s := influences(t, batch(hvac.Rooms().With(hvac.Swapped, hvac.Reversed, hvac.Dead), runs, int(90*check.slack)))
	checkMedian(t, check, "every fault is named", s.Named, 72)
	checkRare(t, check, "a false finding", s.FalseFindings, s)
	checkRare(t, check, "a false influence", s.FalseInfluences, s)
}

func checkSoundRooms(t *testing.T, runs int, check rigour) {
	var found, absent testkit.Rate
	for at, thermostats := range []hvac.Thermostats{hvac.NoThermostats, hvac.PI} {
		c := batch(hvac.Setup{Rooms: 12, Thermostats: thermostats}, (runs+1)/2, 120)
		c.Seed = uint64(1 + at)
		s := influences(t, c)
		found.Events, found.Trials = found.Events+s.FalseFindings.Runs, found.Trials+s.Runs
		absent.Events, absent.Trials = absent.Events+s.WrongAbsents.Runs, absent.Trials+s.Runs
	}
	check.rate(t, "runs with a finding in sound rooms", found.Share(), 0.05, found.Trials)
	check.rate(t, "runs with a pair wrongly absent", absent.Share(), 0.05, absent.Trials)
}

func checkHall(t *testing.T, runs int, check rigour) {
	s := influences(t, batch(hvac.Hall(), runs, 400))
	if float64(s.Feeds-s.ProvenFeeds) > 0.05*check.slack*float64(s.Feeds) || 1-s.Coverage > 0.1*check.slack {
		t.Errorf("%d of %d influences are proven by 400 ticks, and their intervals cover %.3f: want 95%% and 0.9", s.ProvenFeeds, s.Feeds, s.Coverage)
	}
	// A hall is slow to simulate, and has some sixty influences, so it gets too few runs to vouch for a rate of runs.
	checkRare(t, roughly, "a false influence", s.FalseInfluences, s)
	checkRare(t, roughly, "a wrong sign", s.WrongSigns, s)
}

func TestTheInfluenceTestIsNotFarFromItsTargets(t *testing.T) {
	testkit.Slow(t)
	t.Run("nulls", func(t *testing.T) { checkNulls(t, 4, 100, roughly) })
	t.Run("partial nulls", func(t *testing.T) { checkPartialNulls(t, 4, 100, roughly) })
	t.Run("building", func(t *testing.T) { checkBuilding(t, 3, roughly) })
	t.Run("faulty rooms", func(t *testing.T) { checkFaultyRooms(t, 3, roughly) })
	t.Run("sound rooms", func(t *testing.T) { checkSoundRooms(t, 2, roughly) })
	t.Run("hall", func(t *testing.T) { checkHall(t, 1, roughly) })
}

func TestAComparisonIsRepeatableAndLeavesTheTestAlone(t *testing.T) {
	c := batch(hvac.Setup{Handlers: 2, Zones: 4, Thermostats: hvac.PI}, 2, 100)
	alone := influences(t, c)
	c.Compare = true
	compared := influences(t, c)
	if again := influences(t, c); !reflect.DeepEqual(compared, again) {
		t.Error("two batches of one seed differ")
	}
	methods := compared.Comparison
	if compared.Comparison = nil; !reflect.DeepEqual(compared, alone) {
		t.Error("the comparison changed the test's own figures")
	}
	for _, m := range methods[1:] {
		name, ticks := fmt.Sprint(m.Method, " with the same ", m.Same), methods[0].MedianTicks
		if m.Same == "ticks" && m.MedianTicks != ticks || m.Same == "disturbance" && m.MedianTicks <= ticks || m.MedianMoved < 0.1 {
			t.Errorf("%s took %d ticks to the test's %d, and moved readings by %v", name, m.MedianTicks, ticks, m.MedianMoved)
		}
	}
}
