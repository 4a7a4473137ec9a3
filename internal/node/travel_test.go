package node

import (
	"errors"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/node/hours"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const (
	up       = ripplemapv1.Travel_TRAVEL_UP
	down     = ripplemapv1.Travel_TRAVEL_DOWN
	switched = ripplemapv1.Travel_TRAVEL_SWITCH
)

// oneSided gives the hall, a setpoint, and the valve, a program's, the same range from 0 and the same resting value.
func oneSided(travel ripplemapv1.Travel, amplitude, highest, rest float64) func(*site) {
	return func(s *site) {
		for _, node := range []int{hall, valve} {
			n := &s.opts.Nodes[node]
			n.Spec.Actuator = &ripplemapv1.Actuator{Kind: ripplemapv1.ActuatorKind_ACTUATOR_KIND_INPUT, MaxAmplitude: amplitude, Travel: travel}
			n.Range = &Band{0, highest}
		}
		s.hall.value, s.opts.Nodes[valve].Rest = rest, &rest
	}
}

func relayAt(rest float64) func(*site) {
	return func(s *site) {
		oneSided(switched, 1, 1, rest)(s)
		s.hall.encoding = driver.Encoding{Max: 1, Step: 1, Form: "bit", ReadBack: "fake"}
	}
}

func bothNodes(change func(*Node)) func(*site) {
	return func(s *site) {
		change(&s.opts.Nodes[hall])
		change(&s.opts.Nodes[valve])
	}
}

func both(value float64) indexed {
	if value == 0 {
		return nil
	}
	return indexed{hall: value, valve: value}
}

func byNode(offsets []*ripplemapv1.Offset) indexed {
	values := indexed{}
	for _, offset := range offsets {
		values[int(offset.GetNode())] = offset.GetValue()
	}
	return values
}

func (r *rig) wantReaches(tick int64, want indexed) {
	r.t.Helper()
	r.equal("reaches", byNode(r.report(tick).GetReaches()), want)
}

// oneSidedKinds are each tested alike.
var oneSidedKinds = map[string]struct {
	rest, reach float64
	prepare     func(*site)
}{
	"heater":    {0, 40, oneSided(up, 40, 100, 0)},
	"damper":    {100, -40, oneSided(down, 40, 100, 100)},
	"relay off": {0, 1, relayAt(0)},
	"relay on":  {1, -1, relayAt(1)},
}

func forEachOneSided(t *testing.T, test func(t *testing.T, rest, reach float64, prepare func(*site))) {
	for name, kind := range oneSidedKinds {
		t.Run(name, func(t *testing.T) { test(t, kind.rest, kind.reach, kind.prepare) })
	}
}

func TestAOneSidedActuatorGoesItsOwnWayAndNoOther(t *testing.T) {
	forEachOneSided(t, func(t *testing.T, rest, reach float64, prepare func(*site)) {
		withSite(t, func(s *site) {
			for i, offset := range []float64{-reach, 1.01 * reach, math.NaN(), math.Inf(1)} {
				tick := int64(2 + i)
				s.play(tick, tick, both(offset))
				s.wantCondition(tick, refused, valve, hall)
			}
			s.hall.want(rest)
			s.wantWrites()
			s.play(6, 7, both(reach))
			s.wantLimits(7, indexed{hall: 0, valve: 0})
			s.wantReaches(7, both(reach))
			s.wantApplied(7, both(reach))
			s.until(8)
			s.wantApplied(8, nil)
			s.hall.want(rest, rest+reach, rest)
			s.wantWrites(write{6, at(6), named{"valve": reach}}, write{8, at(8), named{"valve": 0}})
			s.equal("the reach in the Hello", byNode(get(s.rig, &s.hellos)[0].GetReaches())[valve], reach)
		}, prepare)
	})
}

func TestOnlyASwitchRefusesPartOfItsReach(t *testing.T) {
	forEachOneSided(t, func(t *testing.T, _, reach float64, prepare func(*site)) {
		withSite(t, func(s *site) {
			s.play(2, 2, both(0.75*reach))
			if s.opts.Nodes[hall].isSwitch() {
				s.wantApplied(2, nil)
				s.wantCondition(2, refused, valve, hall)
			} else {
				s.wantApplied(2, both(0.75*reach))
			}
		}, prepare)
	})
}

