package influences_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/api/convert"
	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/coordinator/influences"
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/store"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// BenchmarkPublish weighs 200 actuators and 2,000 sensors, with three influences on each and all else undecided, against a full table.
func BenchmarkPublish(b *testing.B) {
	const actuators, sensors, horizon = 200, 2000, 24
	var nodes []probe.Node
	r := commission.Result{Horizon: horizon}
	for node := range actuators + sensors {
		nodes = append(nodes, probe.Node{Name: fmt.Sprint("node-", node)})
		if node < actuators {
			r.Actuators = append(r.Actuators, commission.Actuator{Node: node, High: 1})
			continue
		}
		r.Sensors = append(r.Sensors, commission.Sensor{Node: node, MinEffect: 0.1})
		for next := range actuators {
			if actuator := (node + next) % actuators; next < 3 {
				r.Influences = append(r.Influences, commission.Influence{Actuator: actuator, Sensor: node, Step: make([]float64, horizon), Margin: make([]float64, horizon)})
			} else {
				r.Undecided = append(r.Undecided, decision.Pair{From: actuator, To: node})
			}
		}
	}
	publish := func(p *influences.Publisher) {
		result := convert.InfluenceResult(wording.CommandLine, "test", r, nodes, time.Minute)
		_, err := p.Publish(b.Context(), influences.Outcome{Result: result, Undecided: r.Undecided, Nodes: nodes})
		testkit.Must(b, err)
	}
	table := open(b, &store.Memory{})
	publish(table.Publisher("test"))
	for again := table.Publisher("test"); b.Loop(); {
		publish(again)
	}
}
