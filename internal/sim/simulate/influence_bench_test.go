package simulate_test

import (
	"runtime"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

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

// correlator keeps the running products of every reading with every actuator's latest offsets. That is the least
// that any method does for all pairs, and the yardstick by which a time means the same on another machine.
type correlator struct {
	actuators int
	recent    []float64
	sums      [][]float64
}

func newCorrelator(actuators, sensors int) *correlator {
	const lags = 12
	c := &correlator{actuators: actuators, recent: make([]float64, lags*actuators)}
	for range sensors {
		c.sums = append(c.sums, make([]float64, len(c.recent)))
	}
	return c
}

func (c *correlator) observe(frame probe.Frame) {
	for sensor, sums := range c.sums {
		floats.AddScaled(sums, frame.Readings[c.actuators+sensor], c.recent)
	}
	copy(c.recent[c.actuators:], c.recent)
	copy(c.recent, frame.Applied[:c.actuators])
}

// timedTest does on each tick what the coordinator does, and leaves out the time of the simulated plant.
type timedTest struct {
	*commission.Test
	yardstick               *correlator
	ticks, revision         int
	spent, longest, measure time.Duration
	peakBytes               uint64
}

func (t *timedTest) Step(frame probe.Frame) []probe.Offset {
	start := time.Now()
	offsets := t.Test.Step(frame)
	if t.Revision() != t.revision {
		t.revision = t.Revision()
		t.Result()
	}
	took := time.Since(start)
	t.yardstick.observe(frame)
	t.ticks, t.spent, t.longest, t.measure = t.ticks+1, t.spent+took, max(t.longest, took), t.measure+time.Since(start)-took
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	t.peakBytes = max(t.peakBytes, memory.Sys-memory.HeapReleased)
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
		timed := &timedTest{Test: test, yardstick: newCorrelator(setup.Units, setup.Racks)}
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
		b.ReportMetric(timed.spent.Seconds()/timed.measure.Seconds(), "times-correlation")
		b.ReportMetric(float64(timed.peakBytes)/(1<<20), "peak-MiB")
		if timed.peakBytes >= 1<<30 || proven == 0 {
			b.Errorf("it took %d MiB, and proved %d feeds: want under 1 GiB, and some", timed.peakBytes>>20, proven)
		}
	}
}