func TestAnOlderCoordinatorNeverMovesAOneSidedActuator(t *testing.T) {
	forEachOneSided(t, func(t *testing.T, rest, reach float64, prepare func(*site)) {
		withSite(t, func(s *site) {
			s.set(func() { s.isOld = true })
			s.play(1, 2, both(reach))
			s.wantCondition(2, refused, valve, hall)
			s.hall.want(rest)
			s.wantWrites()
		}, prepare)
	})
}

func TestRangeRateAndStepsBoundAReach(t *testing.T) {
	rate := func(aTick float64) func(*site) {
		return bothNodes(func(n *Node) { n.MaxRate = aTick / period.Seconds() })
	}
	step := func(size float64) func(*site) { return bothNodes(func(n *Node) { n.Step = size }) }
	for name, c := range map[string]struct {
		reach, lands float64
		prepare      []func(*site)
	}{
		"room both ways":      {40, 90, []func(*site){oneSided(up, 40, 100, 50)}},
		"range above":         {10, 100, []func(*site){oneSided(up, 40, 100, 90)}},
		"range below":         {-10, 0, []func(*site){oneSided(down, 40, 100, 10)}},
		"no room":             {0, 100, []func(*site){oneSided(up, 40, 100, 100)}},
		"the whole rate":      {25, 25, []func(*site){oneSided(up, 40, 100, 0), rate(25)}},
		"whole steps":         {-30, 70, []func(*site){oneSided(down, 40, 100, 100), step(15)}},
		"tenths down to zero": {-0.30000000000000004, 0, []func(*site){oneSided(down, 1, 1, 0.3), step(0.1)}},
		"a slow switch":       {0, 0, []func(*site){relayAt(0), rate(0.9)}},
	} {
		t.Run(name, func(t *testing.T) {
			withSite(t, func(s *site) {
				s.play(2, 2, both(c.reach+math.Copysign(1, c.reach)))
				s.play(3, 3, both(c.reach))
				s.wantReaches(2, both(c.reach))
				s.wantApplied(2, nil)
				s.wantApplied(3, both(c.reach))
				s.equal("the hall", get(s.rig, &s.hall.value), c.lands)
			}, c.prepare...)
		})
	}
}

func TestEveryCauseRestsAOneSidedActuator(t *testing.T) {
	for name, cause := range map[string]func(*site){
		"guard":     func(s *site) { s.set(func() { s.values["heater"] = 99 }) },
		"halt":      func(s *site) { s.halt() },
		"lost link": func(s *site) { s.goDown() },
		"shutdown":  func(s *site) { s.shutDown() },
	} {
		t.Run(name, func(t *testing.T) {
			forEachOneSided(t, func(t *testing.T, rest, reach float64, prepare func(*site)) {
				withSite(t, func(s *site) {
					s.play(2, 2, both(reach))
					s.excite(3, both(reach))
					cause(s)
					s.until(3)
					s.hall.want(rest, rest+reach, rest)
					s.equal("valve", get(s.rig, &s.held), named{"valve": 0})
				}, prepare)
			})
		})
	}
}

func TestASwitchKeepsItsHours(t *testing.T) {
	week, err := hours.Parse([]string{"Mon"}, "UTC")
	testkit.Must(t, err)
	withSite(t, func(s *site) {
		s.play(2, 2, both(1))
		s.wantCondition(2, offHours, valve, hall)
		s.hall.want(0)
	}, relayAt(0), bothNodes(func(n *Node) { n.Hours = week }))
}

func TestASwitchIsSparedAsItsWearLimitsSay(t *testing.T) {
	const gap, budget = 3, 9
	withSite(t, func(s *site) {
		var times []time.Time
		s.set(func() { s.hall.onSet = func() { times = append(times, time.Now()) } })
		for coin, tick := testkit.Rand(0), int64(2); tick < 100; tick += 2 {
			if coin.IntN(2) == 0 {
				s.hold(tick, tick+1, 1)
			}
		}
		s.until(110)
		s.wantCondition(110, offHours, valve, hall)
		s.set(func() {
			if len(times) < budget/2 || len(times) > budget || s.hall.value != 0 {
				t.Errorf("the relay is at %v after the writes %v", s.hall.value, s.hall.sets)
			}
			for i := 1; i < len(times); i++ {
				if apart := times[i].Sub(times[i-1]); apart < at(gap) {
					t.Errorf("two writes are %v apart", apart)
				}
			}
		})
	}, relayAt(0), bothNodes(func(n *Node) {
		n.Spec.Actuator.MinIntervalNanos, n.Spec.Actuator.MaxWritesPerDay = int64(at(gap)), budget
	}))
}

