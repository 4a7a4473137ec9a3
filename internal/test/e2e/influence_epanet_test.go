//go:build integration

package e2e

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// A stepResponse is one of the influence test's, or of the adapter's twin runs.
type stepResponse struct {
	Actuator, Sensor string
	Gain             float64
	Low              float64   `json:"gain_low"`
	High             float64   `json:"gain_high"`
	Step             []float64 `json:"step_response"`
}

func TestIntegrationEPANETsJunctionsAreProvenInADayWithTheGainsOfTwinRuns(t *testing.T) {
	// A pressure drops at once, and then sinks further as the tanks drain. The pumps' jumps hide that tail, so a gain
	// has to lie between the twins' first tick and their peak, to within a third, and its interval has to hold the peak.
	// The weakest response is smaller than what the model leaves unexplained, so now and then its first tick is a third out.
	const junctions, runs, tolerance, mostUncovered, mostRough = 8, 6, 1.0 / 3, 0.1, 0.02
	adapter := func(flag string) string {
		return startProgram(t, "node", example(t, "epanet/adapter.cjs"), example(t, "epanet/town.inp"), flag).exits(0).stdout.String()
	}
	var twins struct {
		PumpSwitches int `json:"pump_switches"`
		Responses    []stepResponse
	}
	testkit.Must(t, json.Unmarshal([]byte(adapter("--twin-runs")), &twins))
	if twins.PumpSwitches < 10 || len(twins.Responses) != junctions*junctions {
		t.Fatalf("the pumps switch %d times, and there are %d pairs", twins.PumpSwitches, len(twins.Responses))
	}
	file := writeFile(t, "agent.yaml", adapter("--agent-file"))
	var uncovered, rough testkit.Rate
	for seed := 1; seed <= runs; seed++ {
		var result struct {
			Ticks      int
			Influences []stepResponse
		}
		printed := simulator(t, file, "influence", "--tick", "5m", "--max-ticks", "288", "--seed", fmt.Sprint(seed), "--json").exits(0).stdout.String()
		testkit.Must(t, json.Unmarshal([]byte(printed), &result))
		for _, twin := range twins.Responses {
			if twin.Actuator != twin.Sensor {
				continue
			}
			at := slices.IndexFunc(result.Influences, func(r stepResponse) bool { return r.Actuator == twin.Actuator && r.Sensor == twin.Sensor })
			if at < 0 || result.Ticks > 288 {
				t.Errorf("seed %d: %s's own response is not proven by tick 288 of %d", seed, twin.Sensor, result.Ticks)
				continue
			}
			found := result.Influences[at]
			peak := slices.MaxFunc(twin.Step[:min(len(found.Step), len(twin.Step))], func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
			first := twin.Step[0]
			rough.Add(math.Abs(found.Step[0]/first-1) > tolerance)
			if found.Gain/first < 1-tolerance || found.Gain/peak > 1+tolerance {
				t.Errorf("seed %d: %s goes from %.4f to %.4f, and in twin runs from %.4f to %.4f", seed, twin.Sensor, found.Step[0], found.Gain, first, peak)
			}
			uncovered.Add(peak < found.Low || peak > found.High)
		}
	}
	testkit.NotFarAbove(t, "intervals that miss the twins' peak", uncovered.Share(), mostUncovered, uncovered.Trials)
	testkit.NotFarAbove(t, "first ticks that are a third out", rough.Share(), mostRough, rough.Trials)
}
