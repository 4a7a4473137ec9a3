package convert

import (
	"cmp"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// maxUndecidedListed is how many undecided pairs a result names. The rest are counted.
const maxUndecidedListed = 10_000

// InfluenceSpec is the influence test that a request asks for. commission.New checks its values.
func InfluenceSpec(asked *pb.InfluenceSpec) commission.Spec {
	spec := commission.Spec{
		Nodes: asked.GetNodes(), Labels: asked.GetLabels(), Amplitude: asked.GetAmplitude(), MinEffect: asked.GetMinEffect(),
		Error: asked.GetError(), MaxTicks: int(asked.GetMaxTicks()), Hold: int(asked.GetHoldTicks()), Unplaced: asked.GetUnplacedActuators(),
	}
	for _, link := range asked.GetDrawnLinks() {
		spec.Links = append(spec.Links, commission.Link{Actuators: link.GetActuators(), Sensors: link.GetSensors(), Beyond: link.GetBeyond()})
	}
	for _, feed := range asked.GetDrawing() {
		spec.Drawing = append(spec.Drawing, commission.Feed{Actuator: feed.GetActuator(), Sensor: feed.GetSensor()})
	}
	return spec
}

// InfluenceResult is an influence test's outcome as the API gives it. The period is 0 if the tick's length is not known.
func InfluenceResult(d wording.Dialect, experiment string, r commission.Result, nodes []probe.Node, period time.Duration) *pb.InfluenceResult {
	now, tick := timestamppb.Now(), period.Seconds()
	result := &pb.InfluenceResult{
		Ticks: int64(r.Ticks), TickSeconds: tick, HorizonTicks: int64(r.Horizon), Error: r.Error,
		Actuators: testedActuators(r.Actuators, nodes), Sensors: testedSensors(r.Sensors, nodes),
		Pairs: int64(r.Pairs()), Absent: int64(r.Absent()), Undecided: int64(len(r.Undecided)),
		Disturbances: disturbances(r.Disturbances, nodes), Notes: d.Notes(r.Notes),
	}
	for _, proven := range r.Influences {
		named := influence(proven, nodes)
		named.TickSeconds, named.Experiment, named.ObservedAt = tick, experiment, now
		result.Influences = append(result.Influences, named)
	}
	slices.SortFunc(result.Influences, compareFeeds)
	result.ServedBy = ServedBy(result.Influences)
	for _, f := range r.Findings {
		finding := &pb.Finding{Kind: string(f.Kind), FoundAtTick: int64(f.FoundAt), Experiment: experiment, ObservedAt: now}
		finding.Summary, finding.Evidence, finding.Advice = d.Finding(f, nodes, tick)
		for _, node := range f.Nodes {
			finding.Nodes = append(finding.Nodes, nodes[node].Name)
		}
		result.Findings = append(result.Findings, finding)
	}
	for _, pair := range r.Undecided[:min(len(r.Undecided), maxUndecidedListed)] {
		result.UndecidedPairs = append(result.UndecidedPairs, &pb.Feed{Actuator: nodes[pair.From].Name, Sensor: nodes[pair.To].Name})
	}
	slices.SortFunc(result.UndecidedPairs, compareFeeds)
	for _, drawn := range r.Drawing {
		result.Drawing = append(result.Drawing, &pb.DrawnFeed{Actuator: drawn.Actuator, Sensor: drawn.Sensor, Verdict: string(drawn.Verdict)})
	}
	return result
}

// ServedBy lists the influences that serve their sensors, sorted by sensor.
func ServedBy(influences []*pb.Influence) (feeds []*pb.Feed) {
	for _, i := range influences {
		if i.GetServes() {
			feeds = append(feeds, &pb.Feed{Actuator: i.GetActuator(), Sensor: i.GetSensor()})
		}
	}
	slices.SortFunc(feeds, func(a, b *pb.Feed) int { return cmp.Compare(a.GetSensor(), b.GetSensor()) })
	return feeds
}

func compareFeeds[F edges.Feed](a, b F) int { return edges.FeedOf(a).Compare(edges.FeedOf(b)) }

func influence(i commission.Influence, nodes []probe.Node) *pb.Influence {
	actuator, sensor := nodes[i.Actuator], nodes[i.Sensor]
	return &pb.Influence{
		Actuator: actuator.Name, Sensor: sensor.Name, ActuatorUnit: actuator.ActuatorUnit, SensorUnit: sensor.ReadingUnit,
		Gain: i.Gain.Value, GainLow: i.Gain.Low, GainHigh: i.Gain.High, Effect: i.Effect,
		DelayTicks: i.Delay, RiseTicks: i.Rise, StillRising: i.StillRising, StepResponse: floats32(i.Step), StepMargin: floats32(i.Margin),
		LogOdds: i.LogOdds, Threshold: i.Threshold, ProvenAtTick: int64(i.ProvenAt), Serves: i.Serves,
	}
}

func floats32(values []float64) []float32 {
	short := make([]float32, len(values))
	for at, value := range values {
		short[at] = float32(value)
	}
	return short
}

func testedActuators(actuators []commission.Actuator, nodes []probe.Node) (list []*pb.TestedActuator) {
	for _, a := range actuators {
		list = append(list, &pb.TestedActuator{
			Node: nodes[a.Node].Name, Unit: nodes[a.Node].ActuatorUnit, Verdict: string(a.Verdict), Low: a.Low, High: a.High,
			ShortestHoldTicks: int64(a.ShortestHold), LongestHoldTicks: int64(a.LongestHold), Ticks: int64(a.Ticks),
		})
	}
	slices.SortFunc(list, func(a, b *pb.TestedActuator) int { return cmp.Compare(a.GetNode(), b.GetNode()) })
	return list
}

func testedSensors(sensors []commission.Sensor, nodes []probe.Node) (list []*pb.TestedSensor) {
	for _, s := range sensors {
		list = append(list, &pb.TestedSensor{
			Node: nodes[s.Node].Name, Unit: nodes[s.Node].ReadingUnit, Verdict: string(s.Verdict),
			MinEffect: s.MinEffect, Disturbed: s.Disturbed, Lowest: s.Lowest, Highest: s.Highest,
		})
	}
	slices.SortFunc(list, func(a, b *pb.TestedSensor) int { return cmp.Compare(a.GetNode(), b.GetNode()) })
	return list
}