func TestAKilledAgentsOneSidedOffsetIsRestored(t *testing.T) {
	forEachOneSided(t, func(t *testing.T, rest, reach float64, prepare func(*site)) {
		var crashed func(*site)
		withSite(t, func(s *site) {
			s.play(2, 2, both(reach))
			crashed = s.crash()
		}, prepare)
		withSite(t, func(s *site) {
			s.hall.want(rest, rest)
			s.equal("valve", get(s.rig, &s.held), named{"valve": 0})
			s.until(20)
			s.wantReaches(20, both(reach))
			s.equal("journal", len(s.journaled()), 0)
		}, prepare, crashed)
	})
}

func TestARelayThatCannotBeRestoredIsStranded(t *testing.T) {
	withSite(t, func(s *site) {
		s.play(2, 2, indexed{hall: 1})
		s.set(func() { s.hall.setErr = errors.New("busy") })
		s.until(5)
		s.wantCondition(5, stranded, hall)
		s.shutDown()
		s.equal("stranded", get(s.rig, &s.stranded), []string{"hall"})
	}, relayAt(0))
}

func TestAPersonWhoSwitchesARelayBackHasTheLastWord(t *testing.T) {
	for _, rest := range []float64{0, 1} {
		reach := 1 - 2*rest
		withSite(t, func(s *site) {
			s.play(2, 15, indexed{hall: reach})
			s.hall.put(rest)
			s.play(16, 30, indexed{hall: reach})
			s.wantCondition(30, overridden, hall)
			s.hall.want(rest, rest+reach)

			// That may be the agent's offset coming back, so it is neither overwritten nor taken for rest.
			s.until(70)
			s.hall.put(rest + reach)
			s.until(120)
			s.wantCondition(120, stranded, hall)
			s.hall.want(rest+reach, rest+reach)
			s.hall.put(rest)
			s.until(130)
			s.wantCondition(130, stranded)
		}, relayAt(rest))
	}
}

func TestARelayThatSomeoneSwitchesBetweenRunsRestsThere(t *testing.T) {
	for _, isDeclared := range []bool{false, true} {
		t.Run(fmt.Sprint("declared ", isDeclared), func(t *testing.T) {
			withSite(t, func(s *site) {
				s.play(2, 2, indexed{hall: -1})
				s.until(20)
				s.hall.put(0)
				s.play(21, 60, indexed{hall: -1})
				s.hall.want(0, 0, 1)
				s.play(61, 61, indexed{hall: 1})
				s.until(62)
				if isDeclared {
					s.wantReaches(61, indexed{valve: -1})
					s.hall.want(0, 0, 1)
				} else {
					s.wantReaches(61, indexed{valve: -1, hall: 1})
					s.hall.want(0, 0, 1, 1, 0)
				}
			}, relayAt(1), func(s *site) {
				if isDeclared {
					s.opts.Nodes[hall].Rest = new(1.0)
				}
			})
		})
	}
}

func TestASwitchInNeitherStateIsLeftAlone(t *testing.T) {
	withSite(t, func(s *site) {
		s.play(2, 2, indexed{hall: 100})
		s.play(3, 3, indexed{hall: 50})
		s.wantReaches(3, indexed{valve: 100})
		s.hall.want(50)
	}, oneSided(switched, 100, 100, 0), func(s *site) { s.hall.value = 50 })
}

func TestASwitchIsWrittenOnlyWithItsExactStates(t *testing.T) {
	rest := float64(float32(0.7))
	withSite(t, func(s *site) {
		s.play(2, 2, indexed{hall: -0.7})
		s.equal("the hall", get(s.rig, &s.hall.value), 0.0)
		s.equal("writes", get(s.rig, &s.hall.sets), []float64{0})
	}, oneSided(switched, 0.7, 0.7, 0), func(s *site) { s.hall.value = rest })
}
