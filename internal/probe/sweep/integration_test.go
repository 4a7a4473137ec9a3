//go:build integration

package sweep_test

import (
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestIntegrationSurveysOfInputsKeepTheirError(t *testing.T) {
	testkit.Slow(t)
	checkSurveysOfInputs(t, testkit.RunsFor(0.05), testkit.AtMost)
}

func TestIntegrationStoppedSurveysKeepTheirError(t *testing.T) {
	testkit.Slow(t)
	checkStoppedSurveys(t, 150, testkit.AtMost)
}

func TestIntegrationTheErrorHoldsOverAllZones(t *testing.T) {
	testkit.Slow(t)
	checkErrorOverZones(t, testkit.RunsFor(0.1), testkit.AtMost)
}

func TestIntegrationSpacedStatesKeepTheirError(t *testing.T) {
	testkit.Slow(t)
	checkSpacedSurveys(t, "states", testkit.RunsFor(0.05), testkit.AtMost)
}

func TestIntegrationSpacedHeatersKeepTheirError(t *testing.T) {
	testkit.Slow(t)
	checkSpacedSurveys(t, "heaters", testkit.RunsFor(0.05), testkit.AtMost)
}

// A run calibrates and then surveys for thousands of ticks, so there are too few to vouch for the error.
func TestIntegrationSpacedRoomsAreNotFarFromTheirError(t *testing.T) {
	testkit.Slow(t)
	checkSpacedSurveys(t, "rooms", 10, testkit.NotFarAbove)
}

func TestIntegrationTheCheckLeavesRightMapsAlone(t *testing.T) {
	testkit.Slow(t)
	checkRightMaps(t, testkit.RunsFor(0.05), testkit.AtMost)
}
