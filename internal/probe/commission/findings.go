package commission

import (
	"cmp"
	"math"
	"slices"
)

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
		f.Horizon = cmp.Or(f.Horizon, q.lags.Horizon)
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
	return cmp.Or(slices.Index(WorstFirst, a.Kind)-slices.Index(WorstFirst, b.Kind), slices.Compare(a.Nodes, b.Nodes))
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
		return cmp.Or(min(0, q.ownActuator(a))-min(0, q.ownActuator(b)), cmp.Compare(size(q.early(actuator, a)), size(q.early(actuator, b))))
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
	return q.absent(actuator, own) || rival && q.sameUnit(own, other) && exceeds(q.early(actuator, other), 1/leakShare, q.early(actuator, own))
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
	if e.Response.Gain.Value*acts >= 0 || e.Effect.Whole.Least*acts >= 0 && !q.stands(Reversed, node) {
		return nil
	}
	last := len(e.Response.Step) - 1
	if e.Response.Step[last]*acts > e.Response.Margin[last] {
		return nil
	}
	return &Finding{Kind: Reversed, Nodes: []int{node}, Influences: []Influence{q.influence(actuator, sensor)}}
}

// misdrawn finds a sensor that none of its drawn actuators serves.
func (q *inquiry) misdrawn(sensor int) *Finding {
	server, drawn := q.sensorStates[sensor].server, q.drawn[sensor]
	if server == nobody || len(drawn) == 0 || slices.Contains(drawn, server) {
		return nil
	}
	if slices.Contains(q.spec.Unplaced, q.nodes[q.actuators[server]].Name) {
		return nil
	}
	// A drawing of air handlers does not say that a zone's own heater is the weaker.
	if server == q.ownActuator(sensor) && slices.ContainsFunc(drawn, func(actuator int) bool { return !q.absent(actuator, sensor) }) {
		return nil
	}
	// The drawing is right, and the wiring is named as wrong.
	crossed := q.crossed(server) != nil || q.ownActuator(sensor) != nobody && q.crossed(q.ownActuator(sensor)) != nil
	if crossed && slices.Contains(drawn, q.ownActuator(sensor)) || q.untestedFeed(sensor) {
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
