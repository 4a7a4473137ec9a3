package probe

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/physical"
)

// Site is what outlasts an experiment: what is known of the plant, and the source of signs.
type Site struct {
	// History must see every frame before the running experiment does.
	History History
	Rand    *rand.Rand
	// Map, if set, gives the edges that are on the map now, with weights in their nodes' own units.
	Map func() map[decision.Pair]decision.Estimate
	// Lags, if set, gives the lag of each edge on the map that is late.
	Lags func() map[decision.Pair]int
	// Dynamics is nil to follow the calibration or, without one, what the latest survey found, which is Surveyed.
	Dynamics, Surveyed *decision.Dynamics
	Calibration        Calibration

	// Writes has the latest write to each node.
	Writes WriteLog
}

// KnownDynamics is nil if the site was not told of its dynamics, and no experiment has found them.
func (s *Site) KnownDynamics() *decision.Dynamics {
	// Of a calibration at another tick only the dynamics are left.
	if s.Dynamics == nil && (s.Calibration.Nodes != nil || s.Calibration.Dynamics == decision.Continuous) {
		return new(s.Calibration.Dynamics)
	}
	return cmp.Or(s.Dynamics, s.Surveyed)
}

// AssumedDynamics takes a plant as discrete until more is known.
func (s *Site) AssumedDynamics() decision.Dynamics {
	return *cmp.Or(s.KnownDynamics(), new(decision.Discrete))
}

// MappedEdges is the map as it is now, or nil if the site keeps none.
func (s *Site) MappedEdges() map[decision.Pair]decision.Estimate {
	if s.Map == nil {
		return nil
	}
	return s.Map()
}

// MappedLags has the map's late edges.
func (s *Site) MappedLags() map[decision.Pair]int {
	if s.Lags == nil {
		return nil
	}
	return s.Lags()
}

// Adopt makes later experiments use a calibration. Nodes that it left out keep their earlier one.
func (s *Site) Adopt(c Calibration) {
	nodes := map[string]NodeCalibration{}
	maps.Copy(nodes, s.Calibration.Nodes)
	maps.Copy(nodes, c.Nodes)
	s.Calibration, s.Calibration.Nodes, s.Surveyed = c, nodes, nil
	// A state actuator's ripple may outlast any one node's time constant, since a consensus plant loses nothing.
	const constantsToForget = 10
	s.History.memory = 0
	for _, node := range nodes {
		if node.Actuator == Input && node.Proven() {
			ticks := node.DeadTime + constantsToForget*(node.TimeConstant()+physical.TimeConstant(node.SensorPole))
			s.History.memory = max(s.History.memory, MinSettle, int(min(ticks, MaxSettle)))
		}
	}
}

func (f Frame) unsafe() bool {
	for _, trouble := range f.Trouble {
		if trouble.Unsafe {
			return true
		}
	}
	return false
}

func (f Frame) excited() bool {
	return slices.ContainsFunc(f.Applied, func(offset float64) bool { return offset != 0 })
}

// Pause says why an experiment must wait on this tick, if it must, and whether that is a fault.
// Any node's guard pauses it, as the excitation of its neighbours may be what has pushed it out.
func Pause(frame Frame, experiment Experiment) (reason string, fault bool) {
	for _, index := range slices.Sorted(maps.Keys(frame.Trouble)) {
		node, trouble := frame.Nodes[index], frame.Trouble[index]
		if trouble.Unsafe {
			return fmt.Sprintf("%s: %s", node.Name, trouble.Detail), true
		}
		if reason == "" && trouble.OffHours && experiment.Excites(node) {
			reason = fmt.Sprintf("%s: %s", node.Name, trouble.Detail)
		}
	}
	return reason, false
}

// RandomSign is a fair coin: 1 or -1.
func RandomSign(rng *rand.Rand) float64 { return float64(2*rng.IntN(2) - 1) }

// QuietStart is how many ticks a simulator runs undisturbed first. It stands for the time that a live
// coordinator has listened, and is enough for a probe of ten hops to use its forecast.
const QuietStart = 100

// MaxReading keeps squares and their sums finite, and is below the values that devices send for "no value".
const MaxReading = 1e30
