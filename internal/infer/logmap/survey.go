package logmap

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
)

// mixedUnitsRatio is the ratio of usual steps from which a log's nodes are taken to be in different units.
const mixedUnitsRatio = 10

// survey puts the log through a survey's tests. The result has only the survey's own notes.
func (t *table) survey(ctx context.Context, offsets [][]float64, kind probe.ActuatorKind, hold int, o Options) (Result, error) {
	r := t.recording(offsets, kind)
	r.Error = o.Error
	r.Dynamics = *cmp.Or(o.Dynamics, new(decision.Discrete))
	r.Physical = kind == probe.Input || hold > 1 || r.Dynamics == decision.Continuous
	r.MinWeight = probe.MinWeightFor(o.MinWeight, 0, r.Physical)
	r.FindDynamics = r.Physical && o.Dynamics == nil
	result, err := replay(ctx, r)
	for at, pair := range result.UnknownPairs {
		if pair.Reason == decision.EndedEarly {
			result.UnknownPairs[at].Reason = decision.LogEnded
		}
	}
	return result, err
}

// recording is the log as a survey with no limit on its ticks would have recorded it.
func (t *table) recording(offsets [][]float64, kind probe.ActuatorKind) *sweep.Recording {
	r := &sweep.Recording{Duty: 1, MaxTicks: math.MaxInt32, Patience: math.MaxInt32, Nodes: t.recordedNodes(offsets, kind)}
	for row := range t.nodes[0].readings {
		frame := sweep.RecordedRow{Readings: make([]float64, len(t.nodes)), Applied: make([]float64, len(t.nodes)), Tested: true, Random: true}
		startsRun := row > 0 && slices.Contains(t.starts, row)
		for node, c := range t.nodes {
			frame.Readings[node] = c.readings[row]
			if startsRun {
				// The first reading of a run answers nothing in the run before.
				frame.Readings[node] = math.NaN()
			}
			if offsets[node] != nil {
				frame.Applied[node] = offsets[node][row]
			}
		}
		r.Rows = append(r.Rows, frame)
	}
	return r
}

func (t *table) recordedNodes(offsets [][]float64, kind probe.ActuatorKind) []sweep.RecordedNode {
	units := make([]float64, len(t.nodes))
	for node, c := range t.nodes {
		units[node] = c.unit
	}
	mixed := slices.Max(units) > mixedUnitsRatio*slices.Min(units)
	if mixed {
		t.note(MixedUnits{})
	}
	typical := decision.Median(units)
	nodes := make([]sweep.RecordedNode, len(t.nodes))
	for node, c := range t.nodes {
		nodes[node] = sweep.RecordedNode{Name: c.name, Unit: 1, Excited: sweep.Never}
		if mixed {
			nodes[node].Unit = c.unit / typical
		}
		if offsets[node] != nil {
			nodes[node].Actuator, nodes[node].Excited = kind, 0
		}
	}
	return nodes
}
