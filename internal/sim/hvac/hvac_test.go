package hvac

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// record holds one offset for some ticks, and gives the readings after each.
func record(p *Plant, actuator int, offset float64, ticks int) (readings [][]float64) {
	offsets := make([]float64, len(p.Nodes))
	offsets[actuator] = offset
	for range ticks {
		p.Step(offsets)
		readings = append(readings, p.Read())
	}
	return readings
}

func column(readings [][]float64, node int) (values []float64) {
	for _, row := range readings {
		values = append(values, row[node])
	}
	return values
}

func TestOneRoomFollowsTheClosedFormOfTwoLagsAndADelay(t *testing.T) {
	for run := range 20 {
		p := Setup{Rooms: 1}.Build(testkit.Rand(run))
		room := p.spaces[1]
		heater, slow, fast := room.feeds[0], 1/room.loss, -dt/math.Log(1-room.follow)
		for tick, got := range p.Answers().Step(0, 0, 48) {
			since := max(0, float64(tick+1)-float64(heater.delay)*dt)
			want := heater.rate * slow * (1 - (slow*math.Exp(-since/slow)-fast*math.Exp(-since/fast))/(slow-fast))
			// Euler's method may be a substep out.
			if math.Abs(got-want) > heater.rate*dt {
				t.Fatalf("run %d, tick %d: %v, want %v", run, tick+1, got, want)
			}
		}
	}
}

func TestTheAnswersAgreeWithTheNoisyPlant(t *testing.T) {
	const ticks, rounding = 30, 0.1 + 1e-9
	faulty := Setup{Rooms: 12, Groups: 2, Hazards: []Hazard{Drift, Jumps, HeavyTails}}.With(Swapped, Miswired, Reversed, Dead, Stuck)
	for _, setup := range []Setup{faulty, {Handlers: 3, Zones: 18, Groups: 3}, Hall()} {
		quiet := setup.Build(testkit.Rand(1))
		answers, undisturbed := quiet.Answers(), record(quiet, 0, 0, ticks)
		for actuator := range setup.Actuators() {
			limit := quiet.Nodes[actuator].Limit
			moved := record(setup.Build(testkit.Rand(1)), actuator, limit, ticks)
			for sensor, node := range quiet.Nodes {
				for tick, step := range answers.Step(actuator, sensor, ticks) {
					got := moved[tick][sensor] - undisturbed[tick][sensor]
					if node.Sensor && !(math.Abs(got-step*limit) <= rounding) || node.Sensor && got != 0 && !answers.HasPath(actuator, sensor) {
						t.Fatalf("%s to %s, tick %d: moved by %v, but the answer is %v", quiet.Nodes[actuator].Name, node.Name, tick, got, step*limit)
					}
				}
			}
		}
	}
}

func TestPlantedFaultsShowInTheResponses(t *testing.T) {
	for run := range 10 {
		p := Rooms().With(Swapped, Miswired, Reversed, Dead, Stuck).Build(testkit.Rand(run))
		answers := p.Answers()
		gain := func(actuator, sensor int) float64 { return answers.Gain(actuator, sensor, 8) }
		if len(answers.Findings) != 7 || len(answers.Servers) != 10 {
			t.Fatalf("findings %v, servers %v", answers.Findings, answers.Servers)
		}
		for _, f := range answers.Findings {
			node, other := f.Nodes[0], f.Nodes[len(f.Nodes)-1]
			readings := column(record(p, node, 0, 50), node)
			shows := map[Fault]bool{
				Swapped:  gain(node, other) > 2*gain(node, node) && gain(other, node) > 2*gain(other, other),
				Miswired: gain(node, other) > 2*gain(node, node) && answers.Servers[other] == node && answers.Servers[node] != other,
				Reversed: gain(node, node) < -0.2,
				Dead:     !answers.HasPath(node, node) && gain(node, (node+1)%12) == 0,
				Stuck:    slices.Min(readings) == slices.Max(readings) && !answers.HasPath(node, node),
			}
			if !shows[f.Kind] {
				t.Errorf("run %d: %v does not show", run, f)
			}
		}
	}
}

func TestTheDrawingIsWrongOnlyWherePlanted(t *testing.T) {
	for want, setup := range map[int]Setup{0: Building(), 2: Building().With(Misdrawn, Misdrawn), 12: Building().With(Swapped)} {
		p, wrong := setup.Build(testkit.Rand(want)), 0
		for _, feed := range p.Drawing {
			drawn, _ := probe.Find(p.Nodes, feed.Actuator)
			zone, _ := probe.Find(p.Nodes, feed.Sensor)
			nodes := []int{zone, drawn, p.Answers().Servers[zone]}
			planted := slices.ContainsFunc(p.Answers().Findings, func(f Planted) bool { return f.Is(Misdrawn, nodes) })
			if planted == p.Answers().Feeds(drawn, zone) {
				t.Errorf("%v: planted is %v", feed, planted)
			} else if planted {
				wrong++
			}
		}
		if wrong != want || len(p.Drawing) != 18 {
			t.Errorf("%v: %d of %d zones are misdrawn, want %d of 18", setup.Faults, wrong, len(p.Drawing), want)
		}
	}
}

