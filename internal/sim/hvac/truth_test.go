package hvac

import (
	"math"
	"testing"

	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestTheTruthHasTheRateAtWhichARoomWarmsItsNeighbours(t *testing.T) {
	p := Rooms().Build(testkit.Rand(1))
	truth := p.Truth()
	for from, source := range p.wiring {
		s := p.atRest()
		s.temperature[source.shows] = 1
		p.advance(s, make([]float64, p.outlets), make([]float64, len(p.spaces)))
		for to, target := range p.wiring {
			// Within the tick both rooms lose up to a quarter of their heat, and a little takes a second hop.
			want := truth.Weight(from, to)
			if got := s.temperature[target.shows]; to != from && math.Abs(got-want) > 0.005+want/4 {
				t.Errorf("%d warms %d by %v in a tick, but the truth has %v", from, to, got, want)
			}
		}
	}
}

func TestTheTruthHasEachZonesFeedAndOnlyHandlersCanBeTested(t *testing.T) {
	setup := Building()
	p := setup.Build(testkit.Rand(1))
	truth := p.Truth()
	for zone := setup.Handlers; zone < len(p.Nodes); zone++ {
		for handler := range setup.Handlers {
			link := truth.Link(handler, zone)
			if (link.Weight > 0) != p.Answers().Feeds(handler, zone) || link.Lag > 2 || !truth.Testable(handler, zone) || truth.Testable(zone, handler) {
				t.Errorf("zone %d has %+v", zone, link)
			}
		}
	}
}

func TestTheTruthFollowsPlantedFaults(t *testing.T) {
	p := Rooms().With(Swapped, Dead).Build(testkit.Rand(1))
	wiring, crossed, dead := p.Truth().Wiring, p.planted[0].Nodes, p.planted[1].Nodes[0]
	if wiring[crossed[0]].Serves != crossed[1] || wiring[crossed[1]].Serves != crossed[0] || wiring[dead].Serves != plant.None {
		t.Errorf("%v are crossed and %d is dead, but the truth has %v", crossed, dead, wiring)
	}
}
