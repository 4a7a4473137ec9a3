//go:build integration

package simulate_test

import (
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestIntegrationTheNamedPlantsAreMappedRightly(t *testing.T) {
	checkNamedPlants(t, testkit.RunsFor(0.05), false, testkit.AtMost)
}

func TestIntegrationTheNamedPlantsAreMappedRightlyAfterACalibration(t *testing.T) {
	checkNamedPlants(t, 20, true, testkit.NotFarAbove)
}

func TestIntegrationCoolingUnitsHaveFourInfluences(t *testing.T) {
	checkCoolingUnits(t, testkit.RunsFor(0.05), testkit.AtMost)
}

func TestIntegrationTheMixedFamilyIsSeldomMappedWrongly(t *testing.T) {
	checkFamily(t, testkit.RunsFor(0.05), testkit.AtMost)
}

func TestIntegrationRoomsAreMappedInTheStatedTicksWithoutACalibration(t *testing.T) {
	checkRoomTicks(t, 41, 1)
}
