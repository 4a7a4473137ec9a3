package edges

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// InfluenceDiff is how one influence table differs from an earlier one.
type InfluenceDiff struct {
	Added, Removed []*pb.Influence
	// Changed has the influences whose intervals no longer overlap, each as a change with its previous influence.
	Changed []*pb.InfluenceChange
	// Moved has the sensors that are now served by another actuator.
	Moved          []MovedSensor
	Found, Cleared []*pb.Finding
}

// MovedSensor is a sensor with the actuator that serves it, and the one that did or should.
type MovedSensor struct {
	Sensor   string `json:"sensor"`
	Actuator string `json:"actuator"`
	Previous string `json:"previous"`
}

// Count is the number of differences.
func (d InfluenceDiff) Count() int {
	return len(d.Added) + len(d.Removed) + len(d.Changed) + len(d.Moved) + len(d.Found) + len(d.Cleared)
}

// CompareInfluences keeps the order of its arguments.
func CompareInfluences(earlier, later *pb.GetInfluencesResponse) (diff InfluenceDiff) {
	was, is := byFeed(earlier.GetInfluences()), byFeed(later.GetInfluences())
	for _, influence := range later.GetInfluences() {
		if old := was[FeedOf(influence)]; old == nil {
			diff.Added = append(diff.Added, influence)
		} else if gainsDiffer(old, influence) {
			diff.Changed = append(diff.Changed, &pb.InfluenceChange{Kind: pb.ChangeKind_CHANGE_KIND_UPDATED, Influence: influence, Previous: old})
		}
	}
	for _, influence := range earlier.GetInfluences() {
		if is[FeedOf(influence)] == nil {
			diff.Removed = append(diff.Removed, influence)
		}
	}
	served, serves := Servers(earlier.GetInfluences()), Servers(later.GetInfluences())
	for _, sensor := range slices.Sorted(maps.Keys(serves)) {
		if old := served[sensor]; old != nil && old.GetActuator() != serves[sensor].GetActuator() {
			diff.Moved = append(diff.Moved, MovedSensor{sensor, serves[sensor].GetActuator(), old.GetActuator()})
		}
	}
	diff.Found, diff.Cleared = findingsBeyond(later.GetFindings(), earlier.GetFindings()), findingsBeyond(earlier.GetFindings(), later.GetFindings())
	return diff
}

// gainsDiffer compares a response that its horizon cut short with the other one at that same moment, as a longer
// test of an unchanged plant would find a larger gain.
func gainsDiffer(a, b *pb.Influence) bool {
	if horizonSeconds(b) < horizonSeconds(a) {
		a, b = b, a
	}
	low, high := b.GetGainLow(), b.GetGainHigh()
	if a.GetStillRising() && horizonSeconds(a) < horizonSeconds(b) {
		// The moment may fall between two of b's ticks, or before its first, where the response is 0.
		tick := horizonSeconds(a) / b.GetTickSeconds()
		lowBefore, highBefore := stepInterval(b, int(math.Floor(tick)))
		lowAfter, highAfter := stepInterval(b, int(math.Ceil(tick)))
		low, high = min(lowBefore, lowAfter), max(highBefore, highAfter)
	}
	return a.GetGainHigh() < low || high < a.GetGainLow()
}

func horizonSeconds(i *pb.Influence) float64 {
	return float64(len(i.GetStepResponse())) * i.GetTickSeconds()
}

func stepInterval(i *pb.Influence, tick int) (low, high float64) {
	tick = min(tick, len(i.GetStepResponse()), len(i.GetStepMargin()))
	if tick == 0 {
		return 0, 0
	}
	value, margin := float64(i.GetStepResponse()[tick-1]), float64(i.GetStepMargin()[tick-1])
	return value - margin, value + margin
}

func findingsBeyond(findings, others []*pb.Finding) []*pb.Finding {
	key := func(f *pb.Finding) string { return f.GetKind() + "\n" + strings.Join(f.GetNodes(), "\n") }
	known := map[string]bool{}
	for _, other := range others {
		known[key(other)] = true
	}
	return slices.DeleteFunc(slices.Clone(findings), func(f *pb.Finding) bool { return known[key(f)] })
}

// FeedDiff is how the influence table differs from what a user believes. A weak influence that is not drawn is no difference.
type FeedDiff struct {
	Confirmed int
	// Misdrawn sensors are served by an actuator that the drawing does not give them. Previous is one that it does.
	Misdrawn []MovedSensor
	// Undrawn influences serve a sensor, or come from an actuator, that the drawing says nothing of.
	// That a node serves its own goes without saying.
	Undrawn []*pb.Influence
	// Missing feeds are drawn and were found absent. Untested ones are drawn, and have no verdict.
	Missing, Untested []*pb.Feed
}

// Count is the number of differences.
func (d FeedDiff) Count() int {
	return len(d.Misdrawn) + len(d.Undrawn) + len(d.Missing) + len(d.Untested)
}

// CompareFeeds needs to be told which feeds were found absent, since the table holds only proven ones.
func CompareFeeds(drawing *graphfile.Drawing, influences []*pb.Influence, absent func(unproven []Pair) (map[Pair]bool, error)) (diff FeedDiff, err error) {
	proven := byFeed(influences)
	feeders, drawn := drawnFeeds(drawing, proven)
	var unproven []Pair
	for _, feed := range drawn {
		if proven[FeedOf(feed)] == nil {
			unproven = append(unproven, FeedOf(feed))
		}
	}
	isAbsent, err := absent(unproven)
	if err != nil {
		return diff, err
	}
	servers, isMisdrawn := Servers(influences), map[string]bool{}
	for _, sensor := range slices.Sorted(maps.Keys(servers)) {
		actuator := servers[sensor].GetActuator()
		isDrawn := len(feeders[sensor]) > 0 && (drawing.Model == nil || !slices.Contains(drawing.Model.Unplaced, actuator))
		mayFeed := func(feeder string) bool { return !isAbsent[Pair{feeder, sensor}] }
		switch {
		case !isDrawn && actuator != sensor:
			diff.Undrawn = append(diff.Undrawn, servers[sensor])
		case actuator == sensor && slices.ContainsFunc(feeders[sensor], mayFeed):
			// A drawing of air handlers does not say that a zone's own heater is the weaker.
		case isDrawn && !slices.Contains(feeders[sensor], actuator):
			isMisdrawn[sensor], diff.Misdrawn = true, append(diff.Misdrawn, MovedSensor{sensor, actuator, feeders[sensor][0]})
		}
	}
	for _, feed := range drawn {
		switch {
		case isMisdrawn[feed.GetSensor()]:
		case proven[FeedOf(feed)] != nil:
			diff.Confirmed++
		case isAbsent[FeedOf(feed)]:
			diff.Missing = append(diff.Missing, feed)
		default:
			diff.Untested = append(diff.Untested, feed)
		}
	}
	return diff, nil
}
