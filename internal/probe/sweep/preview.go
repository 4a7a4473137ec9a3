package sweep

import (
	"cmp"
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/betting"
	"github.com/ripplemap/ripplemap/internal/decision/physical"
	"github.com/ripplemap/ripplemap/internal/decision/quiet"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// notableMemory is the bytes from which a preview tells of a survey's memory.
const notableMemory = 256 << 20

// The estimate of all the ticks is rough, so at least leastLeft of them are taken to remain after the earlier ones.
const leastLeft = 0.2

func (s *sweeper) preview(frame probe.Frame) (p probe.Preview) {
	s.listened = probe.MaxSettle
	s.observe(frame)
	s.newcomers()
	for _, node := range s.sources {
		p.Moves = append(p.Moves, probe.Offset{Node: node, Value: s.amplitude(node)})
	}
	p.Notes = s.notes()
	return p
}

// Preview uses up the survey, which must not have started.
func (s *Survey) Preview(frame probe.Frame) (probe.Preview, error) {
	p := s.preview(frame)
	p.MaxTicks, p.Ticks = s.spec.MaxTicks, int(min(s.likelyTicks(frame)*s.ticksPerPulse(), float64(s.spec.MaxTicks)))
	s.countWrites(&p, !s.spec.NoPayback)
	if p.Ticks == 0 {
		p.Notes = append(p.Notes, message.LengthUnknown{})
	}
	p.Notes = append(p.Notes, recallNotes(len(s.earlier()))...)
	if most := s.memoryByTick()(s.spec.MaxTicks); most >= notableMemory {
		p.Notes = append(p.Notes, message.MemoryNeeded{Bytes: most})
	}
	if !s.physical && !s.spec.NoPayback {
		p.Notes = append(p.Notes, message.PaybackFollows{})
	}
	return p, nil
}

func (s *Survey) likelyTicks(frame probe.Frame) float64 {
	known := s.site.Calibration
	if s.physical {
		slowest := 0.0
		for _, node := range s.sources {
			slowest = max(slowest, known.Nodes[s.nodes[node].Name].Amplitude/s.amplitude(node))
		}
		inAll := float64(known.SurveyTicks) * math.Pow(slowest*known.MinWeight/cmp.Or(s.sweep.MinWeight, known.MinWeight, 1), 2)
		return max(leastLeft*inAll, inAll-float64(s.site.History.Earlier.Excited()))
	}
	if !s.site.History.Knows(frame, probe.MinQuietTicks) {
		return 0
	}
	quiet, weakest := quiet.NewModel(s.site.History.Quiet, len(s.nodes), 1), math.Inf(1)
	var noises []float64
	pairs := 0
	for node := range s.nodes {
		if s.isTarget[node] {
			noises = append(noises, quiet.Fit(node, 1).Sigma/s.units[node])
		}
		if s.isSource[node] {
			weakest, pairs = min(weakest, s.amplitude(node)/s.units[node]), pairs+s.targetsIn[s.zoning.places[node].zone]
		}
	}
	return betting.SurveyTicks(pairs, s.sweep.MinWeight*weakest, decision.Median(noises), s.sweep.Error)
}

// Preview uses up the calibration, which must not have started.
func (c *Calibrate) Preview(frame probe.Frame) (probe.Preview, error) {
	p := c.preview(frame)
	p.MaxTicks = physical.MaxCalibrationTicks
	c.countWrites(&p, true)
	return p, nil
}

// Preview uses up the monitor, which must not have started.
func (m *Monitor) Preview(frame probe.Frame) (probe.Preview, error) {
	p := m.preview(frame)
	m.countWrites(&p, false)
	p.Notes = append(p.Notes, message.Endless{})
	return p, nil
}
