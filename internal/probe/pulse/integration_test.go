//go:build integration

package pulse_test

import (
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestIntegrationProbesOfInputsKeepTheirError(t *testing.T) {
	testkit.Slow(t)
	checkHopsOfInputs(t, testkit.RunsFor(0.05), testkit.AtMost)
}

func TestIntegrationProbesOfRoomsKeepTheirError(t *testing.T) {
	testkit.Slow(t)
	checkProbesOfRooms(t, testkit.RunsFor(0.05), testkit.AtMost)
}

func TestIntegrationProbesKeepTheErrorAskedFor(t *testing.T) {
	testkit.Slow(t)
	checkProbesInTurn(t, probes, testkit.AtMost)
}

func TestIntegrationProbesOfMixedPlantsKeepTheirError(t *testing.T) {
	testkit.Slow(t)
	checkProbesOfMixedPlants(t, testkit.RunsFor(0.05), testkit.AtMost)
}
