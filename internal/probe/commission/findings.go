package commission

import (
	"cmp"
	"math"
	"slices"
)

const (
	// An actuator is called dead only on a horizon of deadOnsets times the others' onset, or more.
	deadOnsets = 2
	// Where nothing has responded, a min effect was asked for, and nothing tells the plant's speed. It then takes blindTicks.
	blindTicks = 96
)

var worstFirst = []Kind{Swapped, Miswired, Reversed, Dead, Stuck, Misdrawn}

func (q *inquiry) updateFindings() {
	var found []Finding
	add := func(f *Finding) {
		if f != nil {
			found = append(found, *f)
		}
	}
	for actuator := range q.actuators {
		add(q.crossed(actuator))
		add(q.reversed(actuator))
		add(q.dead(actuator))
	}
	for sensor, s := range q.sensorStates {
		if q.stuck(sensor) {
			add(&Finding{Kind: Stuck, Nodes: []int{q.sensors[sensor]}, Reading: s.lowest, Readings: s.readings})
		}
		add(q.misdrawn(sensor))
	}
	slices.SortFunc(found, compareFindings)
	changed := len(found) != len(q.findings)
	for index := range found {
		f := &found[index]
		f.Horizon = cmp.Or(f.Horizon, q.horizon)
		if at, stood := slices.BinarySearchFunc(q.findings, *f, compareFindings); stood {
			f.FoundAt = q.findings[at].FoundAt
		} else {
			f.FoundAt, changed = q.ticks, true
		}
	}
	q.findings = found
	if changed {
		q.revision++
	}
}

func compareFindings(a, b Finding) int {
	return cmp.Or(slices.Index(worstFirst, a.Kind)-slices.Index(worstFirst, b.Kind), slices.Compare(a.Nodes, b.Nodes))
}

// stands reports whether a finding was made before. It is then kept until the evidence turns against it.
func (q *inquiry) stands(kind Kind, nodes ...int) bool {
	_, found := slices.BinarySearchFunc(q.findings, Finding{Kind: kind, Nodes: nodes}, compareFindings)
	return found
}

// mainSensor is an actuator's own if it serves that, or else the served one that it moves most, or nobody.
// A sensor that has an actuator of its own goes before one that is only watched.
func (q *inquiry) mainSensor(actuator int) int {
	served := q.actuatorStates[actuator].served
	switch {
	case len(served) == 0:
		return nobody
	case slices.Contains(served, q.ownSensor(actuator)):
		return q.ownSensor(actuator)
	}
	return slices.MaxFunc(served, func(a, b int) int {
		return cmp.Or(min(0, q.ownActuator(a))-min(0, q.ownActuator(b)), compareSizes(q.effect(actuator, a), q.effect(actuator, b)))
	})
}

// finite is 0 for a bound that is not known.
func finite(bound float64) float64 {
	if math.IsInf(bound, 1) {
		return 0
	}
	return bound
}

// crossed finds an actuator that serves another node's sensor in place of its own.
func (q *inquiry) crossed(actuator int) *Finding {
	own, other := q.ownSensor(actuator), q.mainSensor(actuator)
	if own == nobody || other == nobody || other == own {
		return nil
	}
	f := &Finding{
		Kind: Miswired, Nodes: []int{q.actuators[actuator], q.sensors[other]},
		Influences: []Influence{q.influence(actuator, other)}, Bound: finite(q.bound(actuator, own)),
	}
	partner := q.ownActuator(other)
	if partner != nobody && q.sensorStates[own].server == partner {
		if partner < actuator && q.mainSensor(partner) == own {
			return nil // The partner has named it.
		}
		f.Kind, f.Influences = Swapped, append(f.Influences, q.influence(partner, own))
		return f
	}
	if q.stands(Miswired, f.Nodes...) || q.missesOwn(actuator, other) && q.isNoSwap(partner, own) {
		return f
	}
	return nil
}

// missesOwn reports whether an actuator is shown not to serve its own sensor.
func (q *inquiry) missesOwn(actuator, other int) bool {
	own := q.ownSensor(actuator)
	if q.blind(own) {
		return false
	}
	rival := q.sensorStates[own].server != nobody || q.ownActuator(other) != nobody
	return q.absent(actuator, own) || rival && q.sameUnit(own, other) && exceeds(q.effect(actuator, other), 1/leakShare, q.effect(actuator, own))
}

// isNoSwap reports whether the partner is shown not to serve a sensor.
func (q *inquiry) isNoSwap(partner, sensor int) bool {
	if partner == nobody || q.sensorStates[sensor].server != nobody || q.actuatorStates[partner].dead != nil {
		return true
	}
	return q.absent(partner, sensor) || q.leaks(partner, sensor) && q.actuatorStates[partner].proven > 0
}

