package ripplemap_test

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// A ledger keeps every offset that each node was given.
type ledger struct {
	ripplemap.Plant
	given [][]float64
}

func (l *ledger) Apply(offsets []float64) error {
	l.given = append(l.given, slices.Clone(offsets))
	return l.Plant.Apply(offsets)
}

func (l *ledger) levels(node int) (levels []float64) {
	for _, offsets := range l.given {
		levels = append(levels, offsets[node])
	}
	slices.Sort(levels)
	return slices.Compact(levels)
}

func isMoved(offset float64) bool { return offset != 0 }

func TestInfluenceMovesEachKindOfActuatorOnlyAsItMay(t *testing.T) {
	nodes := named(ripplemap.Input, 2, "both", "up", "down", "on", "off")
	for at, travel := range []ripplemap.Travel{ripplemap.BothWays, ripplemap.Up, ripplemap.Down, ripplemap.SwitchOn, ripplemap.SwitchOff} {
		nodes[at].Travel = travel
	}
	plant := &ledger{Plant: newHouse(0, 1, 2, 3, 4)}
	r, err := ripplemap.Influence(t.Context(), plant, nodes, ripplemap.Options{Error: 0.001, MaxTicks: 200})
	testkit.Must(t, err)
	for at, want := range [][]float64{{-2, 0, 2}, {0, 2}, {-2, 0}, {0, 2}, {-2, 0}} {
		if name := nodes[at].Name; !slices.Equal(plant.levels(at), want) || r.ServedBy[name] != name || r.Actuators[at].Verdict != ripplemap.Present {
			t.Errorf("%s was given %v, is served by %q, and is %+v", name, plant.levels(at), r.ServedBy[name], r.Actuators[at])
		}
	}
	for _, i := range r.Influences {
		if i.Actuator != i.Sensor || math.Abs(i.Gain-1) > 0.25 || i.Low > i.Gain || i.High < i.Gain || math.Abs(i.Effect-2*i.Gain) > 1e-9 {
			t.Errorf("%+v, want a gain of 1 on its own sensor", i)
		}
	}
	if first := slices.IndexFunc(plant.given, func(offsets []float64) bool { return slices.ContainsFunc(offsets, isMoved) }); first > 10 {
		t.Errorf("it waited %d ticks", first)
	}
	if pairs := len(r.Influences) + len(r.Undecided) + r.Absent; pairs != 25 || len(r.Findings) > 0 || slices.ContainsFunc(plant.given[len(plant.given)-1], isMoved) {
		t.Errorf("%d pairs, findings %v, and the last offsets are %v", pairs, r.Findings, plant.given[len(plant.given)-1])
	}
}

func TestInfluenceChecksADrawingOfUnitsWithoutSensors(t *testing.T) {
	nodes := []ripplemap.Node{{Name: "rack-1", Unit: "°C"}, {Name: "rack-2", Unit: "°C"}}
	for _, name := range []string{"unit-1", "unit-2"} {
		nodes = append(nodes, ripplemap.Node{Name: name, NoSensor: true, Actuator: ripplemap.Input, MaxAmplitude: 2, Acts: ripplemap.Lowers, ActuatorUnit: "kW"})
	}
	plant := newHouse(2, 3, 0, 0)
	plant.temperatures[2] = math.Inf(1) // which is no reading
	drawing := []ripplemap.Feed{{Actuator: "unit-1", Sensor: "rack-1"}, {Actuator: "unit-1", Sensor: "rack-2"}}
	r, err := ripplemap.Influence(t.Context(), plant, nodes, ripplemap.Options{Error: 0.001, Drawing: drawing, MinEffect: 0.8, Tick: 5 * time.Minute})
	testkit.Must(t, err)
	if !maps.Equal(r.ServedBy, map[string]string{"rack-1": "unit-1", "rack-2": "unit-2"}) || len(r.Sensors) != 2 || r.Sensors[0].MinEffect != 0.8 ||
		r.Drawing[drawing[0]] != ripplemap.Present || r.Drawing[drawing[1]] != ripplemap.Absent {
		t.Errorf("%v, %+v, %v", r.ServedBy, r.Sensors, r.Drawing)
	}
	var found []string
	for _, f := range r.Findings {
		found = append(found, string(f.Kind)+" "+strings.Join(f.Nodes, " "))
		words := f.Summary + f.Evidence + f.Advice + strings.Join(r.Notes, "")
		if !strings.Contains(words, "2 kW") || !strings.Contains(words, " °C") || !strings.Contains(words, " min)") && !strings.Contains(words, " h)") ||
			strings.Contains(words, "--") || strings.Contains(words, "agent") {
			t.Error(words)
		}
	}
	if slices.Sort(found); !slices.Equal(found, []string{"misdrawn rack-2 unit-1 unit-2", "reversed unit-1", "reversed unit-2"}) {
		t.Error(found)
	}
}

