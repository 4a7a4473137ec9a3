package betting

import (
	"math"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// The second node joins late and misses readings, and there is a long pause. A reading tells its tick.
func TestTheRecordKeepsEveryUsableTickAndForgetsAPause(t *testing.T) {
	const ticks, joins, pauses, resumes, idleAfter, size = 1500, 200, 400, 1000, 5, 0.25
	rng := testkit.Rand(0)
	r := record{forecaster: &forecaster{window: window{limit: 100}}}
	var offsets []float64
	var want []int
	for at := range ticks {
		tick := decision.Tick{Readings: []float64{float64(at), float64(at)}, Offsets: []float64{size, size * float64(rng.IntN(3)-1)}}
		if at >= pauses && at < resumes {
			clear(tick.Offsets)
		}
		if isIdle := at > pauses+idleAfter && at <= resumes; at > joins && rng.IntN(10) == 0 {
			tick.Readings[1] = math.NaN()
		} else if at >= joins && !isIdle {
			want = append(want, at)
		}
		offsets = append(offsets, tick.Offsets[1])
		if at < joins {
			tick.Readings, tick.Offsets = tick.Readings[:1], tick.Offsets[:1]
		}
		tick.Random = tick.Offsets
		r.keep(tick, idleAfter)
		r.observe(tick)
	}
	s := r.series(1, &arena{})
	var got []int
	for _, sample := range r.appendUsable(nil, 1) {
		at := joins + int(math.Round(s.level[sample+1]))
		got = append(got, at)
		if s.random[sample+1] != offsets[at] || at > joins && s.random[sample] != offsets[at-1] || r.placeOf(at) != sample+1 {
			t.Fatalf("tick %d is at %d, not %d, with offsets %v", at, sample+1, r.placeOf(at), s.random[sample:sample+2])
		}
	}
	if !slices.Equal(got, want) || r.span() > ticks-(resumes-pauses)+3*leafTicks {
		t.Errorf("a record of %d ticks has %v, want %v", r.span(), got, want)
	}
}
