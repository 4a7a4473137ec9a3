package commission_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/probe/message"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestHardResponsesAreProvenAndMeasured(t *testing.T) {
	for name, b := range hardResponses {
		t.Run(name, func(t *testing.T) {
			result := run(t, b.rig(2, 1), commission.Spec{MaxTicks: 300})
			got := find(result, 0, 0)
			if got == nil {
				t.Fatalf("not proven in %d ticks", result.Ticks)
			}
			if want := b.paths[0].peak(len(got.Step)); math.Abs(got.Gain.Value/want-1) > 0.35 {
				t.Errorf("the gain is %v, want %v", got.Gain, want)
			}
			if got.StillRising != (name == "slow" || name == "never levelling") && name != "long duct" && name != "inverted first" {
				t.Errorf("still rising is %v", got.StillRising)
			}
		})
	}
}

func TestDelayAndRiseAreInTicks(t *testing.T) {
	for _, want := range []struct{ delay, timeConstant float64 }{{0, 2}, {3, 2}, {10, 4}, {19, 1}} {
		b := bench{paths: []path{{0, 0, firstOrder(-2, want.delay, want.timeConstant)}}, white: 0.02}
		got := find(run(t, b.rig(1, 1), commission.Spec{Amplitude: 0.5}), 0, 0)
		rise := want.timeConstant * math.Log(9)
		if got == nil || math.Abs(got.Delay-want.delay) > 1 || math.Abs(got.Rise/rise-1) > 0.25 || math.Abs(got.Effect+1) > 0.1 {
			t.Errorf("want a delay of %v, a rise of %.1f and an effect of -1, got %+v", want.delay, rise, got)
		}
	}
}

func findings(r commission.Result) (named []string) {
	for _, f := range r.Findings {
		named = append(named, fmt.Sprint(f.Kind, f.Nodes))
	}
	return named
}

func TestFindings(t *testing.T) {
	feeds := func(pairs ...int) (drawing []commission.Feed) {
		for pair := range slices.Chunk(pairs, 2) {
			drawing = append(drawing, commission.Feed{Actuator: fmt.Sprint("n", pair[0]), Sensor: fmt.Sprint("n", pair[1])})
		}
		return drawing
	}
	with := func(b bench, paths ...path) bench {
		b.paths = append(b.paths, paths...)
		return b
	}
	stick := func(node int) func(*rig.Rig) {
		return func(r *rig.Rig) { r.Tamper = func(f *probe.Frame) { f.Readings[node] = 21 } }
	}
	handlers := func(r *rig.Rig) {
		blind(&r.Nodes[0])
		blind(&r.Nodes[1])
		watched(&r.Nodes[2])
		watched(&r.Nodes[3])
	}
	for name, c := range map[string]struct {
		bench   bench
		prepare func(*rig.Rig)
		drawing []commission.Feed
		want    []string
	}{
		"sound":                        {bench: rooms(4, nil), drawing: feeds(0, 0, 1, 1)},
		"swapped":                      {bench: rooms(4, map[int]int{1: 3, 3: 1}), drawing: feeds(1, 1, 3, 3), want: []string{"swapped[1 3]"}},
		"a ring":                       {bench: rooms(4, map[int]int{0: 1, 1: 2, 2: 0}), want: []string{"miswired[0 1]", "miswired[1 2]", "miswired[2 0]"}},
		"dead":                         {bench: rooms(4, map[int]int{2: -1}), want: []string{"dead[2]"}},
		"dead beside a thin wall":      {bench: with(rooms(4, map[int]int{2: -1}), path{1, 2, firstOrder(0.6, 2, 8)}), drawing: feeds(2, 2), want: []string{"dead[2]"}},
		"on a dead heater's sensor":    {bench: rooms(4, map[int]int{1: 2, 2: -1}), want: []string{"miswired[1 2]", "dead[2]"}},
		"late is not dead":             {bench: with(rooms(4, map[int]int{2: -1}), path{2, 2, firstOrder(2, 16, 4)})},
		"slow is not dead":             {bench: with(rooms(4, map[int]int{2: -1}), path{2, 2, firstOrder(6, 3, 80)})},
		"stuck is not dead":            {bench: rooms(4, nil), prepare: stick(1), want: []string{"stuck[1]"}},
		"coarse and calm is not stuck": {bench: bench{drift: 0.01, step: 0.5}},
		"refused is not dead":          {bench: rooms(4, nil), prepare: func(r *rig.Rig) { r.Tamper = func(f *probe.Frame) { f.Applied[1] = 0 } }},
		"unread is not dead":           {bench: rooms(4, nil), prepare: func(r *rig.Rig) { r.Tamper = func(f *probe.Frame) { f.Readings[1] = math.NaN() } }},
		"reversed": {bench: rooms(4, nil), want: []string{"reversed[3]"},
			prepare: func(r *rig.Rig) { r.Nodes[2].Acts, r.Nodes[3].Acts = 1, -1 }},
		"an inverse response is not reversed": {bench: with(rooms(4, map[int]int{0: -1}), hardResponses["inverted first"].paths...),
			prepare: func(r *rig.Rig) { r.Nodes[0].Acts = 1 }},
		"misdrawn": {bench: rooms(2, map[int]int{0: 2, 1: 3}), prepare: handlers, drawing: feeds(0, 2, 0, 3), want: []string{"misdrawn[3 0 1]"}},
		"a unit may serve only the stuck sensor": {bench: rooms(2, map[int]int{0: 2, 1: 3}), want: []string{"stuck[3]"},
			prepare: func(r *rig.Rig) { handlers(r); stick(3)(r) }},
	} {
		t.Run(name, func(t *testing.T) {
			r := c.bench.rig(4, 1)
			if c.prepare != nil {
				c.prepare(r)
			}
			result := run(t, r, commission.Spec{Drawing: c.drawing, MaxTicks: 160})
			if got := findings(result); !slices.Equal(got, c.want) {
				t.Errorf("after %d ticks it found %v, want %v", result.Ticks, got, c.want)
			}
		})
	}
}

