package influence_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/infer/influence"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const (
	hour      = 3600.0
	planLasts = 120 * tick
)

func uniform(seed int, low, high float64) func(int) float64 {
	return func(at int) float64 { return low + (high-low)*testkit.Rand(seed*100_000+at).Float64() }
}

func TestNoReadingIsPutBeforeAnOffsetThatCameBeforeIt(t *testing.T) {
	usual := site{start: 8*hour + 70, from: 6 * hour, to: 20 * hour, step: tick, dated: true}
	with := func(change func(*site)) site {
		s := usual
		change(&s)
		return s
	}
	for name, c := range map[string]struct {
		site  site
		start string
		// oldest bounds a reading's age when its row's offsets are applied, and leastFilled the share of rows that have one.
		oldest, leastFilled float64
		// departs is set if the log is to differ from the plan.
		departs bool
		note    string
	}{
		"a script's log":        {site: site{to: planLasts, step: tick}, leastFilled: 1, note: "times are the plan's"},
		"the same, no inputs":   {site: site{to: planLasts, step: tick, noInputs: true}, leastFilled: 1, note: "from the log's time 0"},
		"a script with jitter":  {site: site{to: planLasts, step: tick, noInputs: true, jitter: uniform(1, -2, 2)}, oldest: tick + 2, leastFilled: 0.99, note: "Delays are overstated"},
		"a historian":           {site: usual, oldest: 70, leastFilled: 1, note: "between 2026-01-20 08:00:00 and 2026-01-20 08:05:00"},
		"on the very tick":      {site: with(func(s *site) { s.start = 8 * hour }), oldest: tick, leastFilled: 1},
		"with the exact start":  {site: with(func(s *site) { s.start = 8 * hour }), start: "08:00", leastFilled: 1},
		"no inputs":             {site: with(func(s *site) { s.noInputs = true }), start: "2026-01-20 08:01:10", oldest: 70, leastFilled: 1},
		"faster":                {site: with(func(s *site) { s.step = 10 }), oldest: 20, leastFilled: 1},
		"at an odd pace":        {site: with(func(s *site) { s.step = 130 }), oldest: 260, leastFilled: 1},
		"slower":                {site: with(func(s *site) { s.step = 600 }), oldest: 2 * tick, leastFilled: 0.49, note: "logged less often"},
		"once a toss":           {site: with(func(s *site) { s.step = 900 }), oldest: 3 * tick, leastFilled: 0.32},
		"begun late":            {site: with(func(s *site) { s.from = 10 * hour }), oldest: 70, leastFilled: 1, note: "covers 96 of the plan's 120"},
		"ended early":           {site: with(func(s *site) { s.to = 14 * hour }), oldest: 70, leastFilled: 1, note: "covers 72 of the plan's 120"},
		"weeks before":          {site: with(func(s *site) { s.from = -400 * hour }), oldest: 70, leastFilled: 1},
		"started late, counted": {site: with(func(s *site) { s.dated, s.start, s.from = false, 1234, 0 }), oldest: 34, leastFilled: 1},
		"gaps": {site: with(func(s *site) {
			s.skips = func(moment float64) bool { return moment > 11*hour && moment < 12*hour || int(moment/tick)%7 == 0 }
		}), oldest: 70, leastFilled: 0.75},
		"set points": {site: with(func(s *site) { s.shows = func(_, _ int, offset float64) float64 { return 21 + offset } }), oldest: 70, leastFilled: 1},
		"percent":    {site: with(func(s *site) { s.shows = func(_, _ int, offset float64) float64 { return 40 + 20*offset } }), oldest: 70, leastFilled: 1, note: "other units"},
		"a noisy read-back": {site: with(func(s *site) {
			s.shows = func(column, tick int, offset float64) float64 {
				return 21 + offset + uniform(column+2, -0.04, 0.04)(tick)
			}
		}), oldest: 70, leastFilled: 1},
		"only changes":     {site: with(func(s *site) { s.step, s.onChange = 10, true }), oldest: 20, leastFilled: 1},
		"a drifting clock": {site: with(func(s *site) { s.step, s.late = 60, func(at int) float64 { return 4 * float64(at) } }), oldest: 700, leastFilled: 1, departs: true},
		"by hand":          {site: with(func(s *site) { s.step, s.late = 60, uniform(4, 0, 200) }), oldest: 360, leastFilled: 1, departs: true},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range 3 {
				plan := twoActuators(seed)
				run, offsets := mustAlign(t, plan, c.site.log(t, plan), influence.Options{Start: c.start}), offsetsOf(t, plan)
				// The clock is node 0, and the actuators follow.
				zero := rowOfTickZero(t, run, offsets)
				var filled testkit.Rate
				for row := max(zero, 0) + 1; row < min(len(run.Readings), zero+plan.Ticks); row++ {
					age := c.site.appliedAt(row-zero) - run.Readings[row][0]
					if filled.Add(!math.IsNaN(age)); age < -1e-3 || age > c.oldest+1e-3 {
						t.Fatalf("seed %d: tick %d has a reading from %v s before its offsets\n%q", seed, row-zero, age, run.Notes)
					}
					for column, offset := range offsets[row-zero] {
						if got := run.Applied[row][column+1]; !c.departs && math.Abs(got-offset) > 0.1 {
							t.Fatalf("seed %d: tick %d has %v applied, want %v\n%q", seed, row-zero, got, offset, run.Notes)
						}
					}
				}
				if filled.Share() < c.leastFilled || !hasNote(run, c.note) || hasNote(run, "differs from the plan") != c.departs {
					t.Fatalf("seed %d: %v of the rows have a reading\n%q", seed, filled.Share(), run.Notes)
				}
				if want := min(int((c.site.start-c.site.from)/tick)-3, 300); zero < want {
					t.Errorf("seed %d: %d rows are from before the plan, want %d", seed, zero, want)
				}
			}
		})
	}
}

