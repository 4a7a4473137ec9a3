package influences

import (
	"maps"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// A merge is the table that follows from an earlier one and a test's outcome. What the test has not decided stays.
type merge struct {
	Outcome
	actuators map[string]*pb.TestedActuator
	sensors   map[string]*pb.TestedSensor
	// before is the earlier table, proven the test's own influences, and after the new table.
	before, proven, after map[edges.Pair]*pb.Influence
	// servers has the actuator that serves each sensor in the new table.
	servers map[string]string
}

func indexBy[K comparable, V any](list []V, key func(V) K) map[K]V {
	index := make(map[K]V, len(list))
	for _, item := range list {
		index[key(item)] = item
	}
	return index
}

func groupBy(influences map[edges.Pair]*pb.Influence, name func(*pb.Influence) string) map[string][]*pb.Influence {
	groups := map[string][]*pb.Influence{}
	for _, i := range influences {
		groups[name(i)] = append(groups[name(i)], i)
	}
	return groups
}

func newMerge(before []*pb.Influence, outcome Outcome) *merge {
	m := &merge{
		Outcome:   outcome,
		actuators: indexBy(outcome.Result.GetActuators(), (*pb.TestedActuator).GetNode),
		sensors:   indexBy(outcome.Result.GetSensors(), (*pb.TestedSensor).GetNode),
		before:    indexBy(before, pairOf),
		proven:    indexBy(outcome.Result.GetInfluences(), pairOf),
		servers:   map[string]string{},
	}
	m.after = maps.Clone(m.before)
	maps.DeleteFunc(m.after, func(_ edges.Pair, stored *pb.Influence) bool {
		sensor := m.sensors[stored.GetSensor()]
		return sensor.GetMinEffect() > 0 && sensor.GetVerdict() != string(commission.Unread) && m.exceeds(stored, sensor.GetMinEffect())
	})
	for at, undecided := range m.Undecided {
		pair := edges.Pair{From: m.Nodes[undecided.From].Name, To: m.Nodes[undecided.To].Name}
		if stored := m.before[pair]; stored != nil && m.Stage == Complete && m.exceeds(stored, m.Bounds[at]) {
			delete(m.after, pair) // Something weaker may be there, but not this. An unfinished test's bounds are not relied on.
		} else if stored != nil {
			m.after[pair] = stored
		}
	}
	for pair, fresh := range m.proven {
		m.after[pair] = m.better(m.before[pair], fresh)
	}
	for sensor, rivals := range groupBy(m.after, (*pb.Influence).GetSensor) {
		m.settleServer(sensor, rivals)
	}
	return m
}

func (m *merge) moved(actuator string) bool { return m.actuators[actuator] != nil }

// influences lists the new table's, in order.
func (m *merge) influences() []*pb.Influence {
	return slices.SortedFunc(maps.Values(m.after), func(a, b *pb.Influence) int { return pairOf(a).Compare(pairOf(b)) })
}

// exceeds reports whether a stored influence plainly exceeds an effect, at this test's amplitude and within its
// horizon. So a coarser, gentler or shorter test says nothing against it.
func (m *merge) exceeds(stored *pb.Influence, effect float64) bool {
	actuator := m.actuators[stored.GetActuator()]
	amplitude := max(math.Abs(actuator.GetLow()), math.Abs(actuator.GetHigh()))
	return actuator != nil && sureGain(stored, m.horizonInTicksOf(stored))*amplitude > effect
}

func (m *merge) horizonInTicksOf(stored *pb.Influence) int {
	if stored.GetTickSeconds() == m.Result.GetTickSeconds() {
		return int(m.Result.GetHorizonTicks())
	}
	return int(float64(m.Result.GetHorizonTicks()) * m.Result.GetTickSeconds() / stored.GetTickSeconds())
}

// sureGain is a size that the step response plainly reaches within so many ticks: the near end of its interval, or
// half of its estimate if that is more. Without the half, one whose interval takes in 0 could never be removed.
func sureGain(i *pb.Influence, ticks int) (gain float64) {
	if ticks >= len(i.GetStepResponse()) {
		least, _ := magnitudes(i.GetGainLow(), i.GetGainHigh())
		return max(least, math.Abs(i.GetGain())/2)
	}
	for tick, value := range i.GetStepResponse()[:ticks] {
		size := math.Abs(float64(value))
		gain = max(gain, size-float64(i.GetStepMargin()[tick]), size/2)
	}
	return gain
}

// magnitudes gives the least and the greatest size of the values in an interval.
func magnitudes(low, high float64) (least, most float64) {
	return max(low, -high, 0), max(-low, high)
}

// disagree reports whether two gains' intervals have nothing in common.
func disagree(a, b *pb.Influence) bool {
	return a.GetGainHigh() < b.GetGainLow() || b.GetGainHigh() < a.GetGainLow()
}

// better is the fresh measurement, unless an unfinished test has only a rougher one of the same gain, or has not waited for it.
func (m *merge) better(stored, fresh *pb.Influence) *pb.Influence {
	if stored == nil || m.Stage == Complete {
		return fresh
	}
	share := fresh.GetGain() / stored.GetGain()
	onItsWay := fresh.GetStillRising() && share > 0 && share < 1
	rougher := fresh.GetGainHigh()-fresh.GetGainLow() > stored.GetGainHigh()-stored.GetGainLow()
	if onItsWay || rougher && !disagree(stored, fresh) {
		return stored
	}
	return fresh
}
