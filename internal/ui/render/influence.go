package render

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// How much of a large plant's result is printed. The JSON has it all.
const (
	explainedFindings = 5  // of each kind, with evidence and advice
	listedFindings    = 25 // of each kind
	listedInfluences  = 100
	listedRows        = 30
)

// Influence is an influence test's result, for people.
func Influence(r *pb.InfluenceResult) string {
	var p Page
	if r.GetTicks() == 0 {
		p.Line("The test ended before any response could show, so nothing is known.")
		p.notes(r.GetNotes())
		return p.String()
	}
	p.findings(r.GetFindings())
	if len(r.GetFindings()) == 0 {
		p.Line("%s\n", NoFindings(r))
	}
	p.servers(r.GetInfluences())
	p.testedInfluences(r.GetInfluences())
	p.paragraph(Gaps(r, listedRows))
	p.actuators(r)
	p.sensors(r.GetSensors())
	p.WriteString(InfluenceEvidence(r))
	if count := len(r.GetFindings()); count > 0 {
		p.Line("See the %s at the top.", Count(count, "finding"))
	}
	return p.String()
}

// InfluenceFields is an influence test's result, for scripts.
func InfluenceFields(r *pb.InfluenceResult) Object { return Fields(r) }

// InfluenceEvidence says what an influence test's verdicts rest on.
func InfluenceEvidence(r *pb.InfluenceResult) string {
	var p Page
	for _, sentence := range slices.Concat(Course(r), Claims(r)) {
		p.Line("%s", sentence)
	}
	p.notes(r.GetNotes())
	return p.String()
}

// Summaries is a line for each of the first findings, to go beside an export.
func Summaries(findings []*pb.Finding) string {
	var p Page
	for _, f := range findings[:min(len(findings), listedFindings)] {
		p.Line("Finding: %s", f.GetSummary())
	}
	if more := len(findings) - listedFindings; more > 0 {
		p.Line("There are %d more, which --json lists.", more)
	}
	return p.String()
}

func (p *Page) paragraph(sentences []string) {
	if len(sentences) > 0 {
		p.Line("%s\n", strings.Join(sentences, "\n"))
	}
}

func (p *Page) findings(findings []*pb.Finding) {
	if len(findings) == 0 {
		return
	}
	p.Line("%s:\n", Count(len(findings), "finding"))
	total, seen := map[string]int{}, map[string]int{}
	for _, f := range findings {
		total[f.GetKind()]++
	}
	for at, f := range findings {
		seen[f.GetKind()]++
		switch place, count := seen[f.GetKind()], total[f.GetKind()]; {
		case place <= explainedFindings:
			p.Line("%2d. %s\n    Evidence: %s\n    What to do: %s\n", at+1, f.GetSummary(), f.GetEvidence(), f.GetAdvice())
		case place < min(count, listedFindings):
			p.Line("%2d. %s", at+1, f.GetSummary())
		case place == count && count <= listedFindings:
			p.Line("%2d. %s\n", at+1, f.GetSummary())
		case place == listedFindings:
			p.Line("    %d more are %s. --json and the report list them all.\n", count-place+1, f.GetKind())
		}
	}
}

// servers lists every served sensor, however many there are, as that is the answer that most users came for.
func (p *Page) servers(influences []*pb.Influence) {
	var rows [][]string
	for _, group := range ServedGroups(influences) {
		for at, line := range wrapped(group.Sensors) {
			if at > 0 {
				group.Actuator = ""
			}
			rows = append(rows, []string{group.Actuator, line})
		}
	}
	if len(rows) > 0 {
		p.Table([]string{"ACTUATOR", "SERVES"}, rows)
	}
}

// Group is an actuator with the sensors that it serves.
type Group struct {
	Actuator string
	Sensors  []string
}

// ServedGroups has the actuators that serve any sensor, with names in the order in which people count.
func ServedGroups(influences []*pb.Influence) (groups []Group) {
	served := map[string][]string{}
	for _, i := range influences {
		if i.GetServes() {
			served[i.GetActuator()] = append(served[i.GetActuator()], i.GetSensor())
		}
	}
	for _, actuator := range slices.SortedFunc(maps.Keys(served), CompareNames) {
		groups = append(groups, Group{actuator, slices.SortedFunc(slices.Values(served[actuator]), CompareNames)})
	}
	return groups
}

// ByStrength orders influences by actuator, and each actuator's from the strongest down.
func ByStrength(influences []*pb.Influence) []*pb.Influence {
	return slices.SortedStableFunc(slices.Values(influences), func(a, b *pb.Influence) int {
		return cmp.Or(CompareNames(a.GetActuator(), b.GetActuator()), cmp.Compare(a.GetSensorUnit(), b.GetSensorUnit()), cmp.Compare(math.Abs(b.GetGain()), math.Abs(a.GetGain())))
	})
}

func (p *Page) testedInfluences(all []*pb.Influence) {
	shown := ByStrength(all)
	if len(all) > listedInfluences {
		shown = slices.CompactFunc(shown, func(a, b *pb.Influence) bool { return a.GetActuator() == b.GetActuator() })
		shown = shown[:min(len(shown), listedRows)]
		p.Line("Of %d influences, here is the strongest of each of %s. --json, --format csv and the report list them all.", len(all), Count(len(shown), "actuator"))
	}
	p.influences(shown, nil, nil)
}

