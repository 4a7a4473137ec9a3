package render

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Nodes is the table of `coordinator nodes`.
func Nodes(list *pb.ListNodesResponse) string {
	var p Page
	if len(list.GetNodes()) == 0 {
		return "No nodes yet. Start an agent with `agent run --config FILE`.\n"
	}
	var rows [][]string
	for _, node := range list.GetNodes() {
		state := "offline"
		if node.GetDeviceDown() {
			state = "device down"
		} else if node.GetOnline() {
			state = "online"
		}
		reading := optional(node.Reading, 6)
		if node.Reading != nil {
			reading = wording.WithUnit(reading, node.GetUnit())
		}
		var labels []string
		for _, key := range slices.Sorted(maps.Keys(node.GetLabels())) {
			labels = append(labels, key+"="+node.GetLabels()[key])
		}
		rows = append(rows, []string{node.GetName(), state, reading, actuatorText(node), node.GetAgent(), strings.Join(labels, " "), node.GetProblem()})
	}
	p.Table([]string{"NODE", "STATE", "READING", "ACTUATOR", "AGENT", "LABELS", "PROBLEM"}, rows)
	p.Line("%s at tick %d; a tick is %v.", Count(len(rows), "node"), list.GetTick(), seconds(list.GetTickSeconds()))
	return p.String()
}

// actuatorText gives an actuator's kind and range, and what the agent allows now if that is less.
func actuatorText(node *pb.Node) string {
	a := node.GetActuator()
	if a == nil {
		return "watch only"
	}
	kind, sign, now := Word(a.GetKind()), "±", node.GetLimit()
	if a.GetTravel() != pb.Travel_TRAVEL_UNSPECIFIED {
		sign, now = "+", math.Abs(node.GetReach())
	}
	if a.GetTravel() == pb.Travel_TRAVEL_DOWN || node.GetReach() < 0 {
		sign = "-"
	}
	if a.GetTravel() == pb.Travel_TRAVEL_SWITCH {
		kind = "switch"
	}
	text := wording.WithUnit(fmt.Sprintf("%s %s%g", kind, sign, a.GetMaxAmplitude()), a.GetUnit())
	if now < a.GetMaxAmplitude() {
		text += fmt.Sprintf(" (now %s%.4g)", sign, now)
	}
	if a.GetActs() != pb.Acts_ACTS_UNSPECIFIED {
		text += ", " + Word(a.GetActs())
	}
	return text
}

// Topology is the table of `coordinator topology`.
func Topology(topology *pb.GetTopologyResponse, now time.Time) string {
	var p Page
	if len(topology.GetEdges()) == 0 {
		p.Line("The map has no edges at revision %d. Pairs that no experiment has tested are unknown, not absent.", topology.GetRevision())
		return p.String()
	}
	p.edges(topology.GetEdges(), now)
	p.Line("%s at revision %d.", Count(len(topology.GetEdges()), "edge"), topology.GetRevision())
	return p.String()
}

func (p *Page) edges(edges []*pb.Edge, now time.Time) {
	var rows [][]string
	for _, edge := range edges {
		evidence := edge.GetEvidence()
		rows = append(rows, []string{
			edge.GetFrom(), edge.GetTo(), Weight(edge), interval(edge), lag(edge),
			fmt.Sprintf("%s: %s against %s", evidence.GetExperiment(), Number(evidence.GetStatistic()), Number(evidence.GetThreshold())),
			span(now.Sub(edge.GetObservedAt().AsTime())),
		})
	}
	p.Table([]string{"FROM", "TO", "WEIGHT", "95% INTERVAL", "LAG", "EVIDENCE", "AGE"}, rows)
	p.explainSummed(edges)
}

func interval(edge *pb.Edge) string {
	return Number(edge.GetWeightLow()) + " to " + Number(edge.GetWeightHigh())
}

// Experiments is the table of `coordinator experiments`.
func Experiments(list *pb.ListExperimentsResponse, now time.Time) string {
	if len(list.GetExperiments()) == 0 {
		return "No experiments yet.\n"
	}
	var p Page
	var rows [][]string
	for _, e := range list.GetExperiments() {
		rows = append(rows, []string{e.GetId(), Word(e.GetState()), e.GetRequestedBy(), span(now.Sub(e.GetCreatedAt().AsTime())), cmp.Or(e.GetReason(), progressText(e.GetProgress()))})
	}
	p.Table([]string{"ID", "STATE", "BY", "AGE", "DETAIL"}, rows)
	return strings.TrimSuffix(p.String(), "\n")
}

// Event is the lines of `coordinator watch` for one event.
func Event(event *pb.WatchTopologyResponse) string {
	var p Page
	describe := func(edge *pb.Edge) string {
		return fmt.Sprintf("%s -> %s  weight %s (%s)  lag %s", edge.GetFrom(), edge.GetTo(), Weight(edge), interval(edge), lag(edge))
	}
	if snapshot := event.GetSnapshot(); snapshot.GetResetMap() {
		p.Line("snapshot at revision %d", snapshot.GetRevision())
	}
	for _, edge := range event.GetSnapshot().GetEdges() {
		p.Line("  %s", describe(edge))
	}
	p.sync(event.GetSync())
	if change := event.GetChange(); change != nil {
		p.Line("%s  #%d  %-7s  %s  by %s", change.GetTime().AsTime().Local().Format(time.TimeOnly), change.GetRevision(),
			edgeChangeWord(change), describe(change.GetEdge()), change.GetExperiment())
	}
	return p.String()
}

func (p *Page) sync(sync *pb.Sync) {
	if sync != nil {
		p.Line("in sync at revision %d; changes follow", sync.GetRevision())
	}
}

// EventFields is an event as one flat object, whose "type" is snapshot, sync or change.
func EventFields(event proto.Message) Object {
	for kind, fields := range Fields(event) {
		if object, ok := fields.(Object); ok {
			object["type"] = kind
			return object
		}
	}
	return Object{"type": "unspecified"}
}