func TestALinkIsBorneOutByAnyOfItsPairs(t *testing.T) {
	names := func(r *rig.Rig, nodes ...int) (list []string) {
		for _, node := range nodes {
			list = append(list, r.Nodes[node].Name)
		}
		return list
	}
	// Actuator 0 moves sensor 2, and 1 moves 3.
	for name, c := range map[string]struct {
		sensors, beyond, unplaced []int
		findings, verdicts        string
	}{
		"a sensor that it does not move is not listed": {[]int{3, 2}, nil, []int{1}, "[]", "[proven]"},
		"a sensor beyond answers for the link":         {[]int{3}, []int{2}, []int{1}, "[]", "[proven]"},
		"no pair is proven":                            {[]int{3}, nil, []int{1}, "[]", "[absent]"},
		"the model has the actuator that serves":       {[]int{2, 3}, nil, nil, "[misdrawn[3 0 1]]", "[proven]"},
	} {
		r := rooms(2, map[int]int{0: 2, 1: 3}).rig(4, 1)
		watched(&r.Nodes[2])
		watched(&r.Nodes[3])
		blind(&r.Nodes[0])
		blind(&r.Nodes[1])
		link := commission.Link{Actuators: names(r, 0), Sensors: names(r, c.sensors...), Beyond: names(r, c.beyond...)}
		result := run(t, r, commission.Spec{Links: []commission.Link{link}, Unplaced: names(r, c.unplaced...), MaxTicks: 160})
		var verdicts []commission.Verdict
		for _, feed := range result.Drawing {
			verdicts = append(verdicts, feed.Verdict)
		}
		if fmt.Sprint(findings(result)) != c.findings || fmt.Sprint(verdicts) != c.verdicts {
			t.Errorf("%s: %v, %v", name, findings(result), result.Drawing)
		}
	}
}

