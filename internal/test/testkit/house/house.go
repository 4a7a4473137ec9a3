// Package house is a few heated rooms behind an agent's driver, whose heaters a test can rewire while it runs.
package house

import (
	"context"
	"maps"
	"math/rand/v2"
	"sync"
)

// Rooms names the nodes. Each has a sensor and a heater, which is an input.
var Rooms = []string{"attic", "hall", "lounge"}

// Gain is how far one unit of heat warms a room in the end.
const Gain = 2

// House is safe for concurrent use. It takes one step for each read, and its rooms share no heat.
type House struct {
	mu           sync.Mutex
	rng          *rand.Rand
	crossed      bool
	warmth, heat map[string]float64
}

// New has the heaters of the hall and the lounge crossed.
func New(rng *rand.Rand) *House {
	return &House{rng: rng, crossed: true, warmth: map[string]float64{}, heat: map[string]float64{}}
}

// Uncross puts each heater in its own room.
func (h *House) Uncross() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.crossed = false
}

// Resting reports whether every heater is at rest.
func (h *House) Resting() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, heat := range h.heat {
		if heat != 0 {
			return false
		}
	}
	return true
}

// Read implements driver.Driver.
func (h *House) Read(context.Context, int64) (map[string]float64, error) {
	const ambient, noise, kept = 20, 0.02, 0.5
	h.mu.Lock()
	defer h.mu.Unlock()
	heat, readings := maps.Clone(h.heat), map[string]float64{}
	if h.crossed {
		heat["hall"], heat["lounge"] = heat["lounge"], heat["hall"]
	}
	for _, room := range Rooms {
		h.warmth[room] = kept*h.warmth[room] + (1-kept)*Gain*heat[room]
		readings[room] = ambient + h.warmth[room] + noise*h.rng.NormFloat64()
	}
	return readings, nil
}

// Excite implements driver.Driver.
func (h *House) Excite(_ context.Context, _ int64, offsets map[string]float64) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	maps.Copy(h.heat, offsets)
	return nil
}

// Close implements driver.Driver.
func (*House) Close() error { return nil }