// rowOfTickZero fails unless the draws are a stretch of the plan's tosses.
func rowOfTickZero(t *testing.T, run influence.Run, offsets [][]float64) int {
	t.Helper()
	for zero := run.Draws[0].Start; run.Draws[0].Start-zero < len(offsets); zero -= 3 {
		if !slices.ContainsFunc(run.Draws, func(d commission.Draw) bool {
			level := map[bool]float64{false: d.Low, true: d.High}[d.IsHigh]
			return d.Start-zero >= len(offsets)-1 || offsets[d.Start-zero][d.Node-1] != level || d.Start+d.Ticks > len(run.Readings)
		}) {
			return zero
		}
	}
	t.Fatal("the draws are not the plan's")
	return 0
}

func TestTheDrawsStayThePlansWhateverWasApplied(t *testing.T) {
	for name, spoil := range map[string]func(tick int, offset float64) float64{
		"clipped": func(_ int, offset float64) float64 { return min(offset, 0.9) },
		"overridden": func(tick int, offset float64) float64 {
			return map[bool]float64{false: offset, true: 1}[tick >= 30 && tick < 51]
		},
		"locked out": func(tick int, offset float64) float64 {
			return map[bool]float64{false: offset}[tick%48 < 24]
		},
		"given up": func(tick int, offset float64) float64 { return map[bool]float64{false: offset}[tick >= 51] },
		"set back": func(tick int, offset float64) float64 { return offset - map[bool]float64{true: 5}[tick >= 81] },
	} {
		for seed := range 3 {
			plan := twoActuators(seed)
			s := site{from: -10 * tick, to: planLasts, step: tick, shows: func(_, tick int, offset float64) float64 { return 21 + spoil(tick, offset) }}
			run, offsets := mustAlign(t, plan, s.log(t, plan), influence.Options{}), offsetsOf(t, plan)
			if zero := rowOfTickZero(t, run, offsets); zero != 10 || len(run.Draws) != 80 || !hasNote(run, "differs from the plan for ahu on") {
				t.Fatalf("%s, seed %d: %d draws from row %d\n%q", name, seed, len(run.Draws), zero, run.Notes)
			}
			for at, row := range offsets {
				if got, want := run.Applied[10+at][1], spoil(at, row[0]); !near(got, want) {
					t.Fatalf("%s, seed %d: tick %d has %v applied, want %v", name, seed, at, got, want)
				}
			}
		}
	}
}

// withSensor adds a column that follows the plan's first actuator exactly, some ticks late.
func withSensor(t *testing.T, log, name string, plan influence.Plan, late int) string {
	lines, offsets := strings.Split(log, "\n"), offsetsOf(t, plan)
	lines[0] += "," + name
	for row := range lines[1:] {
		lines[row+1] += fmt.Sprint(",", 20+offsets[min(max(row-late, 0), plan.Ticks)][0])
	}
	return strings.Join(lines, "\n")
}

func TestSensorsDoNotChooseTheStart(t *testing.T) {
	plan := twoActuators(1)
	for _, s := range []site{{to: planLasts, step: tick}, {to: planLasts, step: tick, noInputs: true}} {
		plain := mustAlign(t, plan, withSensor(t, s.log(t, plan), "zone", plan, 1), influence.Options{})
		for _, late := range []int{-7, 0, 12} {
			run := mustAlign(t, plan, withSensor(t, s.log(t, plan), "zone", plan, late), influence.Options{})
			if !reflect.DeepEqual(run.Draws, plain.Draws) || !reflect.DeepEqual(run.Applied, plain.Applied) {
				t.Errorf("a response that is %d ticks late has moved the plan", late)
			}
		}
	}
}

