package sweep

import (
	"context"
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/physical"
	"github.com/ripplemap/ripplemap/internal/probe"
)

// MaxRecorded is the most readings of one survey that are kept for replay.
const MaxRecorded = 1_000_000

// Recording is all that a survey's verdicts depend on.
type Recording struct {
	// MinWeight is 0 if the survey was left to choose it.
	MinWeight, Error, Duty float64
	MaxTicks, Patience     int
	Physical               bool
	Dynamics               decision.Dynamics
	// FindDynamics is set if the survey was left to find its dynamics. MaxLag is nil for the default.
	FindDynamics bool
	MaxLag       *int
	// EarlierRows counts the first rows, which are from the experiment that the survey started from.
	EarlierRows int
	Nodes       []RecordedNode
	Rows        []RecordedRow
}

// RecordedNode is a node's part in a survey.
type RecordedNode struct {
	Name     string
	Actuator probe.ActuatorKind
	Unit     float64
	Known    physical.Response
	// Zone is empty in a survey without zones.
	Zone string
	// The rows from which it was in the frames, was excited, and was listened to. Never is math.MaxInt32.
	Joined, Excited, Heard int
}

// Never stands for the row of something that did not happen.
const Never = math.MaxInt32

// RecordedRow is one frame.
type RecordedRow struct {
	Readings, Applied []float64
	// Tested is set if the row counted as evidence, and Random if its offsets' signs were drawn by chance.
	Tested, Random bool
}

// record notes a frame that the tests have just seen.
func (s *Survey) record(frame RecordedRow) {
	r := s.recording
	if r == nil {
		return
	}
	row := len(r.Rows)
	if row*len(s.nodes) > MaxRecorded {
		s.recording = nil
		return
	}
	for index, node := range s.nodes {
		if index == len(r.Nodes) {
			r.Nodes = append(r.Nodes, RecordedNode{node.Name, node.Actuator, s.units[index], s.calibrated(index).Response, s.zoning.of(index).Name, row, Never, Never})
		}
		if n := &r.Nodes[index]; s.isSource[index] && n.Excited == Never {
			n.Excited = row
		}
		if n := &r.Nodes[index]; s.isTarget[index] && n.Heard == Never {
			n.Heard = row
		}
	}
	r.Rows = append(r.Rows, frame)
}

// Recording is nil for a survey that never started, or was too large to record.
func (s *Survey) Recording() *Recording { return s.recording }

// Replay runs a survey's tests on recorded frames. Rows after the last verdict still serve the weights.
// Its only error is the context's.
func Replay(ctx context.Context, r *Recording) (SurveyResult, []probe.Node, error) {
	// The nodes that were excited are chosen by a label, which they are given from the right row on.
	const recordedLabel = "their recorded labels"
	chosen, others := map[string]string{recordedLabel: "source"}, map[string]string{recordedLabel: "other"}
	site := &probe.Site{Dynamics: &r.Dynamics, Calibration: probe.Calibration{Nodes: map[string]probe.NodeCalibration{}}}
	for _, node := range r.Nodes {
		site.Calibration.Nodes[node.Name] = probe.NodeCalibration{Response: node.Known}
	}
	sweep := Sweep{Goal: probe.Goal{MinWeight: r.MinWeight, Error: r.Error}, Labels: chosen, Duty: r.Duty, Units: SameUnits, MaxLag: r.MaxLag}
	if len(r.Nodes) > 0 && r.Nodes[0].Zone != "" {
		sweep.Within = []string{recordedLabel}
	}
	s := newSurvey(SurveySpec{Sweep: sweep, MaxTicks: r.MaxTicks, Patience: r.Patience}, nil, site)
	s.zoneOf = func(index int, _ probe.Node) string { return r.Nodes[index].Zone }
	s.scale, s.physical = &unitScale{}, r.Physical
	if !r.FindDynamics {
		s.dynamics = &r.Dynamics
	}
	s.tests = s.newTests()
	var earlier []probe.Row
	for at, row := range r.Rows {
		if at < r.EarlierRows {
			earlier = append(earlier, probe.Row{Readings: row.Readings, Applied: row.Applied, Random: row.Random})
			continue
		}
		if err := ctx.Err(); err != nil {
			return SurveyResult{}, nil, err
		}
		frame := probe.Frame{Tick: int64(at), Readings: row.Readings, Applied: row.Applied}
		for _, n := range r.Nodes[:len(row.Readings)] {
			node := probe.Node{Name: n.Name, Online: true, Sensor: at >= n.Heard, Actuator: n.Actuator, Scale: n.Unit, Labels: others}
			if at >= n.Excited {
				node.Labels = chosen
			}
			frame.Nodes = append(frame.Nodes, node)
		}
		s.observe(frame)
		if at == r.EarlierRows {
			s.recall(earlier)
		}
		for node, offset := range row.Applied {
			if row.Random {
				s.drawn[frame.Tick] = append(s.drawn[frame.Tick], probe.Offset{Node: node, Value: offset})
			}
		}
		frame.Paused = !row.Tested
		s.see(frame)
	}
	s.conclude()
	return s.result, s.nodes, nil
}
