package sweep

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/influence"
)

// responseTicks is how long a response is followed beyond the latest link: two hours at five minutes a tick.
const responseTicks = 24

// witness is an influence test that watches a sweep's ticks. It needs no model of the links.
type witness struct {
	*influence.Test
	// actuators and sensors give each one's node.
	actuators, sensors []int
}

func newWitness(actuators, sensors []int, err float64, maxLag int) *witness {
	reach := responseTicks + maxLag
	lags := influence.Lags{Quick: reach, Horizon: reach, Reach: reach}
	return &witness{influence.New(slices.Repeat([]float64{1}, len(actuators)), len(sensors), err, lags), actuators, sensors}
}

// watch takes the next tick. If signs were drawn for it, hold is how long they last, and otherwise 0.
func (w *witness) watch(tick decision.Tick, hold int) {
	readings, offsets := make([]float64, len(w.sensors)), make([]float64, len(w.actuators))
	for sensor, node := range w.sensors {
		readings[sensor] = tick.Readings[node]
	}
	var tosses []influence.Toss
	for actuator, node := range w.actuators {
		offsets[actuator] = tick.Offsets[node]
		if offset := tick.Random[node]; hold > 0 && offset != 0 {
			// A sweep does not fix its schedule ahead, so the proofs are not exact as those of an influence test are.
			tosses = append(tosses, influence.Toss{
				Actuator: actuator, Start: w.Ticks(), Ticks: hold, Swing: math.Abs(offset), Sign: math.Copysign(1, offset), Until: math.MaxInt,
			})
		}
	}
	w.Observe(readings, offsets, tosses)
}

// suggest has the test look soon at a pair of nodes, if it watches them.
func (w *witness) suggest(pair decision.Pair) {
	if actuator, sensor := slices.Index(w.actuators, pair.From), slices.Index(w.sensors, pair.To); actuator >= 0 && sensor >= 0 {
		w.Suggest(actuator, sensor)
	}
}

// Reach has what is known of one actuator's effect, by node and in common units. It is nil for a node that is not watched.
type Reach []*influence.Evidence

func (w *witness) reach(actuator, nodes int) Reach {
	all := make(Reach, nodes)
	for sensor, node := range w.sensors {
		all[node] = w.Evidence(actuator, sensor)
	}
	return all
}

// Response is nil unless the actuator is likely to move a node.
func (r Reach) Response(node int) *influence.Response {
	if r[node] == nil {
		return nil
	}
	return r[node].Response
}

// Proven reports whether it is shown to.
func (r Reach) Proven(node int) bool { return r.Response(node) != nil && r[node].Proven }
