package simulate_test

import (
	"testing"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
	"github.com/ripplemap/ripplemap/internal/sim/score"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// timedSurvey does on each tick what the coordinator does, and leaves out the time of the simulated plant.
type timedSurvey struct {
	*sweep.Survey
	stopwatch
}

func (t *timedSurvey) Step(frame probe.Frame) (offsets []probe.Offset) {
	t.measure(frame, func() {
		offsets = t.Survey.Step(frame)
		t.Findings()
		t.Progress()
	})
	return offsets
}

// BenchmarkSurveyOfALargeFloor has 500 rooms in one zone. It should take under 50 ms a tick on two cores, and fails at 2 GiB.
func BenchmarkSurveyOfALargeFloor(b *testing.B) {
	const rooms, maxTicks = 500, 2000
	for b.Loop() {
		floor := plant.NewFloor(rooms, 1, plant.StandardNoise, testkit.Rand(1000))
		r := rig.New(floor, plant.FloorLimit, testkit.Rand(1001))
		r.Idle(probe.QuietStart)
		survey, err := sweep.NewSurvey(sweep.SurveySpec{MaxTicks: maxTicks}, r.Nodes, &r.Site)
		testkit.Must(b, err)
		timed := &timedSurvey{survey, newStopwatch(rooms, rooms)}
		testkit.Must(b, r.Run(timed))
		card := score.Survey(survey, floor)
		b.ReportMetric(float64(card.Ticks), "ticks")
		b.ReportMetric(100*float64(card.Found)/float64(len(floor.Edges())), "%found")
		b.ReportMetric(float64(card.Count(score.FalseEdge, score.WrongSign, score.WronglyAbsent)), "wrong-verdicts")
		b.ReportMetric(float64(card.Unknown), "unknown-pairs")
		b.ReportMetric(1000*timed.spent.Seconds()/float64(timed.ticks), "ms/tick")
		b.ReportMetric(1000*timed.longest.Seconds(), "ms/longest-tick")
		b.ReportMetric(timed.spent.Seconds()/timed.baseline.Seconds(), "times-correlation")
		b.ReportMetric(float64(timed.peakHeap)/(1<<20), "peak-heap-MiB")
		b.ReportMetric(float64(timed.peakBytes)/(1<<20), "peak-MiB")
		if timed.peakBytes >= 2<<30 || card.Found == 0 {
			b.Errorf("it took %d MiB, and found %d links: want under 2 GiB, and some", timed.peakBytes>>20, card.Found)
		}
	}
}
