package commission

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

func (q *inquiry) influence(actuator, sensor int) Influence {
	e := q.test.Evidence(actuator, sensor)
	r := e.Response
	return Influence{
		Actuator: q.actuators[actuator], Sensor: q.sensors[sensor],
		Gain: r.Gain, Effect: r.Gain.Value * q.actuatorStates[actuator].amplitude(),
		Delay: r.Delay, Rise: r.Rise, StillRising: r.StillRising, Step: r.Step, Margin: r.Margin,
		LogOdds: e.LogOdds, Threshold: e.Threshold, ProvenAt: q.provenAt[decision.Pair{From: actuator, To: sensor}],
		Serves: q.sensorStates[sensor].server == actuator,
	}
}

func (q *inquiry) verdict(actuator, sensor int) Verdict {
	switch {
	case actuator == nobody || sensor == nobody:
		return Untested
	case q.test.Evidence(actuator, sensor).Proven:
		return Proven
	case q.absent(actuator, sensor):
		return Absent
	}
	return Undecided
}

func (q *inquiry) result() Result {
	r := Result{Ticks: q.ticks, Horizon: q.lags.Horizon, Error: q.spec.Error, Findings: slices.Clone(q.findings)}
	open := make([]bool, len(q.sensors))
	for actuator, a := range q.actuatorStates {
		for sensor := range q.sensors {
			switch q.verdict(actuator, sensor) {
			case Proven:
				r.Influences = append(r.Influences, q.influence(actuator, sensor))
			case Undecided:
				r.Undecided, open[sensor] = append(r.Undecided, decision.Pair{From: q.actuators[actuator], To: q.sensors[sensor]}), true
				r.Bounds = append(r.Bounds, q.bound(actuator, sensor))
			default:
			}
		}
		r.Actuators = append(r.Actuators, Actuator{
			Node: q.actuators[actuator], Verdict: a.verdict(), Low: a.low, High: a.high,
			ShortestHold: a.shortestHold, LongestHold: a.longestHold, Ticks: min(a.ticks, q.ticks),
		})
	}
	for sensor, s := range q.sensorStates {
		r.Sensors = append(r.Sensors, Sensor{
			Node: q.sensors[sensor], Verdict: q.sensorVerdict(sensor, open[sensor]), MinEffect: s.minEffect,
			Disturbed: q.test.Disturbed(sensor), Lowest: s.lowest, Highest: s.highest,
		})
	}
	isProven := func(feed Feed) bool { return q.verdict(q.find(feed)) == Proven }
	for _, feed := range Accountable(q.spec.Drawing, q.spec.Links, isProven) {
		r.Drawing = append(r.Drawing, DrawnFeed{Feed: feed, Verdict: q.verdict(q.find(feed))})
	}
	r.Notes = q.notes()
	return r
}

func (a actuatorState) verdict() Verdict {
	switch {
	case a.proven > 0:
		return Influential
	case a.dead != nil:
		return DeadActuator
	}
	return Undecided
}

func (q *inquiry) sensorVerdict(sensor int, open bool) Verdict {
	switch s := q.sensorStates[sensor]; {
	case len(s.proven) > 0:
		return Reached
	case q.stuck(sensor):
		return StuckSensor
	case s.readings < min(fewestReadings, q.ticks/2):
		return Unread
	case open:
		return Undecided
	}
	return Unreached
}

func (q *inquiry) notes() (notes []message.Message) {
	var unmoved []string
	for actuator, a := range q.actuatorStates {
		if a.moved < fewestReadings && q.ticks >= stuckReadings {
			unmoved = append(unmoved, q.nodes[q.actuators[actuator]].Name)
		}
	}
	if len(unmoved) > 0 {
		notes = append(notes, message.HardlyMoved{Nodes: unmoved})
	}
	if q.interruptions > 0 {
		notes = append(notes, message.Interrupted{Times: q.interruptions})
	}
	if len(q.provenAt) == 0 && q.ticks >= blindTicks {
		notes = append(notes, message.NothingResponded{Horizon: q.lags.Horizon})
	}
	return notes
}
