package simulate_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/sim/mixed"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
	"github.com/ripplemap/ripplemap/internal/sim/simulate"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// aWeek is about that many ticks of five minutes.
const aWeek = 2000

// isRight asks for a flawless map. Of fast-and-slow it asks only for no wrong verdict, and the links between slow nodes.
func isRight(name string, run simulate.RunAccount) bool {
	excused := name == "fast-and-slow"
	flawed := slices.ContainsFunc(run.Pairs, func(pair simulate.PairAccount) bool {
		return len(pair.Flaws) > 0 && (!excused || pair.From != "a")
	})
	return !flawed && !run.Wrong && (run.Whole || excused)
}

func checkNamedPlants(t *testing.T, runs int, calibrate bool, check bench.Check) {
	t.Helper()
	for _, name := range mixed.Names() {
		if name == mixed.Family || name == "cooling-units" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			c := heldOut(name, runs)
			c.MaxTicks, c.Calibrate = aWeek, calibrate
			r := report(t, c)
			var failed testkit.Rate
			for _, run := range r.Accounts {
				failed.Add(!isRight(name, run))
			}
			check(t, "maps that are not right", failed.Share(), 0.05, runs)
			if name == "air-handlers" || name == "swarm" {
				check(t, "weights outside their interval", 1-r.Coverage, 0.05, r.FoundEdges)
			}
		})
	}
}

func TestTheNamedPlantsAreMappedRightly(t *testing.T) {
	testkit.Slow(t)
	checkNamedPlants(t, 10, false, testkit.NotFarAbove)
}

func TestCoolingUnitsAreRefusedASurvey(t *testing.T) {
	_, err := simulate.Surveys(t.Context(), heldOut("cooling-units", 1))
	if err == nil || !strings.Contains(err.Error(), "influence") {
		t.Errorf("%v, want to be sent to the influence test", err)
	}
}

func checkCoolingUnits(t *testing.T, runs int, check bench.Check) {
	t.Helper()
	var failed testkit.Rate
	for run := range runs {
		rng := testkit.Rand(1000 + run)
		p := mixed.Named("cooling-units", rng)
		r := rig.WithNodes(p, p.Nodes, rng)
		test, err := commission.New(commission.Spec{}, r.Nodes, &r.Site)
		testkit.Must(t, err)
		testkit.Must(t, r.Run(test))
		found := test.Result().Influences
		failed.Add(len(found) != 4 || slices.ContainsFunc(found, func(i commission.Influence) bool { return p.Truth().Weight(i.Actuator, i.Sensor) == 0 }))
	}
	check(t, "tests without just the four influences", failed.Share(), 0.05, runs)
}

func TestCoolingUnitsHaveFourInfluences(t *testing.T) {
	testkit.Slow(t)
	checkCoolingUnits(t, 4, testkit.NotFarAbove)
}

func checkFamily(t *testing.T, runs int, check bench.Check) {
	t.Helper()
	c := heldOut(mixed.Family, runs)
	c.MaxTicks = aWeek
	r := report(t, c)
	check(t, "maps with a wrong verdict", float64(r.WrongRuns)/float64(runs), 0.05, runs)
	// The links of one plant are off together, so it is the plants that count as runs.
	check(t, "weights outside their interval", 1-r.Coverage, 0.1, runs)
	// A survey that withheld everything would never be wrong.
	if r.FoundEdges < runs*r.Nodes/2 {
		t.Errorf("only %d links were found in %d plants of about %d nodes", r.FoundEdges, runs, r.Nodes)
	}
}

func TestTheMixedFamilyIsSeldomMappedWrongly(t *testing.T) {
	testkit.Slow(t)
	checkFamily(t, 12, testkit.NotFarAbove)
}

// checkRoomTicks lets the median exceed the stated ticks by a factor, for when it is one of few runs.
func checkRoomTicks(t *testing.T, runs int, slack float64) {
	t.Helper()
	floor, controlled := heldOut("", runs), heldOut("", runs)
	floor.Setup, floor.Amplitude = plant.Standard(20), plant.FloorLimit
	floor.Setup.Floor = true
	controlled.HVAC = &hvac.Setup{Rooms: 12, Thermostats: hvac.PI}
	for name, c := range map[string]struct {
		simulate.Config
		ticks int
	}{"floor": {floor, 800}, "thermostats": {controlled, 1200}} {
		t.Run(name, func(t *testing.T) {
			c.MaxTicks = 3 * c.ticks
			r := report(t, c.Config)
			testkit.NotFarAbove(t, "maps with a wrong verdict", float64(r.WrongRuns)/float64(runs), 0.05, runs)
			// A survey that gives up is quick too.
			testkit.NotFarAbove(t, "maps that are not whole", 1-r.WholeShare, 0.2, runs)
			if most := slack * float64(c.ticks); float64(r.MedianTicks) > most {
				t.Errorf("a median of %d ticks, want at most %v", r.MedianTicks, most)
			}
		})
	}
}

func TestRoomsAreMappedInTheStatedTicksWithoutACalibration(t *testing.T) {
	testkit.Slow(t)
	checkRoomTicks(t, 5, 1.5)
}
