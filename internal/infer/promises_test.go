//go:build integration

package infer_test

import (
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// The floor is smaller than that of the quick test, since a fit costs the square of the rooms.
func TestIntegrationAFloorsLogKeepsItsError(t *testing.T) {
	testkit.Slow(t)
	checkFloors(t, 4, testkit.RunsFor(0.05), testkit.AtMost)
}

func TestIntegrationANoisyPassiveLogKeepsItsError(t *testing.T) {
	testkit.Slow(t)
	checkNoisyRows(t, testkit.RunsFor(0.05), testkit.AtMost)
}

func TestIntegrationAnOfflineInfluenceTestKeepsItsError(t *testing.T) {
	checkOfflineError(t, testkit.AtMost, 2*testkit.RunsFor(0.05))
}