func TestEqualActuatorsDoNotServe(t *testing.T) {
	b := bench{white: 0.03, drift: 0.03, paths: []path{{0, 2, firstOrder(1, 0, 3)}, {1, 2, firstOrder(1, 2, 3)}, {0, 3, firstOrder(0.4, 0, 3)}, {1, 3, firstOrder(1.2, 2, 3)}}}
	r := b.rig(4, 1)
	watched(&r.Nodes[2])
	watched(&r.Nodes[3])
	result := run(t, r, commission.Spec{MaxTicks: 200})
	for _, influence := range result.Influences {
		if want := influence.Actuator == 1 && influence.Sensor == 3; influence.Serves != want {
			t.Errorf("%d serves %d is %v", influence.Actuator, influence.Sensor, influence.Serves)
		}
	}
	if len(result.Influences) != 4 {
		t.Errorf("%d influences are proven, want 4", len(result.Influences))
	}
}

func TestItStopsByItselfAndRestsEachActuatorWhenItIsDone(t *testing.T) {
	b := bench{white: 0.02, drift: 0.005, paths: []path{{0, 0, firstOrder(2, 0, 2)}, {1, 1, firstOrder(2, 0, 2)}}}
	r := b.rig(3, 1)
	watched(&r.Nodes[2])
	const jammed = 150
	r.Tamper = func(f *probe.Frame) {
		if f.Tick < jammed {
			f.Applied[1] = 0
		}
	}
	result := run(t, r, commission.Spec{})
	if result.Ticks > 2*jammed || len(result.Influences) != 2 || result.Absent() != 4 || result.Sensors[2].Verdict != commission.Unreached {
		t.Errorf("after %d ticks it has %d influences, and the spare sensor is %s", result.Ticks, len(result.Influences), result.Sensors[2].Verdict)
	}
	if quick, late := result.Actuators[0], result.Actuators[1]; quick.Ticks >= jammed || late.Ticks <= jammed {
		t.Errorf("the free actuator was moved for %d ticks, and the jammed one for %d", quick.Ticks, late.Ticks)
	}
	if got := result.Sensors[0]; math.Abs(got.Disturbed/max(got.Highest-20, 20-got.Lowest)-1) > 0.1 {
		t.Errorf("the disturbance does not match the readings: %+v", got)
	}

	result = run(t, b.rig(3, 1), commission.Spec{MinEffect: 0.001, Nodes: []string{"n0"}, MaxTicks: 60})
	if result.Ticks != 60 || !slices.Contains(result.Notes, message.Message(message.OutOfTicks{MaxTicks: 60})) {
		t.Errorf("with a min effect under the noise it ran %d ticks, and noted %v", result.Ticks, result.Notes)
	}
}

// offsetsOf runs a test for some ticks, and returns what was applied. From the tick wild on, the readings are nonsense.
func offsetsOf(t *testing.T, ticks, wild int) (applied [][]float64) {
	r, rng := rooms(3, map[int]int{2: -1}).rig(3, 1), testkit.Rand(9)
	r.Tamper = func(f *probe.Frame) {
		for node := range f.Readings {
			if f.Tick >= int64(wild) {
				f.Readings[node] += 5 * rng.NormFloat64()
			}
		}
	}
	test := start(t, r, commission.Spec{})
	for range ticks {
		applied = append(applied, slices.Clone(r.Tick(test).Applied))
	}
	return applied
}

func TestNoReadingChangesTheScheduleWithinAHorizon(t *testing.T) {
	const ticks, horizon = 70, 8
	calm, differed := offsetsOf(t, ticks, ticks), false
	for wild := 5; wild < ticks-horizon; wild += 7 {
		got := offsetsOf(t, ticks, wild)
		if !reflect.DeepEqual(got[:wild+horizon-1], calm[:wild+horizon-1]) {
			t.Errorf("readings from tick %d on changed an offset before tick %d", wild, wild+horizon-1)
		}
		differed = differed || !reflect.DeepEqual(got, calm)
	}
	if !differed {
		t.Error("the readings never changed the schedule, so this proves nothing")
	}
}

