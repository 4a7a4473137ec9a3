package mixed

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// eachPlant tries the named plants and so many of the family. Its function may build a plant as often as it needs.
func eachPlant(t *testing.T, drawn int, try func(t *testing.T, build func() *Plant)) {
	t.Helper()
	for run, name := range append(Names(), slices.Repeat([]string{Family}, drawn)...) {
		t.Run(fmt.Sprint(name, run), func(t *testing.T) {
			try(t, func() *Plant { return layouts[name](testkit.Rand(run)) })
		})
	}
}

// hushed takes away all that moves a plant by itself.
func hushed(p *Plant) *Plant {
	for at := range p.states {
		s := &p.states[at]
		s.exposure, s.jitter, s.occupants = 0, 0, 0
		if s.thermostat != nil && s.thermostat.Band > 0 {
			s.thermostat = nil
		}
	}
	return p
}

// pushes holds one node at 1 and the others at 0, and measures how hard each is pushed once the hidden states have
// settled, and on which tick that began. A machine is at 1 for a tick only, so that its running sum is 1.
func pushes(p *Plant, from int) (lasting []float64, began []int) {
	const settlingTicks = 120
	lasting, began = make([]float64, len(p.Nodes)), slices.Repeat([]int{-1}, len(p.Nodes))
	hasAngles := slices.ContainsFunc(p.truth.Parents[0], func(link plant.Link) bool { return link.Summed })
	for substep := range settlingTicks * p.steps {
		pushed := make([]*state, len(p.Nodes))
		for node := range pushed {
			if pushed[node] = &p.states[node]; p.Has(Swarm) {
				pushed[node] = &p.states[pushed[node].flows[0].from]
			}
			p.states[node].value, pushed[node].value = 0, 0
		}
		if !hasAngles || substep < p.steps {
			p.states[from].value = 1
		}
		p.advance()
		for node, s := range pushed {
			if lasting[node] = s.value * float64(p.steps); s.value != 0 && began[node] < 0 {
				began[node] = substep / p.steps
			}
		}
	}
	return lasting, began
}

func TestTheTruthAgreesWithFiniteDifferences(t *testing.T) {
	eachPlant(t, 30, func(t *testing.T, build func() *Plant) {
		truth := build().Truth()
		for from := range truth.Names {
			lasting, began := pushes(hushed(build()), from)
			for to := range truth.Names {
				link := truth.Link(from, to)
				if to != from && (math.Abs(lasting[to]-link.Weight) > 1e-3*math.Abs(link.Weight) || link.Weight != 0 && began[to] != link.Lag) {
					t.Errorf("node %d is pushed by %v from tick %d on, but the truth has %+v", to, lasting[to], began[to], link)
				}
			}
		}
	})
}

func TestAnActuatorFirstMovesTheSensorThatTheTruthSays(t *testing.T) {
	eachPlant(t, 60, func(t *testing.T, build func() *Plant) {
		for node, declared := range build().Nodes {
			if !declared.Sensor {
				continue
			}
			p, moved := hushed(build()), plant.None
			offsets := make([]float64, len(p.Nodes))
			offsets[node] = declared.Limit
			for tick := 0; tick < 5 && moved == plant.None; tick++ {
				p.Step(offsets)
				most := 0.0
				for at, s := range p.sensors {
					if s.shows != plant.None && p.states[s.shows].value > most {
						moved, most = at, p.states[s.shows].value
					}
				}
			}
			if want := p.truth.Wiring[node].Serves; moved != want {
				t.Errorf("actuator %d moves sensor %d, want %d", node, moved, want)
			}
		}
	})
}

func TestEveryPlantComesToRest(t *testing.T) {
	drawn := 200
	if testing.Short() {
		drawn = 10
	}
	eachPlant(t, drawn, func(t *testing.T, build func() *Plant) {
		p, kick := hushed(build()), testkit.Rand(0)
		for node := range p.Nodes {
			p.states[node].value = kick.NormFloat64()
		}
		// The range of each reading, since a consensus may come to rest anywhere.
		widestRange := func(ticks int) (widest float64) {
			records := make([][]float64, len(p.Nodes))
			for range ticks {
				for node := range records {
					records[node] = append(records[node], p.states[node].value)
				}
				p.Step(nil)
			}
			for _, record := range records {
				widest = max(widest, slices.Max(record)-slices.Min(record))
			}
			return widest
		}
		if early, late := widestRange(700), widestRange(200); !(late < early/50) {
			t.Errorf("%v: it moves by %v after a kick, and still by %v", p.Traits, early, late)
		}
	})
}
