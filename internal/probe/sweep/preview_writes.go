package sweep

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
)

// longestAskedHold is the longest hold that the tests ask for by themselves.
const longestAskedHold = 16

// holdRounding takes the shorter hold where the tests could round either way, so that wear is not understated.
const holdRounding = 0.25

// likelyHold is the hold that the tests will settle on, as far as the calibration tells. Without one it is the shortest.
func (s *sweeper) likelyHold() int {
	if !s.physical {
		return 1
	}
	if hold := s.site.Calibration.Hold; hold > 0 && !s.fresh {
		return s.holdTicks(hold)
	}
	var constants []float64
	for _, node := range s.sources {
		if response := s.calibrated(node).Response; response.Proven() {
			constants = append(constants, response.TimeConstant())
		}
	}
	if len(constants) == 0 {
		return s.holdTicks(1)
	}
	return s.holdTicks(int(max(1, min(longestAskedHold, math.Floor(decision.Median(constants)+holdRounding)))))
}

// countWrites fills in the writes of a preview whose lengths are set.
func (s *sweeper) countWrites(p *probe.Preview, paysBack bool) {
	hold, shortest, duty := float64(s.likelyHold()), s.holdTicks(1), s.sweep.Duty
	for _, index := range s.sources {
		node, w := s.nodes[index], probe.Writes{Node: index}
		var closing float64
		if node.Actuator == probe.Input {
			// A draw costs a write if it takes the node, or if only the one before did.
			w.PerTick, closing = duty*(2-duty)/hold, duty
			w.Most = probe.MostInputWrites(p.MaxTicks, shortest)
		} else {
			w.PerTick = 1 / (float64(node.Spacing()-1) + 1/duty)
			w.Most = (p.MaxTicks + node.Spacing() - 1) / node.Spacing()
			if paysBack {
				closing = probe.MeanNet(w.PerTick * float64(p.Ticks) * max(1, hold/float64(node.Spacing())))
			}
			if !node.Spaced() {
				closing /= max(probe.SlowestPace, duty)
			}
		}
		if p.Ticks > 0 {
			w.Likely = int(math.Ceil(w.PerTick*float64(p.Ticks) + closing))
		}
		p.Writes = append(p.Writes, w)
	}
}