func TestASensorThatIsLoggedOnChangeIsHeld(t *testing.T) {
	log, truth, value := "time,zone\n0,20", []float64{20}, 20.0
	for at, rng := 1, testkit.Rand(1); at <= 120; at++ {
		if next := 20 + float64(rng.IntN(3))/2; rng.IntN(3) == 0 && next != value || at == 120 {
			value = next + float64(at/120)*5
			log += fmt.Sprintf("\n%v,%v", float64(at)*tick-1-290*rng.Float64(), value)
		}
		truth = append(truth, value)
	}
	run := mustAlign(t, twoActuators(1), log, influence.Options{})
	for row, readings := range run.Readings {
		if readings[0] != truth[row] || len(run.Readings) != 120 {
			t.Fatalf("row %d of %d reads %v, want %v", row, len(run.Readings), readings[0], truth[row])
		}
	}
}

func TestNodesAreMadeOfWhatTheUserSays(t *testing.T) {
	plan := planOf(1, 120, planned{"ahu", 2, influence.BothWays}, planned{"hall", 1, influence.Up},
		planned{"2", 3, influence.Down}, planned{"spare", 1, influence.BothWays})
	log := site{to: planLasts, step: tick}.log(t, plan)
	log = strings.Replace(log, "time,clock,ahu,hall,2,spare", "time,supply (°C),AHU_SP [K],Hall,outside,spare", 1)
	run := mustAlign(t, plan, log, influence.Options{
		Own: []string{"ahu=supply", "hall=hall"}, Logged: []string{"ahu=AHU_SP"}, Acts: []string{"2=lowers", "raises"},
		Units: []string{"hall=°F", "2=kW"}, Ignore: []string{"spare", "outside"},
	})
	want := []probe.Node{
		{Name: "supply", Online: true, Sensor: true, Actuator: probe.Input, Limit: 2, Acts: 1, ReadingUnit: "°C", ActuatorUnit: "K"},
		{Name: "Hall", Online: true, Sensor: true, Actuator: probe.Input, Reach: 1, Acts: 1, ReadingUnit: "°F"},
		{Name: "2", Online: true, Actuator: probe.Input, Reach: -3, Acts: -1, ActuatorUnit: "kW"},
	}
	if !reflect.DeepEqual(run.Nodes, want) || run.NodeOf["ahu"] != "supply" || !hasNote(run, "no input for hall, 2") {
		t.Errorf("%+v\n%v %q", run.Nodes, run.NodeOf, run.Notes)
	}
}

func TestAPlanThatWasRunAtAnotherPaceTakesItsTick(t *testing.T) {
	plan := twoActuators(1)
	log, want := site{to: planLasts, step: tick}.log(t, plan), plan.Tick
	right := mustAlign(t, plan, log, influence.Options{})
	plan.Tick = time.Second
	if _, err := align(t, plan, log, influence.Options{}); err == nil || !strings.Contains(err.Error(), "--tick") {
		t.Errorf("without the tick: %v", err)
	}
	if run := mustAlign(t, plan, log, influence.Options{Tick: want}); !reflect.DeepEqual(run.Applied, right.Applied) || run.Tick != want {
		t.Errorf("with it: %q", run.Notes)
	}
}

