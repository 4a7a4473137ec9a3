package simulate_test

import (
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
	"github.com/ripplemap/ripplemap/internal/sim/simulate"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// BenchmarkInfluenceAgainstBaselines gives each plant the ticks in which the test is to have done its job.
func BenchmarkInfluenceAgainstBaselines(b *testing.B) {
	for name, c := range map[string]simulate.InfluenceConfig{
		"rooms": batch(hvac.Rooms(), 20, 72), "building": batch(hvac.Building(), 20, 96), "hall": batch(hvac.Hall(), 20, 400),
	} {
		b.Run(name, func(b *testing.B) {
			c.Compare = true
			var s simulate.InfluenceSummary
			for b.Loop() {
				var err error
				s, err = simulate.Influences(b.Context(), c)
				testkit.Must(b, err)
			}
			for _, m := range s.Comparison {
				if method := strings.ReplaceAll(m.Method, " ", "-"); m.Same != "ticks" {
					b.ReportMetric(float64(m.MedianTicks), method+"-ticks")
					b.ReportMetric(100*m.Found, method+"-%found")
					b.ReportMetric(100*float64(m.False.Runs)/float64(s.Runs), method+"-%false-runs")
				}
			}
		})
	}
}

// timedTest does on each tick what the coordinator does, and leaves out the time of the simulated plant.
type timedTest struct {
	*commission.Test
	stopwatch
	revision int
}

func (t *timedTest) Step(frame probe.Frame) (offsets []probe.Offset) {
	t.measure(frame, func() {
		offsets = t.Test.Step(frame)
		if t.Revision() != t.revision {
			t.revision = t.Revision()
			t.Result()
		}
	})
	return offsets
}

// BenchmarkInfluenceOnALargeHall should take under 0.2 s a tick on two cores, and fails at 1 GiB.
// The memory is the whole process's, with the plant.
func BenchmarkInfluenceOnALargeHall(b *testing.B) {
	setup := hvac.Setup{Units: 200, Racks: 2000}
	for b.Loop() {
		p := setup.Build(testkit.Rand(1))
		r := rig.Declared(p, testkit.Rand(2))
		test, err := commission.New(commission.Spec{}, r.Nodes, &r.Site)
		testkit.Must(b, err)
		timed := &timedTest{Test: test, stopwatch: newStopwatch(setup.Units, setup.Racks)}
		testkit.Must(b, r.Run(timed))
		proven := 0
		for _, influence := range test.Result().Influences {
			if p.Answers().Feeds(influence.Actuator, influence.Sensor) {
				proven++
			}
		}
		b.ReportMetric(float64(timed.ticks), "ticks")
		b.ReportMetric(100*float64(proven)/float64(p.Answers().CountFeeds()), "%proven")
		b.ReportMetric(timed.spent.Seconds()/float64(timed.ticks), "s/tick")
		b.ReportMetric(timed.longest.Seconds(), "s/longest-tick")
		b.ReportMetric(timed.spent.Seconds()/timed.baseline.Seconds(), "times-correlation")
		b.ReportMetric(float64(timed.peakBytes)/(1<<20), "peak-MiB")
		if timed.peakBytes >= 1<<30 || proven == 0 {
			b.Errorf("it took %d MiB, and proved %d feeds: want under 1 GiB, and some", timed.peakBytes>>20, proven)
		}
	}
}
