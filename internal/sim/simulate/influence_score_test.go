package simulate

import (
	"encoding/json"
	"reflect"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// perfect is the result of a test that has found all, and only, what is true of a plant.
func perfect(p *hvac.Plant) commission.Result {
	r, answers := commission.Result{Ticks: 50, Horizon: 12}, p.Answers()
	for actuator := range p.Nodes {
		r.Actuators = append(r.Actuators, commission.Actuator{Node: actuator, Low: -2, High: 2})
		r.Sensors = append(r.Sensors, commission.Sensor{Node: actuator, MinEffect: 0.01})
		for sensor := range p.Nodes {
			if gain := answers.Gain(actuator, sensor, r.Horizon); gain != 0 {
				r.Influences = append(r.Influences, commission.Influence{
					Actuator: actuator, Sensor: sensor, Gain: decision.Estimate{Value: gain, Low: gain - 0.01, High: gain + 0.01},
					ProvenAt: 30 + sensor, Serves: answers.Servers[sensor] == actuator,
				})
			}
		}
	}
	for _, f := range answers.Findings {
		r.Findings = append(r.Findings, commission.Finding{Kind: f.Kind, Nodes: slices.Clone(f.Nodes), FoundAt: 40})
	}
	return r
}

func TestEachMistakeIsScoredAsItsOwnKind(t *testing.T) {
	// Rooms 0 and 1 share a wall, as do 2 and 3. The first two influences are those of one heater.
	p := hvac.Setup{Rooms: 4, Groups: 2}.With(hvac.Swapped).Build(testkit.Rand(1))
	own := slices.IndexFunc(perfect(p).Influences, func(i commission.Influence) bool { return i.Serves })
	first := perfect(p).Influences[own]
	for name, spoil := range map[string]func(*commission.Result, *influenceRun){
		"nothing":                 func(*commission.Result, *influenceRun) {},
		"a swap named either way": func(r *commission.Result, _ *influenceRun) { slices.Reverse(r.Findings[0].Nodes) },
		"no path": func(r *commission.Result, want *influenceRun) {
			r.Influences = append(r.Influences, commission.Influence{Actuator: first.Actuator, Sensor: (first.Sensor + 2) % 4})
			want.influences, want.falseInfluences = 9, 1
		},
		"a wrong sign": func(r *commission.Result, want *influenceRun) {
			r.Influences[own].Gain = decision.Estimate{Value: -1, Low: -2, High: 0}
			want.wrongSigns, want.covered = 1, 7
		},
		"a feed called absent": func(r *commission.Result, want *influenceRun) {
			r.Influences = slices.Delete(r.Influences, own, own+1)
			want.influences, want.withPath, want.covered, want.provenFeeds, want.wrongAbsents, want.placed, want.proven = 7, 7, 7, 3, 1, Never, Never
		},
		"a feed left undecided": func(r *commission.Result, want *influenceRun) {
			r.Influences, r.Undecided = slices.Delete(r.Influences, own, own+1), []decision.Pair{pairOf(first)}
			want.influences, want.withPath, want.covered, want.provenFeeds, want.undecided, want.placed, want.proven = 7, 7, 7, 3, 1, Never, Never
		},
		"served through a wall": func(r *commission.Result, want *influenceRun) {
			r.Influences[1-own].Serves = true
			want.wrongServers = 1
		},
		"another kind of finding": func(r *commission.Result, want *influenceRun) {
			r.Findings[0].Kind = commission.Miswired
			want.falseFindings, want.missedFindings, want.named = 1, 1, Never
		},
	} {
		result := perfect(p)
		want := influenceRun{placed: 50, named: 40, proven: 33, ended: 50, feeds: 4, provenFeeds: 4, influences: 8, withPath: 8, covered: 8}
		spoil(&result, &want)
		if got := newScorer(p.Answers()).final(result); !reflect.DeepEqual(got, want) {
			t.Errorf("%s:\n got %#v\nwant %#v", name, got, want)
		}
	}
}

func TestAClaimThatIsTakenBackStillCountsAndAPlacingThatIsLostDoesNot(t *testing.T) {
	p := hvac.Setup{Rooms: 4}.Build(testkit.Rand(1))
	s, early, later := newScorer(p.Answers()), perfect(p), perfect(p)
	early.Ticks, early.Findings, later.Ticks = 10, []commission.Finding{{Kind: commission.Dead, Nodes: []int{1}}}, 30
	s.observe(early)
	s.observe(commission.Result{Ticks: 20})
	s.observe(later)
	if run := s.final(perfect(p)); run.falseFindings != 1 || run.placed != 30 || run.named != notApplicable {
		t.Errorf("%#v", run)
	}
}

func TestAMilestoneThatIsNotReachedIsNull(t *testing.T) {
	runs := []influenceRun{{placed: 30}, {placed: 10}, {placed: Never}}
	got, err := json.Marshal(milestone(runs, func(r influenceRun) Tick { return r.placed }))
	if want := `{"median":30,"p90":null}`; err != nil || string(got) != want {
		t.Errorf("%s, %v, want %s", got, err, want)
	}
}
