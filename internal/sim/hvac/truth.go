package hvac

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
)

// Truth implements plant.Plant. It has the walls and feeds between spaces that have sensors, as entries of A·Δt.
// An influence test is scored by Answers instead.
func (p *Plant) Truth() *plant.Network {
	count := len(p.Nodes)
	n := &plant.Network{Parents: make([][]plant.Link, count), Self: make([]float64, count), Wiring: make([]plant.Wiring, count)}
	shownBy := slices.Repeat([]int{plant.None}, len(p.spaces))
	for node, w := range p.wiring {
		n.Names = append(n.Names, p.Nodes[node].Name)
		n.Wiring[node] = plant.Wiring{Sensor: w.shows != none && !w.stuck, Serves: plant.None}
		if w.shows != none {
			shownBy[w.shows] = node
		}
	}
	for node, w := range p.wiring {
		if w.shows == none {
			continue
		}
		s := &p.spaces[w.shows]
		n.Self[node] = -s.loss
		for _, c := range slices.Concat(s.walls, s.feeds) {
			if from := shownBy[c.from]; from != plant.None {
				n.Parents[node] = append(n.Parents[node], plant.Link{From: from, Weight: c.rate, Lag: c.delay / substeps})
			}
		}
		if actuator, served := p.server(node); served && p.Nodes[node].Actuator != probe.NoActuator {
			n.Wiring[actuator].Serves = node
		}
	}
	return n
}
