package render

import (
	"fmt"
	"maps"
	"strings"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Experiment is an ended experiment's result, for people.
func Experiment(e *pb.Experiment) string {
	var p Page
	if result := e.GetProbe(); result != nil {
		p.probe(result)
	}
	if result := e.GetSurvey(); result != nil {
		p.survey(result)
	}
	if result := e.GetCalibrate(); result != nil {
		p.calibration(result)
	}
	if result := e.GetInfluence(); result != nil {
		p.WriteString(Influence(result))
	}
	if result := e.GetMonitor(); result != nil {
		p.Line("Monitored for %s and published %s.", Count(result.GetTicks(), "tick"), Count(result.GetChanges(), "change"))
		p.disturbances(result.GetDisturbances())
		p.notes(result.GetNotes())
	}
	return p.String()
}

// ExperimentFields is an ended experiment as one flat object: its id, state and reason, and its result's fields.
func ExperimentFields(e *pb.Experiment) Object {
	object := Object{"id": e.GetId(), "state": Word(e.GetState()), "reason": e.GetReason(), "requested_by": e.GetRequestedBy()}
	// An experiment that never ran has an empty result, so that scripts find the same keys.
	m := e.ProtoReflect()
	for field := range e.GetRequest().ProtoReflect().Range {
		if result := m.Descriptor().Fields().ByName(field.Name()); result != nil {
			maps.Copy(object, Fields(m.Get(result).Message().Interface()))
		}
	}
	return object
}

func (p *Page) probe(r *pb.ProbeResult) {
	if r.GetPulses() == 0 {
		p.Line("No pulse on %s was confirmed, so nothing is known.", r.GetNode())
		p.notes(r.GetNotes())
		return
	}
	var rows [][]string
	tally, unsettled := map[pb.Verdict]int{}, 0
	for _, node := range r.GetNodes() {
		tally[node.GetVerdict()]++
		hop := "-"
		if node.GetHop() > 0 {
			hop = fmt.Sprint(node.GetHop())
		} else if node.GetVerdict() == pb.Verdict_VERDICT_PRESENT {
			hop = "?"
			unsettled++
		}
		rows = append(rows, []string{
			node.GetNode(), Word(node.GetVerdict()), hop, optional(node.DelayTicks, 3), optional(node.Deviation, 3), optional(node.Threshold, 3), node.GetReason(),
		})
	}
	p.Table([]string{"NODE", "VERDICT", "HOP", "DELAY", "DEVIATION", "THRESHOLD", "WHY UNKNOWN"}, rows)
	within := "within " + Count(r.GetHops(), "hop")
	if unsettled > 0 {
		within = fmt.Sprintf("(%d by a path whose length is not settled)", unsettled)
	}
	p.Line("%s reaches %s %s; %d absent, %d unknown.", r.GetNode(), Count(tally[pb.Verdict_VERDICT_PRESENT], "node"),
		within, tally[pb.Verdict_VERDICT_ABSENT], tally[pb.Verdict_VERDICT_UNKNOWN])
	p.Line("Used %s of %s under the rule %s, for edges of %.3g or more %s.",
		Count(r.GetPulses(), "pulse"), Number(r.GetPulse()), Word(r.GetRule()), r.GetMinWeight(), Lags(r.GetMaxLag()))
	p.Line("Error achieved: %.2g for each node (asked: %g), and at most %.2g that any verdict is wrong.", r.GetErrorAchieved(), r.GetErrorAsked(), r.GetErrorAny())
	if r.GetHops() > 1 && len(r.GetHopConfidence()) > 0 {
		var chances []string
		for at, confidence := range r.GetHopConfidence() {
			chances = append(chances, fmt.Sprintf("hop %d: %.2g", at+1, max(1e-9, 1-confidence)))
		}
		p.Line("Chance of a wrong hop, at most: %s.", strings.Join(chances, ", "))
	}
	p.notes(r.GetNotes())
}

// distance gives a reached node's hop, and its delay unless that is just a tick for each further hop.
func distance(n *pb.NodeResult) string {
	switch hop, delay := n.GetHop(), n.GetDelayTicks(); {
	case hop == 0:
		return "hop not settled, delay " + Number(delay)
	case delay == float64(hop-1):
		return fmt.Sprintf("hop %d", hop)
	default:
		return fmt.Sprintf("hop %d, delay %s", hop, Number(delay))
	}
}

// ProbeSummary is one line of `probe --all`.
func ProbeSummary(e *pb.Experiment) string {
	node := e.GetRequest().GetProbe().GetNode()
	if e.GetState() != pb.ExperimentState_EXPERIMENT_STATE_DONE {
		return fmt.Sprintf("%s: %s: %s\n", node, Word(e.GetState()), e.GetReason())
	}
	var reached, unknown []string
	for _, result := range e.GetProbe().GetNodes() {
		if result.GetVerdict() == pb.Verdict_VERDICT_PRESENT {
			reached = append(reached, fmt.Sprintf("%s (%s)", result.GetNode(), distance(result)))
		} else if result.GetVerdict() == pb.Verdict_VERDICT_UNKNOWN {
			unknown = append(unknown, result.GetNode())
		}
	}
	if len(reached) == 0 {
		reached = []string{"no node"}
	}
	line := node + " reaches " + strings.Join(reached, ", ")
	if len(unknown) > 0 {
		line += "; unknown: " + strings.Join(unknown, ", ")
	}
	var p Page
	p.Line("%s; error %.2g a node, for edges %s", line, e.GetProbe().GetErrorAchieved(), Lags(e.GetProbe().GetMaxLag()))
	p.notes(e.GetProbe().GetNotes())
	return p.String()
}
