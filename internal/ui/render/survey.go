package render

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"al.essio.dev/pkg/shellescape"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// listedNodes is the most nodes whose disturbances are listed one by one. The JSON has them all.
const listedNodes = 12

const listedProbes = 5

func (p *Page) survey(r *pb.SurveyResult) {
	var rows [][]string
	for _, edge := range r.GetEdges() {
		rows = append(rows, []string{edge.GetFrom(), edge.GetTo(), Weight(edge), interval(edge), lag(edge)})
	}
	if len(rows) > 0 {
		p.Table([]string{"FROM", "TO", "WEIGHT", "95% INTERVAL", "LAG"}, rows)
	}
	p.explainSummed(r.GetEdges())
	var crossed [][]string
	for _, crossing := range r.GetCrossings() {
		crossed = append(crossed, []string{crossing.GetActuator(), crossing.GetSensor()})
	}
	if len(crossed) > 0 {
		p.Table([]string{"CROSSED ACTUATOR", "SERVES THE SENSOR OF"}, crossed)
	}
	p.disturbances(r.GetDisturbances())
	p.WriteString(Evidence(r))
}

// Evidence says what a map's verdicts rest on, and what it leaves open.
func Evidence(r *pb.SurveyResult) string {
	var p Page
	absence := ""
	if r.GetMinWeight() > 0 {
		absence = fmt.Sprintf(" (no edge of %.3g or more %s)", r.GetMinWeight(), Lags(r.GetMaxLag()))
	}
	p.Line("Of %s: %d present, %d absent%s, %d unknown.", Count(r.GetPairs(), "pair"), len(r.GetEdges()), r.GetAbsent(), absence, r.GetUnknown())
	if r.GetPaybackTicks() > 0 {
		p.Line("It took %s, and %d more to pay back.", Count(r.GetTicks(), "tick"), r.GetPaybackTicks())
	} else {
		p.Line("The verdicts rest on %s.", Count(r.GetTicks(), "tick"))
	}
	if r.GetEarlierTicks() > 0 {
		p.Line("It also used %s of an earlier experiment.", Count(r.GetEarlierTicks(), "tick"))
	}
	if r.GetDynamics() == pb.SurveyResult_DYNAMICS_CONTINUOUS {
		p.Line("The plant was taken as continuous, so a weight is a rate per tick.")
	}
	switch {
	case r.GetGrade() == pb.Grade_GRADE_ASSOCIATION:
		p.Line("ASSOCIATION ONLY: nothing moved the plant, so an edge says that one node foretells another, not that it drives it.")
	case r.GetGrade() == pb.Grade_GRADE_MODEL:
		p.Line("MODEL-BASED: the inputs were not a plan of ours, so the error of %g holds only as far as the assumptions below do.", r.GetError())
	case r.GetModelBased():
		p.Line("The inputs were randomised. As far as the fitted model holds, the chance that any verdict is wrong is at most %g.", r.GetError())
	case r.GetMaxLag() > 0:
		p.Line("The inputs were randomised. The chance that any verdict is wrong is at most %g.", r.GetError())
		p.Line("Late links were found and ruled out by a fitted model, so for them that is approximate.")
	default:
		p.Line("The inputs were randomised. The chance that any verdict is wrong is at most %g.", r.GetError())
	}
	byReason := map[string][]*pb.UnknownPair{}
	for _, pair := range r.GetUnknownPairs() {
		byReason[pair.GetReason()] = append(byReason[pair.GetReason()], pair)
	}
	for _, reason := range slices.Sorted(maps.Keys(byReason)) {
		pairs := byReason[reason]
		p.Line("Unknown: %s such as %s -> %s, because %s.", Count(len(pairs), "listed pair"), pairs[0].GetFrom(), pairs[0].GetTo(), reason)
	}
	p.notes(r.GetNotes())
	if probes := r.GetSuggestedProbes(); len(probes) > 0 {
		p.Line("To settle the most doubtful, run these with --json and give the output to --verdicts:")
		for _, node := range probes[:min(len(probes), listedProbes)] {
			p.Line("  coordinator probe %s", ShellArgument(node))
		}
	}
	return p.String()
}

// ShellArgument makes a name safe to paste as a command's last argument.
func ShellArgument(name string) string {
	if strings.HasPrefix(name, "-") {
		return "-- " + shellescape.Quote(name)
	}
	return shellescape.Quote(name)
}

func (p *Page) disturbances(moved []*pb.Disturbance) {
	if len(moved) > listedNodes {
		var pulses int64
		var peak, net float64
		for _, d := range moved {
			pulses, peak, net = max(pulses, d.GetPulses()), max(peak, d.GetPeak()), max(net, d.GetNet(), -d.GetNet())
		}
		p.Line("Disturbed %d nodes, each by at most %s of up to %s, leaving a net offset of at most %s. --json lists them.",
			len(moved), Count(pulses, "offset"), Number(peak), Number(net))
		return
	}
	var rows [][]string
	for _, d := range moved {
		rows = append(rows, []string{d.GetNode(), fmt.Sprint(d.GetPulses()), Number(d.GetPeak()), Number(d.GetNet())})
	}
	if len(rows) > 0 {
		p.Table([]string{"DISTURBED", "OFFSETS", "LARGEST", "NET LEFT"}, rows)
	}
}
