package convert

import (
	"cmp"
	"math"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/paper"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/probe/sweep"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// MapUpdate is what an experiment's findings do to the map.
func MapUpdate(experiment string, findings []probe.Finding, nodes []probe.Node) edges.Update {
	update := edges.Update{Experiment: experiment, Time: time.Now()}
	for _, f := range findings {
		pair := edges.Pair{From: nodes[f.From].Name, To: nodes[f.To].Name}
		switch {
		case f.Withdrawn:
			update.Withdraw(pair)
		case f.Verdict == decision.Present:
			update.Present = append(update.Present, edge(experiment, f, nodes, update.Time))
		case f.Verdict == decision.Absent:
			update.Absent = append(update.Absent, edges.Absence{From: pair.From, To: pair.To, MinWeight: f.MinWeight, MaxLag: f.MaxLag})
		}
	}
	return update
}

var statisticUnits = map[probe.StatisticUnit]pb.StatisticUnit{
	probe.ReadingUnits:   pb.StatisticUnit_STATISTIC_UNIT_READING,
	probe.LogOdds:        pb.StatisticUnit_STATISTIC_UNIT_LOG_ODDS,
	probe.StandardErrors: pb.StatisticUnit_STATISTIC_UNIT_STANDARD_ERRORS,
}

func edge(experiment string, f probe.Finding, nodes []probe.Node, observed time.Time) *pb.Edge {
	curve := f.Evidence.Curve
	return &pb.Edge{
		From: nodes[f.From].Name, To: nodes[f.To].Name, ObservedAt: timestamppb.New(observed),
		Weight: f.Weight.Value, WeightLow: f.Weight.Low, WeightHigh: f.Weight.High, Lag: int32(f.Lag), Summed: f.Summed,
		Evidence: &pb.Evidence{
			Experiment: experiment, Method: f.Evidence.Method, Samples: int64(f.Evidence.Samples),
			StatisticUnit: statisticUnits[f.Evidence.Unit], Statistic: f.Evidence.Statistic,
			Threshold: f.Evidence.Threshold, FalseAlarm: f.Evidence.FalseAlarm,
			Response: &pb.ResponseCurve{FirstTick: int32(curve.FirstTick), Stride: int32(curve.Stride), Values: curve.Values, Margin: curve.Margin},
		},
	}
}

var verdicts = map[decision.Verdict]pb.Verdict{
	decision.Unknown: pb.Verdict_VERDICT_UNKNOWN,
	decision.Present: pb.Verdict_VERDICT_PRESENT,
	decision.Absent:  pb.Verdict_VERDICT_ABSENT,
}

// ProbeResult is a probe's outcome as the API gives it.
func ProbeResult(d wording.Dialect, r pulse.Result, nodes []probe.Node) *pb.ProbeResult {
	result := &pb.ProbeResult{
		Node: r.Spec.Node, Hops: int32(r.Spec.Hops), MinWeight: r.Spec.MinWeight, Pulse: r.Pulse, Pulses: int32(r.Pulses),
		ErrorAsked: r.Spec.Error, ErrorAchieved: r.ErrorAchieved, ErrorAny: r.ErrorAny, HopConfidence: r.HopConfidence,
		Ticks: int64(r.Ticks), NetOffset: r.NetOffset, MaxLag: int32(r.MaxLag), Notes: d.Notes(r.Notes),
	}
	if r.Rule == paper.ModelRule {
		result.Rule = pb.Rule_RULE_MODEL
	}
	for wire, rule := range rules {
		if rule == r.Rule {
			result.Rule = wire
		}
	}
	for _, n := range r.Nodes {
		node := &pb.NodeResult{
			Node: nodes[n.Node].Name, Verdict: verdicts[n.Verdict], Direct: verdicts[n.Direct], Hop: int32(n.Hop), Reason: d.NodeReason(n),
			Deviation: optional(n.Deviation), Threshold: optional(n.Threshold), Error: optional(n.Error),
		}
		if n.Verdict == decision.Present {
			node.DelayTicks = optional(n.Delay)
		}
		result.Nodes = append(result.Nodes, node)
	}
	order := []pb.Verdict{pb.Verdict_VERDICT_PRESENT, pb.Verdict_VERDICT_UNKNOWN, pb.Verdict_VERDICT_ABSENT}
	unsettledLast := func(n *pb.NodeResult) int32 { return cmp.Or(n.GetHop(), math.MaxInt32) }
	slices.SortFunc(result.Nodes, func(a, b *pb.NodeResult) int {
		return cmp.Or(slices.Index(order, a.GetVerdict())-slices.Index(order, b.GetVerdict()),
			cmp.Compare(unsettledLast(a), unsettledLast(b)), cmp.Compare(a.GetDelayTicks(), b.GetDelayTicks()), cmp.Compare(a.GetNode(), b.GetNode()))
	})
	for _, n := range result.Nodes {
		if n.GetVerdict() == pb.Verdict_VERDICT_PRESENT {
			result.Neighbors = append(result.Neighbors, &pb.Neighbor{Node: n.GetNode(), Hop: n.GetHop(), DelayTicks: n.DelayTicks})
		}
	}
	return result
}

var lackOfTime = []decision.Reason{decision.EndedEarly, decision.MaxTicks, decision.OutOfReach}

// SurveyResult is a survey's outcome as the API gives it.
func SurveyResult(d wording.Dialect, experiment string, r sweep.SurveyResult, nodes []probe.Node) *pb.SurveyResult {
	result := &pb.SurveyResult{
		Edges: MapUpdate(experiment, r.Edges, nodes).Present, Ticks: int64(r.Ticks), PaybackTicks: int64(r.PaybackTicks),
		Pairs: int64(r.Pairs), Absent: int64(r.Absent), Unknown: int64(r.Unknown), Error: r.Spec.Error, MinWeight: r.Spec.MinWeight,
		Disturbances: disturbances(r.Disturbances, nodes), Notes: d.Notes(r.Notes), ModelBased: r.Physical, Grade: pb.Grade_GRADE_RANDOMISED,
		MaxLag: int32(r.MaxLag), Dynamics: pb.SurveyResult_Dynamics(dynamics[r.Dynamics]), EarlierTicks: int64(r.EarlierTicks),
	}
	for _, crossing := range r.Crossings {
		result.Crossings = append(result.Crossings, &pb.Crossing{Actuator: nodes[crossing.Actuator].Name, Sensor: nodes[crossing.Sensor].Name})
	}
	edges.Sort(result.Edges)
	result.Sources, result.Targets = names(r.Sources, nodes), names(r.Targets, nodes)
	for _, zone := range r.Zones {
		result.Zones = append(result.Zones, &pb.Zone{Name: zone.Name, Nodes: names(zone.Nodes, nodes)})
	}
	for _, pair := range r.UnknownPairs {
		result.UnknownPairs = append(result.UnknownPairs, &pb.UnknownPair{From: nodes[pair.From].Name, To: nodes[pair.To].Name, Reason: d.Reason(pair.Reason)})
		result.CutShort = result.CutShort || slices.Contains(lackOfTime, pair.Reason)
	}
	return result
}

// MonitorResult is a monitor's outcome as the API gives it.
func MonitorResult(d wording.Dialect, r sweep.MonitorResult, nodes []probe.Node) *pb.MonitorResult {
	return &pb.MonitorResult{Ticks: int64(r.Ticks), Changes: int64(r.Changes), Disturbances: disturbances(r.Disturbances, nodes), Notes: d.Notes(r.Notes)}
}

func names(indices []int, nodes []probe.Node) (list []string) {
	for _, index := range indices {
		list = append(list, nodes[index].Name)
	}
	slices.Sort(list)
	return list
}

func disturbances(moved []probe.Disturbance, nodes []probe.Node) []*pb.Disturbance {
	var list []*pb.Disturbance
	for _, d := range moved {
		list = append(list, &pb.Disturbance{Node: nodes[d.Node].Name, Pulses: int64(d.Pulses), Peak: d.Peak, Total: d.Total, Net: d.Net})
	}
	slices.SortFunc(list, func(a, b *pb.Disturbance) int { return cmp.Compare(a.GetNode(), b.GetNode()) })
	return list
}

var kinds = map[probe.ActuatorKind]pb.ActuatorKind{probe.State: pb.ActuatorKind_ACTUATOR_KIND_STATE, probe.Input: pb.ActuatorKind_ACTUATOR_KIND_INPUT}

// Preview is what an experiment would do, as the API gives it.
func Preview(d wording.Dialect, p probe.Preview, nodes []probe.Node, period time.Duration) *pb.PreviewExperimentResponse {
	response := &pb.PreviewExperimentResponse{
		Ticks: int64(p.Ticks), MaxTicks: int64(p.MaxTicks), TickSeconds: period.Seconds(), Pulses: int64(p.Pulses), Notes: d.Notes(p.Notes),
	}
	for _, move := range p.Moves {
		node := nodes[move.Node]
		shown := &pb.Move{Node: node.Name, Kind: kinds[node.Actuator], Amplitude: move.Value, Unit: node.ActuatorUnit}
		if node.Limit == 0 && node.Reach != 0 {
			shown.Amplitude, shown.Direction = math.Abs(move.Value), int32(math.Copysign(1, node.Reach))
		}
		response.Moves = append(response.Moves, shown)
	}
	slices.SortFunc(response.Moves, func(a, b *pb.Move) int { return cmp.Compare(a.GetNode(), b.GetNode()) })
	addWrites(response, p, nodes, period)
	return response
}

// optional leaves a field unset where the value is not known.
func optional(value float64) *float64 {
	if math.IsNaN(value) {
		return nil
	}
	return &value
}