func TestWhatCannotBeAlignedIsRefusedWithItsFix(t *testing.T) {
	plan := twoActuators(1)
	usual := site{start: 8 * hour, from: 6 * hour, to: 20 * hour, step: tick, dated: true}
	log, bare, stuck, days := usual.log(t, plan), usual, usual, usual
	bare.noInputs, days.to = true, 60*hour
	stuck.shows = func(column, _ int, offset float64) float64 { return offset * float64(1-column) }
	type options = influence.Options
	for want, c := range map[string]struct {
		log string
		options
	}{
		`give --start, such as --start "2026-01-20 06:00:00"`: {log: bare.log(t, plan)},
		"covers only 0 ticks":                  {bare.log(t, plan), options{Start: "2026-01-21 08:00"}},
		"write it like the log's times":        {log, options{Start: "28800"}},
		"on several days":                      {days.log(t, plan), options{Start: "08:00"}},
		"give the time of day":                 {log, options{Start: "2026-01-20"}},
		"the log's times have none":            {log, options{Start: "2026-01-20 08:00Z"}},
		"show a start between":                 {log, options{Start: "08:05"}},
		"correct it, or leave it out":          {log, options{Start: "07:00"}},
		"this is the plan that was run":        {log: usual.log(t, twoActuators(2))},
		`give --ignore "heater"`:               {log: stuck.log(t, plan)},
		`give --input "ahu=ahu"`:               {log: strings.Replace(bare.log(t, plan), "clock", "ahu,zone", 1) + ",1"},
		"too short":                            {log: site{to: 5 * tick, step: tick}.log(t, plan)},
		"correct any stray time":               {log: log + "\n2126-01-20 00:00:00,1,0,0"},
		"The plan's actuators are ahu, heater": {log, options{Own: []string{"fan=clock"}}},
		`there is no column "hall"`:            {log, options{Own: []string{"ahu=hall"}}},
		"given to both ahu and heater":         {log, options{Own: []string{"ahu=clock", "heater=clock"}}},
		"given a column already":               {log, options{Logged: []string{"ahu=ahu", "ahu=clock"}}},
		"both named":                           {log, options{Own: []string{"heater=ahu"}}},
		"give raises or lowers":                {log, options{Acts: []string{"ahu=cools"}}},
		"give NAME=UNIT":                       {log, options{Units: []string{"kW"}}},
		"--ignore fan: the plan has no such":   {log, options{Ignore: []string{"fan"}}},
		"keep at least one":                    {log, options{Ignore: []string{"ahu", "heater"}}},
		"has no sensor":                        {log, options{Ignore: []string{"clock"}}},
	} {
		if _, err := align(t, plan, c.log, c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestTheLogOfAnotherPlanIsRefused(t *testing.T) {
	const runs, promised = 170, 0.01
	one := planned{"ahu", 2, influence.BothWays}
	var taken testkit.Rate
	for seed := range runs {
		log := site{from: -100 * tick, to: 2 * planLasts, step: tick}.log(t, planOf(seed, 150, one))
		_, err := align(t, planOf(seed+runs, 150, one), log, influence.Options{})
		taken.Add(err == nil)
	}
	testkit.NotFarAbove(t, "logs taken for those of another plan", taken.Share(), promised, runs)
}

func TestASensorWithItsActuatorsNameIsNotTakenForItsInput(t *testing.T) {
	for seed := range 20 {
		plan, log, warmth := planOf(seed, 300, planned{"hall", 2, influence.BothWays}), "time,hall,outside", 0.0
		for at, offsets := range offsetsOf(t, plan) {
			log += fmt.Sprintf("\n%v,%.1f,5", float64(at)*tick, 20+warmth)
			warmth += (offsets[0] - warmth) / 8
		}
		if run, err := align(t, plan, log, influence.Options{}); err == nil || !strings.Contains(err.Error(), `--input "hall=hall"`) {
			t.Errorf("seed %d: %v %q", seed, err, run.Notes)
		}
	}
}

func TestAnInputThatSeldomObeysIsTakenOnTheUsersWordOrLeftOut(t *testing.T) {
	plan := planOf(1, 120, planned{"ahu", 2, influence.BothWays})
	shows := func(_, tick int, offset float64) float64 {
		return map[bool]float64{false: offset, true: float64(tick % 7)}[tick%15 > 5]
	}
	log, offsets := site{from: -tick, to: planLasts, step: tick, shows: shows}.log(t, plan), offsetsOf(t, plan)
	if _, err := align(t, plan, log, influence.Options{Start: "0"}); err == nil || !strings.Contains(err.Error(), `give --start and --logged "ahu=ahu"`) {
		t.Error(err)
	}
	trusted := mustAlign(t, plan, log, influence.Options{Start: "0", Logged: []string{"ahu=ahu"}})
	ignored := mustAlign(t, plan, log, influence.Options{Start: "0", Ignore: []string{"3"}})
	for at, row := range offsets {
		if !near(trusted.Applied[at+1][1], shows(0, at, row[0])) || ignored.Applied[at+1][1] != row[0] {
			t.Fatalf("tick %d: %v and %v", at, trusted.Applied[at+1], ignored.Applied[at+1])
		}
	}
}

func TestAnOverrideIsNotTakenForAPrematureToss(t *testing.T) {
	for seed := range 20 {
		plan := twoActuators(seed)
		s := site{start: 70, from: -hour, to: planLasts, step: tick, dated: true, shows: func(column, tick int, offset float64) float64 {
			return map[bool]float64{false: offset}[uniform(seed+column, 0, 1)(tick) < 0.05]
		}}
		if run := mustAlign(t, plan, s.log(t, plan), influence.Options{}); !hasNote(run, "between 2026-01-20 00:00:00 and 2026-01-20 00:05:00") {
			t.Errorf("seed %d: %q", seed, run.Notes)
		}
	}
}
