package influences_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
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
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// The plant's nodes are single letters, so that "ab" is the pair from a to b.
const letters = "abc"

func index(letter byte) int { return strings.IndexByte(letters, letter) }

// link is a proven pair. Its gain's interval is ± margin, by default 0.05. A slow one shows only after six ticks.
type link struct {
	pair                 string
	gain, margin         float64
	serves, slow, rising bool
}

func serving(pair string) link { return link{pair: pair, gain: 1, serves: true} }

// trial describes a test's result. By default it is running, has moved every actuator by 1, has a min effect of 0.1
// and a horizon of 12 ticks of a minute, and has shown every pair absent that it has not proven.
type trial struct {
	stage                influences.Stage
	links                []link
	undecided, drawing   []string
	findings             []string // such as "swapped ab"
	moved, unread, flat  string
	amplitude, minEffect float64
	// bound is that of the undecided pairs, by default none.
	bound   float64
	horizon int
	tick    time.Duration
}

func complete(r trial) trial {
	r.stage = influences.Complete
	return r
}

func (l link) influence(amplitude float64, horizon int) commission.Influence {
	margin := cmp.Or(l.margin, 0.05)
	i := commission.Influence{
		Actuator: index(l.pair[0]), Sensor: index(l.pair[1]), Serves: l.serves, StillRising: l.rising, Effect: l.gain * amplitude,
		Gain: decision.Estimate{Value: l.gain, Low: l.gain - margin, High: l.gain + margin},
		Step: slices.Repeat([]float64{l.gain}, horizon), Margin: slices.Repeat([]float64{margin}, horizon),
	}
	if l.slow {
		clear(i.Step[:6])
	}
	return i
}

func (r trial) outcome(experiment string) influences.Outcome {
	amplitude, result := cmp.Or(r.amplitude, 1), commission.Result{Horizon: cmp.Or(r.horizon, 12)}
	var nodes []probe.Node
	for at, letter := range letters {
		nodes = append(nodes, probe.Node{Name: string(letter), Sensor: true, Actuator: probe.Input, Acts: 1})
		sensor := commission.Sensor{Node: at, Verdict: commission.Undecided, MinEffect: cmp.Or(r.minEffect, 0.1), Lowest: 20, Highest: 21}
		if strings.ContainsRune(r.unread, letter) {
			sensor.Verdict, sensor.Lowest, sensor.Highest = commission.Unread, 0, 0
		} else if strings.ContainsRune(r.flat, letter) {
			sensor.Highest = sensor.Lowest
		}
		result.Sensors = append(result.Sensors, sensor)
		if strings.ContainsRune(cmp.Or(r.moved, letters), letter) {
			actuator := commission.Actuator{Node: at, Verdict: commission.Undecided, Low: -amplitude, High: amplitude}
			if slices.ContainsFunc(r.links, func(l link) bool { return index(l.pair[0]) == at }) {
				actuator.Verdict = commission.Influential
			}
			result.Actuators = append(result.Actuators, actuator)
		}
	}
	for _, l := range r.links {
		result.Influences = append(result.Influences, l.influence(amplitude, result.Horizon))
	}
	for _, pair := range r.undecided {
		result.Undecided = append(result.Undecided, decision.Pair{From: index(pair[0]), To: index(pair[1])})
		result.Bounds = append(result.Bounds, cmp.Or(r.bound, math.Inf(1)))
	}
	for _, pair := range r.drawing {
		result.Drawing = append(result.Drawing, commission.DrawnFeed{Feed: commission.Feed{Actuator: pair[:1], Sensor: pair[1:]}})
	}
	for _, text := range r.findings {
		kind, named, _ := strings.Cut(text, " ")
		finding := commission.Finding{Kind: commission.Kind(kind)}
		for _, letter := range []byte(named) {
			finding.Nodes = append(finding.Nodes, index(letter))
		}
		result.Findings = append(result.Findings, finding)
	}
	converted := convert.InfluenceResult(wording.CommandLine, experiment, result, nodes, cmp.Or(r.tick, time.Minute))
	return influences.Outcome{Stage: r.stage, Result: converted, Undecided: result.Undecided, Bounds: result.Bounds, Nodes: nodes}
}

func open(t testing.TB, s store.Store) *influences.Table {
	t.Helper()
	table, err := influences.Open(t.Context(), s, 100_000)
	testkit.Must(t, err)
	return table
}

// run publishes one test's outcomes in order.
func run(t *testing.T, table *influences.Table, experiment string, trials ...trial) (revision int64) {
	t.Helper()
	publisher := table.Publisher(experiment)
	for _, r := range trials {
		var err error
		revision, err = publisher.Publish(t.Context(), r.outcome(experiment))
		testkit.Must(t, err)
	}
	return revision
}

func get(t *testing.T, table *influences.Table, request *pb.GetInfluencesRequest) *pb.GetInfluencesResponse {
	t.Helper()
	response, err := table.Get(request)
	testkit.Must(t, err)
	return response
}

func atRevision(revision int64) *pb.GetInfluencesRequest {
	return &pb.GetInfluencesRequest{At: &pb.GetInfluencesRequest_Revision{Revision: revision}}
}

// describe gives a table as "swapped:ab ab=1* ba=1*", where a star marks the one that serves.
func describe(table *pb.GetInfluencesResponse) string {
	var words []string
	for _, f := range table.GetFindings() {
		words = append(words, f.GetKind()+":"+strings.Join(f.GetNodes(), ""))
	}
	for _, i := range table.GetInfluences() {
		word := fmt.Sprintf("%s%s=%g", i.GetActuator(), i.GetSensor(), i.GetGain())
		if i.GetServes() {
			word += "*"
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}
