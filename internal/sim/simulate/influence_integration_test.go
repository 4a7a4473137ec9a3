//go:build integration

package simulate_test

import (
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

var (
	strictly   = rigour{testkit.AtMost, 1}
	enoughRuns = testkit.RunsFor(0.05)
)

func TestIntegrationAtMostOneInTwentyOfAThousandNullRunsClaimsAnInfluence(t *testing.T) {
	if wrong := checkNulls(t, 200, 200, strictly); wrong.Trials != 1000 || wrong.Share() > 0.05 {
		t.Errorf("%d of %d runs claim an influence", wrong.Events, wrong.Trials)
	}
}

func TestIntegrationAGuardCarriesNoInfluenceBetweenGroups(t *testing.T) {
	checkPartialNulls(t, enoughRuns, 200, strictly)
}

func TestIntegrationEveryZoneIsPlacedInEightHours(t *testing.T) {
	checkBuilding(t, enoughRuns, strictly)
}

func TestIntegrationFaultyRoomsAreNamedInSixHours(t *testing.T) {
	checkFaultyRooms(t, enoughRuns, strictly)
}

func TestIntegrationSoundRoomsSeldomGetAFinding(t *testing.T) {
	checkSoundRooms(t, enoughRuns, strictly)
}

func TestIntegrationAHallIsProvenByFourHundredTicks(t *testing.T) {
	checkHall(t, 30, strictly)
}