func TestOffsetsKeepToEachActuatorsLimits(t *testing.T) {
	r := rooms(5, nil).rig(5, 1)
	r.Nodes[0].Limit = 0.6
	r.Nodes[1].Limit, r.Nodes[1].Reach = 0, 2
	r.Nodes[2].Limit, r.Nodes[2].Reach, r.Nodes[2].OnOff, r.Nodes[2].MinTicks = 0, -0.75, true, 3
	r.Nodes[3].MinTicks = 5
	r.Nodes[4].Limit, r.Nodes[4].Reach, r.Nodes[4].OnOff = 0, 1, true
	allowed := [][]float64{{-0.6, 0, 0.6}, {0, 0.8}, {-0.75, 0}, {-0.8, 0, 0.8}, {0}}
	r.Tamper = func(f *probe.Frame) {
		for node, offset := range f.Applied {
			if !slices.Contains(allowed[node], offset) {
				t.Fatalf("tick %d: node %d took %v", f.Tick, node, offset)
			}
		}
	}
	result := run(t, r, commission.Spec{Amplitude: 0.8})
	for node := range 4 {
		if got := find(result, node, node); got == nil || math.Abs(got.Gain.Value-2) > 0.6 {
			t.Errorf("node %d: want a gain of 2, got %+v", node, got)
		}
	}
	if r.TooSoon > 0 || r.Lingered > 0 {
		t.Errorf("%d offsets came too soon, and inputs were left off rest for %d ticks", r.TooSoon, r.Lingered)
	}
	if !slices.ContainsFunc(result.Notes, func(m message.Message) bool { return reflect.DeepEqual(m, message.NotMovable{Nodes: []string{"n4"}}) }) {
		t.Errorf("the switch that is over the amplitude is not named: %v", result.Notes)
	}
}

func TestStateActuatorsArePaidBackHoweverItEnds(t *testing.T) {
	for _, cancelAt := range []int{1, 17, 1000} {
		r := rig.New(plant.Standard(4).Build(testkit.Rand(1)), 10, testkit.Rand(2))
		test, net := start(t, r, commission.Spec{MaxTicks: 60}), make([]float64, 4)
		for tick := 0; !test.Done(); tick++ {
			if tick == cancelAt {
				test.Cancel(true)
			}
			for node, offset := range r.Tick(test).Applied {
				net[node] += offset
			}
		}
		if slices.Max(net) > 1e-9 || slices.Min(net) < -1e-9 || len(test.Result().Disturbances) != 4 {
			t.Errorf("cancelled at %d: %v is left in the plant, of %v", cancelAt, net, test.Result().Disturbances)
		}
		if cancelAt > 60 && len(test.Result().Influences) < 4 {
			t.Errorf("only %d influences are proven", len(test.Result().Influences))
		}
	}
}

func TestAPauseMovesNothingAndIsNotCounted(t *testing.T) {
	r := rooms(2, nil).rig(2, 1)
	r.Tamper = func(f *probe.Frame) {
		phase := f.Tick % 300
		f.Paused = phase >= 30
		if phase >= 30+probe.Lead && slices.ContainsFunc(f.Applied, func(offset float64) bool { return offset != 0 }) {
			t.Fatalf("tick %d: %v was applied in a pause", f.Tick, f.Applied)
		}
	}
	result := run(t, r, commission.Spec{MaxTicks: 70})
	if result.Ticks > 70 || find(result, 0, 0) == nil || find(result, 1, 1) == nil {
		t.Errorf("after %d ticks it has %d influences", result.Ticks, len(result.Influences))
	}
	if !slices.Contains(result.Notes, message.Message(message.Interrupted{Times: 2})) {
		t.Errorf("the notes are %v", result.Notes)
	}
}

