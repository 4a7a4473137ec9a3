package baseline_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/sim/baseline"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

type starter func([]probe.Node, baseline.Budget, *rand.Rand) *baseline.Method

var methods = map[string]starter{"stepping": baseline.Stepping, "passive": baseline.Passive}

func try(start starter, setup hvac.Setup, effort float64, run int) (claims []baseline.Claim, answers *hvac.Answers, spent float64) {
	rng := testkit.Rand(run)
	p := setup.Build(rng)
	r := rig.Declared(p, rng)
	method := start(r.Nodes, baseline.Budget{Ticks: math.MaxInt, Effort: effort}, rng)
	for !method.Done() {
		spent += baseline.Effort(r.Tick(method))
	}
	return method.Claims(0.05), p.Answers(), spent
}

// A comparison with methods that cannot do the job would say nothing.
func TestBothMethodsPlaceEverySensorWithinAnAmpleBudget(t *testing.T) {
	for name, start := range methods {
		for _, setup := range []hvac.Setup{hvac.Building(), {Rooms: 6, Drive: hvac.Relay, Faults: []hvac.Fault{hvac.Swapped, hvac.Reversed}}} {
			const budget = 1500
			claims, answers, spent := try(start, setup, budget, 1)
			placed := 0
			for _, claim := range claims {
				if claim.Strongest && answers.Servers[claim.Sensor] == claim.Actuator {
					placed++
				}
			}
			if placed != len(answers.Servers) || spent < budget || spent > float64(budget+probe.Lead*setup.Actuators()) {
				t.Errorf("%s placed %d of %d sensors, and spent %v of %v", name, placed, len(answers.Servers), spent, budget)
			}
		}
	}
}

// The F test assumes a long log with white residuals. On a short one the passive method errs far more often.
func TestBothMethodsKeepTheirErrorOnLongLogsOfANullBuilding(t *testing.T) {
	testkit.Slow(t)
	setup := hvac.Building()
	setup.Null = true
	for name, start := range methods {
		var wrong testkit.Rate
		for run := range 30 {
			claims, _, _ := try(start, setup, 1200, run)
			wrong.Add(len(claims) > 0)
		}
		testkit.NotFarAbove(t, name+": runs with a claim", wrong.Share(), 0.05, wrong.Trials)
	}
}
