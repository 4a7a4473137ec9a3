//go:build integration

package setpoint_test

import "testing"

func TestIntegrationAHundredThousandHistories(t *testing.T) { search(t, thermostat, 100_000) }

func TestIntegrationHistoriesOfFloats(t *testing.T) { search(t, thermostat.inFloats(), 100_000) }

func TestIntegrationOneSidedHistories(t *testing.T) { searchOneSided(t, 10_000) }

func TestIntegrationHistoriesOfPrioritySlots(t *testing.T) { searchAllSlots(t, 100_000) }