func TestWildReadingsGiveFiniteResults(t *testing.T) {
	for seed := range 12 {
		rng, r := testkit.Rand(100+seed), rooms(3, nil).rig(3, seed)
		scale := math.Pow(10, float64(rng.IntN(41)-20))
		r.Tamper = func(f *probe.Frame) {
			for node := range f.Readings {
				f.Readings[node] *= scale
				if rng.IntN(25) == 0 {
					f.Readings[node] = []float64{math.NaN(), 0, probe.MaxReading, -127 * scale}[rng.IntN(4)]
				}
			}
		}
		r.Idle(seed * 3)
		result := run(t, r, commission.Spec{MaxTicks: 90})
		sum := 0.0
		for _, i := range result.Influences {
			sum += i.Gain.Low + i.Gain.High + i.Effect + i.Delay + i.Rise + i.LogOdds + slices.Max(i.Margin) + slices.Max(i.Step)
			if math.Abs(i.Gain.Value/scale-2) > 1 && i.Actuator == i.Sensor {
				t.Errorf("seed %d: the gain is %v, want %v", seed, i.Gain, 2*scale)
			}
		}
		for _, s := range result.Sensors {
			sum += s.MinEffect + s.Disturbed
		}
		if math.IsNaN(sum) || math.IsInf(sum, 0) || len(result.Influences) < 2 {
			t.Errorf("seed %d, scale %g: %d influences, whose figures add up to %v", seed, scale, len(result.Influences), sum)
		}
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	nodes := rooms(3, nil).rig(3, 1).Nodes
	watched(&nodes[1])
	nodes[2].Limit, nodes[2].Reach, nodes[2].OnOff = 0, 1, true
	for _, c := range []struct {
		spec commission.Spec
		want message.Message
	}{
		{commission.Spec{MinEffect: -1}, message.BadMinEffect{Value: -1}},
		{commission.Spec{Hold: 121}, message.BadHold{Value: 121, Most: 120}},
		{commission.Spec{MaxTicks: -1}, message.BadMaxTicks{Value: -1}},
		{commission.Spec{Error: 1}, message.BadError{Value: 1, Least: 1e-15}},
		{commission.Spec{Nodes: []string{"n1"}}, message.OnlyWatched{Node: "n1"}},
		{commission.Spec{Nodes: []string{"n9"}}, message.UnknownNode{Node: "n9", Declared: 3}},
		{commission.Spec{Nodes: []string{"n2"}, Amplitude: 0.5}, message.SwitchOverAmplitude{Node: "n2", Reach: 1, Amplitude: 0.5}},
		{commission.Spec{Labels: map[string]string{"floor": "2"}}, message.NoneLabelled{Labels: "floor=2"}},
		{commission.Spec{Drawing: []commission.Feed{{Actuator: "n1", Sensor: "n0"}}}, message.DrawingUntestable{Feeds: 1, Actuator: "n1", Sensor: "n0"}},
	} {
		if _, err := commission.New(c.spec, nodes, &probe.Site{}); probe.CauseOf(err) != c.want {
			t.Errorf("%+v: got %v, want %+v", c.spec, err, c.want)
		}
	}
	test, err := commission.New(commission.Spec{MaxTicks: 1e9}, nodes, &probe.Site{})
	testkit.Must(t, err)
	if err := test.Fits(1 << 30); !errors.Is(err, probe.ErrOutOfReach) {
		t.Errorf("a billion ticks fit a GiB: %v", err)
	}
}

func TestAProofThatWasLuckIsWithdrawn(t *testing.T) {
	r, rng := bench{white: 0.3}.rig(2, 1), testkit.Rand(9)
	watched(&r.Nodes[1])
	const lucky = 18
	last := 0.0
	r.Tamper = func(f *probe.Frame) {
		if f.Tick <= lucky {
			f.Readings[0] += last
		} else {
			f.Readings[0] += 5 * rng.NormFloat64()
		}
		last = f.Applied[0]
	}
	test, proven := start(t, r, commission.Spec{Error: 0.002, Hold: 1, MinEffect: 1e-6}), false
	for !test.Done() {
		r.Tick(test)
		proven = proven || len(test.Result().Influences) > 0
	}
	if result := test.Result(); !proven || len(result.Influences) > 0 {
		t.Errorf("proven at some time is %v, and after %d ticks it has %+v", proven, result.Ticks, result.Influences)
	}
}
