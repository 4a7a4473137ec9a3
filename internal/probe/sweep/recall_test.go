package sweep_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/ripplemap/ripplemap/internal/api/recording"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func influence(t *testing.T, b bench.Bench) commission.Result {
	t.Helper()
	test, err := commission.New(commission.Spec{MaxTicks: 100}, b.Nodes, &b.Site)
	testkit.Must(t, err)
	testkit.Must(t, b.Run(test))
	return test.Result()
}

// earlierRows are those that a survey would start from now.
func earlierRows(t *testing.T, b bench.Bench) []sweep.RecordedRow {
	t.Helper()
	s, err := sweep.NewSurvey(sweep.SurveySpec{MaxTicks: 3}, b.Nodes, &b.Site)
	testkit.Must(t, err)
	testkit.Must(t, b.Run(s))
	return s.Recording().Rows[:s.Recording().EarlierRows]
}

func TestASurveyStartsFromEarlierTicksOnlyWhileTheyCanBeTrusted(t *testing.T) {
	testkit.Slow(t)
	const gap, stale = 400, 3000
	for name, c := range map[string]struct {
		idle              int
		fault, kept, gaps bool
	}{
		"at once": {idle: 10, kept: true}, "after a gap": {idle: gap, kept: true, gaps: true}, "much later": {idle: stale},
		"at once after a finding": {idle: 10, fault: true, kept: true}, "after time for a repair": {idle: gap, fault: true},
	} {
		b, _ := bench.Floor(0, 4, 1)
		if c.fault {
			b.Nodes[1].Acts = -1
		}
		before := influence(t, b)
		if len(before.Findings) > 0 != c.fault {
			t.Fatalf("%s: findings %+v", name, before.Findings)
		}
		b.Idle(c.idle)
		rows := earlierRows(t, b)
		gaps := slices.ContainsFunc(rows, func(row sweep.RecordedRow) bool { return math.IsNaN(row.Readings[0]) })
		if len(rows) > before.Ticks != c.kept || len(rows) > 0 != c.kept || len(rows) >= before.Ticks+gap || gaps != c.gaps {
			t.Errorf("%s: %d rows of %d ticks, gaps %v", name, len(rows), before.Ticks, gaps)
		}
		if rows := earlierRows(t, b); len(rows) > 0 {
			t.Errorf("%s: %d rows outlasted another experiment", name, len(rows))
		}
	}
}

func TestEarlierTicksAreBoundedInBytes(t *testing.T) {
	var history probe.History
	const nodes = 1000
	frame := probe.Frame{Nodes: make([]probe.Node, nodes), Readings: make([]float64, nodes), Applied: slices.Repeat([]float64{1}, nodes)}
	for range 900 {
		history.Earlier.Keep(true)
		history.Observe(frame)
	}
	if rows := len(history.Earlier.Rows(0)); rows == 0 || rows*nodes > sweep.MaxRecorded/2 {
		t.Errorf("%d rows", rows)
	}
}

func TestASurveyAfterACalibrationHasEachTickOnceAndReplaysAlike(t *testing.T) {
	testkit.Slow(t)
	b, _ := bench.Floor(0, 4, 1)
	b.Dynamics, b.Nodes[2].Scale = nil, 1.5
	var seen [][]float64
	b.Tamper = func(frame *probe.Frame) { seen = append(seen, frame.Readings) }
	c := b.Calibrate(t)
	b.Idle(10)
	spec := sweep.SurveySpec{Sweep: sweep.Sweep{MaxLag: new(5)}}
	s, err := sweep.NewSurvey(spec, b.Nodes, &b.Site)
	testkit.Must(t, err)
	preview, err := s.Preview(b.Tick(nil))
	testkit.Must(t, err)
	if preview.Ticks == 0 || preview.Ticks >= c.SurveyTicks || !bench.HasNote(preview.Notes, "ticks from a calibration") {
		t.Errorf("of %d ticks in all, it foretold %+v", c.SurveyTicks, preview)
	}
	s, err = sweep.NewSurvey(spec, b.Nodes, &b.Site)
	testkit.Must(t, err)
	testkit.Must(t, b.Run(s))
	var recorded [][]float64
	for _, row := range s.Recording().Rows {
		recorded = append(recorded, row.Readings)
	}
	if s.Recording().EarlierRows < c.Ticks || !cmp.Equal(recorded, seen[len(seen)-len(recorded):]) {
		t.Errorf("%d earlier rows after %d ticks, or they are not the plant's", s.Recording().EarlierRows, c.Ticks)
	}
	if r := s.Result(); r.EarlierTicks < c.Ticks || !bench.HasNote(r.Notes, "ticks from a calibration") {
		t.Errorf("it started from %d of %d ticks; notes %+v", r.EarlierTicks, c.Ticks, r.Notes)
	}
	checkReplay(t, s)
}

func TestASurveyThatFindsItsDynamicsAndWiringReplaysAlike(t *testing.T) {
	testkit.Slow(t)
	r := named("swapped", 0)
	s, err := sweep.NewSurvey(sweep.SurveySpec{MaxTicks: 400}, r.Nodes, &r.Site)
	testkit.Must(t, err)
	testkit.Must(t, r.Run(s))
	if !s.Recording().FindDynamics || !bench.HasNote(s.Result().Notes, "a and d are swapped") {
		t.Errorf("%+v", s.Result())
	}
	checkReplay(t, s)
}

func TestBeforeALongSurveyOnlyAnOverstrongActuatorIsTurnedDown(t *testing.T) {
	testkit.Slow(t)
	const strong = 3
	b, floor := bench.Floor(0, 9, 1)
	for room := range floor.Rooms {
		floor.Rooms[room].Gain = 0.1 + 0.005*float64(room)
	}
	floor.Rooms[strong].Gain = 0.6
	c := b.Calibrate(t)
	for room, node := range b.Nodes {
		if amplitude := c.Nodes[node.Name].Amplitude; amplitude < node.Limit != (room == strong) {
			t.Errorf("%s gets %v of %v, for a survey of %d ticks", node.Name, amplitude, node.Limit, c.SurveyTicks)
		}
	}
}

// checkReplay fails unless a survey's recording gives its result again.
func checkReplay(t *testing.T, s *sweep.Survey) {
	t.Helper()
	var file strings.Builder
	testkit.Must(t, recording.Write(&file, s.Recording()))
	read, err := recording.Parse(file.String())
	testkit.Must(t, err)
	replayed, _, err := sweep.Replay(t.Context(), read)
	testkit.Must(t, err)
	unrecorded := cmpopts.IgnoreFields(sweep.SurveyResult{}, "Spec", "PaybackTicks", "Disturbances", "Notes")
	if diff := cmp.Diff(s.Result(), replayed, unrecorded, cmpopts.EquateNaNs()); diff != "" {
		t.Error(diff)
	}
}
