package simulate_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/sim/mixed"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/simulate"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// heldOut is a batch on a seed that no method is tuned on: those are below 1000.
func heldOut(named string, runs int) simulate.Config {
	return simulate.Config{Named: named, Error: probe.DefaultError, Runs: runs, Seed: 1000, Verbose: true}
}

func report(t *testing.T, c simulate.Config) simulate.SurveyReport {
	t.Helper()
	r, err := simulate.ReportSurveys(t.Context(), c)
	testkit.Must(t, err)
	t.Logf("wrong runs %v\n%s", r.WrongRunNumbers, r.SurveySummary.Text())
	return r
}

func TestARunReplaysByItsNumber(t *testing.T) {
	c := heldOut(mixed.Family, 3)
	c.MaxTicks = 60
	batch := report(t, c)
	c.FirstRun, c.Runs = 3, 1
	replay := report(t, c)
	if !reflect.DeepEqual(replay.Accounts, batch.Accounts[2:]) || !strings.HasPrefix(replay.Text(), "Run 3 is") {
		t.Errorf("%+v replays as %s", batch.Accounts[2], replay.Text())
	}
	kinds := 0
	for _, trait := range batch.Traits {
		if trait.Trait == mixed.Rooms || trait.Trait == mixed.Grid || trait.Trait == mixed.Swarm {
			kinds += trait.Runs
		}
	}
	if kinds != batch.Runs {
		t.Errorf("%+v: each run has one kind of plant", batch.Traits)
	}
}

func TestTheWrongRunsAreListed(t *testing.T) {
	c := simulate.Standard(4, 60)
	c.Error, c.Amplitude, c.Verbose = 0.9, 3, true
	r := report(t, c)
	if r.WrongRuns == 0 || len(r.WrongRunNumbers) != r.WrongRuns {
		t.Fatalf("%d runs are wrong at an error of 0.9, and %v listed", r.WrongRuns, r.WrongRunNumbers)
	}
	for _, number := range r.WrongRunNumbers {
		if !r.Accounts[number-1].Wrong {
			t.Errorf("run %d is listed, but is not wrong", number)
		}
	}
}

func TestACalibrationsTicksAreCountedAndItsDryRunJudged(t *testing.T) {
	c := simulate.Standard(8, 5)
	plain := surveys(t, c)
	c.Calibrate = true
	s := surveys(t, c)
	if plain.MedianTotalTicks != plain.MedianTicks || plain.Estimates.DryRun != 0 || plain.Estimates.Half == 0 {
		t.Errorf("without a calibration: %+v", plain)
	}
	if s.MedianCalibrationTicks == 0 || s.MedianTotalTicks <= s.MedianTicks || s.Estimates.DryRun == 0 {
		t.Errorf("with one: %+v", s)
	}
}

func TestEstimatesAreNotJudgedOnRunsThatWereCutShort(t *testing.T) {
	c := simulate.Standard(4, 2)
	c.Setup.Floor, c.Amplitude, c.MaxTicks = true, plant.FloorLimit, 10
	if s := surveys(t, c); s.Estimates.Runs != 0 || s.WholeRuns != 0 {
		t.Errorf("%+v", s)
	}
}