// influences prints a table, which may have more columns on the right.
func (p *Page) influences(influences []*pb.Influence, moreHeader []string, moreCells func(*pb.Influence) []string) {
	if len(influences) == 0 {
		return
	}
	var rows [][]string
	for _, i := range influences {
		row := []string{i.GetActuator(), i.GetSensor(), Gain(i), GainInterval(i), wording.Quantity(i.GetEffect(), i.GetSensorUnit()), Delay(i), Rise(i)}
		if moreCells != nil {
			row = append(row, moreCells(i)...)
		}
		rows = append(rows, row)
	}
	p.WriteString(table(append([]string{"ACTUATOR", "SENSOR", "GAIN", "95% INTERVAL", "EFFECT", "DELAY", "RISE TIME"}, moreHeader...), rows))
	p.paragraph(Legend(influences))
}

// Legend explains a table of influences.
func Legend(influences []*pb.Influence) []string {
	legend := []string{"The gain is the response's peak after a step of 1 in the actuator, and the effect is that for the step that was tested."}
	if slices.ContainsFunc(influences, (*pb.Influence).GetStillRising) {
		legend = append(legend, `A rise time of "over" means that the response was still growing when it was last followed, so its final gain is larger.`)
	}
	return legend
}

// Gain is an influence's gain with its unit.
func Gain(i *pb.Influence) string {
	return wording.Quantity(i.GetGain(), wording.GainUnit(i.GetSensorUnit(), i.GetActuatorUnit()))
}

// GainInterval is the gain's 95% interval.
func GainInterval(i *pb.Influence) string {
	return wording.Figure(i.GetGainLow()) + " to " + wording.Figure(i.GetGainHigh())
}

// Delay is the time before an influence's response begins.
func Delay(i *pb.Influence) string { return wording.Ticks(i.GetDelayTicks(), i.GetTickSeconds()) }

// Rise is the time in which a response rises, which is only a lower bound if it was not followed to its end.
func Rise(i *pb.Influence) string {
	if i.GetStillRising() {
		return "over " + wording.Ticks(i.GetRiseTicks(), i.GetTickSeconds())
	}
	return wording.Ticks(i.GetRiseTicks(), i.GetTickSeconds())
}

func (p *Page) actuators(r *pb.InfluenceResult) {
	actuators := ByNode(r.GetActuators())
	if len(actuators) > listedRows {
		tally, longest := map[string]int{}, int64(0)
		for _, a := range actuators {
			tally[a.GetVerdict()]++
			longest = max(longest, a.GetTicks())
		}
		p.Line("Moved %d actuators, each for at most %s: %d influential, %d dead, %d undecided. --json and the report list them.",
			len(actuators), wording.Ticks(float64(longest), r.GetTickSeconds()), tally["influential"], tally["dead"], tally["undecided"])
		return
	}
	var rows [][]string
	for _, a := range actuators {
		rows = append(rows, ActuatorCells(a, r.GetTickSeconds()))
	}
	p.Table([]string{"ACTUATOR", "VERDICT", "OFFSETS", "HOLD", "TESTED FOR"}, rows)
}

// ActuatorCells are an actuator's name, verdict, offsets, hold and time under test.
func ActuatorCells(a *pb.TestedActuator, tickSeconds float64) []string {
	return []string{
		a.GetNode(), a.GetVerdict(), wording.WithUnit(offsets(a.GetLow(), a.GetHigh()), a.GetUnit()),
		tickRange(a.GetShortestHoldTicks(), a.GetLongestHoldTicks(), tickSeconds), wording.Ticks(float64(a.GetTicks()), tickSeconds),
	}
}

func offsets(low, high float64) string {
	switch {
	case low == 0 && high == 0:
		return "0"
	case low == -high:
		return "±" + wording.Figure(high)
	case high == 0:
		return "0 or " + wording.Figure(low)
	default:
		return fmt.Sprintf("%s or +%s", wording.Figure(low), wording.Figure(high))
	}
}

func tickRange(shortest, longest int64, tickSeconds float64) string {
	if shortest >= longest {
		return wording.Ticks(float64(longest), tickSeconds)
	}
	text := fmt.Sprintf("%d to %d ticks", shortest, longest)
	if tickSeconds > 0 {
		text += fmt.Sprintf(" (%s to %s)", wording.Duration(float64(shortest)*tickSeconds), wording.Duration(float64(longest)*tickSeconds))
	}
	return text
}

func (p *Page) sensors(sensors []*pb.TestedSensor) {
	if len(sensors) > listedRows {
		p.paragraph(append(Disturbed(sensors), "--json and the report give each sensor's figures."))
		return
	}
	var rows [][]string
	for _, s := range ByNode(sensors) {
		rows = append(rows, SensorCells(s))
	}
	p.Table([]string{"SENSOR", "VERDICT", "MIN EFFECT", "DISTURBED BY UP TO", "READINGS"}, rows)
}

// SensorCells are a sensor's name, verdict, min effect, disturbance and range of readings.
func SensorCells(s *pb.TestedSensor) []string {
	quantity := func(value float64) string {
		if value == 0 {
			return "-"
		}
		return wording.Quantity(value, s.GetUnit())
	}
	readings := wording.WithUnit(readingRange(s.GetLowest(), s.GetHighest()), s.GetUnit())
	if s.GetVerdict() == "unread" && s.GetLowest() == 0 && s.GetHighest() == 0 {
		readings = "-"
	}
	return []string{s.GetNode(), s.GetVerdict(), quantity(s.GetMinEffect()), quantity(s.GetDisturbed()), readings}
}

// readingRange gives two digits of the distance between its ends, however large they are.
func readingRange(lowest, highest float64) string {
	if lowest >= highest {
		return fmt.Sprintf("%.7g", lowest)
	}
	decimals := max(0, 1-int(math.Floor(math.Log10(highest-lowest))))
	return fmt.Sprintf("%.*f to %.*f", decimals, lowest, decimals, highest)
}
