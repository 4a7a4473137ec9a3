package sweep

import (
	"sort"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/betting"
	"github.com/ripplemap/ripplemap/internal/decision/physical"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// Go's collector lets the heap grow to twice what is in use.
const headroom = 2

// zoneSizes counts the nodes and the sources of each zone, as the nodes are now.
func (s *sweeper) zoneSizes() []decision.Size {
	zones := s.sweep.zoningOf(s.nodes).zones
	sizes := make([]decision.Size, len(zones))
	for at, zone := range zones {
		sizes[at].Nodes = len(zone.Nodes)
		for _, node := range zone.Nodes {
			if s.sweep.chooses(s.nodes[node]) {
				sizes[at].Sources++
			}
		}
	}
	return sizes
}

// memory is about the most bytes that the tests of some zones can take.
func memory(zones []decision.Size, ofZone func(decision.Size) float64) (bytes float64) {
	for _, size := range zones {
		bytes += headroom * ofZone(size)
	}
	return bytes
}

// memoryByTick gives the survey's memory as a function of its length. The nodes are gone through only once.
func (s *Survey) memoryByTick() func(ticks int) float64 {
	zones, bytes := s.zoneSizes(), betting.SurveyBytes
	if s.isPhysical() {
		bytes = func(size decision.Size, ticks int) float64 {
			return physical.Bytes(size, ticks) + checkBytes(size, ticks)
		}
	}
	return func(ticks int) float64 {
		return memory(zones, func(size decision.Size) float64 { return bytes(size, ticks) })
	}
}

// Fits refuses a survey that could outgrow the given bytes before its last tick.
func (s *Survey) Fits(available float64) error {
	// A survey of many nodes seldom ends sooner than usefulTicks. The advice is a round number.
	const usefulTicks, roundTo = 300, 100
	memoryBy := s.memoryByTick()
	tooLarge := message.SurveyTooLarge{Need: memoryBy(s.spec.MaxTicks), Free: available, MaxTicks: s.spec.MaxTicks}
	if tooLarge.Need <= available {
		return nil
	}
	fitting := sort.Search(s.spec.MaxTicks, func(ticks int) bool { return memoryBy(ticks+1) > available })
	if fitting >= usefulTicks {
		tooLarge.FittingTicks = fitting / roundTo * roundTo
	}
	return probe.OutOfReach(tooLarge)
}

// Fits refuses a monitor that would outgrow the given bytes.
func (m *Monitor) Fits(available float64) error {
	bytes := betting.MonitorBytes
	if m.isPhysical() {
		bytes = physical.RecheckBytes
	}
	need := memory(m.zoneSizes(), bytes)
	if need <= available {
		return nil
	}
	return probe.OutOfReach(message.MonitorTooLarge{Need: need, Free: available})
}

// Fits refuses a calibration that could outgrow the given bytes.
func (c *Calibrate) Fits(available float64) error {
	need := memory(c.zoneSizes(), func(size decision.Size) float64 { return physical.Bytes(size, physical.MaxCalibrationTicks) })
	if need <= available {
		return nil
	}
	return probe.OutOfReach(message.CalibrationTooLarge{Need: need, Free: available})
}
