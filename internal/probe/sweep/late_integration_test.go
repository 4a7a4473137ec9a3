//go:build integration

package sweep_test

import (
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestIntegrationSurveysOfLateLinksKeepTheirError(t *testing.T) {
	testkit.Slow(t)
	checkLateSurveys(t, testkit.RunsFor(lateError), testkit.AtMost)
}

func TestIntegrationAPathIsNeverTakenForALateLink(t *testing.T) {
	testkit.Slow(t)
	checkPaths(t, testkit.RunsFor(lateError), testkit.AtMost)
}

func TestIntegrationAMonitorFollowsALateLink(t *testing.T) {
	testkit.Slow(t)
	checkMonitorFollowsLateLink(t, testkit.RunsFor(0.1), testkit.AtMost)
}

func TestIntegrationAMonitorOfLateLinksKeepsItsRateOfFalseChanges(t *testing.T) {
	testkit.Slow(t)
	checkLateMonitors(t, testkit.RunsFor(0.1), testkit.AtMost)
}