// reversed finds an actuator whose response goes against its declaration, and does not turn.
func (q *inquiry) reversed(actuator int) *Finding {
	node, sensor := q.actuators[actuator], q.mainSensor(actuator)
	acts := float64(q.nodes[node].Acts)
	if acts == 0 || sensor == nobody {
		return nil
	}
	e := q.test.Evidence(actuator, sensor)
	if e.Effect.Peak*acts >= 0 || e.Effect.Least*acts >= 0 && !q.stands(Reversed, node) {
		return nil
	}
	last := len(e.Response.Step) - 1
	if e.Response.Step[last]*acts > e.Response.Margin[last] {
		return nil
	}
	return &Finding{Kind: Reversed, Nodes: []int{node}, Influences: []Influence{q.influence(actuator, sensor)}}
}

// dead finds an actuator that is shown to move nothing.
func (q *inquiry) dead(actuator int) *Finding {
	a := &q.actuatorStates[actuator]
	if a.proven > 0 || a.dead != nil && q.stirs(actuator) {
		a.dead = nil
	} else if a.dead == nil && q.movesNothing(actuator) && !q.stirs(actuator) && !q.mayServeTheBlind(actuator) {
		a.dead = &Finding{Kind: Dead, Nodes: []int{q.actuators[actuator]}}
	}
	if a.dead != nil && q.movesNothing(actuator) {
		a.dead.Horizon = q.horizon
		if own := q.ownSensor(actuator); own != nobody {
			a.dead.Bound = finite(q.bound(actuator, own))
		}
	}
	return a.dead
}

// deadEffect is the min effect, except on a sensor whose own actuator has shown no influence on it. What leaks in
// there from next door is no measure of what a working actuator would do.
func (q *inquiry) deadEffect(sensor int) float64 {
	s := q.sensorStates[sensor]
	if q.ownActuator(sensor) != nobody && s.server == nobody {
		return max(s.minEffect, s.usual)
	}
	return s.minEffect
}

func (q *inquiry) movesNothing(actuator int) bool {
	if q.horizon < deadOnsets*q.onset || q.onset == 0 && q.ticks < blindTicks {
		return false
	}
	seen := false
	for sensor := range q.sensors {
		if q.blind(sensor) {
			continue
		}
		if q.bound(actuator, sensor) > q.deadEffect(sensor) {
			return false
		}
		seen = true
	}
	return seen
}

// stirs reports whether the model all but believes in some response to an actuator, however late or small.
func (q *inquiry) stirs(actuator int) bool {
	const nearlySure = 0.99
	for sensor := range q.sensors {
		if q.test.Evidence(actuator, sensor).Chance > nearlySure {
			return true
		}
	}
	return false
}

// mayServeTheBlind reports whether an actuator's work could be hidden by a sensor that shows nothing.
func (q *inquiry) mayServeTheBlind(actuator int) bool {
	if own := q.ownSensor(actuator); own != nobody {
		return q.blind(own)
	}
	if node := q.nodes[q.actuators[actuator]]; node.Sensor {
		return true // Its own sensor is not in the test.
	}
	anyBlind, anyUnserved := false, false
	for sensor, s := range q.sensorStates {
		switch drawn := slices.Contains(q.drawn[sensor], actuator); {
		case !q.blind(sensor) && drawn:
			return false
		case q.blind(sensor):
			anyBlind = true
		case s.server == nobody:
			anyUnserved = true
		}
	}
	return anyBlind && !anyUnserved
}

// misdrawn finds a sensor that none of its drawn actuators serves.
func (q *inquiry) misdrawn(sensor int) *Finding {
	server, drawn := q.sensorStates[sensor].server, q.drawn[sensor]
	if server == nobody || len(drawn) == 0 || slices.Contains(drawn, server) {
		return nil
	}
	// A drawing of air handlers does not say that a zone's own heater is the weaker.
	if server == q.ownActuator(sensor) && slices.ContainsFunc(drawn, func(actuator int) bool { return !q.absent(actuator, sensor) }) {
		return nil
	}
	if q.untestedFeed(sensor) {
		return nil
	}
	return &Finding{
		Kind: Misdrawn, Nodes: []int{q.sensors[sensor], q.actuators[drawn[0]], q.actuators[server]},
		Influences: []Influence{q.influence(server, sensor)}, Bound: finite(q.bound(drawn[0], sensor)),
	}
}

// untestedFeed reports whether one of a sensor's drawn actuators has taken too few offsets to be ruled out.
func (q *inquiry) untestedFeed(sensor int) bool {
	return slices.ContainsFunc(q.drawn[sensor], func(actuator int) bool { return q.actuatorStates[actuator].moved < fewestReadings })
}