func TestEachServerIsTheStrongestOnItsSensor(t *testing.T) {
	for run := range 10 {
		for _, setup := range []Setup{Rooms(), {Rooms: 12, Thermostats: PI, Drive: SetPoint}, Building(), Hall()} {
			answers := setup.Build(testkit.Rand(run)).Answers()
			for sensor, server := range answers.Servers {
				for other := range setup.Actuators() {
					if answers.Gain(other, sensor, 12) > answers.Gain(server, sensor, 12) {
						t.Errorf("%+v, run %d: %d is stronger on %d than its server", setup, run, other, sensor)
					}
				}
			}
		}
	}
}

func TestANullPlantIgnoresItsOffsets(t *testing.T) {
	setup := Setup{Rooms: 4, Handlers: 2, Zones: 4, Units: 2, Racks: 4, Thermostats: OnOff, Null: true, Hazards: AllHazards}
	quiet := slices.Concat(record(setup.Build(testkit.Rand(1)), 0, 0, 100)...)
	for actuator := range 16 {
		moved := slices.Concat(record(setup.Build(testkit.Rand(1)), actuator, 2, 100)...)
		if slices.Compare(quiet, moved) != 0 {
			t.Errorf("node %d moved a reading", actuator)
		}
	}
}

func TestThermostatsHoldTheRoomsAndSaturate(t *testing.T) {
	swing := func(kind Thermostats, offset float64) float64 {
		p := Setup{Rooms: 1, Thermostats: kind}.Build(testkit.Rand(1))
		readings := column(record(p, 0, offset, ticksPerDay), 0)
		return math.Hypot(stat.StdDev(readings, nil), stat.Mean(readings, nil)-p.spaces[1].nominal)
	}
	if free, pi, onOff, overwhelmed := swing(NoThermostats, 0), swing(PI, 0), swing(OnOff, 0), swing(PI, 10); max(pi, onOff) > free/3 || overwhelmed < free {
		t.Errorf("the room swings by %.2f° alone, %.2f° under PI, %.2f° under on/off, and %.2f° under PI with 10 kW", free, pi, onOff, overwhelmed)
	}
}

func TestEachHazardShowsInTheReadings(t *testing.T) {
	look := func(hazards ...Hazard) (lost, longestGap int, largestMove, spread float64) {
		readings := column(record(Setup{Rooms: 1, Thermostats: PI, Hazards: hazards}.Build(testkit.Rand(1)), 0, 0, 10_000), 0)
		gap := 0
		for tick, y := range readings {
			if gap++; probe.IsNumber(y) {
				gap = 0
			}
			lost, longestGap = lost+min(gap, 1), max(longestGap, gap)
			if move := math.Abs(y - readings[max(0, tick-1)]); move > largestMove {
				largestMove = move
			}
		}
		return lost, longestGap, largestMove, stat.StdDev(readings, nil)
	}
	lost, _, usualMove, usualSpread := look()
	missing, _, _, _ := look(Missing)
	_, outage, _, _ := look(Outages)
	_, _, jump, _ := look(Jumps)
	_, _, spike, _ := look(HeavyTails)
	_, _, _, drifted := look(Drift)
	if lost > 0 || missing < 400 || missing > 600 || outage < 20 || jump < 2*usualMove || spike < 2*usualMove || drifted < 2*usualSpread {
		t.Error(lost, missing, outage, usualMove, jump, spike, usualSpread, drifted)
	}
}

func TestABadSetupIsRefusedByName(t *testing.T) {
	for want, setup := range map[string]Setup{
		"from 1 to":        {},
		"each air handler": {Handlers: 3, Zones: 2},
		"--thermostats pi": {Rooms: 2, Drive: SetPoint},
		"--plant rooms":    {Units: 1, Racks: 1, Drive: Relay},
		"no thermostats":   {Units: 1, Racks: 1, Thermostats: PI},
		"--groups":         {Rooms: 2, Groups: 3},
		"--guard":          {Rooms: 2, Guard: math.NaN()},
		`"rain"`:           {Rooms: 2, Hazards: []Hazard{"rain"}},
		`"leaky"`:          Rooms().With("leaky"),
		"--null":           Setup{Rooms: 2, Null: true}.With(Dead),
		"too few nodes":    Setup{Rooms: 3}.With(Miswired, Stuck),
		"only a zone":      Rooms().With(Misdrawn),
		"be swapped":       Hall().With(Swapped),
	} {
		if err := setup.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v, want %q", setup, err, want)
		}
	}
}

func TestEveryValidListOfFaultsCanBePlanted(t *testing.T) {
	rng, kinds := testkit.Rand(1), []Fault{Swapped, Miswired, Reversed, Dead, Stuck, Misdrawn}
	for range 500 {
		handlers, units := rng.IntN(4), rng.IntN(3)
		setup := Setup{Rooms: rng.IntN(4), Handlers: handlers, Zones: handlers, Units: units, Racks: units}
		for range rng.IntN(5) {
			setup.Faults = append(setup.Faults, kinds[rng.IntN(len(kinds))])
		}
		if setup.Validate() != nil {
			continue
		}
		for _, f := range setup.Build(rng).Answers().Findings {
			if f.Kind != Misdrawn && !slices.Contains(setup.Faults, f.Kind) || len(f.Nodes) == 0 {
				t.Errorf("%+v has %v", setup, f)
			}
		}
	}
}
