package render

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/api/wording"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// The sentences of this file are shared by the terminal and the report.

// NoFindings stands where findings would, and does not call a plant sound that is partly undecided.
func NoFindings(r *pb.InfluenceResult) string {
	open := len(withVerdict(r.GetActuators(), "undecided")) + len(withVerdict(r.GetSensors(), "undecided")) + len(withVerdict(r.GetSensors(), "unread"))
	if open > 0 {
		return "No findings. A finding needs proof, so a fault may remain among what is undecided."
	}
	return "No findings."
}

func withVerdict[M interface {
	GetNode() string
	GetVerdict() string
}](list []M, verdict string) (names []string) {
	for _, item := range list {
		if item.GetVerdict() == verdict {
			names = append(names, item.GetNode())
		}
	}
	slices.SortFunc(names, CompareNames)
	return names
}

// Gaps says what has no clear answer, and how the drawing fared. Each sentence lists at most so many names.
func Gaps(r *pb.InfluenceResult, most int) (sentences []string) {
	list := func(format string, names []string) {
		if len(names) > 0 {
			sentences = append(sentences, fmt.Sprintf(format, someNames(names, most)))
		}
	}
	list("Moved, but with no actuator clearly the strongest: %s.", shared(r.GetInfluences()))
	list("Unreached, as no tested actuator moves them by the min effect: %s.", withVerdict(r.GetSensors(), "unreached"))
	list("Too few readings to judge: %s.", withVerdict(r.GetSensors(), "unread"))
	list("Undecided sensors, on which nothing is proven yet: %s.", withVerdict(r.GetSensors(), "undecided"))
	list("Undecided actuators: %s. Undecided is not dead: they may be weak or slow.", withVerdict(r.GetActuators(), "undecided"))
	if r.GetUndecided() > 0 {
		const examples = 8
		var pairs []string
		for _, pair := range r.GetUndecidedPairs()[:min(len(r.GetUndecidedPairs()), examples)] {
			pairs = append(pairs, feedText(pair))
		}
		if more := r.GetUndecided() - int64(len(pairs)); more > 0 {
			pairs = append(pairs, fmt.Sprintf("and %d more", more))
		}
		sentences = append(sentences, fmt.Sprintf("Undecided pairs, neither proven nor absent: %s.", strings.Join(pairs, ", ")))
	}
	if len(r.GetDrawing()) == 0 {
		return sentences
	}
	drawn := map[string][]string{}
	for _, feed := range r.GetDrawing() {
		drawn[feed.GetVerdict()] = append(drawn[feed.GetVerdict()], feedText(feed))
	}
	sentences = append(sentences, fmt.Sprintf("Of the drawing's %s: %d proven, %d absent, %d undecided, %d untested.",
		Count(len(r.GetDrawing()), "feed"), len(drawn["proven"]), len(drawn["absent"]), len(drawn["undecided"]), len(drawn["untested"])))
	for _, verdict := range []string{"absent", "undecided", "untested"} {
		list("Drawn but "+verdict+": %s.", slices.SortedFunc(slices.Values(drawn[verdict]), CompareNames))
	}
	return sentences
}

func feedText(feed edges.Feed) string { return feed.GetActuator() + " -> " + feed.GetSensor() }

// shared names each sensor that is moved and not served, with what moves it.
func shared(influences []*pb.Influence) (sensors []string) {
	servers, movers := edges.Servers(influences), map[string][]*pb.Influence{}
	for _, i := range influences {
		if servers[i.GetSensor()] == nil {
			movers[i.GetSensor()] = append(movers[i.GetSensor()], i)
		}
	}
	for _, sensor := range slices.SortedFunc(maps.Keys(movers), CompareNames) {
		slices.SortStableFunc(movers[sensor], func(a, b *pb.Influence) int { return cmp.Compare(math.Abs(b.GetEffect()), math.Abs(a.GetEffect())) })
		var actuators []string
		for _, i := range movers[sensor] {
			actuators = append(actuators, i.GetActuator())
		}
		sensors = append(sensors, fmt.Sprintf("%s (by %s)", sensor, someNames(actuators, 3)))
	}
	return sensors
}

// Disturbed says how far the test moved the readings, with a sentence for each unit.
func Disturbed(sensors []*pb.TestedSensor) (sentences []string) {
	byUnit := map[string][]*pb.TestedSensor{}
	for _, s := range sensors {
		if s.GetDisturbed() > 0 {
			byUnit[s.GetUnit()] = append(byUnit[s.GetUnit()], s)
		}
	}
	for _, unit := range slices.Sorted(maps.Keys(byUnit)) {
		moved := byUnit[unit]
		slices.SortStableFunc(moved, func(a, b *pb.TestedSensor) int { return cmp.Compare(b.GetDisturbed(), a.GetDisturbed()) })
		sentence := fmt.Sprintf("The test disturbed %s by up to %s (%s)", Count(len(moved), "reading"), wording.Quantity(moved[0].GetDisturbed(), unit), moved[0].GetNode())
		if len(moved) > 2 {
			sentence += ", and half of them by no more than " + wording.Quantity(moved[len(moved)/2].GetDisturbed(), unit)
		}
		sentences = append(sentences, sentence+".")
	}
	return sentences
}

// Course says how long the test ran, with what hold and horizon, and what became of the pairs.
func Course(r *pb.InfluenceResult) []string {
	shortest, longest := int64(math.MaxInt64), int64(0)
	for _, a := range r.GetActuators() {
		if a.GetLongestHoldTicks() > 0 {
			shortest, longest = min(shortest, a.GetShortestHoldTicks()), max(longest, a.GetLongestHoldTicks())
		}
	}
	followed := ""
	if len(r.GetInfluences()) > 0 {
		steps := math.MaxInt
		for _, influence := range r.GetInfluences() {
			steps = min(steps, len(influence.GetStepResponse()))
		}
		followed = fmt.Sprintf(" Proven ones were followed for %s or more.", wording.Ticks(float64(steps), r.GetTickSeconds()))
	}
	return []string{
		fmt.Sprintf("Of %s: %d proven, %d absent, %d undecided, after %s.",
			Count(r.GetPairs(), "pair"), len(r.GetInfluences()), r.GetAbsent(), r.GetUndecided(), wording.Ticks(float64(r.GetTicks()), r.GetTickSeconds())),
		fmt.Sprintf("Each random offset had a hold of %s, and responses were looked for up to a horizon of %s.%s",
			tickRange(shortest, longest, r.GetTickSeconds()), wording.Ticks(float64(r.GetHorizonTicks()), r.GetTickSeconds()), followed),
	}
}

// Claims says which of a result's claims are exact.
func Claims(r *pb.InfluenceResult) []string {
	return []string{
		fmt.Sprintf("Exact, whatever the plant and whenever the test ends: the chance that any proven influence is false is at most %g.", r.GetError()),
		`Resting also on a fitted model's intervals: gains and times, who serves a sensor, the findings, the disturbance, and "absent", which means less than the min effect within the horizon.`,
	}
}
