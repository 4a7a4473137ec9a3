package ripplemap

import (
	"cmp"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
)

// An InfluenceResult says which actuators move which sensors. Both are named by their nodes.
type InfluenceResult struct {
	// Influences are the proven pairs, sorted by Actuator and Sensor.
	Influences []Response
	// Undecided has the pairs that are neither proven nor absent. Absent counts those that are shown to have
	// less than the min effect within the horizon.
	Undecided []Feed
	Absent    int
	// ServedBy maps a sensor to the actuator that is clearly the strongest on it, where one is.
	ServedBy map[string]string
	// Findings has the worst first.
	Findings []Finding
	// Actuators and Sensors are those that were tested, in the order in which they were given.
	Actuators []TestedActuator
	Sensors   []TestedSensor
	// Drawing has the verdict on each feed of [Options.Drawing]. One that was not tested is [Unknown].
	Drawing map[Feed]Verdict
	// Error bounds the chance that any influence is false.
	Error float64
	// Ticks counts from the first offset. Horizon is the ticks after a step within which absent pairs are judged.
	Ticks, Horizon int
	// Notes are sentences for people. Their wording may change.
	Notes []string
}

// A Feed is a pair of an actuator and a sensor.
type Feed struct{ Actuator, Sensor string }

// A Response is what a sensor does after a step of an actuator. It is not an [Edge]: the path may lead through other nodes.
type Response struct {
	Actuator, Sensor string
	// Gain is the peak of Step, for each unit of the actuator. Low and High are the ends of its 95% interval.
	Gain, Low, High float64
	// Effect is the gain times the amplitude that was tested.
	Effect float64
	// Delay is the ticks before the response begins, and Rise those from 10% to 90% of its peak.
	Delay, Rise float64
	// StillRising means that it had not levelled off at the end of Step, so the final gain is larger.
	StillRising bool
	// Step is the response from one tick after the step, and Margin the half-width of its 95% interval.
	Step, Margin []float64
	// ProvenAt is the tick of the test on which it was proven.
	ProvenAt int
}

// A TestedActuator says what the test did with one actuator.
type TestedActuator struct {
	Node string
	// Verdict is [Present] if it moves a sensor, and [Absent] if it is [Dead].
	Verdict Verdict
	// Low and High are its two offsets, and Ticks is for how long it was under test.
	Low, High float64
	Ticks     int
}

// A TestedSensor says what the test saw of one sensor.
type TestedSensor struct {
	Node string
	// Verdict is [Present] if an actuator moves it, and [Absent] if each is shown to move it by less than MinEffect.
	// A sensor that is [Stuck], or gave too few readings, is [Unknown].
	Verdict   Verdict
	MinEffect float64
	// Disturbed is the furthest that the test moved the reading, by the fitted responses.
	Disturbed float64
}

// A Finding is something that is wrong with the plant, or with its drawing.
type Finding struct {
	// Kind says what Nodes holds.
	Kind  FindingKind
	Nodes []string
	// Summary, Evidence and Advice are sentences for people. Their wording may change.
	Summary, Evidence, Advice string
}

// FindingKind is for programs. More may be added.
type FindingKind string

const (
	// Swapped has two nodes, each of whose actuators serves the other's sensor.
	Swapped FindingKind = "swapped"
	// Miswired has a node whose actuator does not serve its own sensor, and the node whose sensor it serves.
	Miswired FindingKind = "miswired"
	// Reversed has a node whose actuator moves its sensor against its [Acts].
	Reversed FindingKind = "reversed"
	// Dead has a node whose actuator is shown to move no reading by the min effect.
	Dead FindingKind = "dead"
	// Stuck has a node whose reading never changed.
	Stuck FindingKind = "stuck"
	// Misdrawn has a sensor, the actuator that the drawing gives it, and the one that serves it.
	Misdrawn FindingKind = "misdrawn"
)

var influenceVerdicts = map[commission.Verdict]Verdict{
	commission.Influential: Present, commission.Reached: Present, commission.Proven: Present,
	commission.DeadActuator: Absent, commission.Unreached: Absent, commission.Absent: Absent,
}

func newInfluenceResult(r commission.Result, nodes []probe.Node, tick time.Duration) InfluenceResult {
	result := InfluenceResult{
		Absent: r.Absent(), ServedBy: map[string]string{}, Drawing: map[Feed]Verdict{},
		Error: r.Error, Ticks: r.Ticks, Horizon: r.Horizon, Notes: wording.Library.Notes(r.Notes),
	}
	for _, i := range r.Influences {
		actuator, sensor := nodes[i.Actuator].Name, nodes[i.Sensor].Name
		result.Influences = append(result.Influences, Response{
			Actuator: actuator, Sensor: sensor, Gain: i.Gain.Value, Low: i.Gain.Low, High: i.Gain.High, Effect: i.Effect,
			Delay: i.Delay, Rise: i.Rise, StillRising: i.StillRising, Step: i.Step, Margin: i.Margin, ProvenAt: i.ProvenAt,
		})
		if i.Serves {
			result.ServedBy[sensor] = actuator
		}
	}
	slices.SortFunc(result.Influences, func(a, b Response) int {
		return cmp.Or(cmp.Compare(a.Actuator, b.Actuator), cmp.Compare(a.Sensor, b.Sensor))
	})
	for _, pair := range r.Undecided {
		result.Undecided = append(result.Undecided, Feed{nodes[pair.From].Name, nodes[pair.To].Name})
	}
	for _, f := range r.Findings {
		result.Findings = append(result.Findings, newFinding(f, nodes, tick))
	}
	for _, a := range r.Actuators {
		result.Actuators = append(result.Actuators, TestedActuator{nodes[a.Node].Name, influenceVerdicts[a.Verdict], a.Low, a.High, a.Ticks})
	}
	for _, s := range r.Sensors {
		result.Sensors = append(result.Sensors, TestedSensor{nodes[s.Node].Name, influenceVerdicts[s.Verdict], s.MinEffect, s.Disturbed})
	}
	for _, drawn := range r.Drawing {
		result.Drawing[Feed(drawn.Feed)] = influenceVerdicts[drawn.Verdict]
	}
	return result
}

func newFinding(f commission.Finding, nodes []probe.Node, tick time.Duration) Finding {
	finding := Finding{Kind: FindingKind(f.Kind)}
	finding.Summary, finding.Evidence, finding.Advice = wording.Library.Finding(f, nodes, tick.Seconds())
	for _, node := range f.Nodes {
		finding.Nodes = append(finding.Nodes, nodes[node].Name)
	}
	return finding
}