func TestInfluenceLeavesInputsAtRestHoweverItEnds(t *testing.T) {
	broken := errors.New("broken")
	for after := range 12 {
		for _, want := range []error{context.Canceled, broken, nil} {
			ctx, cancel := context.WithCancel(t.Context())
			plant, steps, options := &spy{Plant: newHouse(0, 1)}, 0, ripplemap.Options{MinEffect: 1e-6}
			plant.onStep = func() error {
				if steps++; steps > 6*after && errors.Is(want, broken) {
					return broken
				} else if steps > 6*after && want != nil {
					cancel()
				}
				return nil
			}
			if want == nil {
				options.MaxTicks = 20 + after
			}
			nodes := named(ripplemap.Input, 2, "hall", "watched")
			nodes[1].MaxAmplitude = 0
			r, err := ripplemap.Influence(ctx, plant, nodes, options)
			if cancel(); !errors.Is(err, want) || slices.ContainsFunc(plant.last, isMoved) {
				t.Errorf("after %d ticks: %v, want %v; the offsets are %v", steps, err, want, plant.last)
			}
			if errors.Is(want, context.Canceled) && after == 11 && len(r.Influences) != 1 {
				t.Errorf("a cancelled test lost what it had proven: %+v", r)
			}
		}
	}
}

func TestInfluenceNamesBadArgumentsAndMovesNothing(t *testing.T) {
	heater := ripplemap.Node{Name: "a", Actuator: ripplemap.Input, MaxAmplitude: 1}
	for want, c := range map[string]struct {
		ripplemap.Node
		ripplemap.Options
	}{
		"neither a sensor nor an actuator": {Node: ripplemap.Node{Name: "a", NoSensor: true}},
		"give it Actuator Input":           {Node: ripplemap.Node{Name: "a", MaxAmplitude: 1, Travel: ripplemap.Up}},
		"has Travel 9":                     {Node: ripplemap.Node{Name: "a", Travel: 9}},
		"has Acts 2":                       {Node: ripplemap.Node{Name: "a", Acts: 2}},
		"give a node a MaxAmplitude":       {Node: ripplemap.Node{Name: "a"}},
		"has a sensor":                     {Node: ripplemap.Node{Name: "a", MaxAmplitude: 1, NoSensor: true}},
		"Options.MinEffect":                {heater, ripplemap.Options{MinEffect: -1}},
		"Options.Hold":                     {heater, ripplemap.Options{Hold: -1}},
		"Options.Tick":                     {heater, ripplemap.Options{Tick: -1}},
		"Options.Error":                    {heater, ripplemap.Options{Error: 2}},
		`"b"`:                              {heater, ripplemap.Options{Sources: []string{"b"}}},
		"the drawing":                      {heater, ripplemap.Options{Drawing: []ripplemap.Feed{{Actuator: "x", Sensor: "y"}}}},
	} {
		plant := &spy{Plant: newHouse(0)}
		if _, err := ripplemap.Influence(t.Context(), plant, []ripplemap.Node{c.Node}, c.Options); err == nil || !strings.Contains(err.Error(), want) || plant.excited > 0 {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestASurveyLeavesAOneSidedActuatorAlone(t *testing.T) {
	nodes := named(ripplemap.Input, 2, "a", "b")
	nodes[1].Travel = ripplemap.Up
	plant := &ledger{Plant: newHouse(0, 1)}
	m, err := ripplemap.Survey(t.Context(), plant, nodes, ripplemap.Options{Dynamics: ripplemap.Discrete, MaxTicks: 100})
	if err != nil || !slices.Equal(m.Sources, []string{"a"}) || !slices.Equal(plant.levels(1), []float64{0}) {
		t.Errorf("%v: sources %v, and b was given %v", err, m.Sources, plant.levels(1))
	}
}
