package node

import (
	"math"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func wearing(interval time.Duration, writes int64) func(*site) {
	return func(s *site) {
		for _, node := range []int{hall, valve} {
			actuator := s.opts.Nodes[node].Spec.GetActuator()
			s.opts.Nodes[node].Spec.Actuator = &ripplemapv1.Actuator{
				Kind: actuator.GetKind(), MaxAmplitude: actuator.GetMaxAmplitude(), MinIntervalNanos: int64(interval), MaxWritesPerDay: writes,
			}
		}
	}
}

// hold asks for one offset on the hall and the valve, and marks every tick after the first as continuing it.
func (s *site) hold(first, last int64, offset float64) {
	for tick := first; tick <= last; tick++ {
		s.until(float64(tick) - 0.05)
		excite := &ripplemapv1.Excite{Tick: tick}
		for _, node := range []uint32{hall, valve} {
			excite.Offsets = append(excite.Offsets, &ripplemapv1.Offset{Node: node, Value: offset, Continues: tick > first, OneSided: s.knowsOneSided(int(node))})
		}
		s.send(&ripplemapv1.ConnectResponse{Message: &ripplemapv1.ConnectResponse_Excite{Excite: excite}})
	}
	s.until(float64(last))
}

func TestWearLimitsHoldOnTheDeviceAndIgnoreTheSigns(t *testing.T) {
	const gap, budget = 3, 20
	for seed := range 10 {
		var sizes [2][]float64
		for run := range sizes {
			withSite(t, func(s *site) {
				var times []time.Time
				s.set(func() { s.hall.onSet = func() { times = append(times, time.Now()) } })
				lengths, signs := testkit.Rand(seed), testkit.Rand(100+run)
				tick := int64(1)
				for tick < 150 {
					last := tick + lengths.Int64N(4)
					if lengths.IntN(5) > 0 {
						s.hold(tick, last, float64(2*signs.IntN(2)-1))
					}
					tick = last + 1
				}
				s.until(160)
				for _, report := range get(s.rig, &s.reports) {
					for _, offset := range report.GetApplied() {
						sizes[run] = append(sizes[run], float64(report.GetTick()), math.Abs(offset.GetValue()))
					}
				}
				s.equal("sizes applied", sizes[run], sizes[0])
				s.wantCondition(160, offHours, valve, hall)
				s.equal("value", get(s.rig, &s.hall.value), 20.0)
				toDevice, toProgram := get(s.rig, &times), get(s.rig, &s.writes)
				s.equal("writes within the budget", len(toDevice) > budget/3 && len(toDevice) <= budget && len(toProgram) == len(toDevice), true)
				for i := 1; i < len(toDevice); i++ {
					s.equal("far enough apart", toDevice[i].Sub(toDevice[i-1]) >= at(gap) && toProgram[i].At-toProgram[i-1].At >= at(gap), true)
				}
			}, wearing(at(gap), budget))
		}
	}
}

func TestAHeldOffsetCostsOneWriteAndAFaultRestoresAtOnce(t *testing.T) {
	withSite(t, func(s *site) {
		s.hold(1, 5, 2)
		s.wantApplied(5, indexed{hall: 2, valve: 2})
		s.wantCondition(5, offHours)
		s.halt()
		s.hall.want(20, 22, 20)
	}, wearing(time.Hour, 2))
}

func TestTheBudgetOutlastsARestartAndReturnsAtMidnight(t *testing.T) {
	var leftBehind func(*site)
	withSite(t, func(s *site) {
		s.hold(1, 1, 2)
		s.until(20)
		leftBehind = s.crash()
	}, wearing(0, 3))
	withSite(t, func(s *site) {
		s.hold(1, 1, 2)
		s.wantCondition(1, offHours, valve, hall)
		s.hall.want(20)
	}, wearing(0, 3), leftBehind)

	n, evening := Node{Spec: &ripplemapv1.NodeSpec{Actuator: &ripplemapv1.Actuator{MaxWritesPerDay: 3}}}, time.Date(2030, 1, 1, 23, 59, 0, 0, time.UTC)
	w := wear{Day: "2030-01-01", Used: 3}
	for _, c := range []struct {
		at    time.Time
		spent bool
	}{{evening, true}, {evening.Add(-48 * time.Hour), true}, {evening.Add(time.Minute), false}} {
		if w.begin(c.at, false); (w.spent(n) != "") != c.spent {
			t.Errorf("at %v: %q", c.at, w.spent(n))
		}
	}
}

func TestADeclaredStepRoundsOffsets(t *testing.T) {
	withSite(t, func(s *site) {
		s.play(1, 1, indexed{hall: -0.7, valve: 0.7})
		s.wantApplied(1, indexed{hall: -0.5, valve: 0.5})
		s.hall.want(19.5, 19.5)
	}, func(s *site) { s.opts.Nodes[hall].Step, s.opts.Nodes[valve].Step = 0.5, 0.5 })
}
