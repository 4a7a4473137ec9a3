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
	wrong := checkNulls(t, 200, 200, strictly)
	t.Logf("%d of %d runs claim an influence", wrong.Events, wrong.Trials)
	if wrong.Trials != 1000 || wrong.Share() > 0.05 {
		t.Error("want at most 50 of 1,000")
	}
}

func TestIntegrationAGuardCarriesNoInfluenceBetweenGroups(t *testing.T) {
	checkPartialNulls(t, enoughRuns, 150, strictly)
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
	checkHall(t, 20, strictly)
}
